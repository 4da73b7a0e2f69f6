"""Matrices and arrays of SciPy and NumPy."""

from collections.abc import Sequence
from typing import Any

from .. import _native
from .._errors import InvalidError
from .request import COLUMN_OPTIONS, ROWS_AT_ONCE, Request, add_nodes, add_rows, doubt, refusal

# A row of edges holds at most a source, a target, a weight and a time.
WIDEST_ROW = 4


def widened(array: Any) -> Any:
    """Narrow floats as they print: 0.1, where a cast gives 0.10000000149."""
    is_narrow = array.dtype.kind == "f" and array.dtype.itemsize < 8
    return array.astype(str).astype(float) if is_narrow else array


def from_scipy(matrix: Any, request: Request) -> _native.Table:
    names = _names(matrix.shape, request)
    entries = matrix.tocoo(copy=True)
    entries.data = widened(entries.data).astype(float)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    return _from_entries("the matrix", names, (entries.row, entries.col), entries.data, request)


def from_array(array: Any, request: Request) -> _native.Table:
    # Unlike an array, a numpy.matrix has rows that are matrices again.
    array = array.A if hasattr(array, "A") else array
    if array.ndim != 2:
        raise refusal("the array", "its rows must be equally long")
    name = "the {} by {} array".format(*array.shape)
    readings = [request.shape] if request.shape else _readings(array, request)
    if len(readings) > 1:
        raise doubt(name, readings)
    if readings == ["matrix"]:
        return from_dense("the matrix", _names(array.shape, request), array, request)
    if readings not in (["edges"], ["edge-index"]):
        raise refusal(name, f"for {readings[0]}, give its tolist()")
    request.refuse(COLUMN_OPTIONS, "rows are (source, target[, weight[, time]])")
    request.refuse_matrix_options()
    return add_rows(request.table("the rows"), array if readings == ["edges"] else array.T)


def _readings(array: Any, request: Request) -> list[str]:
    (height, width), options = array.shape, request.options
    if options.get("names") is not None:
        return ["matrix"]
    if array.dtype.kind not in "biuf":
        return ["edge-index" if height == 2 and width > WIDEST_ROW else "edges"]
    # A weight is never 0, so zeros beyond the endpoints show a matrix.
    has_zeros = width > 2 and (array[:, 2] == 0).any() and not options.get("skip_bad_weights")
    may_have_sides = options.get("bipartite") and (width > WIDEST_ROW or has_zeros)
    fits = {
        "edges": width <= WIDEST_ROW,
        "edge-index": height == 2 and array.dtype.kind != "b",
        "matrix": height == width or may_have_sides,
    }
    return [reading for reading, does in fits.items() if does] or ["matrix"]


def _names(shape: tuple[int, int], request: Request) -> list[Sequence[Any]]:
    """Those of the rows, and of the columns."""
    (height, width), given = shape, request.options.get("names")
    if height != width and not request.options.get("bipartite"):
        raise InvalidError(f"the matrix is {height} by {width}; give bipartite=True")
    if given is None:
        return [range(height), range(width)]
    names = list(given)
    if not len(set(names)) == len(names) == height == width:
        raise InvalidError("names must have one distinct name for each row of a square matrix")
    return [names, names]


def from_dense(
    name: str, names: list[Sequence[Any]], array: Any, request: Request
) -> _native.Table:
    """0 and NaN are no edges."""
    places = ((array < 0) | (array > 0)).nonzero()
    return _from_entries(name, names, places, widened(array[places]).astype(float), request)


def _from_entries(
    name: str, names: list[Sequence[Any]], places: Sequence[Any], values: Any, request: Request
) -> _native.Table:
    request.refuse(COLUMN_OPTIONS, "a matrix has its weights at row i, column j")
    table = request.table(name)
    add_nodes(table, names[0])
    add_nodes(table, names[1], are_targets=True)
    for start in range(0, len(values), ROWS_AT_ONCE):
        part = slice(start, start + ROWS_AT_ONCE)
        ends = [[names[side][at] for at in places[side][part].tolist()] for side in (0, 1)]
        weights = [values[part].tolist()] if request.is_weighted else []
        add_rows(table, zip(*ends, *weights, strict=True))
    return table
