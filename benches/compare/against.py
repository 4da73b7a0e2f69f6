"""Times today's command beside that of an earlier commit, in turns, so that noise cancels."""

import argparse
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

import graphs
from checking import Truth
from commands import ROOT, output_of, workload
from graphs import Graph

# Changes that one side takes before it is the other's turn.
TURN = 100
BATCHES = 5
BATCH_SIZES = (10, 30, 100, 300, 1000, 3000)
# A writer that has used no processor time for this long has no background work left.
IDLE_SECONDS = 0.03
# The earlier commit is side 0.
SIDES = (0, 1)
TODAY = 1
# Builds are repeated until the earlier commit's have taken this long.
BUILD_SECONDS = 30
MOST_BUILDS = 5
READ_TURNS = 3
ERROR = "Worst sampled error ÷ tolerance"

Result = dict[str, float]


def earlier(commit: str, program: str) -> Path:
    """`simrank` of an earlier commit, or today's `clicks` benchmark on that commit. Built once."""
    name = output_of("git", "rev-parse", "--short", f"{commit}^{{commit}}").strip()
    kept = ROOT / "target" / "against" / f"{program}-{name}"
    if not kept.exists():
        # Inside the project, so that Cargo finds the settings for the cached RocksDB.
        source = kept.with_name("source")
        shutil.rmtree(source, ignore_errors=True)
        source.mkdir(parents=True)
        archive = subprocess.run(
            ["git", "archive", name], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-xm"], cwd=source, check=True, input=archive.stdout)
        shutil.copy(ROOT / "benches" / "clicks.rs", source / "examples")
        kind, folder = ("--bin", "") if program == "simrank" else ("--example", "examples")
        target = kept.with_name("target")
        command = ["cargo", "build", "--release", "--locked", "--target-dir", str(target)]
        subprocess.run([*command, kind, program], cwd=source, check=True)
        shutil.copy(target / "release" / folder / program, kept)
    return kept


def current() -> Path:
    output_of("cargo", "build", "--release", "--locked")
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "simrank"


def programs(commit: str) -> list[Path]:
    """The earlier command and today's."""
    return [earlier(commit, "simrank"), current()]


def split(graph: Graph, count: int) -> tuple[Graph, list[str]]:
    """A starting graph, and changes: 80% add an edge that was held back, and 20% remove one."""
    edges, shuffler = sorted(graph.weights), random.Random(1)
    shuffler.shuffle(edges)
    count = min(count, len(edges) // 2)
    held = count * 4 // 5
    changes = [
        f"{'+' if at < held else '-'}\t{a}\t{b}\n" for at, (a, b) in enumerate(edges[:count])
    ]
    shuffler.shuffle(changes)
    return Graph({edge: graph.weights[edge] for edge in edges[held:]}, graph.undirected), changes


def build(program: Path, store: Path, edges: Path, *options: object) -> Result:
    start, peak = time.perf_counter(), 0.0
    command = [str(word) for word in (program, "build", store, edges, *options)]
    child = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    # The system's own account of a child's peak starts from this process's size.
    while child.poll() is None:
        peak = max(peak, peak_megabytes(child.pid))
        time.sleep(0.005)
    if child.returncode != 0:
        sys.exit(f"{program} could not build {store}")
    return {
        "Build, s": time.perf_counter() - start,
        "Build: memory, MB": peak,
        "Build: disk, MB": megabytes(store),
    }


def peak_megabytes(process: int) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return max(map(int, re.findall(r"VmHWM:\s*(\d+)", status)), default=0) / 1e3


def megabytes(store: Path) -> float:
    return sum(file.stat().st_size for file in store.iterdir()) / 1e6


class Writer:
    """A running `apply`, and the time that it has taken."""

    def __init__(self, child: "subprocess.Popen[str]") -> None:
        self.child = child
        self.waits: list[float] = []
        self.background = 0.0
        self.memory = 0.0

    def commit(self, changes: list[str]) -> None:
        assert self.child.stdin and self.child.stdout
        start = time.perf_counter()
        self.child.stdin.write("".join(changes))
        self.child.stdin.flush()
        if not self.child.stdout.readline():
            sys.exit("the writer stopped")
        self.waits.append(time.perf_counter() - start)

    def settle(self) -> None:
        """Waits until flushes and compactions are done, and counts that time."""
        ticks = self.ticks()
        time.sleep(IDLE_SECONDS)
        while ticks != (ticks := self.ticks()):
            self.background += IDLE_SECONDS
            time.sleep(IDLE_SECONDS)
        self.memory = peak_megabytes(self.child.pid)

    def ticks(self) -> list[str]:
        return Path(f"/proc/{self.child.pid}/stat").read_text().rpartition(")")[2].split()[11:13]

    def total(self) -> float:
        return sum(self.waits) + self.background


@contextmanager
def writer(program: Path, store: Path, batch: int) -> Iterator[Writer]:
    command = [str(program), "apply", str(store), "-", "--batch", str(batch)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:
        # The first commit loads the graph, which a writer that has been running has done.
        Writer(child).commit(["-\tno such\tedge\n"] * batch)
        yield Writer(child)


class Side(NamedTuple):
    program: Path
    store: Path
    batch: int


def stream(sides: list[Side], changes: list[str]) -> list[Writer]:
    with ExitStack() as stack:
        writers = [stack.enter_context(writer(*side)) for side in sides]
        for start in range(0, len(changes), TURN):
            for one, side in zip(writers, sides, strict=True):
                for at in range(start, start + TURN, side.batch):
                    one.commit(changes[at : at + side.batch])
                one.settle()
    return writers


def one_batch(program: Path, original: Path, base: Graph, changes: list[str]) -> float:
    copy = shutil.copytree(original, original.with_name("copy"))
    with writer(program, copy, len(changes)) as one:
        one.commit(changes)
        one.settle()
    Truth(base, changes).check(program, copy)
    shutil.rmtree(copy)
    return one.total()


def churn(program: Path, store: Path, changes: list[str], count: int) -> list[str]:
    """Takes the changes back and makes them again, in turn, for so many commits. Returns those."""
    undone = [("-" if change[0] == "+" else "+") + change[1:] for change in changes]
    made = list(islice(cycle(undone + changes), count))
    with writer(program, store, 1) as one:
        for change in made:
            one.commit([change])
    return made


def top_microseconds(stores: list[Path]) -> list[float]:
    """The least of a few medians for each store, taken in turns."""
    turns = [[workload("reads", store) for store in stores] for _ in range(READ_TURNS)]
    medians = [[float(json.loads(read)["top"]["median"]) for read in turn] for turn in turns]
    return [1e6 * min(of_store) for of_store in zip(*medians, strict=True)]


def check(both: list[Path], stores: list[Path], truth: Truth, results: list[Result]) -> None:
    for program, store, result in zip(both, stores, results, strict=True):
        result[ERROR] = max(result.get(ERROR, 0.0), truth.check(program, store))


def compare_builds(both: list[Path], graph: Graph, stores: list[Path]) -> list[Result]:
    edges = stores[TODAY].with_name("edges")
    graph.write(edges)
    turns: list[list[Result]] = []
    # One short build says little on a noisy machine.
    while len(turns) < MOST_BUILDS and sum(turn[0]["Build, s"] for turn in turns) < BUILD_SECONDS:
        for store in stores:
            shutil.rmtree(store, ignore_errors=True)
        turns.append([build(both[side], stores[side], edges) for side in SIDES])
    results = [
        {row: float(np.median([turn[side][row] for turn in turns])) for row in turns[0][side]}
        for side in SIDES
    ]
    check(both, stores, Truth(graph, []), results)
    return results


def compare(
    both: list[Path], graph: Graph, stores: list[Path], arguments: argparse.Namespace
) -> list[Result]:
    if arguments.updates == 0:
        return compare_builds(both, graph, stores)
    updates, batched = max(arguments.updates, TURN), BATCHES * TURN
    base, changes = split(graph, max(updates + batched, *arguments.batch_sizes))
    results = compare_builds(both, base, stores)
    fresh = shutil.copytree(stores[TODAY], stores[TODAY].with_name("fresh"))
    sizes = [size for size in arguments.batch_sizes if size <= len(changes)]
    batches = {size: one_batch(both[TODAY], fresh, base, changes[:size]) for size in sizes}

    one_by_one, in_hundreds = changes[:-batched][:updates], changes[-batched:]
    one_by_one = one_by_one[: len(one_by_one) // TURN * TURN]
    singles = stream([Side(both[side], stores[side], 1) for side in SIDES], one_by_one)
    check(both, stores, Truth(base, one_by_one), results)
    # A copy takes the same changes singly, since they get dearer as a store ages.
    copy = shutil.copytree(stores[TODAY], stores[TODAY].with_name("copy"))
    sides = [Side(both[side], stores[side], TURN) for side in SIDES]
    *hundreds, singly = stream([*sides, Side(both[TODAY], copy, 1)], in_hundreds)
    truth = Truth(base, one_by_one + in_hundreds)
    check(both, stores, truth, results)
    truth.check(both[TODAY], copy)
    for side, result in enumerate(results):
        waits = singles[side].waits
        result["One update: median, ms"] = 1e3 * float(np.median(waits))
        result["One update: p99, ms"] = 1e3 * float(np.quantile(waits, 0.99))
        result["One update: mean until idle, ms"] = 1e3 * singles[side].total() / len(waits)
        result["A change in a batch of 100, ms"] = 1e3 * hundreds[side].total() / batched
        result["Disk after the updates, MB"] = megabytes(stores[side])
        result["Updates: memory, MB"] = max(singles[side].memory, hundreds[side].memory)
    today = results[TODAY]
    today["A batch of 100 ÷ the same changes singly"] = hundreds[TODAY].total() / singly.total()
    for size, seconds in batches.items():
        cheaper = min(size * singles[TODAY].total() / len(one_by_one), today["Build, s"])
        today[f"A batch of {size} ÷ the cheaper way"] = seconds / cheaper

    # An earlier library cannot be called from here, so reads are timed for today alone.
    long_run = max(arguments.long_run, len(one_by_one) + batched)
    churned = churn(both[TODAY], stores[TODAY], one_by_one, long_run - len(one_by_one) - batched)
    truth = Truth(base, one_by_one + in_hundreds + churned)
    check(both[TODAY:], stores[TODAY:], truth, [today])
    tops = top_microseconds([fresh, stores[TODAY]])
    today["`top` 10: median, µs"], today[f"The same after {long_run:,} updates"] = tops
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("files", nargs="*", type=Path, help="without any, two generated graphs")
    parser.add_argument("--bipartite", nargs="*", type=Path, default=[], metavar="FILE")
    parser.add_argument("--updates", type=int, default=5000, help="0 times only the builds")
    parser.add_argument("--batch-sizes", nargs="+", type=int, default=BATCH_SIZES, metavar="SIZE")
    parser.add_argument(
        "--long-run", type=int, default=10_000, help="updates after which `top` is timed again"
    )
    arguments = parser.parse_args()
    both = programs(arguments.commit)
    named = {file.name: graphs.read(file, []) for file in arguments.files}
    named |= {file.name: graphs.read(file, ["--bipartite"]) for file in arguments.bipartite}
    for name, graph in (named or {"ratings": graphs.ratings(), "mail": graphs.mail()}).items():
        # On the disk that holds the build, since the system's temporary folder may be memory.
        with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
            stores = [Path(folder, side) for side in ("earlier", "today")]
            earlier, today = compare(both, graph, stores, arguments)
        print(f"\n| {name} | {arguments.commit} | Today | Ratio |\n|---|--:|--:|--:|")
        for row, new in today.items():
            old = earlier.get(row)
            cells = (
                (f"{old:.3g}", f"{new:.3g}", f"{old / new:.2f}") if old else ("", f"{new:.3g}", "")
            )
            print(f"| {row} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
