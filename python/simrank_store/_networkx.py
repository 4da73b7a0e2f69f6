"""The networkx backend: `nx.simrank_similarity(G, backend="simrank_store")`.

networkx finds this module by its entry point, and calls the functions that have no underscore.
"""

import math
import weakref
from collections.abc import Hashable
from numbers import Real
from typing import Any

import networkx as nx

from ._scores import Adjacency, Row, Scores

# All pairs of a larger graph would take over 250 MB as dicts.
_MOST_NODES_FOR_DICTS = 2000
# On a graph of this size, networkx takes about ten milliseconds for an iteration.
_MOST_NODES_TO_ITERATE = 500
_MOST_DAMPING = 0.99
_FINEST, _COARSEST = 1e-10, 0.1

# The last work for each graph, by its id. It goes when the graph does.
_known: dict[int, Scores] = {}


def convert_from_nx(graph: Any, *arguments: object, **keywords: object) -> Any:
    """Nothing is converted: networkx would keep the result, even after a weight has changed."""
    return graph


def convert_to_nx(result: Any, *arguments: object, **keywords: object) -> Any:
    return result


def simrank_similarity(
    G: Any,
    source: Hashable = None,
    target: Hashable = None,
    importance_factor: float = 0.9,
    max_iterations: int = 1000,
    tolerance: float = 1e-4,
) -> Any:
    """As networkx's, except that every score is within `tolerance`, or 1e-10, of the true one."""
    # Otherwise the next call would warn that a cached graph may be stale.
    (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).pop("simrank_store", None)
    for role, node in [("Source", source), ("Target", target)]:
        if node is not None and node not in G:
            raise nx.NodeNotFound(f"{role} node {node} not in G")

    def by_networkx() -> Any:
        own = nx.simrank_similarity.orig_func
        return own(G, source, target, importance_factor, max_iterations, tolerance)

    edges = _read(G)
    if edges is None or not _are_in_range(importance_factor, max_iterations, tolerance):
        return by_networkx()
    # Its iteration k moves no score by more than the factor's kth power.
    if importance_factor ** (max_iterations - 1) > tolerance and len(G) <= _MOST_NODES_TO_ITERATE:
        by_networkx()  # for its ExceededMaxIterations

    scores = Scores(edges, float(importance_factor), min(max(float(tolerance), _FINEST), _COARSEST))
    if (known := _known.get(id(G))) is None:
        weakref.finalize(G, _known.pop, id(G), None)
    elif known.inputs == scores.inputs:
        scores = known
    _known[id(G)] = scores
    nodes = edges.nodes
    if source is not None:
        row = scores.row(scores.places[source])
        if target is not None:
            return row[scores.places[target]]
        return dict(zip(nodes, row.tolist(), strict=True))
    if len(nodes) > _MOST_NODES_FOR_DICTS:
        return {node: Row(scores, place) for place, node in enumerate(nodes)}
    rows = zip(nodes, scores.all_rows, strict=True)
    return {node: dict(zip(nodes, row.tolist(), strict=True)) for node, row in rows}


def _are_in_range(damping: Any, iterations: Any, tolerance: Any) -> bool:
    are_numbers = all(isinstance(value, Real) for value in (damping, iterations, tolerance))
    return are_numbers and 0 < damping <= _MOST_DAMPING and iterations > 1 and tolerance >= 0


def _read(graph: Any) -> Adjacency | None:
    """None if a weight is negative, or no finite number."""
    edges, is_multigraph = Adjacency(list(graph), [], [], []), graph.is_multigraph()
    adjacency = dict(graph.adjacency())
    try:
        for node in edges.nodes:
            near = adjacency[node]
            edges.degrees.append(len(near))
            edges.targets.extend(near)
            if is_multigraph:
                parallel = (keyed.values() for keyed in near.values())
                edges.weights.extend(
                    float(sum(edge.get("weight", 1) for edge in some)) for some in parallel
                )
            else:
                edges.weights.extend([float(edge.get("weight", 1)) for edge in near.values()])
    except (TypeError, ValueError, OverflowError):
        return None
    is_usable = min(edges.weights, default=0) >= 0 and math.isfinite(sum(edges.weights))
    return edges if is_usable else None
