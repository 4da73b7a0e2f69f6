"""Files of changes, events, names, titles and pairs."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any, Unpack

from . import _native
from ._errors import warn
from ._input import source_of
from ._options import Node, Path, ReadOptions, checked
from ._reader import Reader
from ._results import Change, change_of

File = Path | IO[Any]


def read_changes(
    file: File, *, like: Reader | None = None, **options: Unpack[ReadOptions]
) -> Iterator[Change]:
    """Yield the changes of a file or pipe, each as soon as its line has arrived.

    `like` is the store that they are for. `Batch(read_changes(path, like=store))` takes them all.
    """
    return _feed(file, False, like, checked(ReadOptions, options))


def read_events(
    file: File, *, like: Reader | None = None, **options: Unpack[ReadOptions]
) -> Iterator[Change]:
    """The same for rows shaped like the store's own file, each of which adds to a weight."""
    return _feed(file, True, like, checked(ReadOptions, options))


def read_names(file: File, **options: Unpack[ReadOptions]) -> list[str]:
    """Read one name a line."""
    return _native.read_names(source_of(file), checked(ReadOptions, options))


def read_labels(
    file: File, *, like: Reader | None = None, **options: Unpack[ReadOptions]
) -> dict[Node, str]:
    """Read a table of ids and titles. With a store as `like`, the keys are that store's nodes."""
    reader = like._reader if like is not None else None
    return dict(_native.read_labels(source_of(file), checked(ReadOptions, options), reader))


def read_pairs(file: File, **options: Unpack[ReadOptions]) -> list[tuple[str, str]]:
    """Read two names a line."""
    return _native.read_pairs(source_of(file), checked(ReadOptions, options))


def _feed(
    file: File, are_events: bool, like: Reader | None, options: dict[str, Any]
) -> Iterator[Change]:
    with ExitStack() as stack:
        # Python reads a pipe, so that Ctrl-C ends the wait.
        if isinstance(file, str | os.PathLike) and not os.path.isfile(file):
            file = stack.enter_context(open(file, "rb"))
        feed = _native.Feed(
            source_of(file), are_events, options, like._reader if like is not None else None
        )
        yield from map(change_of, iter(feed.next, None))
        warn(feed.notes())
