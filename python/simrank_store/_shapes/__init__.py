"""Edges from what people hold in memory. No other package is imported for that.

Each function only turns its shape into rows. The library judges those as it does a file's.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from .. import _native
from .graphs import from_array, from_edge_view, from_igraph, from_networkx, from_scipy
from .plain import from_iterable, from_mapping, from_series
from .request import Request, is_a
from .tables import from_arrow, from_pandas, from_polars

__all__ = ["Request", "table_of"]


def table_of(edges: Any, request: Request) -> _native.Table:
    for read, module, names in [
        (from_pandas, "pandas", ["DataFrame"]),
        (from_series, "pandas", ["Series"]),
        (from_polars, "polars", ["DataFrame"]),
        (from_networkx, "networkx", ["Graph"]),
        (from_edge_view, "networkx.classes.reportviews", ["OutEdgeView", "OutEdgeDataView"]),
        (from_igraph, "igraph", ["Graph"]),
        (from_scipy, "scipy.sparse", ["sparray", "spmatrix"]),
    ]:
        if is_a(edges, module, *names):
            return read(edges, request)
    if hasattr(edges, "__arrow_c_stream__"):
        return from_arrow(edges, request)
    if hasattr(edges, "__array__") and getattr(edges, "ndim", None) == 2:
        return from_array(edges if hasattr(edges, "mask") else edges.__array__(), request)
    if isinstance(edges, Mapping):
        return from_mapping(edges, request)
    if not isinstance(edges, Iterable):
        raise TypeError(f"cannot read edges from a {type(edges).__name__}; see read_edges")
    return from_iterable(edges, request)
