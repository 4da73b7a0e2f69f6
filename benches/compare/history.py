"""Times `history`, `changed`, and what keeping the past adds to a commit."""

import argparse
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import graphs
from against import Side, build, current, earlier, megabytes, split, stream
from commands import ROOT, output_of

POINTS = 200
NEW_EDGES = 100
COMMITS = 2000
KINDS = {"all pairs": [], "on demand": ["--on-demand"]}

Lists = dict[str, dict[str, float]]


def timed(*command: object) -> tuple[float, list[list[str]]]:
    start, text = time.perf_counter(), output_of(*command)
    return time.perf_counter() - start, [line.split("\t") for line in text.splitlines()]


def one_pair(program: Path, folder: Path, log: Path) -> None:
    """The two nodes with the most rows that point to them."""
    rows = [line.split() for line in log.read_text().splitlines()]
    span, targets = int(rows[-1][2]) - int(rows[0][2]), [row[1] for row in rows]
    a = statistics.mode(targets)
    b = statistics.mode(it for it in targets if it != a)
    for at, options in enumerate(([], ["--window", "28d"], ["--half-life", "7d"])):
        store = folder / f"log {at}"
        build(program, store, log, "--time-column", 3, "--history", "all", *options)
        seconds, points = timed(program, "history", store, a, b, "--every", f"{span // POINTS}s")
        print(f"| `history`, {len(points)} points {' '.join(options)} | {seconds:.2f} s |")


def listing(program: Path, store: Path) -> tuple[float, Lists]:
    seconds, rows = timed(program, "similar", store, "--all")
    lists: Lists = defaultdict(dict)
    for node, other, score in rows:
        lists[node][other] = float(score)
    return seconds, lists


def changed(program: Path, folder: Path, graph: graphs.Graph) -> None:
    base, changes = split(graph, NEW_EDGES * 5 // 4)
    base.write(edges := folder / "edges")
    (feed := folder / "feed").write_text("".join(it for it in changes if it[0] == "+"))
    for kind, options in KINDS.items():
        build(program, store := folder / kind, edges, "--history", "all", *options)
        first, before = listing(program, store)
        output_of(program, "apply", store, feed)
        second, after = listing(program, store)
        seconds, rows = timed(program, "changed", store, "--since", 0)
        found = {(node, other) for node, other, _ in rows}
        listed = {(it, other) for it in before | after for other in before[it].keys() ^ after[it]}
        # A change that only one of the two names must be a tie with the end of its list.
        margins: dict[tuple[str, str], float] = {}
        for commit, lists in enumerate((before, after)):
            for pair, gap in gaps(program, store, commit, lists, found ^ listed):
                margins[pair] = min(gap, margins.get(pair, 1))
        print(
            f"| `changed`, {kind} | {seconds:.2f} s, against {first + second:.2f} s | "
            f"{len(found)} changes, {len(found ^ listed)} others, "
            f"at most {max(margins.values(), default=0):.4f} from a tie |",
            flush=True,
        )


def gaps(
    program: Path, store: Path, commit: int, lists: Lists, pairs: set[tuple[str, str]]
) -> list[tuple[tuple[str, str], float]]:
    """How far each pair's score is from the last one of its list."""
    (file := store.with_name("pairs")).write_text("".join(f"{a}\t{b}\n" for a, b in pairs))
    command = ["score", store, "--pairs", file, "--normalised", "--skip-unknown", "--at", commit]
    rows = timed(program, *command)[1] if pairs else []
    return [((a, b), abs(float(it) - min(lists[a].values(), default=0))) for a, b, it in rows]


def commits(programs: list[Path], folder: Path, graph: graphs.Graph) -> None:
    base, changes = split(graph, COMMITS)
    base.write(edges := folder / "edges")
    ways = [(programs[0], []), (programs[1], []), (programs[1], ["--history", "all"])]
    for kind, options in KINDS.items():
        sides = [Side(it[0], folder / f"{kind} {at}", 1) for at, it in enumerate(ways)]
        for side, (_, history) in zip(sides, ways, strict=True):
            build(side.program, side.store, edges, *options, *history)
        cells = (
            f"{1e3 * statistics.median(it.waits):.3f} / {1e3 * statistics.mean(it.waits):.3f} ms, "
            f"{megabytes(side.store):.1f} MB"
            for it, side in zip(stream(sides, changes), sides, strict=True)
        )
        print(f"| A commit, {kind}: earlier, off, on | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="whose commits to compare with")
    parser.add_argument("graph", type=Path)
    parser.add_argument("log", type=Path, help="source, target and Unix time, in order of time")
    parser.add_argument("--program", type=Path, help="in place of today's command")
    options = parser.parse_args()
    program, graph = options.program or current(), graphs.read(options.graph, [])
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as name:
        one_pair(program, Path(name), options.log.resolve())
        changed(program, Path(name), graph)
        commits([earlier(options.commit, "simrank"), program], Path(name), graph)


if __name__ == "__main__":
    main()
