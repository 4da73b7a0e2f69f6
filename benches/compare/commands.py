"""Runs the project's own programs, which Cargo builds if it must."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def output_of(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def workload(*arguments: object) -> str:
    return output_of("cargo", "bench", "--quiet", "--bench", "workload", "--", *arguments)


def simrank(*arguments: object) -> str:
    return output_of("cargo", "run", "--quiet", "--release", "--bin", "simrank", "--", *arguments)
