"""Edges from files, rows, frames, matrices and graphs. No other package is imported for that."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, Unpack

from . import _native
from ._errors import InvalidError, warn
from ._jobs import Runner
from ._options import ReadOptions, Source, checked
from ._results import Edge, Summary

if TYPE_CHECKING:
    from ._reader import Reader

# Between two chunks Python hears signals, and lets other threads run.
ROWS_AT_ONCE = 8192
FRAME_ROWS_AT_ONCE = 1 << 19
COLUMN_OPTIONS = ("source", "target", "weight_column", "time_column")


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
    edges: object, *, like: "Reader | None" = None, **options: Unpack[ReadOptions]
) -> EdgeList:
    """Read a whole graph, and warn of anything that was assumed or left out.

    `edges` is one of:

    - a path to a file or a folder of parts, a list of paths, or an open file
    - an iterable of `(source, target)`, which may go on with a weight and a time
    - a pandas or Polars frame, or an Arrow table or stream
    - a SciPy sparse matrix, where row i, column j weighs the edge from i to j
    - a networkx graph, weighted by its attribute `weight`

    `like` is a store whose own edges were read the way these should be.
    """
    plain, reader = checked(ReadOptions, options), like._reader if like is not None else None
    if isinstance(edges, EdgeList):
        if plain.keys() - {"undirected"}:
            raise TypeError(f"an EdgeList has been read already, so it takes no {', '.join(plain)}")
        return edges
    if not _is_matrix(edges):
        if options.get("names") is not None:
            raise InvalidError("names does not apply: it is for a SciPy matrix")
        if "weighted" in plain and not _is_a(edges, "networkx", "Graph"):
            raise InvalidError("weighted does not apply: it is for a matrix or a networkx graph")
    if sources := _files(edges):
        result = EdgeList(Runner()(lambda: _native.read_files(sources, plain, reader)))
    else:
        result = EdgeList(Runner()(_table(edges, options, reader).finish))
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


def _is_a(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _is_matrix(value: object) -> bool:
    return _is_a(value, "scipy.sparse", "sparray") or _is_a(value, "scipy.sparse", "spmatrix")


def _table(edges: Any, options: ReadOptions, like: _native.Reader | None) -> _native.Table:
    def new(name: str, **overrides: object) -> _native.Table:
        return _native.Table(name, checked(ReadOptions, {**options, **overrides}), like)

    if _is_a(edges, "pandas", "DataFrame"):
        return _from_pandas(edges, new, options)
    if _is_a(edges, "networkx", "Graph"):
        return _from_networkx(edges, new, options)
    if _is_matrix(edges):
        return _from_scipy(edges, new, options)
    if hasattr(edges, "__arrow_c_stream__"):
        table = new("the table")
        Runner()(lambda: table.add_arrow(edges.__arrow_c_stream__(), None))
        return table
    if isinstance(edges, Mapping) or not isinstance(edges, Iterable):
        raise TypeError(f"cannot read edges from a {type(edges).__name__}; see read_edges")
    _refuse(options, COLUMN_OPTIONS, "rows are (source, target[, weight[, time]])")
    table = new("the rows")
    _add_rows(table, edges)
    return table


def _refuse(options: Mapping[str, object], names: Iterable[str], reason: str) -> None:
    for name in names:
        if options.get(name) not in (None, False):
            raise InvalidError(f"{name} does not apply: {reason}")


def _chunks(items: Iterable[Any]) -> Iterator[list[Any]]:
    rest = iter(items)
    return iter(lambda: list(islice(rest, ROWS_AT_ONCE)), [])


def _add_rows(table: _native.Table, rows: Iterable[Any]) -> None:
    for chunk in _chunks(rows):
        table.add_rows(chunk)


def _add_nodes(table: _native.Table, nodes: Iterable[Any], are_targets: bool = False) -> None:
    for chunk in _chunks(nodes):
        table.add_nodes(chunk, are_targets)


def _from_pandas(
    frame: Any, new: Callable[..., _native.Table], options: Mapping[str, Any]
) -> _native.Table:
    if named := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(named)
    labels = list(frame.columns)
    # A label may be a number too, and then it counts first.
    table = new(
        "the frame",
        **{
            name: labels.index(options[name]) + 1
            for name in COLUMN_OPTIONS
            if options.get(name) in labels
        },
    )
    columns = table.choose_columns([str(label) for label in labels])
    used = [at for at in columns if at is not None]
    places = [None if at is None else used.index(at) for at in columns]
    for start in range(0, len(frame), FRAME_ROWS_AT_ONCE):
        part = frame.iloc[start : start + FRAME_ROWS_AT_ONCE, used]
        _add_pandas(table, part.set_axis(map(str, used), axis=1).reset_index(drop=True), places)
    return table


def _add_pandas(table: _native.Table, part: Any, places: list[int | None]) -> None:
    weight, time = (None if at is None else part.columns[at] for at in places[2:])
    if time is not None and part[time].dtype == "category":
        # Arrow does not tell the type of categories in full: periods would pass for numbers.
        part = part.astype({time: part[time].cat.categories.dtype}, errors="ignore")
    stream = None
    # Without pyarrow, or with mixed types. The rows will say which one is at fault.
    with suppress(
        ImportError, AttributeError, TypeError, ValueError, OverflowError, NotImplementedError
    ):
        stream = part.__arrow_c_stream__()
    if stream is not None:
        return table.add_arrow(stream, places)
    if weight is not None:
        part = part.assign(**{weight: _widened(part[weight].to_numpy())})
    values = part.astype(object).where(part.notna(), None)
    columns = [[1] * len(part) if at is None else values.iloc[:, at].tolist() for at in places]
    return _add_rows(table, zip(*columns[: 3 if places[3] is None else 4], strict=True))


def _widened(array: Any) -> Any:
    """Narrow floats as they print: 0.1, where a cast gives 0.10000000149."""
    is_narrow = array.dtype.kind == "f" and array.dtype.itemsize < 8
    return array.astype(str).astype(float) if is_narrow else array


def _from_networkx(
    graph: Any, new: Callable[..., _native.Table], options: ReadOptions
) -> _native.Table:
    _refuse(options, ("source", "target", "bipartite"), "a graph's nodes and edges are its own")
    table = new(
        "the graph",
        undirected=options.get("undirected") or not graph.is_directed(),
        repeats=options.get("repeats") or ("sum" if graph.is_multigraph() else None),
        weight_column=None,
        time_column=None,
    )
    weight, time = options.get("weight_column"), options.get("time_column")
    if weight is not None and not any(weight in it for *_, it in graph.edges(data=True)):
        raise InvalidError(f"no edge has the attribute {weight!r}")

    def row(
        source: object, target: object, attributes: Mapping[object, object]
    ) -> tuple[object, ...]:
        amount = attributes.get(weight or "weight", 1) if options.get("weighted", True) else 1
        return (source, target, amount) + (() if time is None else (attributes.get(time),))

    _add_nodes(table, graph)
    _add_rows(table, (row(*edge) for edge in graph.edges(data=True)))
    return table


def _from_scipy(
    matrix: Any, new: Callable[..., _native.Table], options: ReadOptions
) -> _native.Table:
    _refuse(options, COLUMN_OPTIONS, "a matrix has its weights at row i, column j")
    height, width = matrix.shape
    if height != width and not options.get("bipartite"):
        raise InvalidError(f"the matrix is {height} by {width}; give bipartite=True")
    given = options.get("names")
    names = range(max(height, width)) if given is None else list(given)
    if given is not None and not (len(set(names)) == len(names) == height == width):
        raise InvalidError("names must have one distinct name for each row of a square matrix")
    table = new("the matrix")
    _add_nodes(table, names[:height])
    _add_nodes(table, names[:width], are_targets=True)
    entries = matrix.tocoo(copy=True)
    entries.data = _widened(entries.data).astype(float)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    for start in range(0, entries.nnz, ROWS_AT_ONCE):
        part = slice(start, start + ROWS_AT_ONCE)
        columns = [[names[at] for at in ids[part].tolist()] for ids in (entries.row, entries.col)]
        weights = [entries.data[part].tolist()] if options.get("weighted", True) else []
        table.add_rows(list(zip(*columns, *weights, strict=True)))
    return table
