"""Runs the workload and its alternatives on these edge files, or on a generated graph.

The table, charts and raw results go to target/bench.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import report
from commands import ROOT, output_of, simrank, workload
from report import Result

HERE = Path(__file__).resolve().parent
OUT = ROOT / "target" / "bench"
MEMORY = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
# networkx multiplies dense matrices, so its time grows with the cube of this.
MOST_NODES_FOR_NETWORKX = 6000


def measure(file: Path) -> Result:
    print(file.name, file=sys.stderr)
    result: Result = json.loads(workload("suite", file))
    nodes = result["nodes"]
    fits = {
        "column": True,
        "dense": 14 * nodes**2 < MEMORY,
        "networkx": nodes <= MOST_NODES_FOR_NETWORKX,
    }
    with tempfile.TemporaryDirectory() as folder:
        store, edges = Path(folder, "store"), Path(folder, "edges.json")
        simrank("build", store, file, "--watch", os.devnull)
        edges.write_text(simrank("export", store, "--edges", "--format", "json"))
        for job, runs in fits.items():
            print(f"  alternative: {job}", file=sys.stderr)
            result[job] = (
                json.loads(output_of(sys.executable, HERE / "alternatives.py", job, edges))
                if runs
                else None
            )
    return result


def main() -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    files = [Path(name).resolve(strict=True) for name in sys.argv[1:]]
    if not files:
        files = [OUT / "generated.txt"]
        workload("generate", files[0], 3000, 18000)
    results = {}
    for file in files:
        name = file.name.split(".")[0]
        results[name] = measure(file)
        (OUT / f"{name}.json").write_text(json.dumps(results[name]))
    text = report.table(results, json.loads(workload("unpruned")))
    (OUT / "table.md").write_text(text)
    report.draw_batches(results, OUT / "batches.png")
    report.draw_errors(results, OUT / "error.png")
    print(text)
    print(f"The table and charts are in {OUT}", file=sys.stderr)


if __name__ == "__main__":
    main()
