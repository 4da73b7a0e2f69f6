"""Times lists on logs of clicks beside an earlier commit, in turns: still, and beside a writer."""

import argparse
import json
import math
import shutil
import subprocess
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from against import TODAY, build, earlier, programs
from commands import ROOT, output_of
from true_lists import TrueLists

# A list's walks take at least these passes once they have reached every node: a product of eight
# levels, out and back, and one block of lengths. The first level of each, and nothing else, is free.
PASSES = {"one": 15, "sixteen": 7}
GENERATED_ROWS = 810_000
# The writer goes on while a follower loads the graph.
SPARE_SECONDS = 3
# A last list that takes longer counts as endless.
PATIENCE = 20

Result = dict[str, Any]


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


def run(
    benchmark: Path, job: str, store: Path, log: Path, seconds: float, *within: float
) -> Result:
    def ask() -> Result:
        words = [str(word) for word in (benchmark, job, store, log, seconds, *within)]
        try:
            return dict(json.loads(subprocess.check_output(words, timeout=seconds + PATIENCE)))
        except subprocess.TimeoutExpired:
            return {"median": math.inf, "p99": math.inf, "calls": 0, "memory": 0, "lists": {}}

    if not job.startswith("follow"):
        return ask()
    # The store is put back afterwards, so that it still has the log's edges.
    shutil.copytree(store, saved := store.with_suffix(".saved"))
    command = [str(word) for word in (benchmark, "write", store, log, seconds + SPARE_SECONDS)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as writer:
        assert writer.stdout
        writer.stdout.readline()
        result = ask() | {"commit": json.loads(writer.stdout.read())}
    shutil.rmtree(store)
    saved.rename(store)
    return result


def cell(result: Result) -> str:
    times = f"{1e3 * result['median']:.3g} / {1e3 * result['p99']:.3g} ms"
    return f"{times} ({result['calls']} calls), {result['memory'] / 1e6:.0f} MB"


def measure(benchmarks: list[Path], stores: list[Path], log: Path, options: Namespace) -> None:
    """Prints a table with a column for each store. Today's is the last."""

    def row(title: str, cells: Iterable[str]) -> None:
        print(f"| {title} | {' | '.join(cells)} |", flush=True)

    def each(job: str, *within: float) -> list[Result]:
        sides = zip(benchmarks, stores, strict=True)
        results = [run(it, job, store, log, options.seconds, *within) for it, store in sides]
        row(" ".join([job, *map(str, within)]), map(cell, results))
        return results

    still, first = each("similar"), each("follow-similar")
    each("follow-similar", 0.001)
    row("A commit", (cell(it["commit"]) for it in first))
    for job in ("recommend", "follow-recommend") if options.recommend else ():
        each(job)
    bare = run(benchmarks[-1], "passes", stores[-1], log, 0)
    limit = sum(bare[lanes] * count for lanes, count in PASSES.items())
    row(
        f"Median ÷ the limit of {1e3 * limit:.3g} ms",
        (f"{it['median'] / limit:.2f}" for it in first),
    )
    truth = TrueLists(log)
    checked = (dict(list(it["lists"].items())[: options.lists]) for it in still)
    row("Within 0.001, worst error, lists in true order", map(truth.judge, checked))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("graphs", nargs="*", type=Path, help="without any files, a generated log")
    parser.add_argument("--bipartite", nargs="*", type=Path, default=[], metavar="FILE")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--lists", type=int, default=30, help="how many to check")
    parser.add_argument("--recommend", action="store_true")
    parser.add_argument("--all-pairs", action="store_true", help="in place of a store on demand")
    parser.add_argument("--all", action="store_true", help="also time `similar --all`")
    options = parser.parse_args()
    commands = programs(options.commit)
    benchmarks = [earlier(options.commit, "clicks"), todays_benchmark()]
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as name:
        log, stores = Path(name, "log"), [Path(name, side) for side in ("earlier", "today")]
        files = {it: list[str]() for it in options.graphs} | {
            it: ["--bipartite"] for it in options.bipartite
        }
        if not files:
            generate(made := Path(name, "generated"), GENERATED_ROWS)
            files = {made: ["--bipartite"]}
        for file, reading in files.items():
            print(f"\n{file.name}")
            kind = [] if options.all_pairs else ["--on-demand"]
            for command, store in zip(commands, stores, strict=True):
                shutil.rmtree(store, ignore_errors=True)
                cost = build(command, store, file, *reading, *kind)
                if options.all:
                    start = time.perf_counter()
                    output_of(command, "similar", store, "--all")
                    cost["similar --all, s"] = time.perf_counter() - start
                print(", ".join(f"{what}: {figure:.3g}" for what, figure in cost.items()))
            lines = output_of(commands[TODAY], "export", stores[TODAY], "--edges").splitlines(True)
            log.write_text("".join(it for it in lines if not it.startswith("#at")))
            measure(benchmarks, stores, log, options)


if __name__ == "__main__":
    main()
