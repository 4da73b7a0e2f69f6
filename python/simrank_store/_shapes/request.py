"""What the caller has said about the edges, and the tables that they go into."""

import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from .. import _native
from .._errors import Error, InvalidError, make
from .._options import ReadOptions, checked

# Between two chunks Python hears signals, and lets other threads run.
ROWS_AT_ONCE = 8192
COLUMN_OPTIONS = ("source", "target", "weight_column", "time_column")
READINGS = {
    "edges": "one edge a row",
    "edge-index": "one edge a column",
    "matrix": "an adjacency matrix",
    "adjacency-list": "each node with its targets",
    "baskets": "baskets",
}


class Request:
    def __init__(self, options: Mapping[str, Any], like: _native.Reader | None) -> None:
        self.options, self._like = options, like
        self.is_weighted: bool = options.get("weighted", True)

    @property
    def shape(self) -> str | None:
        """The reading that the options ask for, by its name or by naming columns."""
        if (given := self.options.get("input_format")) in READINGS:
            return str(given)
        return "edges" if any(self.options.get(it) is not None for it in COLUMN_OPTIONS) else None

    @property
    def says_sides(self) -> bool:
        """Whether an option or a store says if sources and targets are different things."""
        return self.options.get("bipartite") is not None or self._like is not None

    def having(self, **options: object) -> "Request":
        return Request({**self.options, **options}, self._like)

    def table(self, name: str, **overrides: object) -> _native.Table:
        options = {**self.options, **overrides}
        if options.get("input_format") == "edge-index":
            del options["input_format"]
        return _native.Table(name, checked(ReadOptions, options), self._like)

    def titled_table(
        self, name: str, labels: Sequence[Hashable]
    ) -> tuple[_native.Table, list[int | None]]:
        """A table, and the places of its four columns. An option is a label before it is a number."""
        self.refuse_matrix_options()
        given = {it: self.options.get(it) for it in COLUMN_OPTIONS}
        places = {it: labels.index(given[it]) + 1 for it in given if given[it] in labels}
        table = self.table(name, **places)
        return table, table.choose_columns([str(label) for label in labels])

    def refuse(self, names: Iterable[str], reason: str) -> None:
        for name in names:
            value = self.options.get(name)
            if value is not None and (value is not False or name == "weighted"):
                raise InvalidError(f"{name} does not apply: {reason}")

    def refuse_names(self) -> None:
        self.refuse(["names"], "it is for a SciPy or NumPy matrix")

    def refuse_matrix_options(self) -> None:
        self.refuse_names()
        self.refuse(["weighted"], "it is for a matrix or a graph")


def is_a(value: object, module: str, *names: str) -> bool:
    return any(isinstance(value, getattr(sys.modules.get(module), name, ())) for name in names)


def refusal(name: str, cause: str) -> Error:
    return make("InputError", f"{name}: {cause}", {"file": name, "line": None})


def doubt(name: str, readings: Iterable[str], **wording: str) -> Error:
    """The question for a shape with several readings."""
    advice = (f'{wording.get(it, READINGS[it])} (give input_format="{it}")' for it in readings)
    return refusal(name, f"it could be {', or '.join(advice)}")


def chunks(items: Iterable[Any]) -> Iterator[list[Any]]:
    rest = iter(items)
    return iter(lambda: list(islice(rest, ROWS_AT_ONCE)), [])


def add_rows(table: _native.Table, rows: Iterable[Any]) -> _native.Table:
    for chunk in chunks(rows):
        table.add_rows(chunk, True)
    return table


def add_columns(table: _native.Table, columns: Sequence[Iterable[Any] | None]) -> _native.Table:
    """The sources, targets, weights and times. The last two may be None."""
    has_weights = columns[2] is not None
    for chunk in chunks(zip(*(it for it in columns if it is not None), strict=True)):
        table.add_rows(chunk, has_weights)
    return table


def add_nodes(table: _native.Table, nodes: Iterable[Any], are_targets: bool = False) -> None:
    for chunk in chunks(nodes):
        table.add_nodes(chunk, are_targets)
