"""What Dask's workers run."""

import threading
from typing import Any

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


def compute(plan: SharedPlan, part: int) -> Any:
    return plan.read().compute(part)


def mirror(plan: SharedPlan, gathered: bytes) -> Any:
    return plan.read().mirror(gathered)


def run_in_folder(plan: SharedPlan, mirrors: bool, part: int) -> None:
    plan.read().run(mirrors, part)
