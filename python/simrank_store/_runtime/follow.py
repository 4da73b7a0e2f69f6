"""Refreshes a read-only handle at an interval."""

import os
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue

from .._errors import ClosedError, report

# A child that is forked during a refresh could inherit one of RocksDB's own locks, held for ever.
_refreshing = threading.Lock()
os.register_at_fork(
    before=_refreshing.acquire,
    after_in_parent=_refreshing.release,
    after_in_child=_refreshing.release,
)


def follow(refresh: Callable[[], object], seconds: float) -> Callable[[], None]:
    """Calls a bound method until its object is gone or the returned function is called."""
    # Unlike an Event, this is safe in a signal handler and during a collection.
    stop: SimpleQueue[object] = SimpleQueue()
    method = weakref.WeakMethod(refresh, stop.put)
    threading.Thread(
        target=_run, args=(method, seconds, stop), name="simrank-follow", daemon=True
    ).start()
    return lambda: stop.put(None)


def _run(
    method: Callable[[], Callable[[], object] | None], seconds: float, stop: SimpleQueue[object]
) -> None:
    while True:
        try:
            stop.get(timeout=min(seconds, threading.TIMEOUT_MAX))
            return
        except Empty:
            pass
        _try(method())


def _try(refresh: Callable[[], object] | None) -> None:
    try:
        with _refreshing, suppress(ClosedError):
            if refresh:
                refresh()
    except Exception as error:  # noqa: BLE001
        report(f"the handle stays at its commit, and will try again: {error}")
