"""The store."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from types import TracebackType
from typing import Any, Self, Unpack

from . import _native, _notebook
from ._attributes import read_attributes
from ._batch import Batch, native_of
from ._errors import ClosedError, InvalidError, QueueFullError, warn
from ._input import EdgeList, read_edges
from ._options import (
    BatchOptions,
    BuildOptions,
    CommitOptions,
    Node,
    OpenOptions,
    Path,
    ReadOptions,
    Span,
    Time,
    checked,
    only,
    span_text,
)
from ._reader import Reader, Snapshot
from ._results import (
    Backlog,
    Commit,
    Compaction,
    Estimate,
    Evaluation,
    Move,
    Quality,
    QueuedBatch,
    Repair,
    Restoration,
    Tuning,
    Verification,
    Votes,
    WhatIf,
    change_of,
    commit_of,
    time_of,
)
from ._runtime.handle import Handle
from ._runtime.jobs import Runner
from ._subscription import Subscription


class Store(Reader):
    """A graph and its SimRank scores, kept in a folder. `build` or `open` gives one.

    Threads can share it. Commits take turns, and reads never wait for one. Each change is on disk
    when its call returns, and takes the options of `apply`.

    Ctrl-C stops a long call and leaves the store whole. After `drain`, `commit_number` tells
    whether an interrupted commit has landed. One that another thread has queued behind always does.
    """

    path: str

    def __init__(self, native: _native.Store, path: Path, runner: Runner) -> None:
        super().__init__(native.reader(), Handle(native, path, runner))
        self._store, self.path = native, self._handle.path
        self._reopen: Callable[[], Store] | None = None

    @classmethod
    def build(cls, path: Path, edges: object, **options: Unpack[BuildOptions]) -> Self:
        """Make a new store from a whole graph, in a folder that is missing or empty.

        `edges` and the options that read them are those of `read_edges`. The settings are:

        - `measure`: "linear" by default, or "jeh-widom" for the SimRank of networkx
        - `damping`: how much less each step back counts, 0.6 by default
        - `tolerance`: the most that any score may be off, 1e-4 by default
        - `ranking`: how `recommend` ranks, "votes" by default or "mean"; see `tune`
        - `window`, `half_life`: let events expire or fade, as in "30d"; they need times
        - `history`: keep the past for `at`, `history` and `changed`: "all", or a span
        - `prune`: remove nodes as they lose their last edge
        - `on_demand`: keep no columns, and compute every answer from the graph
        - `watch`: keep only these nodes' columns, and compute others when asked
        - `threads`, `disk_limit`, `queue_limit`: what calls may use
        - `progress`: False for no bar, or a function of the nodes done and in all
        """
        graph, plain, runner = _prepare(edges, options)
        return cls(
            runner(lambda: _native.Store.build(path, graph, plain, runner.meter)), path, runner
        )

    @classmethod
    def open(
        cls,
        path: Path,
        *,
        read_only: bool = False,
        follow: float | None = None,
        **options: Unpack[OpenOptions],
    ) -> Self:
        """Open a store as its one writer, or to read beside that.

        A read-only handle stays at the commit it found until `refresh`, which it calls itself
        every `follow` seconds. It can be pickled, and then opens the store again.
        """
        if follow is not None and not (read_only and 0 < follow < math.inf):
            raise InvalidError("follow is a positive number of seconds, and needs read_only=True")
        store = cls._open(path, False, read_only, options)
        if read_only:
            threads = options.get("threads", 0)
            store._reopen = partial(
                cls.open, store.path, read_only=True, follow=follow, threads=threads
            )
        if follow is not None:
            store._handle.follow(follow)
        return store

    @classmethod
    def open_or_create(cls, path: Path, **options: Unpack[OpenOptions]) -> Self:
        """Open a store as its writer, or make an empty one. It takes the settings of `build`."""
        return cls._open(path, True, False, options)

    @staticmethod
    def estimate(edges: object, *, path: Path = ".", **options: Unpack[BuildOptions]) -> Estimate:
        """Predict what `build` would take at `path`, by computing some of the columns."""
        graph, plain, runner = _prepare(edges, options)
        return Estimate(**runner(lambda: _native.estimate(path, graph, plain, runner.meter)))

    @staticmethod
    def repair(path: Path, **options: Unpack[OpenOptions]) -> Repair:
        """Mend a store that no writer has open. Its damaged files are kept."""
        plain, runner = checked(OpenOptions, options), Runner(options.get("progress"))
        return Repair(**runner(lambda: _native.repair(path, plain, runner.meter)))

    @staticmethod
    def restore(path: Path, backup: Path) -> Restoration:
        """Make the store at `path` a copy of `backup`. Its earlier files are kept."""
        return Restoration(**Runner()(lambda: _native.restore(path, backup)))

    @staticmethod
    def drop_queued(path: Path, tickets: Iterable[int]) -> None:
        """Drop the changes of these queued batches, in a store that no writer has open."""
        _native.drop_queued(path, list(tickets))

    def close(self, *, drain: bool = True) -> None:
        """Free the store's lock. Its snapshots and iterators raise `ClosedError` from here on.

        It first applies the queue. Without `drain`, or on Ctrl-C, the next writer does that. If the
        queue cannot be applied, it keeps its batches, and this frees the lock and raises
        `QueueStoppedError`.

        It waits for calls in other threads. In a filter it cannot, and the last call frees the lock.
        """
        self._handle.close(drain)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close(drain=not isinstance(error, KeyboardInterrupt))

    def __reduce__(self) -> tuple[Any, ...]:
        if self._reopen is None:
            raise TypeError("a store has one writer, so only a read-only handle can be pickled")
        return self._reopen, ()

    def __repr__(self) -> str:
        return f"<Store {self.path!r}{', read-only' if self._reopen else ''}>"

    def _repr_html_(self) -> str | None:
        try:
            stats, attributes = self.stats(), self.attribute_counts()
        except ClosedError:
            return None
        facts = {
            "nodes": f"{stats.nodes:,}",
            "edges": f"{stats.edges:,}, counted both ways"
            if stats.undirected
            else f"{stats.edges:,}",
            "kind": "users and items" if stats.bipartite else "one kind of node",
            "stored scores": "on demand, or watched" if stats.watching else "all pairs",
            "measure": f"{stats.measure}, damping {stats.damping}, tolerance {stats.tolerance}",
            "window": stats.window,
            "half-life": stats.half_life,
            "attributes": ", ".join(attributes),
            "commit": f"{stats.commit:,}",
            "disk": f"{stats.bytes / 1e6:,.1f} MB",
        }
        return _notebook.html(["Store", str(self.path)], (it for it in facts.items() if it[1]))

    def refresh(self) -> int:
        """Move a read-only handle on to the writer's last commit, and return its number."""
        return self._handle.refresh()

    def latest(self) -> Snapshot:
        """A snapshot with every acknowledged write, queued ones too. It never waits for scores.

        A read-only handle refreshes first.
        """
        return Snapshot(self._reader.latest(), self._handle)

    def apply(self, batch: Batch, **options: Unpack[CommitOptions]) -> Commit:
        """Commit a batch atomically.

        - `cursor`: keep this with the commit, such as a position in a log
        - `show_changes`: list the pairs that move by at least this, in `Commit.moves`
        - `dry_run`: say what would happen, and store nothing
        - `no_sync`: do not wait for the disk; `flush` does
        - `prune`: remove the nodes that the batch leaves without edges
        - `force`, `skip_far_times`: accept or drop times that are far ahead
        """
        plain = checked(CommitOptions, options)
        return self._commit(lambda: self._store.apply(native_of(batch), plain))

    def what_if(self, batch: Batch, min: float = 0, **options: Unpack[BatchOptions]) -> WhatIf:
        """The pairs whose plain score a batch would move by `min` or more. It stores nothing.

        It holds up no commit, and works on a read-only handle. Unless all pairs are stored and
        nothing is queued, it looks only at the sixteen nodes that the batch can move most.
        """
        plain = checked(BatchOptions, options)
        found = self._run(lambda: self._store.what_if(native_of(batch), min, plain))
        return WhatIf(**{**found, "moves": list(map(Move._make, found["moves"]))})

    def add_edge(
        self,
        source: Node,
        target: Node,
        weight: float | None = None,
        **options: Unpack[CommitOptions],
    ) -> Commit:
        """Add an edge and its nodes, or set its weight. Without one, an old edge keeps its own."""
        return self.apply(Batch().add_edge(source, target, weight), **options)

    def remove_edge(self, source: Node, target: Node, **options: Unpack[CommitOptions]) -> Commit:
        """Remove an edge. `Commit.changed` says whether it was there."""
        return self.apply(Batch().remove_edge(source, target), **options)

    def add_amount(
        self, source: Node, target: Node, amount: float = 1, **options: Unpack[CommitOptions]
    ) -> Commit:
        """Add to an edge's weight, and add the edge if it is missing."""
        return self.apply(Batch().add_amount(source, target, amount), **options)

    def subtract_amount(
        self, source: Node, target: Node, amount: float = 1, **options: Unpack[CommitOptions]
    ) -> Commit:
        """Take from an edge's weight, and remove the edge if nothing is left."""
        return self.apply(Batch().subtract_amount(source, target, amount), **options)

    def record(
        self,
        source: Node,
        target: Node,
        amount: float = 1,
        time: Time | None = None,
        **options: Unpack[CommitOptions],
    ) -> Commit:
        """Add an event, and move the clock on to its time."""
        return self.apply(Batch().record(source, target, amount, time), **options)

    def advance(self, time: Time, **options: Unpack[CommitOptions]) -> Commit:
        """Move the clock on, so that events expire although none has come."""
        return self.apply(Batch().advance(time), **options)

    def add_node(self, node: Node, **options: Unpack[CommitOptions]) -> Commit:
        """Add a node without edges, unless it exists."""
        return self.apply(Batch().add_node(node), **options)

    def remove_node(self, node: Node, **options: Unpack[CommitOptions]) -> Commit:
        """Remove a node and all its edges. In a bipartite store, a bare id is on the left side."""
        return self.apply(Batch().remove_node(node), **options)

    def set_attributes(self, table: object, **options: Unpack[ReadOptions]) -> Commit:
        """Set attributes from a frame or a file, whose first column is the node, or from a dict of dicts.

        A value is a text, a number, a bool or a list of texts, and a missing one removes its attribute.
        Those that are not named stay. `split="|"` makes lists of a table's texts. In a bipartite store,
        a bare id is an item.
        """
        return self.apply(read_attributes(table, like=self, **options))

    def hide(self, source: Node, target: Node, **options: Unpack[CommitOptions]) -> Commit:
        """Never recommend this item to this user."""
        return self.apply(Batch().hide(source, target), **options)

    def unhide(self, source: Node, target: Node, **options: Unpack[CommitOptions]) -> Commit:
        """Undo `hide`."""
        return self.apply(Batch().unhide(source, target), **options)

    def watch(self, node: Node, **options: Unpack[CommitOptions]) -> Commit:
        """Start to keep a node's column, in a store that was built with `watch`."""
        return self.apply(Batch().watch(node), **options)

    def unwatch(self, node: Node, **options: Unpack[CommitOptions]) -> Commit:
        """Stop keeping a node's column."""
        return self.apply(Batch().unwatch(node), **options)

    def sync(self, edges: object, **options: Unpack[ReadOptions]) -> Commit:
        """Make the graph equal to `edges`, which are read as the store's own were."""
        wanted = read_edges(edges, like=self, **options)._native
        return self._commit(lambda: self._store.sync(wanted))

    def prune(self) -> Commit:
        """Remove every node that has no edges and no attributes, and is not watched."""
        return self._commit(self._store.prune)

    def merge(self, node: Node, into: Node, **options: Unpack[CommitOptions]) -> Commit:
        """Move a node's edges and live events to another, and remove it. A new `into` renames it."""
        return self.apply(Batch().merge(node, into), **options)

    def evaluate(
        self,
        test: object = None,
        k: int = 10,
        *,
        sample: int | None = None,
        seed: int = 0,
        include_own: bool = False,
    ) -> Evaluation:
        """Compare the store's recommendations with other methods'. It changes nothing.

        It hides the last edge of `sample` nodes, 3,000 by default, and counts how many their lists of
        `k` find. Of edges without an order it hides a fifth. With `test` edges, which are read as the
        store's own were, it hides none and looks for those.
        """
        trial = self._test_edges(test), k, sample, seed, include_own
        found = self._run(lambda: self._store.evaluate(trial))
        methods = [Quality(**it) for it in found["methods"]]
        return Evaluation(methods, found["askers"], found["strangers"], found["repeats"])

    def tune(
        self,
        test: object = None,
        k: int = 10,
        *,
        sample: int | None = None,
        seed: int = 0,
        include_own: bool = False,
        dry_run: bool = False,
    ) -> Tuning:
        """Search for the ranking that does best in `evaluate`, and store it.

        It keeps the store's own unless the gain holds on edges that the search has not seen.
        """
        trial = self._test_edges(test), k, sample, seed, include_own
        found = self._run(lambda: self._store.tune(trial, dry_run))
        before, after = Quality(**found["before"]), Quality(**found["after"])
        return Tuning(found["ranking"], Votes(**found["votes"]), before, after)

    def _test_edges(self, test: object) -> _native.EdgeList | None:
        return None if test is None else read_edges(test, like=self)._native

    def keep_history(self, history: Span | None) -> None:
        """Keep the past from now on: "all", or a span. None deletes what has been kept."""
        self._run(lambda: self._store.keep_history(None if history is None else span_text(history)))

    def flush(self) -> None:
        """Wait until what was written with `no_sync` is on disk."""
        self._store.flush()

    def enqueue(
        self,
        batch: Batch,
        *,
        block: bool = True,
        key: str | bytes | None = None,
        **options: Unpack[CommitOptions],
    ) -> int:
        """Make a batch durable and return its ticket. The scores follow in the background.

        While the queue is full this waits, or without `block` raises `QueueFullError`.

        A batch with the `key` of an earlier one changes nothing and gets that one's ticket, also
        after a restart. The same key with other changes raises `KeyReusedError`.
        """
        plain = checked(CommitOptions, options)
        if key is not None and not (isinstance(key, str | bytes) and key):
            raise InvalidError(f"a key is a str or bytes that is not empty, not {key!r}")
        plain["key"] = key.encode() if isinstance(key, str) else key
        if plain.get("dry_run"):
            raise InvalidError("a dry run cannot be queued")
        try:
            return self._store.enqueue(native_of(batch), False, plain)
        except QueueFullError:
            if not block:
                raise
        return self._run(lambda: self._store.enqueue(native_of(batch), True, plain))

    def wait(self, ticket: int, timeout: float | None = None) -> bool:
        """Wait until a ticket's batch has been applied. False if the seconds ran out first."""
        return self._run(lambda: self._store.wait(ticket, math.inf if timeout is None else timeout))

    def drain(self) -> None:
        """Apply all that has been queued."""
        self._run(self._store.drain)

    def backlog(self) -> Backlog:
        """How far the scores are behind the queue."""
        return Backlog(**self._store.backlog())

    def queued(self) -> list[QueuedBatch]:
        """The batches that wait, oldest first."""
        return [
            QueuedBatch(ticket, time_of(since), list(map(change_of, changes)))
            for ticket, since, changes in self._store.queued()
        ]

    def subscribe(self, least_move: float = math.inf, backlog: int = 1024) -> Subscription:
        """Hear of every later commit, with the pairs that moved by `least_move` or more.

        A subscriber that is more than `backlog` commits behind gets `Missed`, and slows nobody.
        """
        return Subscription(self._run(lambda: self._store.subscribe(least_move, backlog)))

    def compact(self, tolerance: float | None = None) -> Compaction:
        """Rewrite the store as small as a fresh build, perhaps at another tolerance."""
        return Compaction(**self._run(lambda: self._store.compact(tolerance)))

    def erase(self, *nodes: Node) -> Commit:
        """Remove nodes, and every trace of them from the store's folder.

        An unknown name is an error. In a bipartite store, a bare id is on the left side. It also
        deletes the old files that `repair` and `restore` have kept.
        """
        return self._commit(lambda: self._store.erase(list(nodes)))

    def verify(self, sample: int | None = None) -> Verification:
        """Check the files, and compare so many columns, or all, with ones from the graph."""
        return Verification(**self._run(lambda: self._store.verify(sample)))

    def backup(self, destination: Path) -> int:
        """Copy the last commit and the queue to a new store, and return that commit's number."""
        return self._run(lambda: self._store.backup(destination))

    @classmethod
    def _open(cls, path: Path, creates: bool, read_only: bool, options: OpenOptions) -> Self:
        plain = {**checked(OpenOptions, options), "read_only": read_only}
        runner = Runner(options.get("progress"))
        return cls(
            runner(lambda: _native.Store.open(path, creates, plain, runner.meter)), path, runner
        )

    def _commit(self, call: Callable[[], dict[str, Any]]) -> Commit:
        commit = commit_of(self._run(call))
        warn(commit.notes)
        return commit


def _prepare(
    edges: object, options: BuildOptions
) -> tuple[_native.EdgeList, dict[str, Any], Runner]:
    plain = checked(BuildOptions, options)
    reading = only(ReadOptions, options)
    are_events = "window" in plain or "half_life" in plain
    # A history needs the rows that later ones have replaced.
    if not isinstance(edges, EdgeList) and (are_events or "history" not in plain):
        reading["events"] = are_events
    graph = read_edges(edges, **reading)._native
    # As for the command, False leaves it to the input.
    plain.update({name: plain.get(name) or None for name in ("undirected", "bipartite")})
    return graph, plain, Runner(options.get("progress"))
