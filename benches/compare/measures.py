"""Times builds and updates of a Jeh-Widom store beside a linear one, in turns."""

import argparse
import math
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np

import graphs
from against import BUILD_SECONDS, MOST_BUILDS, TURN, Result, Side, build, current, split, stream
from alternatives import DAMPING, TOLERANCE, require
from checking import Truth
from commands import ROOT, output_of
from graphs import Graph

MEASURES = ("linear", "jeh-widom")
# The dense solver takes minutes and gigabytes beyond this.
MOST_NODES_TO_SOLVE = 12_000
VERIFIED = 512


def check_jeh_widom(program: Path, store: Path, truth: Truth) -> float:
    """The worst error over the tolerance: by a dense solver, or on a large graph by `verify`."""
    if len(truth.places) > MOST_NODES_TO_SOLVE:
        admin = program.with_name("simrank-admin")
        report = output_of(admin, "verify", store, "--sample", VERIFIED)
        worst = float(re.findall(r"worst error (\S+),", report)[0])
        require(worst, TOLERANCE)
        return worst / TOLERANCE
    q = truth.q.astype(np.float32)
    scores = np.eye(len(truth.places), dtype=np.float32)
    for _ in range(math.ceil(math.log(TOLERANCE / 100, DAMPING))):
        scores = DAMPING * (q @ np.ascontiguousarray((q @ scores).T))
        np.fill_diagonal(scores, 1)
    truth.columns = {node: scores[truth.places[node]].astype(float) for node in truth.columns}
    return truth.check(program, store)


def compare(program: Path, graph: Graph, folder: Path, updates: int) -> list[Result]:
    base, changes = split(graph, updates)
    edges, stores = folder / "edges", [folder / measure for measure in MEASURES]
    base.write(edges)
    turns: list[list[Result]] = []
    while len(turns) < MOST_BUILDS and sum(turn[1]["Build, s"] for turn in turns) < BUILD_SECONDS:
        for store in stores:
            shutil.rmtree(store, ignore_errors=True)
        turns.append([build(program, store, edges, "--measure", store.name) for store in stores])
    results = [
        {row: float(np.median([turn[row] for turn in of_measure])) for row in of_measure[0]}
        for of_measure in zip(*turns, strict=True)
    ]
    changes = changes[: len(changes) // TURN * TURN]
    writers = stream([Side(program, store, 1) for store in stores], changes)
    truth = Truth(base, changes)
    errors = [truth.check(program, stores[0]), check_jeh_widom(program, stores[1], truth)]
    for result, writer, error in zip(results, writers, errors, strict=True):
        result["One update: median, ms"] = 1e3 * float(np.median(writer.waits))
        result["One update: p99, ms"] = 1e3 * float(np.quantile(writer.waits, 0.99))
        result["One update: mean until idle, ms"] = 1e3 * writer.total() / len(changes)
        result["Worst sampled error ÷ tolerance"] = error
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="without any, a generated graph")
    parser.add_argument("--bipartite", nargs="*", type=Path, default=[], metavar="FILE")
    parser.add_argument("--updates", type=int, default=1000)
    arguments, program = parser.parse_args(), current()
    named = {file.name: graphs.read(file, []) for file in arguments.files}
    named |= {file.name: graphs.read(file, ["--bipartite"]) for file in arguments.bipartite}
    for name, graph in (named or {"ratings": graphs.ratings()}).items():
        with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
            linear, other = compare(program, graph, Path(folder), max(arguments.updates, TURN))
        print(f"\n| {name} | Linear | Jeh-Widom | Ratio |\n|---|--:|--:|--:|")
        for row, old in linear.items():
            print(f"| {row} | {old:.3g} | {other[row]:.3g} | {other[row] / old:.2f} |", flush=True)


if __name__ == "__main__":
    main()
