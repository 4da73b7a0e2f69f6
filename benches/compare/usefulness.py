"""Hides a fifth of a file's edges, and sees whose lists of ten find them again.

Usage: usefulness.py EDGES [options of `simrank build`]

Where every edge runs both ways and the graph is not bipartite, a node's list is the unlinked nodes
most like it. Otherwise it is the nodes most like those that it points to.
"""

import sys
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from implicit.nearest_neighbours import CosineRecommender
from numpy.typing import NDArray

from commands import simrank
from graphs import Graph, read

K = 10
HIDDEN_SHARE = 0.2
SEEDS = (1, 2, 3)
# `implicit` keeps this many neighbours of each item; 20 is its default.
NEIGHBOURS = (20, 50, 200)
ROWS_AT_ONCE = 256

Lists = dict[int, list[int]]


@dataclass
class Edges:
    """Each link once, between numbered nodes."""

    ends: NDArray[np.int64]
    weights: NDArray[np.float64]
    nodes: int
    bipartite: bool
    mutual: bool

    def matrix(self, chosen: NDArray[np.bool_]) -> sp.csr_matrix:
        shape = (self.nodes, self.nodes)
        one_way = sp.csr_matrix((self.weights[chosen], tuple(self.ends[chosen].T)), shape)
        return one_way + one_way.T if self.mutual else one_way


def numbered(graph: Graph) -> Edges:
    weights = {(a, b): weight for (a, b), weight in graph.weights.items() if a != b}
    if len(weights) * HIDDEN_SHARE < K:
        sys.exit("the file has too few edges to hide some")
    bipartite = all(a.startswith("left:") and b.startswith("right:") for a, b in weights)
    both_ways = all((b, a) in weights for a, b in weights)
    if both_ways:
        weights = {(a, b): weight for (a, b), weight in weights.items() if a < b}
    weights = dict(sorted(weights.items()))
    names, ends = np.unique(list(weights), return_inverse=True)
    mutual = not bipartite and (both_ways or graph.undirected)
    return Edges(
        ends.reshape(-1, 2), np.array(list(weights.values())), len(names), bipartite, mutual
    )


def ours(edges: Edges, kept: NDArray[np.bool_], asked: list[int], folder: Path) -> dict[str, Lists]:
    store, graph, nodes = folder / "store", folder / "kept.tsv", folder / "asked.txt"
    rows = zip(edges.ends[kept], edges.weights[kept], strict=True)
    weights = {(str(a), str(b)): float(weight) for (a, b), weight in rows}
    Graph(weights, edges.mutual or edges.bipartite).write(graph)
    nodes.write_text("".join(f"{node}\n" for node in asked))
    simrank("build", store, graph, *settings())

    def ask(command: str) -> Lists:
        lists: Lists = {}
        for line in simrank(command, store, "--nodes", nodes, "--unlinked", "-k", K).splitlines():
            node, other, _ = line.split("\t")
            lists.setdefault(int(node), []).append(int(other))
        return lists

    if edges.mutual:
        return {"simrank-store": ask("similar"), "simrank-store, `top`": ask("top")}
    return {"simrank-store": ask("recommend")}


def settings() -> list[str]:
    """The options that are not about reading the file."""
    words = [part for word in sys.argv[2:] for part in word.split("=", 1)]
    places = [at for at, word in enumerate(words) if word in ("--damping", "--tolerance")]
    return [word for at in places for word in words[at : at + 2]]


def best(factors: list[sp.csr_matrix], known: sp.csr_matrix, asked: list[int]) -> Lists:
    """The best unlinked nodes in each asked row of the product of the factors."""
    lists, linked = {}, (known + known.T + sp.identity(known.shape[0])).tocsr()
    for start in range(0, len(asked), ROWS_AT_ONCE):
        rows = asked[start : start + ROWS_AT_ONCE]
        product = factors[0][rows]
        for factor in factors[1:]:
            product = product @ factor
        scores = product.toarray()
        scores[linked[rows].nonzero()] = 0
        for node, row in zip(rows, scores, strict=True):
            lists[node] = [int(at) for at in np.argsort(-row, kind="stable")[:K] if row[at] > 0]
    return lists


def rivals(edges: Edges, known: sp.csr_matrix, asked: list[int]) -> dict[str, Lists]:
    links = known.sign()
    rare_source = sp.diags(1 / np.log(np.maximum(links.getnnz(axis=1), 2)))
    everyone = sp.csr_matrix(np.ones((edges.nodes, 1)))
    # A set's score for an item sums those of its members, which meet it through shared sources.
    start = sp.identity(edges.nodes, format="csr") if edges.mutual else links
    products = {
        "Most popular": [everyone, sp.csr_matrix(links.getnnz(axis=0))],
        "Adamic-Adar": [start, links.T @ rare_source, links],
    }
    for count in NEIGHBOURS:
        model = CosineRecommender(K=count)
        model.fit(known, show_progress=False)
        products[f"`implicit` cosine, {count} nearest"] = [start, model.similarity]
    return {name: best(factors, known, asked) for name, factors in products.items()}


def trial(edges: Edges, seed: int) -> dict[str, tuple[float, float]]:
    """Each method's precision and recall, as means over the nodes that have a hidden edge."""
    kept = np.random.default_rng(seed).random(len(edges.ends)) >= HIDDEN_SHARE
    known, hidden = edges.matrix(kept), edges.matrix(~kept)
    asked = np.flatnonzero((known.getnnz(axis=1) > 0) & (hidden.getnnz(axis=1) > 0)).tolist()
    with tempfile.TemporaryDirectory() as folder:
        methods = ours(edges, kept, asked, Path(folder)) | rivals(edges, known, asked)
    wanted = [set(hidden[node].indices) for node in asked]

    def quality(lists: Lists) -> tuple[float, float]:
        found = (
            want.intersection(lists.get(node, [])) for node, want in zip(asked, wanted, strict=True)
        )
        hits = np.array([len(some) for some in found])
        return float(hits.mean() / K), float((hits / [len(want) for want in wanted]).mean())

    return {name: quality(lists) for name, lists in methods.items()}


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.filterwarnings("ignore", module="implicit")
    edges = numbered(read(Path(sys.argv[1]), sys.argv[2:]))
    trials = [trial(edges, seed) for seed in SEEDS]
    print(f"| Means of {len(SEEDS)} splits | Precision of {K} | Recall of {K} |\n|---|--:|--:|")
    for name in trials[0]:
        precision, recall = np.mean([results[name] for results in trials], axis=0)
        print(f"| {name} | {precision:.3f} | {recall:.3f} |")


if __name__ == "__main__":
    main()
