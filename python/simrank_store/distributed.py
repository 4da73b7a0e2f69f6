"""Builds a store on a Dask cluster. It needs the extra `distributed`."""

import os
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING, Any, Unpack

from . import _native, _tasks
from ._errors import InvalidError, warn
from ._options import BuildOptions, Path
from ._runtime.bar import Bar
from ._runtime.jobs import Runner
from ._store import Store, _prepare

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["build"]

# Several parts for each thread let the quicker ones take more.
_PARTS_A_THREAD = 8
_USUAL_PARTS = 64
_MOST_PARTS = 1000
# The scheduler holds what has been gathered for a part until that is mirrored. It gets no more than
# one part in so many, nor more parts than this process can keep busy.
_GATHERED_SHARE = 8
_MOST_GATHERED = 16


def build(
    path: Path,
    edges: object,
    *,
    client: "Client",
    parts: int | None = None,
    shared_folder: Path | None = None,
    **options: Unpack[BuildOptions],
) -> Store:
    """Make a new store as `Store.build` does, with the scores computed by the client's workers.

    Finished parts wait in the folder `path` + ".parts". If the call is stopped or killed, the same
    call, with the edges in the same order, goes on from those. The store is on this machine's disk.

    - `parts`: up to 1,000; by default 8 for each of the workers' threads, and at least 64. More
      parts take less of a worker's memory.
    - `shared_folder`: a folder that all workers can reach by this path. The parts then wait there,
      and do not pass through this process.
    - `progress`: counts steps, of which there are two for each part and one to assemble them.
    """
    if not hasattr(client, "nthreads"):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    if parts is not None and not 1 <= parts <= _MOST_PARTS:
        raise InvalidError(f"there must be from 1 to {_MOST_PARTS} parts, not {parts}")
    _native.SplitBuild.check_destination(path)
    parts = parts or min(max(_USUAL_PARTS, _PARTS_A_THREAD * _threads(client)), _MOST_PARTS)
    folder = os.path.abspath(path) + ".parts"
    if shared_folder is not None:
        folder = os.path.join(os.path.abspath(shared_folder), os.path.basename(folder))

    graph, plain, runner = _prepare(edges, options)
    quietly = Runner(progress=False)
    split = quietly(lambda: _native.SplitBuild.plan(folder, graph, parts, plain, runner.meter))
    job = _Job(client, split, None if shared_folder is None else folder)
    with closing(job), closing(Bar(runner.progress, "steps")) as bar:
        total = 2 * split.parts() + 1
        done = total - 1 - len(job.to_compute) - len(job.to_mirror)
        bar.show(done, total)
        for steps, _ in enumerate(job.steps(), done + 1):
            bar.show(steps, total)
        if callable(runner.progress):
            # It counts steps, and the store's later calls would give it nodes.
            runner.progress = None
        store = Store(quietly(lambda: split.assemble(path)), path, runner)
        try:
            _tidy(split)
            bar.show(total, total)
        except BaseException:
            store.close()
            raise
    return store


def _threads(client: "Client") -> int:
    return max(1, int(sum(client.nthreads().values())))


def _tidy(split: _native.SplitBuild) -> None:
    try:
        split.remove()
    except OSError as error:
        warn([f"the store is built, but its parts are left: {error}"])


class _Job:
    """Hands the missing steps to Dask, and keeps what comes back."""

    def __init__(self, client: "Client", split: _native.SplitBuild, shared: str | None) -> None:
        self.client, self.split, self.shared = client, split, shared
        self.to_mirror = split.missing(mirrors=True)
        self.to_compute = split.missing(mirrors=False) if self.to_mirror else []
        # As a task and not scattered, so that Dask can make it again for a new worker.
        self.plan = self._submit(_tasks.SharedPlan, shared or split.plan_bytes())
        # Dask drops the copies that no task waits for, and would send them again in the next round.
        # So one task for each worker waits for a resource that none has.
        self.holders = [
            client.submit(id, self.plan, pure=False, resources={"simrank-store-never": 1})
            for _ in client.nthreads()
        ]
        self.running: dict[Any, int] = {}

    def steps(self) -> Iterator[None]:
        """Yields as each step is kept."""
        yield from self._round(False, self.to_compute, _MOST_PARTS)
        share = max(1, self.split.parts() // _GATHERED_SHARE)
        gathered = min(2 * _threads(self.client), share, _MOST_GATHERED)
        yield from self._round(True, self.to_mirror, _MOST_PARTS if self.shared else gathered)

    def close(self) -> None:
        for future in [*self.running, *self.holders, self.plan]:
            future.release()

    def _round(self, mirrors: bool, parts: list[int], at_once: int) -> Iterator[None]:
        from distributed import as_completed

        waiting = (self._start(mirrors, part) for part in parts)
        finished = as_completed(list(islice(waiting, at_once)), loop=self.client.loop)
        for future in finished:
            result, part = future.result(), self.running.pop(future)
            future.release()
            finished.update(list(islice(waiting, 1)))
            if not self.shared:
                self.split.keep(mirrors, part, result)
            yield

    def _start(self, mirrors: bool, part: int) -> Any:
        if self.shared:
            future = self._submit(_tasks.run_in_folder, self.plan, mirrors, part)
        elif mirrors:
            future = self._submit(
                _tasks.mirror, self.plan, _tasks.Gathered(self.split.gather(part))
            )
        else:
            future = self._submit(_tasks.compute, self.plan, part)
        self.running[future] = part
        return future

    def _submit(self, task: Any, *arguments: object) -> Any:
        import dask

        # Large arguments are the point here: a scattered one would be lost with its worker.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            return self.client.submit(task, *arguments, pure=False)
