"""Every node's list at once: as a matrix, in pages, and as Parquet."""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import DBSCAN
from sklearn.manifold import TSNE
from sklearn.neighbors import KNeighborsClassifier

from dense import normalised, solve
from simrank_store import Store

RATINGS = pd.DataFrame({"user": [1, 1, 2, 2, 2, 3], "item": [1, 20, 1, 20, 30, 40]})


def simrank(*words):
    command = [Path(sys.executable).with_name("simrank"), *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def test_rows_hold_the_nearest_nodes_in_order(store, edges):
    distances = 1 - normalised(solve(edges, range(40)))
    np.fill_diagonal(distances, 0)
    matrix, names = store.knn_graph(5)
    for row, node in enumerate(names):
        found = slice(*matrix.indptr[row : row + 2])
        others = [names[at] for at in matrix.indices[found]]
        assert others[0] == node
        assert np.allclose(matrix.data[found], distances[node, others], atol=0.001)
        assert np.allclose(matrix.data[found], np.sort(distances[node])[:6], atol=0.001)


@pytest.mark.filterwarnings("error")
def test_scikit_learn_takes_it_where_lists_are_short(path):
    groups = [(f"fan {group}", f"item {group}{at}") for group in "abc" for at in range(4)]
    with Store.build(path, [*groups, ("loner", "item z")], on_demand=True) as store:
        matrix, names = store.knn_graph(8, prefix="item")
        assert store.knn_graph(100, prefix="item").matrix.nnz == 13 * 13
        assert store.knn_graph(prefix="nothing").matrix.shape == (0, 0)
    labels = [name[5] for name in names]
    found = DBSCAN(eps=0.5, min_samples=2, metric="precomputed").fit_predict(matrix)
    assert found.tolist() == [0] * 4 + [1] * 4 + [2] * 4 + [-1]
    voter = KNeighborsClassifier(5, metric="precomputed").fit(matrix, labels)
    assert voter.predict(matrix).tolist()[:12] == labels[:12]
    plane = TSNE(perplexity=2, metric="precomputed", init="random", random_state=1)
    assert plane.fit_transform(matrix).shape == (13, 2)


def test_pages(store):
    assert store.similar(3, 4) + store.similar(3, 4, offset=4) == store.similar(3, 8)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_a_frame_has_bare_ids_to_join_on(path, library):
    with Store.build(path, RATINGS) as store:
        frame = store.recommend_frame([1], library=library)
        assert np.asarray(frame["id"]).tolist() == [30]
        store.add_edge(2, "a:b")
        assert set(np.asarray(store.recommend_frame([1], library=library)["id"])) == {"30", "a:b"}
        assert len(store.similar_frame([], library=library)["id"]) == 0


def test_the_commands_write_parquet_that_pandas_and_a_build_read(path, tmp_path):
    with Store.build(path, RATINGS.assign(at=1.7e9), window="1d") as store:
        wanted, events = store.similar_frame(k=2), store.events()
    table = lambda *words: pd.read_parquet(io.BytesIO(simrank(*words, "--format", "parquet")))
    lists = table("similar", path, "--all", "-k", 2)
    assert lists.to_dict("list") == wanted.astype({"id": str}).to_dict("list")
    assert json.loads(
        simrank("similar", path, "--all", "-k", 2, "--format", "json")
    ) == lists.to_dict("records")
    assert table("similar", path, "right:40").dtypes.equals(lists.dtypes)
    assert table("pairs", path, "-k", 1).columns.tolist() == ["a", "b", "score", "a_id", "b_id"]
    (file := tmp_path / "events").write_bytes(
        simrank("export", path, "--events", "--format", "parquet")
    )
    with Store.build(tmp_path / "copy", file, window="1d") as copy:
        assert sorted(copy.events()) == sorted(events)
