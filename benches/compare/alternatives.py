"""Times what a user would do without a store, and checks each result.

Usage: alternatives.py (column | dense | networkx) EDGES, where EDGES is what
`simrank export --edges --format json` prints. Prints one JSON object.
"""

import json
import math
import resource
import sys
import time
from pathlib import Path
from typing import TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

DAMPING = 0.6
TOLERANCE = 1e-4
ITERATIONS = math.ceil(math.log(TOLERANCE, DAMPING)) - 1

Matrix: TypeAlias = sparse.csr_array
Vector = NDArray[np.float64]


def transition(file: Path) -> Matrix:
    edges = [
        (row["source"], row["target"]) for row in json.loads(file.read_text()) if row.get("target")
    ]
    names, ends = np.unique(np.array(edges), return_inverse=True)
    sources, targets = ends.reshape(-1, 2).T
    shares = 1 / np.bincount(targets)[targets]
    return sparse.csr_array((shares, (targets, sources)), shape=(len(names), len(names)))


def column(q: Matrix, q_transposed: Matrix, node: int, iterations: int) -> Vector:
    walks = [np.zeros(q.shape[0])]
    walks[0][node] = 1 - DAMPING
    for _ in range(iterations):
        walks.append(DAMPING * (q_transposed @ walks[-1]))
    total = walks.pop()
    for walk in reversed(walks):
        total = walk + q @ total
    return total


def require(error: float, limit: float) -> None:
    if not error <= limit:
        sys.exit(f"a result is off by {error}")


def time_column(q: Matrix) -> float:
    """The median over 50 nodes."""
    q_transposed, seconds = q.T.tocsr(), []
    for node in range(0, q.shape[0], max(1, q.shape[0] // 50)):
        start = time.perf_counter()
        scores = column(q, q_transposed, node, ITERATIONS)
        seconds.append(time.perf_counter() - start)
        require(np.abs(scores - column(q, q_transposed, node, 2 * ITERATIONS)).max(), TOLERANCE)
    return float(np.median(seconds))


def time_dense(q: Matrix) -> float:
    """The first of the iterations, which all cost the same. In single precision, to fit."""
    single = q.astype(np.float32)
    scores = np.full(q.shape, 0, dtype=np.float32)
    np.fill_diagonal(scores, 1 - DAMPING)
    start = time.perf_counter()
    scores = single @ scores
    scores = single @ scores.T
    scores *= DAMPING
    scores[np.diag_indices_from(scores)] += 1 - DAMPING
    seconds = time.perf_counter() - start
    for node in range(0, q.shape[0], max(1, q.shape[0] // 8)):
        require(np.abs(scores[node] - column(q, q.T, node, 1)).max(), TOLERANCE)
    return seconds


def time_networkx(q: Matrix) -> float:
    """Jeh and Widom's measure, so it is checked against its own equation."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(q.shape[0]))
    graph.add_edges_from(zip(*(ends.tolist() for ends in q.T.nonzero()), strict=True))
    start = time.perf_counter()
    result = nx.simrank_similarity(graph, importance_factor=DAMPING, tolerance=TOLERANCE)
    seconds = time.perf_counter() - start
    scores = np.array([list(result[node].values()) for node in graph])
    again = DAMPING * (q @ (q @ scores).T)
    np.fill_diagonal(again, 1)
    require(np.abs(again - scores).max(), 2 * TOLERANCE)
    return seconds


if __name__ == "__main__":
    job = {"column": time_column, "dense": time_dense, "networkx": time_networkx}[sys.argv[1]]
    elapsed = job(transition(Path(sys.argv[2])))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(json.dumps({"seconds": elapsed, "memory": peak}))
