"""Series of pandas: a count for each pair, or a list for each node."""

from typing import Any

from .. import _native
from .matrices import WIDEST_ROW, widened
from .plain import from_counts, from_iterable, from_neighbours, is_collection
from .request import Request, doubt


def from_series(series: Any, request: Request) -> _native.Table:
    name, index = "the series", series.index
    if index.nlevels == 2 and series.dtype.kind in "biuf":
        counts = series.dropna()
        weights = widened(counts.to_numpy()).astype(float).tolist()
        return from_counts(zip(counts.index, weights, strict=True), name, request)
    if not all(map(is_collection, series)):
        raise TypeError(
            "a series holds a weight for each (source, target) of its index, or a list of targets "
            "for each source; reset_index() makes any other a frame"
        )
    shape = request.shape or _shape_of_series(series)
    if shape == "adjacency-list" or shape == "baskets" and index.name is not None:
        return from_neighbours(series.items(), name, request)
    return from_iterable(series, request)


def _shape_of_series(series: Any) -> str:
    is_named, has_counted_rows = series.index.name is not None, series.index.dtype.kind in "iu"
    lengths, are_tuples = set(map(len, series)), all(isinstance(it, tuple) for it in series)
    may_be_rows = all(isinstance(row, dict) for row in series) or (
        lengths <= {2, 3, WIDEST_ROW} and (are_tuples or len(lengths) == 1)
    )
    if is_named and not may_be_rows:
        return "adjacency-list"
    if series.empty or may_be_rows and has_counted_rows and not is_named:
        return "edges"
    wording = {"adjacency-list": "the targets of each node of its index"}
    raise doubt("the series", ["adjacency-list", "edges" if may_be_rows else "baskets"], **wording)
