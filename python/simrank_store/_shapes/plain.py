"""Python's own containers, and Series: rows, columns, counts, or each node's targets."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from .. import _native
from .._results import Edge
from .graphs import as_graph, from_array, from_attributed
from .request import ROWS_AT_ONCE, WIDEST_ROW, Request, doubt, refusal
from .tables import from_titled


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def from_iterable(edges: Iterable[Any], request: Request) -> _native.Table:
    rest = iter(edges)
    head = list(islice(rest, ROWS_AT_ONCE))
    rows, first, shape = chain(head, rest), head[0] if head else None, request.shape
    if isinstance(first, Mapping):
        keys = list(
            dict.fromkeys(chain.from_iterable(it for it in head if isinstance(it, Mapping)))
        )
        return from_titled("the rows", keys, (_values(row, keys) for row in rows), request)
    fields = getattr(first, "_fields", None) or getattr(
        getattr(first, "dtype", None), "names", None
    )
    if fields and not isinstance(first, Edge):
        return from_titled("the rows", fields, rows, request)
    if isinstance(first, tuple | list) and len(first) > 2 and isinstance(first[-1], Mapping):
        return from_attributed("the rows", rows, as_graph(request))
    if not shape and all(isinstance(row, list) for row in head):
        lengths, options = set(map(len, head)), request.options
        has_words = any(len(row) > 2 and str(row[2])[:1].isalpha() for row in head)
        are_weights = options.get("weights") or options.get("skip_bad_weights")
        if len(lengths) > 1 and (lengths - {2, 3, WIDEST_ROW} or has_words and not are_weights):
            raise doubt("the lists", ["baskets", "adjacency-list"])
        shape = "edge-index" if len(head) == 2 and max(lengths) > WIDEST_ROW else None
    if shape in ("matrix", "edge-index"):
        import numpy

        return from_array(numpy.array(list(rows), ndmin=2), request)
    if shape == "baskets":
        return _from_neighbours("the baskets", enumerate(rows, 1), request)
    if shape == "adjacency-list":
        return _from_neighbours("the rows", ((source, rest) for source, *rest in rows), request)
    return request.edges("the rows", rows)


def _values(row: object, keys: list[Any]) -> list[Any]:
    if not isinstance(row, Mapping):
        raise TypeError(f"the first row is a dict, so all must be, and not {row!r:.80}")
    return [row.get(key) for key in keys]


def from_mapping(mapping: Mapping[Any, Any], request: Request) -> _native.Table:
    if not all(map(is_collection, mapping.values())):
        if all(isinstance(key, tuple) and len(key) == 2 for key in mapping):
            return request.edges("the dict", ((*ends, n) for ends, n in mapping.items() if n != 0))
        raise TypeError(
            "a dict holds columns, each node's targets, or a weight for each (source, target); "
            "for one edge an item, give its items()"
        )
    if (request.shape or _shape_of(mapping)) != "edges":
        return _from_neighbours("the dict", mapping.items(), request)
    # A frame's to_dict() has each column by row.
    columns = [list(it.values() if isinstance(it, Mapping) else it) for it in mapping.values()]
    if len(set(map(len, columns))) > 1:
        other = 'if it has each node\'s targets, give input_format="adjacency-list"'
        raise refusal("the dict", f"its columns differ in length; {other}")
    return from_titled("the dict", list(mapping), zip(*columns, strict=True), request)


def _shape_of(mapping: Mapping[Any, Any]) -> str:
    if len(mapping) < 2 or not all(isinstance(key, str) for key in mapping):
        return "adjacency-list"
    if _native.are_titles(list(mapping)):
        return "edges"
    # An iterator could not be read twice.
    lists = [
        it if isinstance(it, Collection) and not isinstance(it, set) else ()
        for it in mapping.values()
    ]
    values = chain.from_iterable(islice(it, ROWS_AT_ONCE) for it in lists)
    lengths = set(map(len, lists))
    if (
        len(lengths) > 1
        or 0 in lengths
        or any(isinstance(it, str) and it in mapping for it in values)
    ):
        return "adjacency-list"
    raise doubt("the dict", ["edges", "adjacency-list"], edges="columns under their titles")


def _from_neighbours(
    name: str, lists: Iterable[tuple[Any, Any]], request: Request
) -> _native.Table:
    """Each node with its targets. A dict of those gives each a weight, or attributes."""

    def rows() -> Iterator[tuple[Any, ...]]:
        for source, targets in lists:
            if not isinstance(targets, Mapping) or not targets:
                yield source, list(targets) if is_collection(targets) else targets
                continue
            for target, value in targets.items():
                attributes = value if isinstance(value, Mapping) else {"weight": value}
                if attributes and all(isinstance(it, Mapping) for it in attributes.values()):
                    raise refusal(name, "it holds a multigraph; give the graph itself")
                yield source, target, attributes.get("weight", 1)

    return (request.having(bipartite=True) if request.shape == "baskets" else request).edges(
        name, rows()
    )


def from_series(series: Any, request: Request) -> _native.Table:
    """A count for each pair, or a list for each node. Its names are titles."""
    name, index = "the series", series.index
    if _native.are_two_kinds(*map(str, [*index.names, series.name][:2])):
        request = request.unless_said(bipartite=True)
    if index.nlevels == 2 and series.dtype.kind in "biuf":
        counts = series[series.notna() & (series != 0)]
        counts = counts.astype(int) if counts.dtype.kind == "b" else counts
        return request.edges(
            name, ((*ends, n) for ends, n in zip(counts.index, counts.array, strict=True))
        )
    if not all(map(is_collection, series)):
        raise TypeError(
            "a series holds a weight for each (source, target) of its index, or a list of targets "
            "for each source; reset_index() makes any other a frame"
        )
    lengths, are_tuples = set(map(len, series)), all(isinstance(it, tuple) for it in series)
    may_be_rows = all(isinstance(row, dict) for row in series) or (
        lengths <= {2, 3, WIDEST_ROW} and (are_tuples or len(lengths) == 1)
    )
    is_named, shape = index.name is not None, request.shape
    if (
        shape == "adjacency-list"
        or is_named
        and (shape == "baskets" or not shape and not may_be_rows)
    ):
        return _from_neighbours(name, series.items(), request)
    if shape or series.empty or may_be_rows and index.dtype.kind in "iu" and not is_named:
        return from_iterable(series, request)
    wording = {"adjacency-list": "the targets of each node of its index"}
    raise doubt(name, ["adjacency-list", "edges" if may_be_rows else "baskets"], **wording)
