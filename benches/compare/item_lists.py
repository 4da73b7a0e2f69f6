"""Compares the lists of `similar` with the plain cosine's, by the hidden edges that they foresee."""

import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from commands import simrank
from graphs import Graph

ITEMS, K = 256, 10

Edge = tuple[str, str]


def compare(train: Graph, edges: list[Edge], hidden: list[Edge]) -> None:
    """A hit is a user of the asked item who has a listed item among their hidden edges."""
    (users, rows), (items, columns) = (
        np.unique(ends, return_inverse=True) for ends in zip(*edges, *hidden, strict=True)
    )
    known, later = (
        sp.csr_array(
            (np.ones(len(rows[part])), (columns[part], rows[part])), (len(items), len(users))
        )
        for part in (slice(len(edges)), slice(len(edges), None))
    )
    degrees = np.maximum(known.sum(axis=1), 1)
    asked = np.random.default_rng(1).choice(columns[: len(edges)], ITEMS)
    with tempfile.TemporaryDirectory() as folder:
        store, file, nodes = (Path(folder, name) for name in ("store", "edges", "nodes"))
        train.write(file)
        nodes.write_text("".join(f"{items[at]}\n" for at in set(asked)))
        simrank("build", store, file, "--on-demand")
        lists = dict[str, list[str]]()
        for row in simrank("similar", store, "--nodes", nodes, "-k", K).splitlines():
            node, other, _ = row.split("\t")
            lists.setdefault(node, []).append(other)

    def by_simrank(item: int) -> list[int]:
        return list(np.searchsorted(items, lists.get(items[item], [])))

    def by_cosine(item: int) -> list[int]:
        cosines = (known @ known[[item]].T).toarray().ravel() / np.sqrt(degrees)
        cosines[item] = 0
        return [at for at in np.argsort(-cosines, kind="stable")[:K] if cosines[at] > 0]

    print(f"\n| {ITEMS} lists of {K} items | Hits a list | Each ÷ √degree | Median degree listed |")
    print("|---|--:|--:|--:|")
    for name, rank in [("`similar`", by_simrank), ("The plain cosine", by_cosine)]:
        pairs = np.array([(item, other) for item in asked for other in rank(item)])
        hits, sizes = (
            known[pairs[:, 0]].multiply(later[pairs[:, 1]]).sum(axis=1),
            degrees[pairs[:, 1]],
        )
        figures = hits.sum() / ITEMS, (hits / np.sqrt(sizes)).sum() / ITEMS, np.median(sizes)
        print(f"| {name} |", *(f"{it:.4g} |" for it in figures), flush=True)
