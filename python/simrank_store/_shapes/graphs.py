"""Graphs of networkx and igraph."""

from collections.abc import Iterable, Iterator
from typing import Any

from .. import _native
from .._errors import InputError, InvalidError
from .request import Request, add_nodes, add_rows, is_a, refusal

VIEWS = "networkx.classes.reportviews"


def graph_table(
    name: str, request: Request, *, undirected: bool = False, is_multi: bool = False
) -> _native.Table:
    """A table for edges whose weights and times are attributes, and no columns."""
    request.refuse(("source", "target"), "a graph's edges have their own ends")
    request.refuse_names()
    return request.table(
        name,
        undirected=request.options.get("undirected") or undirected,
        repeats=request.options.get("repeats") or ("sum" if is_multi else None),
        weight_column=None,
        time_column=None,
    )


def add_attributed(table: _native.Table, edges: Iterable[Any], request: Request) -> _native.Table:
    """Edges that each end in a dict of attributes. One that lacks a weight weighs 1."""
    weight, time = request.options.get("weight_column"), request.options.get("time_column")
    has_weights = False

    def rows() -> Iterator[tuple[Any, ...]]:
        nonlocal has_weights
        for source, target, *_, attributes in edges:
            has_weights = has_weights or weight in attributes
            amount = attributes.get(weight or "weight", 1) if request.is_weighted else 1
            yield (source, target, amount) + (() if time is None else (attributes.get(time),))

    add_rows(table, rows())
    if weight is not None and not has_weights:
        raise InvalidError(f"no edge has the attribute {weight!r}")
    return table


def from_networkx(graph: Any, request: Request) -> _native.Table:
    request.refuse(["bipartite"], "a graph's nodes are its own")
    undirected, is_multi = not graph.is_directed(), graph.is_multigraph()
    table = graph_table("the graph", request, undirected=undirected, is_multi=is_multi)
    try:
        add_nodes(table, graph)
    except (TypeError, InputError) as error:
        # 1 and "1" are two nodes, and must stay so.
        naming = "str" if len(set(map(str, graph)) - {""}) == len(graph) else "repr"
        cause = "its nodes must be all integers or all strings, and fit for names"
        cause += f"; give networkx.relabel_nodes(graph, {naming})"
        if all(isinstance(node, str) for node in graph):
            raise
        if isinstance(error, TypeError):
            raise TypeError(f"the graph: {cause}") from None
        raise refusal("the graph", cause) from None
    return add_attributed(table, graph.edges(data=True), request)


def from_edge_view(view: Any, request: Request) -> _native.Table:
    """`graph.edges`, called or not. It lists an undirected edge once."""
    kinds = ("EdgeView", "EdgeDataView", "MultiEdgeView", "MultiEdgeDataView")
    undirected = is_a(view, VIEWS, *kinds) and request.options.get("undirected") is not False
    is_multi = is_a(view, VIEWS, "OutMultiEdgeView", "OutMultiEdgeDataView")
    table = graph_table("the edges", request, undirected=undirected, is_multi=is_multi)
    # Only a view that has not been called has keys, which would pass for weights.
    edges = view() if callable(view) else view
    has_sides = undirected and request.options.get("bipartite")
    if has_sides and (both := {edge[0] for edge in edges} & {edge[1] for edge in edges}):
        cause = f"{both.pop()!r} is on both sides, as undirected edges come in any order"
        raise refusal("the edges", f"{cause}; give edges(users), or leave out bipartite")
    if isinstance(next(iter(edges), (None,))[-1], dict):
        return add_attributed(table, edges, request)
    request.refuse(("weight_column", "time_column"), "give edges(data=True) for attributes")
    has_keys = getattr(edges, "keys", False) is True
    return add_rows(table, (edge[:2] + edge[3:] if has_keys else edge for edge in edges))


def from_igraph(graph: Any, request: Request) -> _native.Table:
    request.refuse(["bipartite"], "a graph's nodes are its own")
    undirected, is_multi = not graph.is_directed(), graph.has_multiple()
    table = graph_table("the graph", request, undirected=undirected, is_multi=is_multi)
    # The second is where igraph keeps the nodes of a graph from networkx.
    naming = next((it for it in ("name", "_nx_name") if it in graph.vs.attributes()), None)
    names = graph.vs[naming] if naming else range(graph.vcount())
    if None in names or len(set(names)) < len(names):
        cause = (
            f"each vertex needs a name of its own; after del graph.vs[{naming!r}] they go by number"
        )
        raise refusal("the graph", cause)
    add_nodes(table, names)

    def edge(own: Any) -> tuple[Any, ...]:
        attributes = {key: value for key, value in own.attributes().items() if value is not None}
        return names[own.source], names[own.target], attributes

    return add_attributed(table, map(edge, graph.es), request)
