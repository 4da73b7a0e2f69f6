"""Makes long calls on a thread of their own, so that the caller's can show progress and hear Ctrl-C."""

import atexit
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from .. import _native
from .._errors import LeftInQueueError, warn
from .._options import Progress
from .bar import Bar

T = TypeVar("T")

POLL_SECONDS = 0.1
# A stopped call usually ends within this. If not, it tidies up in the background.
GRACE_SECONDS = 0.5
GRACE_AT_EXIT_SECONDS = 30

_workers: dict[threading.Thread, _native.Job] = {}
_this_thread = threading.local()


class Runner:
    """Makes the long calls of one store."""

    def __init__(self, progress: Progress = None) -> None:
        self.meter = _native.Meter()
        self.progress = progress

    def __call__(self, call: Callable[[], T], *, stopped: bool = False) -> T:
        job, display = _native.Job(), _Display(self.meter, self.progress)
        outcome: Future[T] = Future()
        done = threading.Event()
        if stopped:
            job.stop()
        try:
            if not _start(job, call, outcome, done):
                return job.run(call)
            while not done.wait(POLL_SECONDS):
                display.update()
            display.update()
        except BaseException as error:
            job.stop()
            try:
                if done.wait(GRACE_SECONDS) and isinstance(outcome.exception(), LeftInQueueError):
                    error.__cause__ = outcome.exception()
            finally:
                # A traceback would keep the result, and a new store's lock with it.
                del outcome
            raise
        finally:
            display.close()
        try:
            return outcome.result()
        finally:
            # An exception would be in a cycle with this frame, and keep the store open.
            del outcome


def _start(
    job: _native.Job, call: Callable[[], T], outcome: Future[T], done: threading.Event
) -> bool:
    """False if no thread can be had, as when the interpreter is ending."""

    def work() -> None:
        nonlocal call, outcome
        _workers[threading.current_thread()] = job
        try:
            outcome.set_result(job.run(call))
        except BaseException as error:  # noqa: BLE001
            outcome.set_exception(error)
        # First, so that a store which the caller drops next is free at once.
        del call, outcome
        done.set()
        del _workers[threading.current_thread()]

    try:
        threading.Thread(target=work, name="simrank-call", daemon=True).start()
    except RuntimeError:
        return False
    return True


@atexit.register
def _end_workers() -> None:
    """The stores are closed by now, and only daemon threads still wait for a call."""
    for worker, job in _workers.copy().items():
        job.stop()
        worker.join(GRACE_AT_EXIT_SECONDS)


class _Display:
    """Passes on what the meter has said since this was made."""

    def __init__(self, meter: _native.Meter, progress: Progress) -> None:
        self.meter, self.bar = meter, Bar(progress, "nodes")
        self.reports = meter.read()[0]

    def update(self) -> None:
        warn(self.meter.take_notes())
        reports, done, total = self.meter.read()
        # A progress function that makes a long call must not be called again by that.
        if reports != self.reports and not getattr(_this_thread, "is_showing", False):
            self.reports = reports
            try:
                _this_thread.is_showing = True
                self.bar.show(done, total)
            finally:
                _this_thread.is_showing = False

    def close(self) -> None:
        self.bar.close()
