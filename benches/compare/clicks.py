"""Times lists on logs of clicks beside an earlier commit, in turns: still, and beside a writer."""

import argparse
import gzip
import json
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from against import SIDES, TODAY, build, earlier, programs
from commands import ROOT, output_of

JOBS = ("similar", "recommend", "follow-similar", "follow-recommend")
GENERATED_ROWS = 810_000
# The writer goes on while a follower loads the graph.
SPARE_SECONDS = 3


def todays_benchmark() -> Path:
    built = output_of("cargo", "build", "--release", "--bench", "clicks", "--message-format=json")
    messages = [json.loads(line) for line in built.splitlines()]
    return next(
        Path(it["executable"]) for it in messages if it.get("target", {}).get("name") == "clicks"
    )


def generate(file: Path, rows: int) -> None:
    """Skewed users and items. Half of a user's clicks are near their own taste, and half anywhere."""
    random, users, items = np.random.default_rng(1), rows // 27, rows // 20
    user = (users * random.random(rows) ** 2).astype(int)
    taste = random.random(users)[user] + random.normal(0, 200 / items, rows)
    place = np.where(random.random(rows) < 0.5, taste % 1, random.random(rows) ** 2)
    np.savetxt(file, np.column_stack([user, (items * place).astype(int)]), fmt="%d")


def run(benchmark: Path, job: str, store: Path, log: Path, seconds: float) -> dict[str, Any]:
    if not job.startswith("follow"):
        return dict(json.loads(output_of(benchmark, job, store, log, seconds)))
    command = [str(word) for word in (benchmark, "write", store, log, seconds + SPARE_SECONDS)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as writer:
        assert writer.stdout
        writer.stdout.readline()
        result = dict(json.loads(output_of(benchmark, job, store, log, seconds)))
        return result | {"commit": json.loads(writer.stdout.read())}


def cell(result: dict[str, Any]) -> str:
    return f"{1e3 * result['median']:.3g} / {1e3 * result['p99']:.3g} ms ({result['calls']} calls)"


def measure(title: str, benchmarks: list[Path], stores: list[Path], log: Path, span: float) -> None:
    """Prints a table with a column for each store. Today's is the last."""
    print(f"\n{title}; worst error {run(benchmarks[-1], 'check', stores[-1], log, 0)['error']:.3f}")
    for job in JOBS:
        seconds = 2 * span if job.startswith("follow") else span
        results = [
            run(it, job, store, log, seconds) for it, store in zip(benchmarks, stores, strict=True)
        ]
        cells = [f"{cell(it)}, {it['memory'] / 1e6:.0f} MB" for it in results]
        print(f"| {job} | {' | '.join(cells)} |", flush=True)
    cells = [f"{cell(it['commit'])}, {it['commit']['memory'] / 1e6:.0f} MB" for it in results]
    print(f"| A commit | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument(
        "logs",
        nargs="*",
        type=Path,
        help="without any, generated logs of two sizes, for today alone",
    )
    parser.add_argument("--seconds", type=float, default=6)
    arguments = parser.parse_args()
    commands = programs(arguments.commit)
    benchmarks = [earlier(arguments.commit, "clicks"), todays_benchmark()]
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as name:
        log, nothing = Path(name) / "log", Path(name) / "nothing"
        stores = [Path(name) / side for side in ("earlier", "today")]
        nothing.touch()

        def make(side: int, *options: object) -> None:
            shutil.rmtree(stores[side], ignore_errors=True)
            cost = build(commands[side], stores[side], log, "--bipartite", "--no-header", *options)
            print("\n" + ", ".join(f"{what}: {figure:.3g}" for what, figure in cost.items()))

        for file in arguments.logs:
            packed = file.read_bytes()
            log.write_bytes(gzip.decompress(packed) if file.suffix == ".gz" else packed)
            for side in SIDES:
                make(side, "--watch", nothing)
            measure(f"{file.name}, on demand", benchmarks, stores, log, arguments.seconds)
            output_of(commands[TODAY], "tune", stores[TODAY], "-k", 20)
            measure(
                f"{file.name}, tuned", benchmarks[TODAY:], stores[TODAY:], log, arguments.seconds
            )
            # One build serves both, since today's commit opens the earlier one's stores.
            make(0)
            shutil.rmtree(stores[TODAY])
            shutil.copytree(stores[0], stores[TODAY])
            measure(f"{file.name}, all pairs", benchmarks, stores, log, arguments.seconds)
        for rows in () if arguments.logs else (GENERATED_ROWS, 10 * GENERATED_ROWS):
            generate(log, rows)
            make(TODAY, "--on-demand")
            measure(f"{rows:,} rows", benchmarks[TODAY:], stores[TODAY:], log, arguments.seconds)


if __name__ == "__main__":
    main()
