"""What the caller has said about the edges, and the tables that they go into."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from .. import _native
from .._errors import Error, InvalidError, make
from .._options import ReadOptions, checked

# Between two chunks Python hears signals, and lets other threads run.
ROWS_AT_ONCE = 8192
COLUMN_OPTIONS = ("source", "target", "weight_column", "time_column")
# A row of edges holds at most a source, a target, a weight and a time.
WIDEST_ROW = 4
READINGS = {
    "edges": "one edge a row",
    "edge-index": "one edge a column",
    "matrix": "an adjacency matrix",
    "adjacency-list": "each node with its targets",
    "baskets": "baskets",
}


class Request:
    def __init__(self, options: Mapping[str, Any], like: _native.Reader | None) -> None:
        self.options, self._like = {k: v for k, v in options.items() if v is not None}, like

    @property
    def shape(self) -> str | None:
        """The reading that the options ask for, by its name or by naming columns."""
        named = "edges" if self.options.keys() & set(COLUMN_OPTIONS) else None
        return self.options.get("input_format", named)

    def having(self, **options: object) -> "Request":
        return Request({**self.options, **options}, self._like)

    def unless_said(self, **options: object) -> "Request":
        return self if self._like else Request({**options, **self.options}, None)

    def table(self, name: str) -> _native.Table:
        options = checked(ReadOptions, self.options)
        if self.shape == "edge-index":
            del options["input_format"]
        return _native.Table(name, options, self._like)

    def edges(self, name: str, rows: Iterable[Any], *sides: Iterable[Any]) -> _native.Table:
        """Rows that have no titles, after the nodes of each side."""
        self.refuse(COLUMN_OPTIONS, f"there are no columns to choose from in {name}")
        self.refuse_names()
        table = self.table(name)
        for side, nodes in enumerate(sides):
            for chunk in chunks(nodes):
                table.add_nodes(chunk, side == 1)
        for chunk in chunks(rows):
            table.add_edges(chunk)
        return table

    def refuse(self, names: Iterable[str], reason: str) -> None:
        for name in names:
            if self.options.get(name, False) is not False:
                raise InvalidError(f"{name} does not apply: {reason}")

    def refuse_names(self) -> None:
        self.refuse(["names"], "it is for a SciPy or NumPy matrix")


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
