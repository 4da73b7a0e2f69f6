"""Shows progress in the way that the caller asked for."""

import sys
from typing import Any

from .._options import Progress

# Shorter calls show no bar.
DELAY_SECONDS = 0.5


class Bar:
    def __init__(self, progress: Progress, unit: str) -> None:
        self.progress, self.unit = progress, unit
        self.bar: Any = None

    def show(self, done: int, total: int) -> None:
        if callable(self.progress):
            self.progress(done, total)
        elif self.bar is not None:
            self.bar.total = total
            self.bar.update(done - self.bar.n)
        elif done < total and (_is_watched() if self.progress is None else self.progress):
            # Only now, because the import takes a while.
            from tqdm import tqdm

            self.bar = tqdm(
                total=total, initial=done, unit=f" {self.unit}", leave=False, delay=DELAY_SECONDS
            )

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
