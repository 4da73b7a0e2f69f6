"""Times `nx.simrank_similarity` at its defaults, with our backend and without.

Usage: stand_in.py EDGES..., with the wheel and networkx installed. Each job has a process of its own.
"""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import networkx as nx
import numpy as np

from alternatives import TOLERANCE, require

# networkx multiplies dense matrices, so its time grows with the cube of this.
MOST_NODES_FOR_NETWORKX = 6000
LATER_SOURCES = 50
DAMPING = 0.9

ours = partial(nx.simrank_similarity, backend="simrank_store")


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = job()
    return time.perf_counter() - start, result


def check(graph: nx.Graph, row_of: Callable[[Any], Any]) -> None:
    """Holds the rows of a few nodes to Jeh and Widom's equation."""
    q = nx.to_scipy_sparse_array(graph, format="csc").T
    q = q.multiply(1 / np.maximum(q.sum(axis=1), 1)[:, None]).tocsr()
    nodes = [node for node in graph if 0 < graph.in_degree(node) <= 10]
    for node in nodes[:: len(nodes) // 5 + 1]:
        mean = np.mean([list(row_of(source).values()) for source in graph.pred[node]], axis=0)
        again = dict(zip(graph, DAMPING * (q @ mean), strict=True)) | {node: 1}
        row = row_of(node)
        require(max(abs(again[other] - row[other]) for other in graph), 2 * TOLERANCE)


def one_source(graph: nx.Graph) -> dict[str, float]:
    first, *others = list(graph)[:: len(graph) // LATER_SOURCES + 1]
    seconds = [timed(partial(ours, graph, node))[0] for node in [first, *others]]
    check(graph, partial(ours, graph))
    return {"One source": seconds[0], "Each later source": float(np.median(seconds[1:]))}


def all_pairs(graph: nx.Graph) -> dict[str, float]:
    calling, result = timed(partial(ours, graph))
    reading, _ = timed(lambda: [sum(row.values()) for row in result.values()])
    check(graph, result.get)
    return {"All pairs, each read once": calling + reading}


def by_networkx(graph: nx.Graph) -> dict[str, float]:
    """It does the same work for one source as for all."""
    return {"networkx": timed(partial(nx.simrank_similarity, graph, next(iter(graph))))[0]}


def run(job: Callable[[Any], dict[str, float]], file: str) -> str:
    rows = job(nx.read_edgelist(file, create_using=nx.DiGraph))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return "\n".join(
        f"| {row} | {seconds:.3g} s | {peak:.0f} MB |" for row, seconds in rows.items()
    )


def main() -> None:
    for name, simrank in [("ours", ours), ("networkx", nx.simrank_similarity)]:
        seconds = [timed(partial(simrank, nx.karate_club_graph()))[0] for _ in range(21)]
        print(f"The karate club, {name}: {1e3 * np.median(seconds):.1f} ms")
    for file in sys.argv[1:]:
        print(f"\n| {file} | Time | Peak memory |\n|---|--:|--:|")
        jobs = [one_source, all_pairs]
        if len(nx.read_edgelist(file)) <= MOST_NODES_FOR_NETWORKX:
            jobs.append(by_networkx)
        for job in jobs:
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                print(process.submit(run, job, file).result(), flush=True)


if __name__ == "__main__":
    main()
