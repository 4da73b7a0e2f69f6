"""Frames that are matrices, with a node for each row and for each column."""

from typing import Any

from .. import _native
from .matrices import from_dense
from .request import Request, refusal


def from_pivot(frame: Any, request: Request) -> _native.Table:
    request.refuse_names()
    frame = _with_row_names(frame, request)
    if any(kind.kind not in "biuf" for kind in frame.dtypes):
        cause = "a matrix holds only numbers; in a pandas frame, set_index() takes the rows' names"
        raise refusal("the frame", cause)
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


def _with_row_names(frame: Any, request: Request) -> Any:
    """Polars has no index, and reset_index() moves the rows' names to the first column too."""
    if frame.empty or frame.index.name is not None or frame.index.dtype.kind not in "iu":
        return frame
    title, first = frame.columns[0], frame.iloc[:, 0]
    if first.dtype.kind not in "biuf":
        # One bad cell makes text of a column of numbers.
        numbers = sum(not isinstance(it, str) or it.replace(".", "").isdigit() for it in first)
        are_names = first.notna().all() and (is_title_of_ids(title) or 2 * numbers < len(first))
        return frame.set_index(title) if are_names else frame
    if not isinstance(title, str) or title in map(str, frame.index):
        return frame
    # As in a file, the columns' names serve for the rows of a square.
    is_square = (
        len(frame) == frame.shape[1]
        and not request.options.get("bipartite")
        and set(frame.index) == set(range(len(frame)))
    )
    if is_title_of_ids(title) or first.dropna().is_unique and first.gt(1).any():
        naming = "set_axis(frame.columns)" if is_square else "rename_axis('row')"
        raise refusal(
            "the frame",
            f"if {title!r} holds the rows' ids, give a pandas frame after set_index({title!r}); "
            f"if it is a target, after {naming}",
        )
    return frame.set_axis(frame.columns[frame.index]) if is_square else frame


def is_title_of_ids(title: object) -> bool:
    return _native.are_titles([str(title), "item", "target"])
