"""Graphs of networkx and igraph, and matrices and arrays of SciPy and NumPy."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from .. import _native
from .._errors import InputError, InvalidError
from .request import ROWS_AT_ONCE, WIDEST_ROW, Request, doubt, is_a, refusal

VIEWS = "networkx.classes.reportviews"


def as_graph(request: Request, *, undirected: bool = False, is_multi: bool = False) -> Request:
    """A graph's nodes are its own: of one kind, and never missing values."""
    options = request.options
    return request.unless_said(bipartite=False).having(
        undirected=options.get("undirected") or undirected,
        repeats=options.get("repeats", "sum" if is_multi else None),
        keep_missing_ids=not options.get("skip_missing_ids"),
    )


def from_attributed(
    name: str, edges: Iterable[Any], request: Request, *nodes: Any
) -> _native.Table:
    """Edges that each end in a dict of attributes. One that lacks a weight weighs 1."""
    weight, time = request.options.get("weight_column"), request.options.get("time_column")
    has_weights = False

    def rows() -> Iterator[tuple[Any, ...]]:
        nonlocal has_weights
        for source, target, *_, attributes in edges:
            has_weights = has_weights or weight in attributes
            amount = attributes.get(weight or "weight", 1)
            yield (source, target, amount) + (() if time is None else (attributes.get(time),))

    table = request.having(weight_column=None, time_column=None).edges(name, rows(), *nodes)
    if weight is not None and not has_weights:
        raise InvalidError(f"no edge has the attribute {weight!r}")
    return table


def from_networkx(graph: Any, request: Request) -> _native.Table:
    request.refuse(["bipartite"], "a graph's nodes are its own")
    request = as_graph(request, undirected=not graph.is_directed(), is_multi=graph.is_multigraph())
    try:
        request.having(weight_column=None, time_column=None).edges("the graph", [], graph)
    except (TypeError, InputError) as error:
        if all(isinstance(node, str) for node in graph):
            raise
        # 1 and "1" are two nodes, and must stay so.
        naming = "str" if len(set(map(str, graph)) - {""}) == len(graph) else "repr"
        cause = f"its nodes must be all integers or all strings; give networkx.relabel_nodes(graph, {naming})"
        raise (
            TypeError(cause) if isinstance(error, TypeError) else refusal("the graph", cause)
        ) from None
    return from_attributed("the graph", graph.edges(data=True), request, graph)


def from_edge_view(view: Any, request: Request) -> _native.Table:
    """`graph.edges`, called or not. It lists an undirected edge once."""
    kinds = ("EdgeView", "EdgeDataView", "MultiEdgeView", "MultiEdgeDataView")
    undirected = is_a(view, VIEWS, *kinds) and request.options.get("undirected") is not False
    is_multi = is_a(view, VIEWS, "OutMultiEdgeView", "OutMultiEdgeDataView")
    request = as_graph(request, undirected=undirected, is_multi=is_multi)
    # Only a view that has not been called has keys, which would pass for weights.
    edges = view() if callable(view) else view
    has_sides = undirected and request.options.get("bipartite")
    if has_sides and (both := {edge[0] for edge in edges} & {edge[1] for edge in edges}):
        cause = f"{both.pop()!r} is on both sides, as undirected edges come in any order"
        raise refusal("the edges", f"{cause}; give edges(users), or leave out bipartite")
    if isinstance(next(iter(edges), (None,))[-1], dict):
        return from_attributed("the edges", edges, request)
    has_keys = getattr(edges, "keys", False) is True
    return request.edges("the edges", (edge[:2] + edge[3:] if has_keys else edge for edge in edges))


def from_igraph(graph: Any, request: Request) -> _native.Table:
    request.refuse(["bipartite"], "a graph's nodes are its own")
    # The second is where igraph keeps the nodes of a graph from networkx.
    naming = next((it for it in ("name", "_nx_name") if it in graph.vs.attributes()), None)
    names = graph.vs[naming] if naming else range(graph.vcount())
    if None in names or len(set(names)) < len(names):
        cause = (
            f"each vertex needs a name of its own; after del graph.vs[{naming!r}] they go by number"
        )
        raise refusal("the graph", cause)
    edges = (
        (
            names[it.source],
            names[it.target],
            {k: v for k, v in it.attributes().items() if v is not None},
        )
        for it in graph.es
    )
    request = as_graph(request, undirected=not graph.is_directed(), is_multi=graph.has_multiple())
    return from_attributed("the graph", edges, request, names)


def from_scipy(matrix: Any, request: Request) -> _native.Table:
    entries = matrix.tocoo(copy=True)
    entries.data = _widened(entries.data)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    return _from_entries(matrix.shape, (entries.row, entries.col, entries.data), request)


def from_array(array: Any, request: Request) -> _native.Table:
    # Unlike an array, a numpy.matrix has rows that are matrices again.
    array = array.A if hasattr(array, "A") else array
    (height, width), name = array.shape, "the {} by {} array".format(*array.shape)
    is_numeric, options = array.dtype.kind in "biuf", request.options
    # A weight is never 0, so zeros beyond the endpoints show a matrix.
    has_zeros = (
        is_numeric
        and width > 2
        and (array[:, 2] == 0).any()
        and not options.get("skip_bad_weights")
    )
    fits = {
        "edges": width <= WIDEST_ROW,
        "edge-index": height == 2 and (array.dtype.kind in "iuf" or width > WIDEST_ROW),
        "matrix": is_numeric
        and (height == width or options.get("bipartite") and (width > WIDEST_ROW or has_zeros)),
    }
    said = request.shape or "names" in options and "matrix"
    readings = (
        [said] if said else [it for it in fits if fits[it]] or ["matrix" if is_numeric else "edges"]
    )
    if len(readings) > 1:
        raise doubt(name, readings)
    if readings == ["matrix"]:
        array = array.filled(0) if hasattr(array, "mask") else array
        places = ((array < 0) | (array > 0)).nonzero()
        return _from_entries(array.shape, (*places, _widened(array[places])), request)
    if readings not in (["edges"], ["edge-index"]):
        raise refusal(name, f"for {readings[0]}, give its tolist()")
    return request.edges("the rows", array if readings == ["edges"] else array.T)


def _widened(values: Any) -> Any:
    """Narrow floats as they print: 0.1, where a cast gives 0.10000000149."""
    is_narrow = values.dtype.kind == "f" and values.dtype.itemsize < 8
    return (values.astype(str) if is_narrow else values).astype(float)


def _from_entries(
    shape: tuple[int, int], entries: tuple[Any, ...], request: Request
) -> _native.Table:
    (height, width), given = shape, request.options.get("names")
    if height != width and not request.options.get("bipartite"):
        raise InvalidError(f"the matrix is {height} by {width}; give bipartite=True")
    rows, columns = map(range, shape) if given is None else [list(given)] * 2
    if not len(set(rows)) == len(rows) == height or len(columns) != width:
        raise InvalidError("names must have one distinct name for each row of a square matrix")
    starts = range(0, len(entries[0]), ROWS_AT_ONCE)
    parts = (
        zip(*(it[at : at + ROWS_AT_ONCE].tolist() for it in entries), strict=True) for at in starts
    )
    edges = (
        (rows[row], columns[column], value) for row, column, value in chain.from_iterable(parts)
    )
    return as_graph(request).having(names=None).edges("the matrix", edges, rows, columns)
