"""Queries."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from functools import partial
from typing import Any, TypeVar, Unpack

from . import _frames, _native, _notebook
from ._batch import Batch, batch_of
from ._input import read_edges
from ._options import (
    AccuracyOptions,
    Buffers,
    FrameLibrary,
    Node,
    PairOptions,
    Point,
    RankingName,
    ReadOptions,
    SearchOptions,
    Span,
    checked,
    span_text,
)
from ._results import (
    Change,
    Edge,
    ListChange,
    Match,
    Moment,
    NamedMatrix,
    Pair,
    Reason,
    Share,
    Stats,
    Votes,
    change_of,
    time_of,
)
from ._runtime.handle import Handle
from ._runtime.rows import Rows

T = TypeVar("T")

ROWS_AT_ONCE = 4096

# Twice as fast as Match._make.
_match: Callable[[tuple[Node, float]], Match] = partial(tuple.__new__, Match)


class Reader:
    """The queries of a `Store`, a `Snapshot` or a `search`.

    A node can be given as an integer or as a string, whichever it is stored as. An unknown one
    raises `UnknownNodeError`, which is a `KeyError`. In a bipartite store the side can be left
    out, unless that is an `AmbiguousNodeError`.

    Lists take the options of `search`, and come best first with ties by name. A store's `edges`,
    `events` and matrices include the changes that are still queued.
    """

    def __init__(self, reader: _native.Reader, handle: Handle) -> None:
        self._reader, self._handle, self._run = reader, handle, handle.run

    def search(self, **options: Unpack[SearchOptions]) -> "Reader":
        """The same queries under these options, which saves setting them up for each.

        - `where`: keep the nodes whose attributes meet all of these, as in
          `{"genres": "Comedy", "brand": ["a", "b"], "price": {"<": 20}}`; a list means any of them
        - `at_most`: the most matches for each value of an attribute, as in `{"brand": 2}`
        - `prefix`, `among`, `except_`, `filter`: keep the nodes that start with a text, that are
          or are not in a list, or for which a function is true
        - `unlinked`: leave out nodes with an edge to or from the asked one
        - `min`, `min_degree`, `min_shared`: keep the nodes with that score, that many in-edges,
          or that many in-neighbours in common with the asked ones
        - `offset`: skip this many of the best matches, for a later page
        - `ranking`: "votes" or "mean", for recommendations; by default the store's
        - `include_own`: also recommend items that the asker has already
        - `fill`: "popular" or "attributes" fills a short list at a score of 0, also for an unknown node
        - `skip_unknown`: pass over asked names that the store lacks
        - `exact`: compute from the graph, instead of reading stored scores
        - `within`: the most that a normalised score may be off, 0.05 by default
        """
        return Reader(self._narrow(options), self._handle)

    def snapshot(self) -> "Snapshot":
        """The present commit, for any number of reads that must agree with each other."""
        return Snapshot(self._reader.pin(), self._handle)

    def at(self, point: Point) -> "Snapshot":
        """The graph as it was at a commit or a date, in a store that keeps a `history`."""
        return Snapshot(self._run(lambda: self._reader.at(str(point))), self._handle)

    def history(
        self, a: Node, b: Node, every: Span | None = None, **options: Unpack[AccuracyOptions]
    ) -> list[Moment]:
        """A pair's scores over time, oldest first: at steps such as "7d", or at about a hundred."""
        reader = self._narrow(options, AccuracyOptions)
        rows = self._run(lambda: reader.history(a, b, None if every is None else span_text(every)))
        moments = [
            Moment((is_date and time_of(at)) or at, *scores) for is_date, at, *scores in rows
        ]
        return _notebook.table(moments, None)

    def changed(
        self,
        since: Point,
        k: int = 10,
        nodes: Iterable[Node] | None = None,
        **options: Unpack[AccuracyOptions],
    ) -> list[ListChange]:
        """Who has entered or left the lists of `similar`, between a point and the last commit."""
        reader, asked = self._narrow(options, AccuracyOptions), _listed(nodes)
        rows = self._run(lambda: reader.changed(str(since), k, asked))
        return _notebook.table(list(map(ListChange._make, rows)), self._reader.titles)

    def similar(self, node: Node, k: int = 10, **options: Unpack[SearchOptions]) -> list[Match]:
        """The `k` nodes most like this one, by the normalised score: a cosine from 0 to 1."""
        return self._list("similar", node, "node", k, options)

    def recommend(self, node: Node, k: int = 10, **options: Unpack[SearchOptions]) -> list[Match]:
        """New targets for a node, such as films for a user, by the store's ranking."""
        return self._list("recommend", node, "node", k, options)

    def recommend_basket(
        self,
        items: Iterable[Node] | Mapping[Node, float],
        k: int = 10,
        **options: Unpack[SearchOptions],
    ) -> list[Match]:
        """`recommend` for a visitor who is not in the store. A mapping gives the items weights."""
        return self._list("recommend", items, "set", k, options)

    def recommend_recent(
        self, items: Iterable[Node], k: int = 10, **options: Unpack[SearchOptions]
    ) -> list[Match]:
        """`recommend` for a visitor whose items are in order, the newest last."""
        if isinstance(items, AbstractSet | Mapping):
            raise TypeError("recent items need an order: give a list, or use recommend_basket")
        return self._list("recommend", items, "recent", k, options)

    def together(
        self,
        nodes: Iterable[Node] | Mapping[Node, float],
        k: int = 10,
        **options: Unpack[SearchOptions],
    ) -> list[Match]:
        """One list for a whole set, by the mean normalised score. Its own nodes are left out.

        A mapping gives each node a positive weight in that mean.
        """
        return self._list("similar", nodes, "set", k, options)

    def top(self, node: Node, k: int = 10, **options: Unpack[SearchOptions]) -> list[Match]:
        """The `k` best by plain SimRank, which favours nodes with few in-edges."""
        return self._list("top", node, "node", k, options)

    def column(self, node: Node, *, exact: bool = False) -> list[Match]:
        """Every positive plain score of a node, its own included."""
        return list(map(_match, self._ask(self._narrow({"exact": exact}).column, node)))

    def score(
        self, a: Node, b: Node, *, normalised: bool = False, **options: Unpack[AccuracyOptions]
    ) -> float:
        """The SimRank of two nodes, from 0 to 1 and within the store's tolerance."""
        return self._ask(self._narrow(options, AccuracyOptions).score, a, b, normalised)

    def normalised_score(self, a: Node, b: Node, **options: Unpack[AccuracyOptions]) -> float:
        """The score that `similar` ranks by."""
        return self.score(a, b, normalised=True, **options)

    def explain(self, a: Node, b: Node) -> list[Share]:
        """The shared ancestors behind a plain score, largest share first."""
        shares = list(map(Share._make, self._run(lambda: self._reader.explain(a, b))))
        return _notebook.table(shares, self._reader.titles)

    def paths_to(self, node: Node, shares: Iterable[Share]) -> list[list[Node]]:
        """For each share from `explain`, the strongest path from its ancestor to `node`."""
        starts = [(share.ancestor, share.distance) for share in shares]
        return self._run(lambda: self._reader.paths_to(node, starts))

    def explain_recommendation(
        self, node: Node, other: Node, *, ranking: RankingName | None = None
    ) -> list[Reason]:
        """Which of the items that `node` points to speak for recommending `other`."""
        reasons = self._ask(self._narrow({"ranking": ranking}).reasons, node, other)
        return _notebook.table(list(map(Reason._make, reasons)), self._reader.titles)

    def pairs(
        self,
        k: int | None = None,
        *,
        min: float = 0,
        normalised: bool = False,
        **options: Unpack[PairOptions],
    ) -> Iterator[Pair]:
        """The best pairs that score at least `min`, each once. Both nodes pass the filters."""
        reader = self._narrow(options, PairOptions)
        return self._rows(Pair._make, lambda: reader.pairs(min, k, normalised))

    def edges(self) -> Iterator[Edge]:
        """Every directed edge, grouped by target. An undirected store gives both directions."""
        return self._rows(Edge._make, lambda: self._reader.with_queue().edges())

    def events(self) -> list[Change]:
        """The live events, oldest first, and then the clock. `Batch(store.events())` replays them."""
        return list(map(change_of, self._run(lambda: self._reader.with_queue().events())))

    def nodes(self) -> Iterator[Node]:
        """Every node, in order of name."""
        return Rows(self._handle, list, self._ask(self._reader.nodes, False))

    def in_edges(self, node: Node) -> list[Edge]:
        """The edges that point to a node. Its scores come from these alone."""
        return list(map(Edge._make, self._reader.in_edges(node)))

    def attributes(self, node: Node) -> dict[str, Any]:
        """A node's attributes. In a bipartite store, a bare id is an item."""
        return self._reader.attributes(node)

    def attribute_counts(self) -> dict[str, int]:
        """Each attribute, and how many nodes have it."""
        return self._reader.attribute_counts()

    def hidden(self, user: Node) -> list[Node]:
        """The items that are never recommended to a user."""
        return self._reader.hidden(user)

    def watched(self) -> list[Node]:
        """The watch list. It is empty in a store that keeps every column."""
        return self._reader.nodes(True)

    def __contains__(self, node: Node) -> bool:
        return self._reader.contains(node)

    def similar_frame(
        self,
        nodes: Iterable[Node] | None = None,
        k: int = 10,
        *,
        library: FrameLibrary = "pandas",
        **options: Unpack[SearchOptions],
    ) -> Any:
        """`similar` for these nodes or else all, on all cores: a frame of node, other and score.

        In a bipartite store, `id` is the other's bare id: an integer if all of them are, and else a string.
        If nodes have titles, `title` is the other's.
        """
        return self._lists("similar", nodes, k, library, options)

    def recommend_frame(
        self,
        nodes: Iterable[Node] | None = None,
        k: int = 10,
        *,
        library: FrameLibrary = "pandas",
        **options: Unpack[SearchOptions],
    ) -> Any:
        """The same for `recommend`."""
        return self._lists("recommend", nodes, k, library, options)

    def top_frame(
        self,
        nodes: Iterable[Node] | None = None,
        k: int = 10,
        *,
        library: FrameLibrary = "pandas",
        **options: Unpack[SearchOptions],
    ) -> Any:
        """The same for `top`."""
        return self._lists("top", nodes, k, library, options)

    def score_frame(
        self,
        pairs: Iterable[tuple[Node, Node]],
        *,
        normalised: bool = False,
        library: FrameLibrary = "pandas",
    ) -> Any:
        """`score` for each pair: a frame of a, b and score."""
        rows = list(pairs)
        ends = [a for a, _ in rows], [b for _, b in rows]
        return self._frame(
            library, "a b score", lambda: self._reader.scores(*ends, normalised, self._run.meter)
        )

    def pairs_frame(
        self,
        k: int | None = None,
        *,
        min: float = 0,
        normalised: bool = False,
        library: FrameLibrary = "pandas",
        **options: Unpack[PairOptions],
    ) -> Any:
        """`pairs` as a frame of a, b and score."""
        reader = self._narrow(options, PairOptions)
        return self._frame(library, "a b score", lambda: reader.pairs(min, k, normalised).rest())

    def edges_frame(self, *, library: FrameLibrary = "pandas") -> Any:
        """`edges` as a frame of source, target and weight."""
        return self._frame(
            library, "source target weight", lambda: self._reader.with_queue().edges().rest()
        )

    def score_matrix(self, nodes: Iterable[Node] | None = None) -> NamedMatrix:
        """Plain scores as a SciPy matrix: a row for each of these nodes, or else for all in order."""
        asked, meter = _listed(nodes), self._run.meter
        return self._matrix(lambda: self._reader.with_queue().score_matrix(asked, meter))

    def knn_graph(self, k: int = 10, **options: Unpack[PairOptions]) -> NamedMatrix:
        """Each node's `k` nearest, for scikit-learn's estimators with `metric="precomputed"`.

        A row holds the node itself and then those, each at a distance of 1 less its score. Unrelated
        nodes fill a short row, at a distance of 1. The matrix has the nodes that pass the filters.
        """
        reader = self._narrow(options, PairOptions)
        return _frames.nearest_first(self._matrix(lambda: reader.knn_graph(k)))

    def transition_matrix(self) -> NamedMatrix:
        """Q: row j holds the weights of j's in-edges, divided by their sum."""
        return self._matrix(lambda: self._reader.with_queue().transition_matrix())

    def commit_number(self) -> int:
        """The commit that is read. A new store is at 0."""
        return self._reader.commit_number()

    def cursor(self) -> bytes | None:
        """What a commit or a queued batch last stored as its `cursor`."""
        return self._reader.cursor()

    def stats(self) -> Stats:
        """Counts and settings."""
        fields = self._reader.stats()
        fields.update(clock=time_of(fields["clock"]), votes=Votes(**fields["votes"]))
        return Stats(**fields)

    def reading(self) -> dict[str, Any] | None:
        """How the store's edges were read, as options of `read_edges`."""
        return self._reader.reading()

    def count_scores(self) -> int:
        """The positive scores in all stored columns. This reads them all."""
        return self._run(self._reader.count_scores)

    def changes_to(self, edges: object, **options: Unpack[ReadOptions]) -> Batch:
        """The batch that `Store.sync` would commit, for a dry run or to give a cursor."""
        wanted = read_edges(edges, like=self, **options)._native
        return batch_of(
            self._run(lambda: _native.Batch.changes_to(self._reader.with_queue(), wanted))
        )

    def pruning(self) -> Batch:
        """The batch that `Store.prune` would commit."""
        return batch_of(self._run(lambda: _native.Batch.pruning(self._reader.with_queue())))

    def _narrow(self, options: Mapping[str, Any], kind: type = SearchOptions) -> _native.Reader:
        return self._reader.narrow(checked(kind, options)) if options else self._reader

    def _ask(self, query: Callable[..., T], *arguments: object) -> T:
        return self._run(lambda: query(*arguments)) if self._handle.is_large else query(*arguments)

    def _list(
        self, kind: str, about: object, form: str, k: int, options: SearchOptions
    ) -> list[Match]:
        rows = self._ask(self._narrow(options).matches, kind, about, form, k)
        return _notebook.table(list(map(_match, rows)), self._reader.titles)

    def _rows(self, make: Callable[[Any], T], start: Callable[[], _native.Listing]) -> Iterator[T]:
        listing = self._run(start)
        return Rows(self._handle, lambda: list(map(make, listing.take(ROWS_AT_ONCE))))

    def _frame(self, library: FrameLibrary, titles: str, compute: Callable[[], Buffers]) -> Any:
        return _frames.frame(library, titles, lambda: self._run(compute))

    def _matrix(self, compute: Callable[[], Buffers]) -> NamedMatrix:
        return _frames.matrix(lambda: self._run(compute))

    def _lists(
        self,
        kind: str,
        nodes: Iterable[Node] | None,
        k: int,
        library: FrameLibrary,
        options: SearchOptions,
    ) -> Any:
        lists = partial(self._narrow(options).lists, kind, _listed(nodes), k, self._run.meter)
        has_sides = self._reader.stats()["bipartite"]
        titles = self._reader.titles if "title" in self.attribute_counts() else None
        return _frames.frame(
            library, "node other score" + " id" * has_sides, lambda: self._run(lists), titles
        )


class Snapshot(Reader):
    """One commit. Later commits do not change what it reads, and it keeps their old data on disk."""


def _listed(nodes: Iterable[Node] | None) -> Iterable[Node] | None:
    """Runs a generator on the caller's thread. A string is left for the native part to refuse."""
    return nodes if nodes is None or isinstance(nodes, str) else list(nodes)
