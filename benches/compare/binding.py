"""What the Python package costs. Run it where the wheel is installed, with pandas and pyarrow."""

import argparse
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from simrank_store import Node, Store, read_edges

EDGES, NODES, ROUNDS = 10_000_000, 1_000_000, 5


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def in_turns(*jobs: Callable[[], object], rounds: int = ROUNDS) -> list[float]:
    """Each job's least time."""
    times = [[seconds(job) for job in jobs] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def ask(store: Store, nodes: list[Node]) -> None:
    for node in nodes:
        store.similar(node, 10)


def overhead(store: Store, nodes: list[Node], path: Path) -> None:
    """A bulk call on one thread runs the same queries without Python between them."""
    with Store.open(path, read_only=True, threads=1) as single:
        quick = [node for node in nodes if len(single.similar(node, 10)) == 10]
        quick.sort(key=lambda node: seconds(partial(single.similar, node, 10)))
        # The slow ones would drown the difference in noise.
        quick = quick[:200] * 25
        bulk = partial(single._reader.lists, "similar", quick, 10, single._run.meter)
        python, rust = in_turns(partial(ask, single, quick), bulk, rounds=4 * ROUNDS)
    each = [1e6 * total / len(quick) for total in (python, rust)]
    print(f"| `similar` 10, from Python / in Rust's loop | {each[0]:.1f} µs / {each[1]:.1f} µs |")
    median = statistics.median(seconds(partial(store.similar, node, 10)) for node in nodes)
    print(f"| `similar` 10, any node: median | {1e6 * median:.0f} µs |")


def threads(store: Store, nodes: list[Node]) -> None:
    with ThreadPoolExecutor(2) as pool:
        one, two = in_turns(
            partial(ask, store, nodes + nodes),
            lambda: list(pool.map(partial(ask, store), [nodes, nodes[::-1]])),
        )
    print(f"| Two threads against one | {one / two:.2f}× |")


def loading(folder: Path) -> None:
    ids = np.random.default_rng(1).integers(1, NODES, (EDGES, 2))
    numbers = pd.DataFrame(ids, columns=["source", "target"])
    for kind, frame in [("integers", numbers), ("strings", "n" + numbers.astype(str))]:
        frame.to_csv(file := folder / "edges.csv", index=False)
        times = in_turns(partial(read_edges, frame), partial(read_edges, file), rounds=2)
        print(f"| Ten million edges of {kind}: frame / CSV | {times[0]:.2f} s / {times[1]:.2f} s |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges", type=Path)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "store")
        Store.build(path, parser.parse_args().edges).close()
        with Store.open(path, read_only=True) as store:
            nodes = random.Random(1).choices(list(store.nodes()), k=2000)
            overhead(store, nodes, path)
            threads(store, nodes)
        loading(Path(folder))


if __name__ == "__main__":
    main()
