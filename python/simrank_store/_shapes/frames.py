"""Frames and series of pandas, and whatever speaks Arrow."""

from contextlib import suppress
from typing import Any

from .. import _native
from .._errors import InputError
from .._jobs import Runner
from .matrices import WIDEST_ROW, from_dense, widened
from .plain import from_counts, from_iterable, from_neighbours, is_collection
from .request import COLUMN_OPTIONS, Request, add_columns, doubt, is_a, refusal

FRAME_ROWS_AT_ONCE = 1 << 19


def from_arrow(edges: Any, request: Request) -> _native.Table:
    if request.shape == "matrix" and hasattr(edges, "to_pandas") and hasattr(edges, "columns"):
        return _from_matrix(edges.to_pandas(), request)
    if request.shape not in (None, "edges"):
        raise refusal(
            "the table", f"it is read as one edge a row; for {request.shape}, give a pandas frame"
        )
    if is_a(edges, "pyarrow", "Table"):
        edges = _with_counted_index(edges)
    stream = _native.ArrowStream(edges.__arrow_c_stream__())
    table, places = _titled_table("the table", stream.titles(), request)
    Runner()(lambda: table.add_arrow(stream, places))
    return table


def _titled_table(
    name: str, titles: list[Any], request: Request
) -> tuple[_native.Table, list[int | None]]:
    """Where the titles leave the endpoints in doubt, the frame may also be a pivot table."""
    try:
        return request.titled_table(name, titles)
    except InputError as error:
        if len(titles) > 3 and not (request.shape or any(map(request.options.get, COLUMN_OPTIONS))):
            pivot = f'if it has a row of numbers for each {titles[0]!r}, give input_format="matrix"'
            error.args = (f"{error}; {pivot}",)
        raise


def _with_counted_index(table: Any) -> Any:
    """pandas stores an index that counts in equal steps by its start and step alone."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
            values = range(index["start"], index["stop"], index["step"])
            if len(values) != len(table):
                cause = f"its index {index['name']!r} was lost; reset_index() before converting"
                raise refusal("the table", cause)
            return table.add_column(0, str(index["name"]), [values])
    return table


def from_pandas(frame: Any, request: Request) -> _native.Table:
    if (request.shape or _shape_of(frame)) == "matrix":
        return _from_matrix(frame, request)
    if request.shape in ("baskets", "adjacency-list"):
        if not frame.empty and frame.isin([0, 1]).all(axis=None):
            cause = 'it holds only 0 and 1; give input_format="matrix" and bipartite=True'
            raise refusal("the frame", cause)
        return from_iterable((row.dropna().tolist() for _, row in frame.iterrows()), request)
    if request.shape == "edge-index":
        frame = frame.T
    if named := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(named)
    table, columns = _titled_table("the frame", list(frame.columns), request)
    used = [at for at in columns if at is not None]
    places = [None if at is None else used.index(at) for at in columns]
    for start in range(0, len(frame), FRAME_ROWS_AT_ONCE):
        part = frame.iloc[start : start + FRAME_ROWS_AT_ONCE, used]
        _add_part(table, part.set_axis(map(str, used), axis=1).reset_index(drop=True), places)
    return table


def _shape_of(frame: Any) -> str:
    height, width = frame.shape
    if frame.index.nlevels > 1 or frame.empty or any(it.kind not in "biuf" for it in frame.dtypes):
        return "edges"
    has_titles = _native.are_titles([str(label) for label in frame.columns])
    is_pivot = frame.index.name is not None and frame.columns.names[-1] is not None
    if is_pivot and not has_titles:
        return "matrix"
    if height == width and set(map(str, frame.index)) == set(map(str, frame.columns)):
        is_unlabelled = list(frame.columns) == list(range(width))
        if not is_unlabelled or width > WIDEST_ROW:
            return "matrix"
        is_doubtful = (
            width > 2 or frame.isin([0, 1]).all(axis=None) or not frame.to_numpy(na_value=0).trace()
        )
    else:
        # Ids are seldom 0 or missing, and a matrix's cells mostly are.
        is_sparse = width > 2 and (frame.iloc[:, :2].fillna(0).eq(0).mean() >= 1 / 3).all()
        has_row_names = frame.index.name is None and frame.index.inferred_type == "string"
        is_doubtful = is_pivot or not has_titles and (has_row_names or is_sparse and height > 3)
    if is_doubtful:
        raise doubt("the frame", ["edges", "matrix"])
    return "edges"


def _from_matrix(frame: Any, request: Request) -> _native.Table:
    request.refuse_names()
    frame = _with_row_names(frame)
    if any(kind.kind not in "biuf" for kind in frame.dtypes):
        raise refusal("the frame", "a matrix holds only numbers; set_index() takes the rows' names")
    # A pivot table of a list of values has their name above each column's.
    rows, columns = frame.index.tolist(), frame.columns.get_level_values(-1).tolist()
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        raise refusal("the frame", "each row and each column of a matrix needs a name of its own")
    if rows[-1:] == columns[-1:] == ["All"]:
        raise refusal("the frame", "its last row and column are totals; make it without margins")
    # Read from a file, the columns' names are text even where the rows' are numbers.
    by_text = {str(row): row for row in rows}
    is_square = by_text.keys() == set(map(str, columns))
    if is_square and not request.options.get("bipartite"):
        columns = [by_text[str(column)] for column in columns]
    are_two_kinds = frame.index.name != frame.columns.names[-1] and frame.columns.names[-1]
    shared = [row for row in set(rows) & set(columns) if not isinstance(row, str)]
    if shared and (are_two_kinds or not is_square) and not request.says_sides:
        raise refusal(
            "the frame",
            f"{min(shared)} names a row and a column; give bipartite=True if those are different "
            "things, such as a user and an item, or bipartite=False if they are one node",
        )
    values = frame.to_numpy(na_value=0)
    values = values.astype(float) if values.dtype == object else values
    return from_dense("the frame", [rows, columns], values, request)


def _with_row_names(frame: Any) -> Any:
    """Polars has no index, and reset_index() moves the rows' names to the first column too."""
    if frame.empty or frame.index.name is not None or list(frame.index) != list(range(len(frame))):
        return frame
    title, first = frame.columns[0], frame.iloc[:, 0]
    if first.dtype.kind not in "biuf":
        # One bad cell makes text of a column of numbers.
        are_names = all(isinstance(it, str) and not it.replace(".", "").isdigit() for it in first)
        return frame.set_index(title) if are_names else frame
    if not isinstance(title, str) or title in map(str, frame.index):
        return frame
    if _native.are_titles([title, "item"]) or first.dropna().is_unique and first.gt(1).any():
        raise refusal(
            "the frame",
            f"if {title!r} holds the rows' ids, give a pandas frame after set_index({title!r}); "
            "if it is a target, after rename_axis('row')",
        )
    return frame


def _add_part(table: _native.Table, part: Any, places: list[int | None]) -> None:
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
        table.add_arrow(_native.ArrowStream(stream), places)
        return
    if weight is not None:
        part = part.assign(**{weight: widened(part[weight].to_numpy())})
    values = part.astype(object).where(part.notna(), None)
    add_columns(table, [None if at is None else values.iloc[:, at].tolist() for at in places])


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
    shape = request.shape
    if shape is None and not all(isinstance(row, dict) for row in series):
        lengths, are_tuples = set(map(len, series)), all(isinstance(it, tuple) for it in series)
        may_be_rows = lengths <= {2, 3, WIDEST_ROW} and (are_tuples or len(lengths) == 1)
        if index.name is not None and not (may_be_rows and are_tuples):
            shape = "adjacency-list"
        elif not may_be_rows or index.name is not None or index.dtype.kind not in "iu":
            wording = {"adjacency-list": "the targets of each node of its index"}
            raise doubt(name, ["adjacency-list", "edges" if may_be_rows else "baskets"], **wording)
    if shape == "adjacency-list" or shape == "baskets" and index.name is not None:
        return from_neighbours(series.items(), name, request)
    return from_iterable(series, request)
