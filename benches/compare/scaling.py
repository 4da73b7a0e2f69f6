"""Times `simrank inspect` on each format, at the size of cit-HepPh and at ten times that."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from commands import ROOT, output_of

SIMRANK = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "simrank"
NODES, EDGES, PARTS = 34_546, 421_578, 20
# A matrix has n² cells, so it is their number that grows tenfold.
MATRIX_CELLS = 4_000_000
# A sheet holds about a million rows.
SHEET_ROWS = 100_000
UNMARKED = ["adjacency-list", "baskets", "matrix", "metis"]
OPTIONS = {"split": ["--split", ";"], **{name: ["--input-format", name] for name in UNMARKED}}


def texts(times: int, pairs: list[list[int]]) -> dict[str, Iterable[str]]:
    nodes = range(1, times * NODES + 1)
    targets: dict[int, list[str]] = {node: [] for node in nodes}
    neighbours: dict[int, list[str]] = {node: [] for node in nodes}
    for a, b in pairs:
        targets[a].append(str(b))
        neighbours[a].append(str(b))
        neighbours[b].append(str(a))
    size = int((times * MATRIX_CELLS) ** 0.5)
    row = "1," + "0," * 9

    def document(start: str, node: str, middle: str, edge: str, end: str) -> Iterable[str]:
        return chain(
            [start], (node % n for n in nodes), [middle], (edge % (a, b) for a, b in pairs), [end]
        )

    xml_node, xml_edge = '<node id="%d"/>\n', '<edge source="%d" target="%d"/>\n'
    return {
        "csv": (f"{a},{b}\n" for a, b in pairs),
        "adjacency-list": (f"{node} {' '.join(targets[node])}\n" for node in nodes),
        "baskets": (",".join(targets[node]) + "\n" for node in nodes),
        "split": (f"{node},{';'.join(targets[node])}\n" for node in nodes),
        "jsonl": (f'{{"source":{a},"target":{b}}}\n' for a, b in pairs),
        "metis": chain(
            [f"{len(nodes)} {len(pairs)}\n"], (" ".join(neighbours[n]) + "\n" for n in nodes)
        ),
        "matrix": [(row * size)[: 2 * size - 1] + "\n"] * size,
        "graphml": document(
            '<graphml><graph edgedefault="directed">', xml_node, "", xml_edge, "</graph></graphml>"
        ),
        "gexf": document(
            "<gexf><graph><nodes>", xml_node, "</nodes><edges>", xml_edge, "</edges></graph></gexf>"
        ),
        "gml": document("graph [\n", "node [ id %d ]\n", "", "edge [ source %d target %d ]\n", "]"),
        "json": document(
            "[", '{"source":"%d"},\n', "", '{"source":"%d","target":"%d"},\n', '{"source":"1"}]'
        ),
    }


def write_workbook(file: Path, pairs: list[list[int]]) -> None:
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    for row in [["source", "target"], *pairs]:
        sheet.append(row)
    workbook.save(file)


def write(times: int, folder: Path) -> None:
    ends = np.sort(np.random.default_rng(1).integers(1, times * NODES + 1, (times * EDGES, 2)))
    ends = np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0)
    for name, lines in texts(times, ends.tolist()).items():
        with (folder / name).open("w") as file:
            file.writelines(lines)
    write_workbook(folder / "xlsx", ends[: times * SHEET_ROWS].tolist())
    table = pa.table({"source": ends[:, 0], "target": ends[:, 1]})
    pq.write_table(table, folder / "parquet")
    pq.write_table(
        table.group_by("source").aggregate([("target", "list")]), folder / "parquet-lists"
    )
    (folder / "folder").mkdir()
    step = len(table) // (times * PARTS) + 1
    for start in range(0, len(table), step):
        pq.write_table(table.slice(start, step), folder / "folder" / f"part-{start:09}")


def measure(file: Path) -> tuple[float, float]:
    """Seconds and megabytes. GNU time is small, so the peak is the command's own."""
    command = ["time", "-f", "%e %M", str(SIMRANK), "inspect", str(file)]
    command += OPTIONS.get(file.name, [])
    done = subprocess.run(command, check=False, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(done.stderr)
    seconds, kilobytes = done.stderr.split()[-2:]
    return float(seconds), float(kilobytes) / 1e3


def main() -> None:
    output_of("cargo", "build", "--release", "--locked", "--quiet", "--bin", "simrank")
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as name:
        small, large = Path(name, "1"), Path(name, "10")
        for folder in (small, large):
            folder.mkdir()
            write(int(folder.name), folder)
        print("| Format | Once | Ten times |\n|---|--:|--:|")
        for file in sorted(small.iterdir()):
            results = [
                min(measure(folder / file.name) for _ in range(2)) for folder in (small, large)
            ]
            print(
                f"| {file.name} |", *(f"{s:.2f} s, {mb:.0f} MB |" for s, mb in results), flush=True
            )


if __name__ == "__main__":
    main()
