"""Compares a tuned store's recommendations with `implicit`'s models, on a training and a test file.

First it compares the lists of `similar` with those of the plain cosine.

Usage: usefulness.py TRAIN [TEST] [options of `simrank build`]

Without TEST, a seeded fifth of TRAIN's edges takes its place. Every edge weighs 1. `simrank evaluate`
compares the methods that need no other package.
"""

import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from implicit.als import AlternatingLeastSquares
from implicit.bpr import BayesianPersonalizedRanking
from implicit.nearest_neighbours import BM25Recommender, CosineRecommender
from implicit.recommender_base import RecommenderBase

import item_lists
from commands import simrank
from graphs import Graph, read

K = 20
HIDDEN_SHARE = 0.2
FEW_ITEMS = 5
# The best of these is judged by the test file, which favours them over the store.
MODELS: dict[str, Callable[[], RecommenderBase]] = {
    "cosine, 20 nearest": partial(CosineRecommender, K=20),
    "cosine, 200 nearest": partial(CosineRecommender, K=200),
    "BM25, 200 nearest": partial(BM25Recommender, K=200),
    "ALS, 32 factors": partial(AlternatingLeastSquares, 32, 10, alpha=3, random_state=1),
    "ALS, 128 factors": partial(AlternatingLeastSquares, 128, 50, alpha=3, random_state=1),
    "ALS, 128 factors, alpha 30": partial(
        AlternatingLeastSquares, 128, 50, alpha=30, random_state=1
    ),
    "BPR, 64 factors": partial(BayesianPersonalizedRanking, 64, random_state=1),
}

Edge = tuple[str, str]
Lists = dict[str, list[str]]


def halves(files: list[Path], options: list[str]) -> tuple[Graph, list[Edge]]:
    train, *given = (read(file, options) for file in files)
    edges = sorted(train.weights)
    if given:
        test = list(given[0].weights)
    else:
        hidden = np.random.default_rng(1).random(len(edges)) < HIDDEN_SHARE
        test = [edge for edge, is_hidden in zip(edges, hidden, strict=True) if is_hidden]
        edges = sorted(set(edges).difference(test))
    return Graph(dict.fromkeys(edges, 1.0), train.undirected), test


def ours(train: Graph, asked: list[str]) -> Iterator[tuple[str, Lists, float, float]]:
    """The lists, and the seconds to prepare and to make them."""
    with tempfile.TemporaryDirectory() as folder:
        store, edges, nodes = (Path(folder, name) for name in ("store", "edges", "nodes"))
        train.write(edges)
        nodes.write_text("".join(f"{node}\n" for node in asked))
        start = time.perf_counter()
        simrank("build", store, edges, "--on-demand")
        simrank("tune", store, "-k", K)
        preparing = time.perf_counter() - start
        # Only SimRank's deeper terms reach an item that shares no user with the asker's.
        for name, shared in [("simrank-store, tuned", 0), ("The same without depth", 1)]:
            start = time.perf_counter()
            rows = simrank("recommend", store, "--nodes", nodes, "-k", K, "--min-shared", shared)
            listing, lists = time.perf_counter() - start, Lists()
            for node, other, _ in (row.split("\t") for row in rows.splitlines()):
                lists.setdefault(node, []).append(other)
            yield name, lists, preparing, listing


def theirs(
    model: RecommenderBase, edges: list[Edge], asked: list[str]
) -> tuple[Lists, float, float]:
    (users, rows), (items, columns) = (
        np.unique(ends, return_inverse=True) for ends in zip(*edges, strict=True)
    )
    links = sp.csr_matrix((np.ones(len(edges)), (rows, columns)))
    start = time.perf_counter()
    model.fit(links, show_progress=False)
    ready, places = time.perf_counter(), np.searchsorted(users, asked)
    found, _ = model.recommend(places, links[places], N=K + 1)
    listing = time.perf_counter() - ready
    lists = {
        user: [item for item in items[row[row >= 0]].tolist() if item != user][:K]
        for user, row in zip(asked, found, strict=True)
    }
    return lists, ready - start, listing


def quality(lists: Lists, wanted: dict[str, set[str]]) -> tuple[float, float]:
    """Recall and NDCG, by other code than `simrank evaluate`."""
    gains, recall, ndcg = 1 / np.log2(np.arange(K) + 2), 0.0, 0.0
    for user, items in wanted.items():
        hits = [place for place, item in enumerate(lists.get(user, [])) if item in items]
        recall += len(hits) / len(items)
        ndcg += gains[hits].sum() / gains[: len(items)].sum()
    return recall / len(wanted), ndcg / len(wanted)


def main() -> None:
    words = sys.argv[1:]
    count = next((at for at, word in enumerate(words) if word.startswith("-")), len(words))
    if count not in (1, 2):
        sys.exit(__doc__)
    warnings.filterwarnings("ignore", module="implicit")
    train, test = halves([Path(word) for word in words[:count]], words[count:])

    def directed(edges: list[Edge]) -> list[Edge]:
        both = edges + [(b, a) for a, b in edges] if train.undirected else edges
        return [(a, b) for a, b in both if a != b and not a.startswith("right:")]

    edges, wanted = directed(list(train.weights)), dict[str, set[str]]()
    users, known = {user for user, _ in edges}, set(edges)
    for user, item in directed(test):
        if user in users and (user, item) not in known:
            wanted.setdefault(user, set()).add(item)

    degrees = Counter(user for user, _ in edges)
    few = {user: items for user, items in wanted.items() if degrees[user] <= FEW_ITEMS}

    def row(name: str, lists: Lists, preparing: float, listing: float) -> None:
        recall, ndcg = quality(lists, wanted)
        times = f"{preparing:.1f} s | {listing:.1f} s"
        of_few = f"{quality(lists, few)[0]:.4f}" if few else ""
        print(f"| {name} | {recall:.4f} | {ndcg:.4f} | {of_few} | {times} |", flush=True)

    item_lists.compare(train, edges, [(user, it) for user in wanted for it in wanted[user]])
    print(
        f"\n| {len(wanted):,} lists of {K} | Recall | NDCG | Recall for {len(few):,} with few items | To prepare | To list |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    for result in ours(train, list(wanted)):
        row(*result)
    for name, model in MODELS.items():
        row(f"`implicit` {name}", *theirs(model(), edges, list(wanted)))


if __name__ == "__main__":
    main()
