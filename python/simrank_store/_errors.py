"""Exceptions and warnings."""

import inspect
import queue
import sys
import warnings
from collections.abc import Iterable
from typing import Any


class Error(Exception):
    """The base of this package's exceptions. A failure of the system is a plain `OSError`."""


class UnknownNodeError(Error, KeyError):
    """The graph has no such node."""

    node: str

    def __str__(self) -> str:
        # KeyError would put the message in quotes.
        return str(self.args[0])


class AmbiguousNodeError(UnknownNodeError):
    """In a bipartite store, nothing says which side this bare id is on."""


class InvalidError(Error, ValueError):
    """A name, weight or option is outside its range, or differs from the store's."""


class BadChangeError(InvalidError):
    """The change at `index` is bad, so its whole batch was rejected."""

    index: int


class InputError(InvalidError):
    """A file or table is malformed or ambiguous."""

    file: str
    line: int | None


class BadPartError(InvalidError):
    """A file of a distributed build is missing or damaged, or belongs to another build."""

    part: str


class ClosedError(Error, ValueError):
    """The store has been closed, and its snapshots and iterators with it."""


class NotAStoreError(Error, FileNotFoundError):
    """The path holds no finished store."""


class OccupiedError(Error, FileExistsError):
    """A new store would overwrite something."""


class LockedError(Error, BlockingIOError):
    """The store already has a writer."""


class ReadOnlyError(Error, PermissionError):
    """A write was asked of a read-only handle."""


class NewerFormatError(Error, OSError):
    """A later release wrote the store."""


class TooLargeError(Error, OSError):
    """The scores would not fit on the disk."""


class CorruptError(Error, OSError):
    """Stored bytes fail a checksum or make no sense."""


class UnrepairableError(CorruptError):
    """The stored graph cannot be read, so the scores cannot be rebuilt from it."""


class QueueFullError(Error, queue.Full):
    """The queue has no room, and the caller chose not to wait."""


class QueueStoppedError(Error, RuntimeError):
    """The queue could not be applied. It keeps its batches."""


class KeyReusedError(InvalidError):
    """An idempotency key came with other changes before, and those got this `ticket`."""

    ticket: int


class LeftInQueueError(Error, RuntimeError):
    """A commit failed after batches were queued behind it. It is queued too: do not send it again."""

    ticket: int


class PoisonedError(Error, RuntimeError):
    """An earlier write failed. Reopen the store to write again."""


class ForkError(Error, RuntimeError):
    """A forked process tried to use what only its parent can."""


class Note(UserWarning):
    """Something was assumed or left out, or may be a mistake."""


def make(name: str, message: str, details: dict[str, Any]) -> Error:
    """The native part calls this."""
    error: Error = globals()[name](message)
    vars(error).update(details)
    return error


def warn(notes: Iterable[str]) -> None:
    """Blames the first caller outside this package."""
    for note in notes:
        frame, level = inspect.currentframe(), 1
        while frame and str(frame.f_globals.get("__package__")).partition(".")[0] == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(note, Note, stacklevel=level)


def report(note: str) -> None:
    """Warns where no caller could catch an exception. If warnings are errors, it prints that."""
    try:
        warn([note])
    except Note as error:
        sys.excepthook(Note, error, None)
