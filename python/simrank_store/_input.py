"""Whole graphs, from files or from what is in memory."""

import os
from typing import Any, Protocol, Unpack

from . import _native
from ._errors import warn
from ._options import ReadOptions, Source, checked
from ._results import Edge, Summary
from ._runtime.jobs import Runner
from ._shapes import Request, table_of


class Readable(Protocol):
    """A store or a snapshot."""

    _reader: _native.Reader


class EdgeList:
    """A graph in memory, from `read_edges`. Every call that takes edges takes one."""

    summary: Summary

    def __init__(self, native: _native.EdgeList) -> None:
        self._native = native
        self.summary = Summary(**native.summary())

    def head(self, count: int = 5) -> list[Edge]:
        """The first edges, as they were read."""
        return [Edge(*edge) for edge in self._native.head(count)]

    def __repr__(self) -> str:
        return f"<EdgeList {self.summary.description}>"


def read_edges(
    edges: object, *, like: Readable | None = None, **options: Unpack[ReadOptions]
) -> EdgeList:
    """Read a whole graph, and warn of anything that was assumed or left out.

    `edges` is one of:

    - a path to a file or a folder of parts, a list of paths, or an open file
    - rows: `(source, target)`, which may go on with a weight and a time, or dicts or named tuples
    - a pandas or Polars frame, an Arrow table or stream, or a dict of columns
    - a dict or a pandas Series with each source's targets, or with a count for each pair
    - a matrix of SciPy, NumPy or pandas, where row i, column j weighs the edge from i to j
    - a NumPy array with one edge a row, or with one a column as in an `edge_index`
    - a networkx or igraph graph, weighted by its attribute `weight`

    A target may be a list of targets. A shape with two readings raises `InputError`, which names
    the `input_format` for each: "edges", "edge-index", "matrix", "adjacency-list" or "baskets".

    `like` is a store whose own edges were read the way these should be.
    """
    plain, reader = checked(ReadOptions, options), like._reader if like is not None else None
    if isinstance(edges, EdgeList):
        if plain.keys() - {"undirected", "bipartite"}:
            raise TypeError(f"an EdgeList has been read already, so it takes no {', '.join(plain)}")
        return edges
    request = Request(options, reader)
    if sources := _files(edges):
        request.refuse_names()
        result = EdgeList(Runner()(lambda: _native.read_files(sources, plain, reader)))
    else:
        result = EdgeList(Runner()(table_of(edges, request).finish))
    warn(result.summary.notes)
    return result


def source_of(file: Any) -> Source:
    """An open file goes by its name and a function that reads what has arrived."""
    if hasattr(file, "read"):
        read = getattr(file, "read1", None) or getattr(file, "readline", file.read)
        return str(getattr(file, "name", "the file")), read
    return os.fsdecode(file)


def _files(edges: object) -> list[Source]:
    def is_file(value: object) -> bool:
        return isinstance(value, str | bytes | os.PathLike) or hasattr(type(value), "read")

    several = edges if isinstance(edges, list) else [edges]
    return [source_of(file) for file in several] if all(map(is_file, several)) else []
