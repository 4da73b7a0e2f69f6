"""Checks a store's scores against SciPy, which shares no code with it."""

import json
import math
from pathlib import Path

import numpy as np
from scipy import sparse

from alternatives import DAMPING, TOLERANCE, column, require
from commands import output_of
from graphs import Graph

# The columns that are checked: evenly spread ones, and those of the last targets, where errors gather.
SPREAD = 12
LAST_TARGETS = 12
# Leaves out a thousandth of the tolerance.
ITERATIONS = math.ceil(math.log(TOLERANCE / 1000, DAMPING))


class Truth:
    """Some columns of a graph after these lines of a changes file."""

    def __init__(self, graph: Graph, changes: list[str]) -> None:
        weights = dict(graph.weights)
        for sign, a, b in (change.rstrip("\n").split("\t") for change in changes):
            if sign == "+":
                weights[a, b] = 1.0
            else:
                del weights[a, b]
        if graph.undirected:
            weights |= {(b, a): weight for (a, b), weight in weights.items()}
        names = sorted({name for edge in weights for name in edge})
        self.places = {name: at for at, name in enumerate(names)}
        sources, targets = np.array([(self.places[a], self.places[b]) for a, b in weights]).T
        shares = np.fromiter(weights.values(), float)
        shares /= np.bincount(targets, shares)[targets]
        q = sparse.csr_array((shares, (targets, sources)), shape=(len(names), len(names)))
        self.q, q_transposed = q, q.T.tocsr()
        nodes = names[:: math.ceil(len(names) / SPREAD)]
        nodes += [change.rstrip("\n").split("\t")[2] for change in changes[-LAST_TARGETS:]]
        self.columns = {
            node: column(q, q_transposed, self.places[node], ITERATIONS)
            for node in nodes
            if node in self.places
        }

    def check(self, program: Path, store: Path) -> float:
        """The worst error over the tolerance. It ends the run if that is above 1."""
        errors = {node: scores.copy() for node, scores in self.columns.items()}
        listed = output_of(program, "column", store, "--format", "json", "--", *errors)
        for row in json.loads(listed):
            if row["other"] in self.places:
                errors[row["node"]][self.places[row["other"]]] -= row["score"]
            else:
                require(row["score"], TOLERANCE)  # a node that has lost its last edge
        worst = max(float(np.abs(error).max()) for error in errors.values())
        require(worst, TOLERANCE)
        return worst / TOLERANCE
