"""Commits as they happen."""

import math
import time
from collections.abc import Iterator
from datetime import timedelta

from . import _native
from ._errors import ClosedError
from ._results import Commit, Missed, commit_of
from ._runtime.jobs import POLL_SECONDS


class Subscription(Iterator[Commit | Missed]):
    """Yields each later commit, and ends when the store closes. Drop it to unsubscribe."""

    def __init__(self, native: _native.Subscription) -> None:
        self._native = native

    def get(self, timeout: float | None = None) -> Commit | Missed | None:
        """The next commit, or `None` if there is none within so many seconds."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            left = max(deadline - time.monotonic(), 0)
            event = self._native.receive(timedelta(seconds=min(left, POLL_SECONDS)))
            if event is not None:
                return Missed(event) if isinstance(event, int) else commit_of(event)
            if left == 0:
                return None

    def __next__(self) -> Commit | Missed:
        try:
            return self.get() or next(self)
        except ClosedError:
            raise StopIteration from None
