"""Changes that commit together."""

from collections.abc import Iterable, Mapping
from typing import Self

from . import _native
from ._input import EdgeList
from ._options import Node, Time
from ._results import Change


class Batch:
    """Changes that are committed together by `Store.apply` or `Store.enqueue`, or not at all.

    They count in order. Each method returns the batch, so calls can be chained. In a bipartite
    store, an edge from "ann" to "tent" stands for one from "left:ann" to "right:tent".
    """

    def __init__(self, changes: Iterable[Change] = ()) -> None:
        self._native = _native.Batch()
        for change in changes:
            self.push(change)

    def __len__(self) -> int:
        return len(self._native)

    def __repr__(self) -> str:
        return f"<Batch of {len(self)}>"

    def push(self, change: Change) -> Self:
        """Add a change, such as one from `read_changes`."""
        kind, source, target, value, time = change
        if kind == "advance" and time is not None:
            return self.advance(time)
        if isinstance(value, dict):
            return self.set_attributes(source, value)
        if target is None:
            return self._node(kind, source)
        return self._edge(kind, source, target, value, time)

    def add_edge(self, source: Node, target: Node, weight: float | None = None) -> Self:
        """Add an edge and its nodes, or set its weight. Without one, an old edge keeps its own."""
        return self._edge("add_edge", source, target, weight)

    def remove_edge(self, source: Node, target: Node) -> Self:
        """Remove an edge and its events, if it exists. Its nodes stay."""
        return self._edge("remove_edge", source, target)

    def add_amount(self, source: Node, target: Node, amount: float = 1) -> Self:
        """Add to an edge's weight, and add the edge if it is missing."""
        return self._edge("add_amount", source, target, amount)

    def subtract_amount(self, source: Node, target: Node, amount: float = 1) -> Self:
        """Take from an edge's weight, and remove the edge if nothing is left."""
        return self._edge("subtract_amount", source, target, amount)

    def record(
        self, source: Node, target: Node, amount: float = 1, time: Time | None = None
    ) -> Self:
        """Add an event, and move the clock on to its time. Without one, it is at the clock."""
        return self._edge("record", source, target, amount, time)

    def record_all(self, edges: EdgeList) -> Self:
        """Add each edge as an event, as in `batch.record_all(read_edges(frame, like=store))`."""
        self._native.record_all(edges._native)
        return self

    def advance(self, time: Time) -> Self:
        """Move the clock on, so that events expire although none has come."""
        self._native.advance(str(time))
        return self

    def add_node(self, node: Node) -> Self:
        """Add a node without edges, unless it exists."""
        return self._node("add_node", node)

    def remove_node(self, node: Node) -> Self:
        """Remove a node and all its edges, if it exists."""
        return self._node("remove_node", node)

    def merge(self, node: Node, into: Node) -> Self:
        """Move a node's edges and live events to another, and remove it. A new `into` renames it."""
        return self._edge("merge", node, into)

    def set_attributes(self, node: Node, attributes: Mapping[str, object]) -> Self:
        """Set some of a node's attributes, and add the node if it is missing. None removes one."""
        self._native.set_attributes(node, attributes)
        return self

    def hide(self, source: Node, target: Node) -> Self:
        """Never recommend this item to this user."""
        return self._edge("hide", source, target)

    def unhide(self, source: Node, target: Node) -> Self:
        """Undo `hide`."""
        return self._edge("unhide", source, target)

    def watch(self, node: Node) -> Self:
        """Start to keep a node's column, in a store that was built with `watch`."""
        return self._node("watch", node)

    def unwatch(self, node: Node) -> Self:
        """Stop keeping a node's column."""
        return self._node("unwatch", node)

    def _edge(
        self,
        kind: str,
        source: Node,
        target: Node,
        value: float | None = None,
        time: Time | None = None,
    ) -> Self:
        self._native.edge(kind, source, target, value, None if time is None else str(time))
        return self

    def _node(self, kind: str, node: Node) -> Self:
        self._native.node(kind, node)
        return self


def batch_of(native: _native.Batch) -> Batch:
    batch = Batch()
    batch._native = native
    return batch


def native_of(batch: object) -> _native.Batch:
    if not isinstance(batch, Batch):
        raise TypeError(f"changes must be in a Batch, not a {type(batch).__name__}")
    return batch._native
