"""Frames of pandas, and whatever speaks Arrow."""

from contextlib import suppress
from typing import Any

from .. import _native
from .._errors import InputError
from .._runtime.jobs import Runner
from .matrices import WIDEST_ROW, widened
from .pivots import from_pivot, is_title_of_ids
from .plain import from_iterable
from .request import COLUMN_OPTIONS, Request, add_columns, doubt, is_a, refusal

FRAME_ROWS_AT_ONCE = 1 << 19


def from_arrow(edges: Any, request: Request) -> _native.Table:
    if request.shape == "matrix" and hasattr(edges, "to_pandas") and hasattr(edges, "columns"):
        return from_pivot(edges.to_pandas(), request)
    if request.shape not in (None, "edges"):
        raise refusal(
            "the table", f"it is read as one edge a row; for {request.shape}, give a pandas frame"
        )
    if is_a(edges, "pyarrow", "Table"):
        edges = _with_counted_index(edges, request)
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
        if len(titles) > 3 and not request.shape:
            pivot = f'if it has a row of numbers for each {titles[0]!r}, give input_format="matrix"'
            error.args = (f"{error}; {pivot}",)
        raise


def _with_counted_index(table: Any, request: Request) -> Any:
    """pandas stores an index that counts in equal steps by its start and step alone."""
    given = [request.options.get(it) for it in COLUMN_OPTIONS]
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
            # The table does not show it, so whoever counts the columns may leave it out.
            is_wanted = index["name"] in given or is_title_of_ids(index["name"])
            if not is_wanted and any(isinstance(it, int) for it in given):
                break
            values = range(index["start"], index["stop"], index["step"])
            if len(values) != len(table):
                cause = f"its index {index['name']!r} was lost; reset_index() before converting"
                raise refusal("the table", cause)
            return table.add_column(0, str(index["name"]), [values])
    return table


def from_pandas(frame: Any, request: Request) -> _native.Table:
    if (request.shape or _shape_of(frame)) == "matrix":
        return from_pivot(frame, request)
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
