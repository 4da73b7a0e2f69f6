"""What calls return. Rows are named tuples, and reports are frozen data classes."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ._options import Node, RankingName


class Match(NamedTuple):
    """A node, and its score with the one that was asked about."""

    node: Node
    score: float


class Pair(NamedTuple):
    """Two different nodes and their score."""

    a: Node
    b: Node
    score: float


class Edge(NamedTuple):
    """A directed edge."""

    source: Node
    target: Node
    weight: float


class Move(NamedTuple):
    """A pair whose score changed."""

    a: Node
    b: Node
    old: float
    new: float


class Share(NamedTuple):
    """The part of a score that is owed to one ancestor, so many edges from each node."""

    ancestor: Node
    distance: int
    share: float


class Reason(NamedTuple):
    """One of a node's own items, its score with the recommended node, and what that adds."""

    item: Node
    score: float
    share: float


class Moment(NamedTuple):
    """A pair's plain and normalised score, at a date or a commit."""

    at: datetime | int
    score: float
    normalised: float


class ListChange(NamedTuple):
    """`other` has "entered" or "left" the list of `node`."""

    node: Node
    other: Node
    change: str


class Change(NamedTuple):
    """One change. `kind` is the name of the `Batch` method that makes it.

    An "advance" has only a time, and an empty `source`. A "merge" is of `source` into `target`.
    The `value` of "set_attributes" is a dict.
    """

    kind: str
    source: Node
    target: Node | None = None
    value: float | dict[str, Any] | None = None
    time: datetime | None = None


class NamedMatrix(NamedTuple):
    """A `scipy.sparse.csr_array`, and the node of each column."""

    matrix: Any
    names: list[Node]


@dataclass(frozen=True)
class Commit:
    """What a batch did. Counts are of net changes, and an undirected edge counts twice."""

    number: int
    changed: bool
    edges_added: int
    edges_removed: int
    edges_reweighted: int
    nodes_added: int
    nodes_removed: int
    events_expired: int
    events_late: int
    events_too_far: int
    notes: list[str]
    rebuilt: bool
    moves: list[Move]
    moves_truncated: bool


@dataclass(frozen=True)
class WhatIf:
    """The pairs that a batch would move, largest move first, as far as they move by `least`."""

    moves: list[Move]
    is_complete: bool
    least: float


@dataclass(frozen=True)
class Missed:
    """A subscriber fell behind, and was not told of the commits from `first` on."""

    first: int


@dataclass(frozen=True)
class Votes:
    """The settings of the ranking by votes, which `Store.tune` chooses."""

    voters: int
    shared_discount: float
    voter_discount: float
    sharpness: float
    popularity_discount: float
    crowd_discount: float
    recency: float
    distance_discount: float
    backward: float


class Quality(NamedTuple):
    """How well one method's lists find hidden edges. "Few" are askers with five items or fewer."""

    method: str
    recall: float
    ndcg: float
    precision: float
    coverage: float
    few_recall: float | None
    few_ndcg: float | None


@dataclass(frozen=True)
class Evaluation:
    """The store's own ranking comes first. Strangers have test edges, and none in the store.

    Repeats are test edges that the store has already, which count as missed.
    """

    methods: list[Quality]
    askers: int
    strangers: int
    repeats: int


@dataclass(frozen=True)
class Tuning:
    """The chosen ranking, the best settings for votes, and the lists' quality before and after."""

    ranking: RankingName
    votes: Votes
    before: Quality
    after: Quality


@dataclass(frozen=True)
class Stats:
    """A store's size and settings at one commit."""

    commit: int
    nodes: int
    edges: int
    bytes: int
    damping: float
    tolerance: float
    undirected: bool
    bipartite: bool
    watching: bool
    repeats: Literal["last", "sum"]
    window: timedelta | None
    half_life: timedelta | None
    prunes: bool
    clock: datetime | None
    events: int
    events_dropped: int
    format_version: int
    measure: Literal["linear", "jeh-widom"]
    ranking: RankingName
    votes: Votes


@dataclass(frozen=True)
class Backlog:
    """The last ticket applied, what waits behind it, for how long, and why if it has stopped."""

    applied: int
    batches: int
    changes: int
    age: timedelta
    stopped: str | None = None


@dataclass(frozen=True)
class QueuedBatch:
    """A batch that is durable and not yet applied. `Batch(queued.changes)` makes it again."""

    ticket: int
    since: datetime | None
    changes: list[Change]


@dataclass(frozen=True)
class Estimate:
    """What a build would take. At `similar_tolerance` or finer, `similar` never needs the graph.

    It `fits` if it takes at most ten minutes, and the store's disk has the `free_bytes` for it. If not,
    build with `on_demand=True`, whose costs are here too.
    """

    nodes: int
    edges: int
    scores: int
    bytes: int
    time: timedelta
    similar_tolerance: float
    fits: bool
    free_bytes: int
    on_demand_bytes: int
    on_demand_time: timedelta
    on_demand_column_time: timedelta


@dataclass(frozen=True)
class Summary:
    """What was understood of some edges."""

    description: str
    nodes: int
    edges: int
    repeats: int
    self_loops: int
    notes: list[str]


@dataclass(frozen=True)
class Compaction:
    """The store's size before and after."""

    bytes_before: int
    bytes_after: int


@dataclass(frozen=True)
class Verification:
    """What `Store.verify` found."""

    columns_checked: int
    worst_error: float
    faults: list[str]
    own_scores_checked: int = 0

    @property
    def is_sound(self) -> bool:
        """Whether no fault was found."""
        return not self.faults


@dataclass(frozen=True)
class Repair:
    """What `Store.repair` found, and what is known to be lost. The damaged files are `kept_in`."""

    faults: list[str]
    commit: int
    commits_lost: int | None
    batches_lost: int
    kept_in: Path | None


@dataclass(frozen=True)
class Restoration:
    """The commit that the store is at now, and where its earlier files are."""

    commit: int
    kept_in: Path | None


def time_of(micros: int | None) -> datetime | None:
    epoch = datetime.fromtimestamp(0, UTC)
    return None if micros is None else epoch + timedelta(microseconds=micros)


def commit_of(fields: dict[str, Any]) -> Commit:
    return Commit(**{**fields, "moves": list(map(Move._make, fields["moves"]))})


def change_of(fields: tuple[Any, ...]) -> Change:
    kind, source, target, value, micros = fields
    return Change(kind, source, target, value, time_of(micros))
