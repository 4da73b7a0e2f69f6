"""What Dask's workers run."""

import threading
from pickle import PickleBuffer
from typing import Any, SupportsIndex

from . import _native


class SharedPlan:
    """A plan's bytes, or the folder that has them. A worker reads it once for all its tasks."""

    def __init__(self, source: bytes | str) -> None:
        self.source, self.lock = source, threading.Lock()
        self.native: Any = None

    def __reduce__(self) -> tuple[type, tuple[bytes | str]]:
        return SharedPlan, (self.source,)

    def read(self) -> Any:
        with self.lock:
            if self.native is None and isinstance(self.source, str):
                self.native = _native.SplitBuild.open(self.source)
            elif self.native is None and isinstance(self.source, bytes):
                self.native = _native.Plan(self.source)
            return self.native


class Gathered:
    """A part's scores. As plain bytes, Dask would copy them into one pickle after another."""

    def __init__(self, scores: bytes | memoryview) -> None:
        self.scores = scores

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[type, tuple[object]]:
        # From protocol 5 on, a buffer travels beside the pickle.
        return Gathered, (PickleBuffer(self.scores) if int(protocol) >= 5 else bytes(self.scores),)


def compute(plan: SharedPlan, part: int) -> Any:
    return plan.read().compute(part)


def mirror(plan: SharedPlan, gathered: Gathered) -> Any:
    return plan.read().mirror(bytes(gathered.scores))


def run_in_folder(plan: SharedPlan, mirrors: bool, part: int) -> None:
    plan.read().run(mirrors, part)
