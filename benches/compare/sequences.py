"""How often a list has a user's next item, beside the most popular items and `implicit`'s models."""

import argparse
import gzip
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simrank_store import Store
from usefulness import MODELS


class Case(NamedTuple):
    """A visitor has no `user`."""

    user: int | None
    items: list[int]
    wanted: int


def split(log: pd.DataFrame, test: Path | None) -> tuple[pd.DataFrame, list[Case]]:
    log = log.sample(frac=1, random_state=1).sort_values("time", kind="stable")
    if test is None:
        last = log[log.duplicated("user")].groupby("user").tail(1)
        log = log.drop(last.index)
    elif ".csv" in test.suffixes:
        last = pd.read_csv(test)
    else:
        with gzip.open(test, "rt") as lines:
            visits = [[int(item) for item in line.split()] for line in lines]
        return log, [Case(None, visit[:-1], visit[-1]) for visit in visits]
    own = log.groupby("user")["item"].agg(list)
    return log, [Case(user, own[user], item) for user, item in last.iloc[:, :2].to_numpy().tolist()]


def ours(store: Store, cases: list[Case], k: int, own: bool) -> Iterator[list[int]]:
    search = store.search(include_own=own, skip_unknown=True)
    for user, items, _ in cases:
        found = search.recommend_recent(items, k) if user is None else search.recommend(user, k)
        yield [int(str(match.node).removeprefix("right:")) for match in found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train", type=Path, help="CSV of numbers: user, item, and last the time")
    parser.add_argument(
        "test",
        type=Path,
        nargs="?",
        help="CSV of user and next item, or gzipped lines of visits. By default, the last items.",
    )
    parser.add_argument("-k", type=int, default=10)
    parser.add_argument("--include-own", action="store_true")
    parser.add_argument("--only-ours", action="store_true")
    options = parser.parse_args()
    k, own = options.k, options.include_own
    log = pd.read_csv(options.train).iloc[:, [0, 1, -1]].set_axis(["user", "item", "time"], axis=1)
    log, cases = split(log, options.test)

    def row(name: str, lists: Iterator[list[int]]) -> None:
        pairs = zip(lists, cases, strict=True)
        places = np.array([found.index(it.wanted) for found, it in pairs if it.wanted in found])
        figures = len(places) / len(cases), (1 / np.log2(places + 2)).sum() / len(cases)
        print(f"| {name} |", *(f"{it:.4f} |" for it in figures), flush=True)

    print(f"| {len(cases):,} lists of {k} | Hit rate | NDCG |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder, Store.build(folder, log, on_demand=True) as store:
        row("Votes", ours(store, cases, k, own))
        start, tuning = time.perf_counter(), store.tune(k=k, include_own=own)
        row(f"Tuned in {time.perf_counter() - start:.0f} s", ours(store, cases, k, own))
        print(f"| {tuning.votes} | | |")
    popular = log["item"].value_counts().index[: k + max(len(it.items) for it in cases)].tolist()
    row("Popular", ([it for it in popular if own or it not in c.items][:k] for c in cases))
    if options.only_ours:
        return

    items = np.unique(log["item"])

    def matrix(rows: list[list[int]]) -> sp.csr_matrix:
        known = [
            np.intersect1d(row, items[np.searchsorted(items, row) % len(items)]) for row in rows
        ]
        columns, ends = (
            np.searchsorted(items, np.concatenate(known)),
            np.cumsum([0, *map(len, known)]),
        )
        return sp.csr_matrix((np.ones(len(columns)), columns, ends), (len(rows), len(items)))

    trained = matrix(log.groupby("user")["item"].agg(list).tolist())
    asked = matrix([case.items for case in cases])
    warnings.filterwarnings("ignore", module="implicit")
    # BPR cannot make a list for a user that it was not trained on.
    for name, model in ((name, make()) for name, make in MODELS.items() if "BPR" not in name):
        model.fit(trained, show_progress=False)
        everyone = np.arange(len(cases))
        found, _ = model.recommend(everyone, asked, k, not own, recalculate_user=True)
        row(f"`implicit` {name}", (items[it[it >= 0]].tolist() for it in found))


if __name__ == "__main__":
    main()
