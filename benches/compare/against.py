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

import numpy as np

import graphs
from commands import ROOT, output_of, workload
from graphs import Graph

# Changes that one side takes before it is the other's turn.
TURN = 100
BATCHES_OF_A_TURN = 5
BATCH_SIZES = (10, 30, 100, 300, 1000, 3000)
# A writer that has used no processor time for this long has no background work left.
IDLE_SECONDS = 0.03
# The earlier commit is side 0.
SIDES = (0, 1)
TODAY = 1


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


def programs(commit: str) -> list[Path]:
    """The earlier command and today's."""
    output_of("cargo", "build", "--release", "--locked")
    today = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "simrank"
    return [earlier(commit, "simrank"), today]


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


def build(program: Path, store: Path, edges: Path, *options: object) -> dict[str, float]:
    start, peak = time.perf_counter(), 0
    command = [str(word) for word in (program, "build", store, edges, *options)]
    child = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    # The system's own account of a child's peak starts from this process's size.
    while child.poll() is None:
        status = Path(f"/proc/{child.pid}/status").read_text()
        peak = max([peak, *map(int, re.findall(r"VmHWM:\s*(\d+)", status))])
        time.sleep(0.005)
    if child.returncode != 0:
        sys.exit(f"{program} could not build {store}")
    return {
        "Build, s": time.perf_counter() - start,
        "Build: memory, MB": peak / 1e3,
        "Build: disk, MB": megabytes(store),
    }


def megabytes(store: Path) -> float:
    return sum(file.stat().st_size for file in store.iterdir()) / 1e6


class Writer:
    """A running `apply`, and the time that it has taken."""

    def __init__(self, child: "subprocess.Popen[str]") -> None:
        self.child = child
        self.waits: list[float] = []
        self.background = 0.0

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


def stream(both: list[Path], stores: list[Path], changes: list[str], batch: int) -> list[Writer]:
    with ExitStack() as stack:
        writers = [stack.enter_context(writer(both[side], stores[side], batch)) for side in SIDES]
        for start in range(0, len(changes) - TURN + 1, TURN):
            for one in writers:
                for at in range(start, start + TURN, batch):
                    one.commit(changes[at : at + batch])
                one.settle()
    return writers


def one_batch(program: Path, original: Path, changes: list[str]) -> float:
    copy = shutil.copytree(original, original.with_name("copy"))
    with writer(program, copy, len(changes)) as one:
        one.commit(changes)
        one.settle()
    shutil.rmtree(copy)
    return one.total()


def churn(program: Path, store: Path, changes: list[str], count: int) -> None:
    """Takes the changes back and makes them again, in turn, for so many commits."""
    undone = [("-" if change[0] == "+" else "+") + change[1:] for change in changes]
    with writer(program, store, 1) as one:
        for change in islice(cycle(undone + changes), count):
            one.commit([change])


def top_microseconds(store: Path) -> float:
    return 1e6 * float(json.loads(workload("reads", store))["top"]["median"])


def compare(
    both: list[Path], graph: Graph, updates: int, long_run: int, folder: Path
) -> list[dict[str, float]]:
    base, changes = split(graph, max(updates + BATCHES_OF_A_TURN * TURN, *BATCH_SIZES))
    base.write(folder / "edges")
    stores = [folder / name for name in ("earlier", "today")]
    results = [build(both[side], stores[side], folder / "edges") for side in SIDES]
    fresh_top = top_microseconds(stores[TODAY])
    sizes = [size for size in BATCH_SIZES if size <= len(changes)]
    batches = {size: one_batch(both[TODAY], stores[TODAY], changes[:size]) for size in sizes}
    one_by_one = changes[: -BATCHES_OF_A_TURN * TURN][:updates]
    singles = stream(both, stores, one_by_one, 1)
    hundreds = stream(both, stores, changes[-BATCHES_OF_A_TURN * TURN :], TURN)
    for side, result in enumerate(results):
        waits = singles[side].waits
        mean = singles[side].total() / len(waits)
        result["One update: median, ms"] = 1e3 * float(np.median(waits))
        result["One update: p99, ms"] = 1e3 * float(np.quantile(waits, 0.99))
        result["One update: mean until idle, ms"] = 1e3 * mean
        result["A change in a batch of 100, ms"] = hundreds[side].total() / BATCHES_OF_A_TURN * 10
        result["Disk after the updates, MB"] = megabytes(stores[side])
    today = results[TODAY]
    for size, seconds in batches.items():
        cheaper = min(size * singles[TODAY].total() / len(one_by_one), today["Build, s"])
        today[f"A batch of {size} ÷ the cheaper way"] = seconds / cheaper
    # An earlier library cannot be called from here, so reads are timed for today alone.
    churn(both[TODAY], stores[TODAY], one_by_one, long_run - len(one_by_one))
    today["`top` 10: median, µs"] = fresh_top
    today[f"The same after {long_run:,} updates"] = top_microseconds(stores[TODAY])
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("files", nargs="*", type=Path, help="without any, two generated graphs")
    parser.add_argument("--bipartite", nargs="*", type=Path, default=[], metavar="FILE")
    parser.add_argument("--updates", type=int, default=5000)
    parser.add_argument(
        "--long-run", type=int, default=10_000, help="updates after which `top` is timed again"
    )
    arguments = parser.parse_args()
    updates = max(arguments.updates, TURN)
    long_run = max(arguments.long_run, updates)
    both = programs(arguments.commit)
    named = {file.name: graphs.read(file, []) for file in arguments.files}
    named |= {file.name: graphs.read(file, ["--bipartite"]) for file in arguments.bipartite}
    for name, graph in (named or {"ratings": graphs.ratings(), "mail": graphs.mail()}).items():
        # On the disk that holds the build, since the system's temporary folder may be memory.
        with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
            earlier, today = compare(both, graph, updates, long_run, Path(folder))
        print(f"\n| {name} | {arguments.commit} | Today | Ratio |\n|---|--:|--:|--:|")
        for row, new in today.items():
            old = earlier.get(row)
            cells = (
                (f"{old:.3g}", f"{new:.3g}", f"{old / new:.2f}") if old else ("", f"{new:.3g}", "")
            )
            print(f"| {row} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
