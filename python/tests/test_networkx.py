"""The backend, against networkx itself at a tolerance at which that has converged."""

import copy
import gc
import json
import os
import pickle
import random
import re
import subprocess
import sys
import uuid

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from simrank_store import Store, _native, _networkx, _scores

pytestmark = pytest.mark.filterwarnings("error")
CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


def ours(graph, *arguments, **keywords):
    return nx.simrank_similarity(graph, *arguments, backend="simrank_store", **keywords)


def converged(graph, damping=0.9):
    """networkx's own iteration. Its function would stop at a relative change of 1e-5."""
    weights = nx.to_numpy_array(graph)
    weights /= np.maximum(weights.sum(axis=0), 1e-300)
    scores = np.eye(len(graph))
    for _ in range(int(np.log(1e-14) / np.log(damping))):
        scores = damping * weights.T @ scores @ weights
        np.fill_diagonal(scores, 1)
    return scores


def as_matrix(result):
    return np.array([list(row.values()) for row in result.values()])


def random_graph(kind, seed=1):
    """With weights, zeros among them, loops, parallel edges, and nodes of several types."""
    chooser, graph = random.Random(seed), kind()
    nodes = [*range(20), "a", "0", (1, 2), frozenset({3}), uuid.UUID(int=1), 2.5]
    graph.add_nodes_from([*nodes, "isolated"])
    for _ in range(70):
        weight = chooser.choice([{}, {}, {"weight": 0}, {"weight": 5 * chooser.random()}])
        graph.add_edge(chooser.choice(nodes), chooser.choice(nodes), **weight)
    return graph


@pytest.fixture
def lazy(monkeypatch):
    """Every result is past the size for plain dicts, and few rows are kept."""
    monkeypatch.setattr(_networkx, "_MOST_NODES_FOR_DICTS", 0)
    monkeypatch.setattr(_scores, "MOST_BYTES", 2000)


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("damping", [0.9, 0.3])
def test_scores_and_shapes_are_networkxs(kind, damping):
    graph, settings = random_graph(kind), {"importance_factor": damping, "tolerance": 1e-9}
    found, theirs = ours(graph, **settings), nx.simrank_similarity(graph, **settings)
    assert type(found) is dict and list(found) == list(theirs)
    assert all(type(row) is dict and list(row) == list(graph) for row in found.values())
    matrix = as_matrix(found)
    assert np.abs(matrix - converged(graph, damping)).max() <= 1e-9
    assert np.allclose(matrix, as_matrix(theirs), rtol=1e-4, atol=1e-8)
    assert (matrix == matrix.T).all() and (matrix.diagonal() == 1).all()

    fresh = graph.copy()
    assert ours(fresh, (1, 2), **settings) == pytest.approx(found[1, 2], abs=2e-9)
    pair = ours(fresh, 0, "a", **settings)
    assert type(pair) is float and pair == pytest.approx(found[0]["a"], abs=2e-9)
    assert ours(graph, target=0, **settings) == found


def test_a_store_of_the_graph_has_the_same_scores(path):
    graph = nx.karate_club_graph()
    with Store.build(path, graph, measure="jeh-widom", damping=0.9) as store:
        assert store.stats().measure == "jeh-widom"
        matrix, names = store.score_matrix(graph)
        order = [names.index(node) for node in graph]
        assert np.abs(matrix.toarray()[:, order] - converged(graph)).max() <= 1e-4


@pytest.mark.parametrize("edges", [[(0, 1)], [(0, 0), (0, 1)], [(0, 1), (1, 2), (2, 0)]])
def test_the_finest_settings(edges):
    graph = nx.DiGraph(edges)
    found = ours(graph, importance_factor=0.99, tolerance=1e-10, max_iterations=9999)
    assert np.abs(as_matrix(found) - converged(graph, 0.99)).max() <= 1e-10


def test_graphs_without_edges():
    assert ours(nx.Graph()) == {}
    assert ours(nx.empty_graph(2)) == {0: {0: 1, 1: 0}, 1: {0: 0, 1: 1}}


@pytest.mark.parametrize(
    "arguments",
    [{"source": 9}, {"source": [1]}, {"target": 9}, {"max_iterations": 10}, {"max_iterations": 1}],
)
def test_errors_are_networkxs(arguments):
    with pytest.raises(nx.NetworkXException) as theirs:
        nx.simrank_similarity(nx.cycle_graph(5), **arguments)
    with pytest.raises(theirs.type, match=re.escape(str(theirs.value))):
        ours(nx.cycle_graph(5), **arguments)


def test_what_is_out_of_range_is_left_to_networkx():
    path, signed = nx.path_graph(4), nx.DiGraph([(0, 1), (0, 2), (3, 2, {"weight": -3})])
    for graph, damping in [(path, 1), (path, 0), (signed, 0.9)]:
        theirs = nx.simrank_similarity(graph, importance_factor=damping)
        assert ours(graph, importance_factor=damping) == theirs


def test_work_is_reused_until_the_graph_or_a_weight_changes(monkeypatch):
    solved, solve = [], _native.InMemory
    monkeypatch.setattr(_native, "InMemory", lambda *it: solved.append(1) or solve(*it))
    graph = nx.karate_club_graph()
    changes = [
        lambda: graph.add_edge(0, 33),
        lambda: graph[0][1].update(weight=90),
        lambda: graph.remove_node(5),
        lambda: graph.add_node("new"),
    ]
    for count, change in enumerate(changes, 1):
        change()
        for place, node in enumerate(list(graph)[:3]):
            row = list(ours(graph, node).values())
            assert np.abs(row - converged(graph)[place]).max() <= 1e-4
        assert len(solved) == count
    assert nx.utils.graphs_equal(pickle.loads(pickle.dumps(graph)), graph)
    known = len(_networkx._known)
    graph = changes = change = None
    gc.collect()
    assert len(_networkx._known) < known


def test_large_results_serve_as_dicts(lazy):
    graph = nx.relabel_nodes(nx.karate_club_graph(), str)
    found, truth = ours(graph), converged(graph)
    graph.remove_edges_from(list(graph.edges))
    readings = [
        as_matrix(found),
        [[found[a][b] for a in graph] for b in graph],
        pd.DataFrame(found),
        pd.DataFrame.from_dict(found, orient="index"),
        as_matrix(json.loads(json.dumps(found))),
        as_matrix(pickle.loads(pickle.dumps(found))),
        as_matrix({node: {**row} for node, row in found.items()}),
        as_matrix({node: row | {} for node, row in found.items()}),
        as_matrix({node: {} | row for node, row in found.items()}),
    ]
    assert all(np.abs(np.array(reading) - truth).max() <= 1e-4 for reading in readings)


def test_a_reader_of_a_dicts_own_storage_fails_on_a_large_result(lazy):
    row = ours(nx.relabel_nodes(nx.path_graph(3), str))["0"]
    with pytest.raises(pa.ArrowException):
        pa.array([row])
    assert pa.array([row.copy()]).to_pylist() == [row]


def test_a_large_results_row_changes_as_a_dict_does(lazy):
    row = ours(nx.karate_club_graph())[3]
    plain, untouched = dict(row), copy.copy(row)
    for it in (row, plain):
        del it[3]
        it[4] = it["new"] = 7
        it[5] = it.pop(5) + 1
        it |= {6: 0, "last": 0}
        assert it.popitem() == ("last", 0)
        with pytest.raises(KeyError):
            del it[3]
    for it in (row, pickle.loads(pickle.dumps(row))):
        assert list(it) == list(plain) and len(it) == len(plain)
        assert dict(it) == pytest.approx(plain, abs=2e-4)
        assert 3 not in it and it.get(3) is None and it.get("absent") is None
    assert row == plain and plain == row and row != untouched and untouched[3] == 1


def test_the_callers_code_need_not_change_and_no_file_is_left(python, tmp_path):
    script = """
        import os, sys
        os.environ["NETWORKX_BACKEND_PRIORITY"] = "simrank_store"
        os.environ["TMPDIR"] = os.getcwd()
        import networkx as nx
        graph = nx.cycle_graph(5)
        print(round(nx.simrank_similarity(graph, 0, 1, tolerance=1e-6), 5), nx.diameter(graph))
        print("numpy" in sys.modules)
    """
    # The true score is 81/205. networkx's own function would have imported NumPy.
    assert python(script).split() == ["0.39512", "2", "False"]
    assert not list(tmp_path.iterdir())


def test_networkxs_own_tests_pass_unless_they_pin_an_unconverged_value(tmp_path):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--pyargs",
        "networkx.algorithms.tests.test_similarity",
    ]
    command += ["-k", "simrank", "-q", "-rf"]
    environment = {**os.environ, "NETWORKX_TEST_BACKEND": "simrank_store"}
    environment["NETWORKX_FALLBACK_TO_NX"] = "True"  # for the other functions that they call
    report = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
    ).stdout
    # That one wants 0.394718 from the cycle of five, to 1e-7.
    assert re.findall(r"FAILED \S*::(\w+)", report) == ["test_simrank_between_versions"], report
    assert int(re.findall(r"(\d+) passed", report)[0]) >= 15 and "xfailed" not in report
