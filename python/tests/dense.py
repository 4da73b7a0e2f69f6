"""An independent solver, and made-up graphs."""

import random

import numpy as np

DAMPING, TOLERANCE = 0.6, 1e-4


def random_edges(nodes, count, seed=1):
    """Distinct weighted edges between integers."""
    chooser = random.Random(seed)
    pairs = {(chooser.randrange(nodes), chooser.randrange(nodes)) for _ in range(count)}
    # A ring gives every node an in-edge.
    pairs |= {(node, (node + 1) % nodes) for node in range(nodes)}
    return [(a, b, chooser.randrange(1, 9) / 2) for a, b in sorted(pairs)]


def solve(edges, names):
    """S = C·Q·S·Qᵀ + (1-C)·I, in the order of `names`."""
    at = {name: place for place, name in enumerate(names)}
    q = np.zeros((len(at), len(at)))
    for source, target, weight in edges:
        q[at[target], at[source]] = weight
    q /= np.maximum(q.sum(axis=1, keepdims=True), 1e-300)
    scores = np.zeros_like(q)
    for _ in range(60):
        scores = DAMPING * q @ scores @ q.T + (1 - DAMPING) * np.eye(len(at))
    return scores


def normalised(scores):
    lengths = np.sqrt(np.maximum(scores.diagonal() - (1 - DAMPING), 1e-300))
    return scores / np.outer(lengths, lengths)


def assert_holds(store, edges):
    assert sorted(store.edges()) == sorted(edges)
    matrix, names = store.score_matrix()
    assert np.abs(matrix.toarray() - solve(edges, names)).max() <= TOLERANCE
