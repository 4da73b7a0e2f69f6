"""Edges for the benchmarks that drive the command: read from any file, or generated."""

import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from commands import simrank


@dataclass
class Graph:
    """An undirected graph has each edge once."""

    weights: dict[tuple[str, str], float]
    undirected: bool

    def write(self, file: Path) -> None:
        """As an export, which every release reads without options."""
        kind = "undirected" if self.undirected else "directed"
        rows = "".join(f"{a}\t{b}\t{weight}\n" for (a, b), weight in self.weights.items())
        file.write_text(f"# simrank edges: {kind}, weighted\n{rows}")


def read(file: Path, options: list[str]) -> Graph:
    """Through a store without columns, so that any format and option will do."""
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "store")
        simrank("build", store, file.resolve(strict=True), "--watch", os.devnull, *options)
        rows = json.loads(simrank("export", store, "--edges", "--format", "json"))
    edges = {(r["source"], r["target"]): r.get("weight", 1.0) for r in rows if r["target"]}
    return Graph(edges, any("undirected" in row for row in rows))


def skewed(random: np.random.Generator, count: int, size: int, slope: float) -> NDArray[np.int64]:
    """Draws among `count` ids, whose popularity falls with this power of their rank."""
    popularity = (np.arange(count) + 10.0) ** -slope
    return random.choice(count, size, p=popularity / popularity.sum())


def ratings() -> Graph:
    """Like MovieLens: few users with many ratings, and a long tail of films with one or two."""
    random = np.random.default_rng(1)
    users, films = skewed(random, 600, 130_000, 0.9), skewed(random, 12_000, 130_000, 1.05)
    pairs = zip(users, films, strict=True)
    return Graph({(f"left:{user}", f"right:{film}"): 1.0 for user, film in pairs}, True)


def mail() -> Graph:
    """Like email-Enron: a dense core, hubs with many leaves, and both directions listed."""
    random = np.random.default_rng(2)
    core = zip(skewed(random, 8000, 150_000, 0.8), skewed(random, 8000, 150_000, 0.8), strict=True)
    leaves = zip(range(8000, 36_000), skewed(random, 8000, 28_000, 1.1), strict=True)
    pairs = [(str(a), str(b)) for a, b in [*core, *leaves] if a != b]
    return Graph(dict.fromkeys(pairs + [(b, a) for a, b in pairs], 1.0), False)
