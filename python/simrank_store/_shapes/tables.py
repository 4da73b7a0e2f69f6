"""Whatever has titles: frames, Arrow tables, and rows with keys."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from .. import _native
from .._runtime.jobs import Runner
from .request import COLUMN_OPTIONS, WIDEST_ROW, Request, chunks

FIRST_ROWS, FIRST_CELLS = 1000, 200_000


def _table(name: str, titles: Sequence[Any], request: Request) -> _native.Table:
    """An option is a title before it is a number."""
    request.refuse_names()
    given = {it: request.options.get(it) for it in COLUMN_OPTIONS}
    places = {
        it: f'"{title}"' if isinstance(title, str) else titles.index(title) + 1
        for it, title in given.items()
        if title is not None and title in titles
    }
    weighted = request.options.get("weighted", request.shape == "matrix" or None)
    return request.having(weighted=weighted, **places).table(name)


def _look(
    table: _native.Table, titles: Sequence[Any], rows: Iterable[Any]
) -> tuple[list[int], list[Any]]:
    """The columns that count, and the rows that it has taken to find them."""
    count = max(2, min(FIRST_ROWS, FIRST_CELLS // max(len(titles), 1)))
    first = list(islice(rows, count))
    plain = [
        it if isinstance(it, int | float) or hasattr(it, "__index__") else str(it) for it in titles
    ]
    return table.look(plain, first, len(first) == count), first


def from_titled(
    name: str, titles: Sequence[Any], rows: Iterable[Any], request: Request
) -> _native.Table:
    table, rest = _table(name, titles, request), iter(rows)
    for chunk in chunks(chain(_look(table, titles, rest)[1], rest)):
        table.add(chunk)
    return table


def from_arrow(edges: Any, request: Request) -> _native.Table:
    table = _table("the table", getattr(getattr(edges, "schema", None), "names", []), request)
    stream = edges.__arrow_c_stream__()
    Runner()(lambda: table.add_arrow(stream))
    return table


def from_polars(frame: Any, request: Request) -> _native.Table:
    table = _table("the frame", frame.columns, request)
    used = frame[:, _look(table, frame.columns, frame.head(FIRST_ROWS).iter_rows())[0]]
    # Arrow lacks these two types.
    used = used.cast(
        {it: str for it, kind in used.schema.items() if str(kind) in ("Null", "Int128", "UInt128")}
    )
    Runner()(lambda: table.add_arrow(used.__arrow_c_stream__()))
    return table


def from_pandas(frame: Any, request: Request) -> _native.Table:
    frame = frame.T if request.shape == "edge-index" else frame
    if not request.shape and _is_matrix(frame):
        request = request.having(input_format="matrix")
    titles, index = frame.columns.get_level_values(-1).tolist(), frame.index
    axes = str(index.name), str(frame.columns.names[-1])
    if request.shape == "matrix" and _native.are_two_kinds(*axes):
        request = request.unless_said(bipartite=True)
    if request.shape == "matrix" and index.dtype.kind in "iu":
        # read_csv makes numbers of the rows' names, and leaves the same titles as text.
        numbers = {str(it): it for it in index}
        titles = [numbers.get(it, it) for it in titles]
    names = [it for it in index.names if it is not None and it not in titles]
    if names:
        frame = frame.set_axis(range(len(titles)), axis=1).reset_index(names, allow_duplicates=True)
    elif _has_row_names(frame, request):
        names, frame = (
            [""],
            frame.set_axis(range(len(titles)), axis=1).reset_index(allow_duplicates=True),
        )
    if names and request.shape == "matrix":
        request, titles = request.having(source=1), [f"{names[0]}", *titles]
    else:
        titles = [*names, *titles]
    table = _table("the frame", [] if names and request.shape == "matrix" else titles, request)
    used = _look(table, titles, frame.head(FIRST_ROWS).itertuples(index=False, name=None))[0]
    part = frame.iloc[:, used].set_axis(map(str, range(len(used))), axis=1).reset_index(drop=True)
    for title, kind in part.dtypes.items():
        # Arrow does not tell the type of categories in full: periods would pass for numbers.
        if kind == "category" and str(kind.categories.dtype).startswith("period"):
            part[title] = part[title].astype(kind.categories.dtype)
    stream = None
    # Without pyarrow, or with mixed types, the values go one by one.
    with suppress(
        ImportError, AttributeError, TypeError, ValueError, OverflowError, NotImplementedError
    ):
        stream = part.__arrow_c_stream__()
    if stream is not None:
        Runner()(lambda: table.add_arrow(stream))
        return table
    columns = (
        frame.iloc[:, at].array if at in used else [None] * len(frame) for at in range(len(titles))
    )
    for chunk in chunks(zip(*columns, strict=True)):
        table.add(chunk)
    return table


def _is_matrix(frame: Any) -> bool:
    """A pivot table names both axes, and an adjacency frame has the same labels on both."""
    if frame.index.nlevels > 1 or frame.empty or any(it.kind not in "biuf" for it in frame.dtypes):
        return False
    titles = list(map(str, frame.columns))
    if frame.index.name is not None and frame.columns.names[-1] is not None:
        return not _native.are_titles(titles)
    is_square = len(frame) == len(titles) and set(map(str, frame.index)) == set(titles)
    return is_square and (len(titles) > WIDEST_ROW or titles != list(map(str, range(len(titles)))))


def _has_row_names(frame: Any, request: Request) -> bool:
    """Whether an index without a name is more than what is left of the rows' numbers."""
    if frame.empty or frame.index.nlevels > 1 or frame.dtypes.iloc[0].kind not in "biuf":
        return False
    if frame.index.dtype.kind not in "iu":
        return frame.index.name is None
    first = frame.iloc[:, 0]
    has_ids = first.is_unique and first.max() > 1 and not _is_matrix(frame)
    return (
        request.shape == "matrix" and not has_ids and list(frame.index) != list(range(len(frame)))
    )
