"""Python's own containers: rows, baskets, and dicts of columns or of neighbours."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from .. import _native
from .graphs import add_attributed, graph_table
from .matrices import WIDEST_ROW, from_array
from .request import (
    COLUMN_OPTIONS,
    ROWS_AT_ONCE,
    Request,
    add_columns,
    add_rows,
    chunks,
    doubt,
    refusal,
)


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _listed(value: Any) -> Any:
    return list(value) if is_collection(value) else value


def from_iterable(rows: Iterable[Any], request: Request) -> _native.Table:
    rest = iter(rows)
    head = list(islice(rest, ROWS_AT_ONCE))
    rows, first = chain(head, rest), head[0] if head else None
    if isinstance(first, Mapping):
        return _from_records(rows, head, request)
    if isinstance(first, tuple | list) and len(first) > 2 and isinstance(first[-1], Mapping):
        return add_attributed(graph_table("the rows", request), rows, request)
    shape = request.shape or _shape_of_lists(head, request)
    if shape in ("matrix", "edge-index"):
        import numpy

        return from_array(numpy.array(list(rows)), request)
    request.refuse(COLUMN_OPTIONS, "rows are (source, target[, weight[, time]])")
    request.refuse_matrix_options()
    if request.shape == "baskets":
        baskets = ((number, _listed(items)) for number, items in enumerate(rows, 1))
        return add_rows(request.table("the baskets", bipartite=True), baskets)
    if request.shape == "adjacency-list":
        rows = ((source, targets) for source, *targets in rows)
    return add_rows(request.table("the rows"), rows)


def _shape_of_lists(head: list[Any], request: Request) -> str:
    """Only lists that could not be read as rows of edges are anything else."""
    if not all(isinstance(row, list) for row in head):
        return "edges"
    lengths = set(map(len, head))
    if len(head) == 2 and len(lengths) == 1 and max(lengths) > WIDEST_ROW:
        return "edge-index"
    has_words = any(len(row) > 2 and str(row[2])[:1].isalpha() for row in head)
    are_weights = request.options.get("weights") or request.options.get("skip_bad_weights")
    if len(lengths) > 1 and (lengths - {2, 3, WIDEST_ROW} or has_words and not are_weights):
        raise doubt("the lists", ["baskets", "adjacency-list"])
    return "edges"


def _from_records(rows: Iterable[Any], head: list[Any], request: Request) -> _native.Table:
    """Rows as dicts. The first ones show which keys there are."""
    records = (row for row in head if isinstance(row, Mapping))
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    table, places = request.titled_table("the rows", keys)
    for chunk in chunks(rows):
        for row in chunk:
            if not isinstance(row, Mapping):
                raise TypeError(f"the first row is a dict, so all must be, and not {row!r:.80}")
        columns = [None if at is None else [row.get(keys[at]) for row in chunk] for at in places]
        add_columns(table, columns)
    return table


def from_mapping(mapping: Mapping[Any, Any], request: Request) -> _native.Table:
    if not all(map(is_collection, mapping.values())):
        if all(isinstance(key, tuple) and len(key) == 2 for key in mapping):
            return from_counts(mapping.items(), "the dict", request)
        raise TypeError(
            "a dict holds columns, each node's targets, or a weight for each (source, target); "
            "for one edge an item, give its items()"
        )
    if (request.shape or _shape_of(mapping)) != "edges":
        return from_neighbours(mapping.items(), "the dict", request)
    # A frame's to_dict() has each column by row.
    values = [list(it.values() if isinstance(it, Mapping) else it) for it in mapping.values()]
    table, places = request.titled_table("the dict", list(mapping))
    if len({len(values[at]) for at in places if at is not None}) > 1:
        other = 'if it has each node\'s targets, give input_format="adjacency-list"'
        raise refusal("the dict", f"its columns differ in length; {other}")
    return add_columns(table, [None if at is None else values[at] for at in places])


def _shape_of(mapping: Mapping[Any, Any]) -> str:
    columns = mapping.values()
    if len(mapping) < 2 or not all(isinstance(key, str) for key in mapping):
        return "adjacency-list"
    # An iterator could not be read twice.
    held = [it for it in columns if isinstance(it, Collection)]
    values = chain.from_iterable(islice(it, ROWS_AT_ONCE) for it in held)
    are_keys = (isinstance(value, str) and value in mapping for value in values)
    has_titles = _native.are_titles(list(mapping))
    if has_titles:
        counts = Counter(are_keys)
        if counts[True] <= counts[False]:
            return "edges"
    is_ragged = len(held) < len(columns) or len(set(map(len, held))) > 1 or not all(map(len, held))
    if is_ragged or any(isinstance(it, set) for it in held) or not has_titles and any(are_keys):
        return "adjacency-list"
    raise doubt("the dict", ["edges", "adjacency-list"], edges="columns under their titles")


def from_neighbours(lists: Iterable[tuple[Any, Any]], name: str, request: Request) -> _native.Table:
    """Each node with its targets. A dict of those gives each a weight, or attributes."""

    def rows() -> Iterator[tuple[Any, ...]]:
        for source, targets in lists:
            if not isinstance(targets, Mapping) or not targets:
                yield source, _listed(targets)
                continue
            for target, value in targets.items():
                weight = value
                if isinstance(value, Mapping):
                    if value and all(isinstance(it, Mapping) for it in value.values()):
                        raise refusal(name, "it holds a multigraph; give the graph itself")
                    weight = value.get("weight", 1)
                yield source, target, weight if request.is_weighted else 1

    request.refuse(COLUMN_OPTIONS, f"{name} gives each node's targets")
    request.refuse_names()
    sided = request.having(bipartite=True) if request.shape == "baskets" else request
    return add_rows(sided.table(name), rows())


def from_counts(
    counts: Iterable[tuple[tuple[Any, ...], Any]], name: str, request: Request
) -> _native.Table:
    """A weight for each pair. As in a matrix, 0 is no edge."""
    request.refuse(COLUMN_OPTIONS, f"{name} has a weight for each (source, target)")
    request.refuse_names()
    rows = ((*ends, count if request.is_weighted else 1) for ends, count in counts if count != 0)
    return add_rows(request.table(name), rows)
