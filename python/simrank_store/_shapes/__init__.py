"""Edges from what people hold in memory. No other package is imported for that.

Each reader only turns its shape into rows, which the library's table judges as it does a file's.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from .. import _native
from .frames import from_arrow, from_pandas
from .graphs import from_edge_view, from_igraph, from_networkx
from .matrices import from_array, from_scipy
from .plain import from_iterable, from_mapping
from .request import Request, is_a
from .series import from_series

__all__ = ["Request", "table_of"]


def table_of(edges: Any, request: Request) -> _native.Table:
    if is_a(edges, "pandas", "DataFrame"):
        return from_pandas(edges, request)
    if is_a(edges, "pandas", "Series"):
        return from_series(edges, request)
    if is_a(edges, "networkx", "Graph"):
        return from_networkx(edges, request)
    if is_a(edges, "networkx.classes.reportviews", "OutEdgeView", "OutEdgeDataView"):
        return from_edge_view(edges, request)
    if is_a(edges, "igraph", "Graph"):
        return from_igraph(edges, request)
    if is_a(edges, "scipy.sparse", "sparray", "spmatrix"):
        return from_scipy(edges, request)
    if hasattr(edges, "__arrow_c_stream__"):
        return from_arrow(edges, request)
    if hasattr(edges, "__array__") and getattr(edges, "ndim", None) == 2:
        return from_array(edges.__array__(), request)
    if isinstance(edges, Mapping):
        return from_mapping(edges, request)
    if not isinstance(edges, Iterable):
        raise TypeError(f"cannot read edges from a {type(edges).__name__}; see read_edges")
    return from_iterable(edges, request)
