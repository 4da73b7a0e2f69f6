"""The true lists of `similar`, by SciPy alone, and how far a store's lists are from them."""

from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from numpy.typing import NDArray

DAMPING, LEVELS, BLOCK = 0.6, 22, 16
# Scores that differ by less are a tie, which is broken by name.
TIE = 1e-4

Lists = dict[str, list[tuple[str, float]]]
Vector = NDArray[np.float64]


class TrueLists:
    def __init__(self, export: Path) -> None:
        with export.open() as file:
            is_undirected = "undirected" in file.readline()
        edges = pd.read_csv(export, sep="\t", skiprows=1, header=None, usecols=[0, 1], dtype=str)
        places, self.names = pd.factorize(edges.dropna().to_numpy().ravel())
        self.places = {name: at for at, name in enumerate(self.names)}
        size = len(self.names)
        links = sp.csr_array((np.ones(len(places) // 2), (places[1::2], places[::2])), (size, size))
        links = links.maximum(links.T) if is_undirected else links
        self.degrees = np.maximum(links.sum(axis=1), 1)
        self.q = sp.csr_array(links / self.degrees[:, None])
        self.back = sp.csr_array(self.q.T)
        self.squares = np.zeros(size)

    def lengths(self, nodes: NDArray[np.intp]) -> Vector:
        if len(new := nodes[self.squares[nodes] == 0]):
            level = self.q[new].T.toarray()
            for step in range(1, LEVELS + 1):
                self.squares[new] += DAMPING**step * np.einsum("ij,ij->j", level, level)
                level = self.back @ level
        return np.sqrt(self.squares[nodes])

    def scores(self, name: str, listed: list[str]) -> tuple[Vector, Vector]:
        """Those of the listed nodes, and as many of the highest."""
        node = self.places[name]
        levels = [self.q[[node]].toarray()[0]]
        while len(levels) < LEVELS:
            levels.append(self.back @ levels[-1])
        deep = np.zeros(len(self.names))
        for level in levels[:0:-1]:
            deep = DAMPING * (self.q @ (deep + level))
        deep = DAMPING * (self.q @ deep)
        overlaps = (deep + DAMPING * (self.q @ levels[0])) / self.lengths(np.array([node]))
        deep_square = sum(DAMPING**step * it @ it for step, it in enumerate(levels[1:], 2))
        # A length is at least its first term, and by Cauchy-Schwarz what its later overlap shows.
        ceilings = overlaps / np.sqrt(DAMPING / self.degrees + deep**2 / (deep_square + 1e-300))
        own = np.array([self.places[it] for it in listed], int)
        found = overlaps[own] / self.lengths(own)
        ceilings[[node, *own]] = 0
        best, rivals = np.sort(found)[::-1], np.argsort(-ceilings)
        for start in range(0, len(rivals), BLOCK):
            block = rivals[start : start + BLOCK]
            if not len(block := block[ceilings[block] > best.min(initial=1) + TIE]):
                break
            best = np.sort([*best, *overlaps[block] / self.lengths(block)])[::-1][: len(own)]
        return found, best

    def judge(self, lists: Lists) -> str:
        if not lists:
            return ""
        errors, in_order = list[float](), 0
        for name, matches in lists.items():
            truths, best = self.scores(name, [other for other, _ in matches])
            errors += list(np.abs(truths - [score for _, score in matches]))
            in_order += bool(np.all(np.abs(truths - best) <= TIE))
        assert max(errors) <= 0.05, f"a score is off by {max(errors)}"
        near = np.mean(np.array(errors) <= 0.001)
        return f"{near:.1%}, {max(errors):.4f}, {in_order} of {len(lists)}"
