"""Which nodes are like this one? All-pairs SimRank on disk, kept up to date as the graph changes.

    import simrank_store

    with simrank_store.Store.build("films.db", ratings) as store:
        store.similar("right:260", k=10)
        store.recommend(1)
        store.add_edge(1, 260)

Start at `Store`. Keyword arguments are named after the options of the `simrank` command.
"""

from . import distributed
from ._attributes import read_attributes
from ._batch import Batch
from ._errors import (
    AmbiguousNodeError,
    BadChangeError,
    BadPartError,
    ClosedError,
    CorruptError,
    Error,
    ForkError,
    InputError,
    InvalidError,
    KeyReusedError,
    LeftInQueueError,
    LockedError,
    NewerFormatError,
    NotAStoreError,
    Note,
    OccupiedError,
    PoisonedError,
    QueueFullError,
    QueueStoppedError,
    ReadOnlyError,
    TooLargeError,
    UnknownNodeError,
    UnrepairableError,
)
from ._feeds import read_changes, read_events, read_labels, read_names, read_pairs
from ._input import EdgeList, read_edges
from ._native import VERSION
from ._options import Node
from ._reader import Reader, Snapshot
from ._results import (
    Backlog,
    Change,
    Commit,
    Compaction,
    Edge,
    Estimate,
    Evaluation,
    ListChange,
    Match,
    Missed,
    Moment,
    Move,
    NamedMatrix,
    Pair,
    Quality,
    QueuedBatch,
    Reason,
    Repair,
    Restoration,
    Share,
    Stats,
    Summary,
    Tuning,
    Verification,
    Votes,
    WhatIf,
)
from ._store import Store
from ._subscription import Subscription

__version__ = VERSION

__all__ = [
    "AmbiguousNodeError",
    "Backlog",
    "BadChangeError",
    "BadPartError",
    "Batch",
    "Change",
    "ClosedError",
    "Commit",
    "Compaction",
    "CorruptError",
    "Edge",
    "EdgeList",
    "Error",
    "Estimate",
    "Evaluation",
    "ForkError",
    "InputError",
    "InvalidError",
    "KeyReusedError",
    "LeftInQueueError",
    "ListChange",
    "LockedError",
    "Match",
    "Missed",
    "Moment",
    "Move",
    "NamedMatrix",
    "NewerFormatError",
    "Node",
    "NotAStoreError",
    "Note",
    "OccupiedError",
    "Pair",
    "PoisonedError",
    "Quality",
    "QueueFullError",
    "QueueStoppedError",
    "QueuedBatch",
    "ReadOnlyError",
    "Reader",
    "Reason",
    "Repair",
    "Restoration",
    "Share",
    "Snapshot",
    "Stats",
    "Store",
    "Subscription",
    "Summary",
    "TooLargeError",
    "Tuning",
    "UnknownNodeError",
    "UnrepairableError",
    "Verification",
    "Votes",
    "WhatIf",
    "distributed",
    "read_attributes",
    "read_changes",
    "read_edges",
    "read_events",
    "read_labels",
    "read_names",
    "read_pairs",
]
