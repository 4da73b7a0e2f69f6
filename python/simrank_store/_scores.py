"""Jeh-Widom scores of a graph in memory, as rows that are computed when they are read."""

import threading
from collections.abc import Hashable, ItemsView, Iterator, MutableMapping, ValuesView
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from . import _native
from ._runtime.jobs import Runner

# The rows that are kept take at most this many bytes.
MOST_BYTES = 256 << 20
# A reader that takes the rows in order gets this many at once, which is several times quicker.
ROWS_AHEAD = 128


class Adjacency(NamedTuple):
    """Each node in turn takes its degree of the targets and weights."""

    nodes: list[Hashable]
    degrees: list[int]
    targets: list[Hashable]
    weights: list[float]


class Scores:
    """Rows go by a node's place in the graph. A pickle holds only the inputs."""

    def __init__(self, edges: Adjacency, damping: float, tolerance: float) -> None:
        self.inputs, self.nodes = (edges, damping, tolerance), edges.nodes
        self._rows: dict[int, memoryview[float]] = {}
        self._most_rows = max(1, MOST_BYTES // (8 * len(self.nodes) + 1))
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Scores, self.inputs

    @cached_property
    def places(self) -> dict[Hashable, int]:
        return {node: place for place, node in enumerate(self.nodes)}

    @cached_property
    def _solved(self) -> _native.InMemory:
        (_, degrees, targets, weights), *settings = self.inputs
        places = [self.places[node] for node in targets]
        return Runner(False)(lambda: _native.InMemory(degrees, places, weights, *settings))

    def row(self, place: int, reads_on: bool = False) -> "memoryview[float]":
        if (row := self._rows.get(place)) is not None:
            return row
        count = min(ROWS_AHEAD, self._most_rows) if reads_on and place - 1 in self._rows else 1
        places = range(place, min(place + count, len(self.nodes)))
        return self._compute([at for at in places if at == place or at not in self._rows])[0]

    @cached_property
    def all_rows(self) -> "list[memoryview[float]]":
        """They are computed together, so that they are exactly symmetric."""
        return self._compute(list(range(len(self.nodes))))

    def _compute(self, places: list[int]) -> "list[memoryview[float]]":
        solved = self._solved
        rows = [memoryview(row).cast("d") for row in Runner(False)(lambda: solved.columns(places))]
        with self._lock:
            self._rows.update(zip(places, rows, strict=True))
            while len(self._rows) > self._most_rows:
                del self._rows[next(iter(self._rows))]
        return rows


# A type checker takes dict for a subclass of MutableMapping, and so would refuse Row's bases.
if TYPE_CHECKING:
    _Dict = object
else:
    _Dict = dict


class Row(MutableMapping[Hashable, Any], _Dict):
    """One node's scores, which take no memory until they are read. Changes to it are kept.

    It is a `dict` in name, since pandas and json would misread any other mapping.
    """

    __slots__ = ("_changed", "_deleted", "_place", "_scores")

    def __init__(self, scores: Scores, place: int) -> None:
        # Compiled code that reads a dict's own storage gets this advice, and no wrong score.
        dict.__init__(self, {"this row is computed on demand; pass row.copy() instead": ...})  # type: ignore[call-overload]
        self._scores, self._place = scores, place
        self._changed: dict[Hashable, Any] = {}
        self._deleted: set[Hashable] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        edits = {"_changed": dict(self._changed), "_deleted": set(self._deleted)}
        return Row, (self._scores, self._place), (None, edits)

    def __getitem__(self, node: Hashable) -> Any:
        if node in self._changed:
            return self._changed[node]
        if node in self._deleted:
            raise KeyError(node)
        at = self._scores.places[node]
        return self._scores.row(self._place, reads_on=True)[at]

    def __contains__(self, node: Any) -> bool:
        return node in self._changed or node in self._scores.places and node not in self._deleted

    def __setitem__(self, node: Hashable, value: Any) -> None:
        self._changed[node] = value

    def __delitem__(self, node: Hashable) -> None:
        if node not in self:
            raise KeyError(node)
        self._changed.pop(node, None)
        self._deleted.add(node)

    def __iter__(self) -> Iterator[Hashable]:
        is_whole = not (self._changed or self._deleted)
        return iter(self._scores.nodes if is_whole else self._edited(self._scores.places.copy()))

    def __reversed__(self) -> Iterator[Hashable]:
        return reversed(list(self))

    def __len__(self) -> int:
        places, edited = self._scores.places, self._deleted.union(self._changed)
        return len(places) + sum((node in self) - (node in places) for node in edited)

    def copy(self) -> dict[Hashable, Any]:
        """As a plain dict."""
        return self._edited(dict(zip(self._scores.nodes, self._computed(), strict=True)))

    def _computed(self) -> list[Any]:
        return self._scores.row(self._place, reads_on=True).tolist()

    def _as_list(self) -> list[Any]:
        """Hashing every node would take longer than computing its score."""
        return list(self.copy().values()) if self._changed or self._deleted else self._computed()

    def _edited(self, whole: dict[Hashable, Any]) -> dict[Hashable, Any]:
        for node in self._deleted:
            whole.pop(node, None)
        whole.update(self._changed)
        return whole

    def items(self) -> ItemsView[Hashable, Any]:
        return _Items(self)

    def values(self) -> ValuesView[Any]:
        return _Values(self)

    def popitem(self) -> tuple[Hashable, Any]:
        for node in reversed(self):
            return node, self.pop(node)
        raise KeyError("the row is empty")

    def clear(self) -> None:
        self._changed, self._deleted = {}, set(self._scores.nodes)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __ior__(self, other: Any) -> Self:
        self.update(other)
        return self

    def __repr__(self) -> str:
        return repr(self.copy())


class _Values(ValuesView[Any]):
    _mapping: Row

    def __iter__(self) -> Iterator[Any]:
        return iter(self._mapping._as_list())

    def __reversed__(self) -> Iterator[Any]:
        return iter(list(self)[::-1])


class _Items(ItemsView[Hashable, Any]):
    _mapping: Row

    def __iter__(self) -> Iterator[tuple[Hashable, Any]]:
        return zip(self._mapping, self._mapping._as_list(), strict=True)

    def __reversed__(self) -> Iterator[tuple[Hashable, Any]]:
        return iter(list(self)[::-1])
