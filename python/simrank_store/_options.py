"""The keyword arguments, and the types of other arguments."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from datetime import date, timedelta
from typing import Any, Literal, TypedDict

Node = str | int
Path = str | os.PathLike[str]
# Unix seconds, ISO 8601, or a date or datetime. One without a zone is UTC.
Time = date | str | float
# A commit's number, or a date as for `Time`.
Point = int | date | str
# Seconds, or a text such as "30d".
Span = timedelta | str | float
# By default a bar shows in a terminal or a notebook. A function gets the columns done and in all.
Progress = bool | Callable[[int, int], object] | None
# A path, or an open file's name and a function that reads from it.
Source = str | tuple[str, Callable[[int], Any]]
# Names, and the three arrays of a frame or of a sparse matrix.
Buffers = tuple[list[Node], bytearray, bytearray, bytearray]
RankingName = Literal["mean", "votes"]
FrameLibrary = Literal["pandas", "polars", "pyarrow"]


class ReadOptions(TypedDict, total=False):
    """How to read edges. A column is a title, or a number from 1."""

    source: Hashable
    target: Hashable
    weight_column: Hashable
    # The words that the column of weights holds, and what each weighs.
    weights: Mapping[str, float] | str | None
    min_weight: float | None
    # What separates the items, where a target is a text that lists several.
    split: str | None
    time_column: Hashable
    time_format: str | None
    no_times: bool
    repeats: Literal["last", "sum", "max"] | None
    # Whether the edges are for a window or a half-life. If not, their repeats need not be kept.
    events: bool | None
    reverse: bool
    undirected: bool | None
    # Whether the two columns hold two kinds of node, or one. By default their titles say.
    bipartite: bool | None
    directed: bool
    integer_ids: bool
    skip_bad_weights: bool
    skip_missing_ids: bool
    keep_missing_ids: bool
    input_format: str | None
    # For files.
    sheet: str | None
    header: bool | None
    delimiter: str | None
    encoding: str | None
    hashtags: bool
    node_names: str | None
    # False makes every edge weigh 1.
    weighted: bool
    # For a square SciPy or NumPy matrix, its nodes in order.
    names: Iterable[Node] | None


class _Common(TypedDict, total=False):
    measure: Literal["linear", "jeh-widom"] | None
    ranking: RankingName | None
    damping: float | None
    tolerance: float | None
    window: Span | None
    half_life: Span | None
    history: Span | None
    prune: bool | None
    watch: Iterable[Node] | None
    on_demand: bool
    threads: int
    disk_limit: int | None
    queue_limit: int | None
    progress: Progress


class OpenOptions(_Common, total=False):
    """A store's settings, and what its calls may use. An existing store's settings must match."""

    undirected: bool | None
    bipartite: bool | None


class FarTimeOptions(TypedDict, total=False):
    """Accept times that are far ahead of all the others, or drop them. By default they are errors."""

    force: bool
    skip_far_times: bool


class BuildOptions(ReadOptions, _Common, FarTimeOptions, total=False):
    """How to read the edges, and the new store's settings."""


class BatchOptions(FarTimeOptions, total=False):
    """The options that decide what a batch does to the graph."""

    prune: bool


class CommitOptions(BatchOptions, total=False):
    """The options of one commit."""

    cursor: bytes | str | None
    show_changes: float | None
    dry_run: bool
    no_sync: bool


class AccuracyOptions(TypedDict, total=False):
    """Whether scores come from the graph, and how far a normalised one may be off."""

    exact: bool
    within: float | None


class PairOptions(AccuracyOptions, total=False):
    """The same with filters, which apply before a list is cut at k."""

    where: Mapping[str, object] | None
    prefix: str | None
    among: Iterable[Node] | None
    except_: Iterable[Node] | None
    unlinked: bool
    filter: Callable[[Any], object] | None
    min_degree: int
    min_shared: int


class SearchOptions(PairOptions, total=False):
    """The same for a list of matches, and how it is ranked and filled."""

    min: float | None
    offset: int
    ranking: RankingName | None
    include_own: bool
    at_most: Mapping[str, int] | None
    fill: Literal["popular", "attributes"] | None
    skip_unknown: bool


def only(kind: type, options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in kind.__annotations__}


def checked(kind: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as the native part takes them, if `kind` has them all."""
    for name in options.keys() - kind.__annotations__.keys():
        known = ", ".join(sorted(kind.__annotations__))
        raise TypeError(f"unexpected keyword argument {name!r}; the options are {known}")
    return {name: _plain(name, value) for name, value in options.items() if value is not None}


def span_text(span: object) -> str:
    if isinstance(span, str):
        return span
    return f"{span.total_seconds() if isinstance(span, timedelta) else span}s"


def _plain(name: str, value: object) -> object:
    if name in ("window", "half_life", "history"):
        return span_text(value)
    if name in ("source", "target", "weight_column", "time_column"):
        return str(value)
    if name == "weights" and isinstance(value, Mapping):
        return [(str(word), weight) for word, weight in value.items()]
    return value.encode() if name == "cursor" and isinstance(value, str) else value
