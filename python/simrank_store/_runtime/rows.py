"""An iterator that threads can share."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from .._errors import Error
from .handle import Handle

T = TypeVar("T")


class Rows(Iterator[T]):
    """Yields each row once. It raises once the store is closed, also for rows that it has fetched."""

    def __init__(
        self, handle: Handle, fetch: Callable[[], list[T]], first: Iterable[T] = ()
    ) -> None:
        self._handle, self._check = handle, handle.native.reader().check
        self._fetch, self._rows = fetch, deque(first)
        self._fetching = threading.Lock()
        self._failure: str | None = None

    def __next__(self) -> T:
        while True:
            self._check()
            try:
                return self._rows.popleft()
            except IndexError:
                pass
            if not self._handle.run(self._refill):
                raise StopIteration

    def _refill(self) -> bool:
        """False at the end. On the call's own thread, no signal or callback can come between its steps."""
        with self._fetching:
            if self._rows:
                return True
            if self._failure is not None:
                raise Error(f"the iterator cannot go on, so make a new one: {self._failure}")
            try:
                rows = self._fetch()
            except Exception as error:
                self._failure = str(error)
                raise
            self._rows.extend(rows)
            return bool(rows)
