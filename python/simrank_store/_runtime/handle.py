"""How long a store stays open."""

import atexit
import os
import weakref
from collections.abc import Callable

from .. import _native
from .._errors import Error, report
from .._options import Path
from . import follow
from .jobs import Runner

# With more edges, loading the graph for one query can take a second.
MOST_EDGES_FOR_DIRECT_QUERIES = 5_000_000

# Unlike a WeakSet, this can be copied while other threads add to it.
_handles: "set[weakref.ref[Handle]]" = set()


class Handle:
    """What a store shares with its snapshots, searches and iterators. It closes with the last."""

    def __init__(self, native: _native.Store, path: Path, runner: Runner) -> None:
        self.native, self.path, self.run = native, os.path.abspath(path), runner
        self._unfollow: Callable[[], None] = lambda: None
        self._measure()
        _handles.add(weakref.ref(self, _handles.discard))

    def follow(self, seconds: float) -> None:
        self._unfollow = follow.follow(self.refresh, seconds)

    def refresh(self) -> int:
        number = self.native.refresh()
        self._measure()
        return number

    def close(self, drain: bool) -> None:
        self._unfollow()
        # A filter's own query cannot end while the filter waits for it.
        waits = not _native.is_in_callback()
        self.run(lambda: self.native.close(waits), stopped=not drain)

    def _measure(self) -> None:
        self.is_large = self.native.reader().stats()["edges"] > MOST_EDGES_FOR_DIRECT_QUERIES


@atexit.register
def _close_all() -> None:
    """RocksDB's threads must not outlive its static objects."""
    drain = True
    for reference in _handles.copy():
        if handle := reference():
            try:
                handle.close(drain)
            except KeyboardInterrupt:
                drain = False
            except (Error, OSError) as error:
                report(f"{handle.path}: {error}")
