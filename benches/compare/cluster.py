"""A build on two Dask workers beside a local one. Run it where the wheel and its extra are installed."""

import argparse
import tempfile
import time
from pathlib import Path

from distributed import Client, LocalCluster

import simrank_store

WORKERS, PROJECTED_WORKERS, SAMPLE = 2, 64, 256


def local_seconds(edges: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        simrank_store.Store.build(folder, edges, threads=WORKERS).close()
        return time.perf_counter() - start


def on_cluster(client: Client, edges: Path, path: Path) -> float:
    """Prints the rows that are about the cluster alone, and returns the seconds."""

    def workers_cpu() -> float:
        return float(sum(client.run(time.process_time).values()))

    steps: list[float] = []
    workers, caller, start = workers_cpu(), time.process_time(), time.perf_counter()
    store = simrank_store.distributed.build(
        path, edges, client=client, progress=lambda *_: steps.append(time.perf_counter())
    )
    store.close()
    end, caller, workers = (
        time.perf_counter(),
        time.process_time() - caller,
        workers_cpu() - workers,
    )
    planning, assembling = steps[0] - start, end - steps[-2]
    print(f"| On {WORKERS} workers | {end - start:.0f} s |")
    print(f"| Of that, reading and planning / assembling | {planning:.1f} s / {assembling:.1f} s |")
    print(f"| Processor time: workers / caller and scheduler | {workers:.0f} s / {caller:.0f} s |")
    print(f"| The caller's share | {caller / (caller + workers):.1%} |")
    # Nothing that the caller does is taken to overlap with the workers.
    alone = max(caller, planning + assembling)
    print(
        f"| Projected, {PROJECTED_WORKERS} workers | {alone + workers / PROJECTED_WORKERS:.0f} s |"
    )
    return end - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges", type=Path)
    edges = parser.parse_args().edges
    local = local_seconds(edges)
    print(f"| Local, on {WORKERS} threads | {local:.0f} s |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "store")
        with (
            LocalCluster(
                n_workers=WORKERS,
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                protocol="tcp://",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
            ) as cluster,
            Client(cluster) as client,
        ):
            print(f"| Workers ÷ local | {on_cluster(client, edges, path) / local:.2f} |")
        with simrank_store.Store.open(path, read_only=True) as store:
            found, stats = store.verify(SAMPLE), store.stats()
            if found.faults:
                raise SystemExit(f"the store is wrong: {found.faults}")
            print(f"| Scores / disk | {store.count_scores():,} / {stats.bytes / 1e9:.1f} GB |")
            print(f"| Worst error ÷ tolerance | {found.worst_error / stats.tolerance:.2f} |")


if __name__ == "__main__":
    main()
