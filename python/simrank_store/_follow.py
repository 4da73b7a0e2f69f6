"""Refreshes a read-only handle at an interval."""

import os
import threading
import weakref
from collections.abc import Callable

from ._errors import ClosedError, Error, warn

# A child that is forked during a refresh could inherit one of RocksDB's own locks, held for ever.
_refreshing = threading.Lock()
os.register_at_fork(
    before=_refreshing.acquire,
    after_in_parent=_refreshing.release,
    after_in_child=_refreshing.release,
)


def follow(refresh: Callable[[], object], seconds: float) -> Callable[[], None]:
    """Calls a bound method until its object is gone or the returned function is called."""
    stopped = threading.Event()
    method = weakref.WeakMethod(refresh)
    threading.Thread(
        target=_run, args=(method, seconds, stopped), name="simrank-follow", daemon=True
    ).start()
    return stopped.set


def _run(
    method: Callable[[], Callable[[], object] | None], seconds: float, stopped: threading.Event
) -> None:
    while not stopped.wait(seconds) and (refresh := method()):
        try:
            with _refreshing:
                refresh()
        except ClosedError:
            return
        except (Error, OSError) as error:
            warn([f"the handle stays at its commit, and will try again: {error}"])
        del refresh
