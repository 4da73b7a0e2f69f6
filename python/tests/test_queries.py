"""Queries and bulk results, against the dense solver."""

import numpy as np
import pytest

from dense import TOLERANCE, normalised, solve
from simrank_store import Store, UnknownNodeError

NODES = range(40)


def test_scores_and_lists(store, edges):
    plain = solve(edges, NODES)
    cosines = normalised(plain)
    for node in NODES:
        assert abs(store.score(node, 7) - plain[node, 7]) <= TOLERANCE
        for other, score in store.top(node, 3) + store.column(node, exact=True):
            assert abs(score - plain[node, other]) <= TOLERANCE
        for other, score in store.similar(node, within=0.001):
            assert abs(score - cosines[node, other]) <= 0.001
        items = [b for a, b, _ in edges if a == node]
        assert store.recommend(node, 50, ranking="mean") == store.together(
            items, 50, except_=[node]
        )
        for other, score in store.recommend(node, ranking="mean"):
            assert abs(score - cosines[items, other].mean()) <= 0.05
    best = store.similar(np.int64(3), k=2)[0]
    assert type(best.node) is int and store.similar("3", 2)[0] == best
    assert abs(store.normalised_score(3, best.node) - cosines[3, best.node]) <= 0.05
    assert (
        abs(sum(it.share for it in store.explain(3, best.node)) - plain[3, best.node]) <= TOLERANCE
    )
    other, score = store.recommend(3)[0]
    assert abs(sum(it.share for it in store.explain_recommendation(3, other)) - score) <= 0.1


def test_together_honours_the_weights_of_a_mapping(store, edges):
    cosines, fine = normalised(solve(edges, NODES)), store.search(within=0.001)
    found = fine.together({3: 9, 7: 0.5, "7": 0.5}, 40)
    assert len(found) == 38
    for other, score in found:
        assert abs(score - (0.9 * cosines[3, other] + 0.1 * cosines[7, other])) <= 0.001
    assert fine.together(dict.fromkeys([3, 7])) == fine.together([3, 7])
    with pytest.raises(ValueError, match='"7".*positive'):
        store.together({3: 1, 7: 0})
    with pytest.raises(TypeError, match="a weight is a number"):
        store.together({3: "Up"})


def test_filters_apply_before_the_cut(store, edges):
    ranked = [match.node for match in store.top(3, 100)]
    linked = {a + b - 3 for a, b, _ in edges if 3 in (a, b)}
    for options, keeps in [
        ({"prefix": "2"}, lambda node: str(node).startswith("2")),
        ({"among": range(10)}, lambda node: node < 10),
        ({"except_": ranked[:2]}, lambda node: node not in ranked[:2]),
        ({"filter": lambda node: node % 2}, lambda node: node % 2),
        ({"unlinked": True}, lambda node: node not in linked),
    ]:
        wanted = list(filter(keeps, ranked))[:3]
        assert [match.node for match in store.top(3, 3, **options)] == wanted
        assert store.search(**options).top_frame([3], 3)["other"].tolist() == wanted
    with pytest.raises(ZeroDivisionError):
        store.similar(3, filter=lambda node: 1 / 0)
    with pytest.raises(TypeError, match="as a list"):
        store.similar(3, among="12")


def test_an_unknown_node_is_a_key_error(store):
    for ask in [store.similar, store.column, lambda node: store.similar_frame([1, node])]:
        with pytest.raises(KeyError, match='^unknown node "--nobody"$') as caught:
            ask("--nobody")
        assert isinstance(caught.value, UnknownNodeError) and caught.value.node == "--nobody"
    assert 3 in store and 99 not in store


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_frames(store, edges, library):
    def rows(frame, titles):
        return list(
            zip(*(np.asarray(frame[title]).tolist() for title in titles.split()), strict=True)
        )

    plain = solve(edges, NODES)
    assert sorted(rows(store.edges_frame(library=library), "source target weight")) == edges
    pairs = rows(store.pairs_frame(20, library=library), "a b score")
    assert pairs == list(store.pairs(20))
    best = np.sort(plain[np.triu_indices(40, 1)])[::-1][:20]
    assert np.abs([score for *_, score in pairs] - best).max() <= TOLERANCE
    assert (
        rows(store.score_frame((pair[:2] for pair in pairs), library=library), "a b score") == pairs
    )
    for bulk, single in [
        (store.similar_frame, store.similar),
        (store.recommend_frame, store.recommend),
    ]:
        wanted = [(node, *match) for node in store.nodes() for match in single(node, 3)]
        assert rows(bulk(k=3, library=library), "node other score") == wanted
    assert len(store.similar_frame([], library=library)) == 0


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_frames_hold_ids_beyond_64_bits(tmp_path, library):
    for at, edge in enumerate([(1, 2**63), (-1, 2**63 + 1), (1, 2**126 * 3 // 2)]):
        with Store.build(tmp_path / str(at), [edge]) as store:
            frame = store.edges_frame(library=library)
            ends = [str(frame[title][0]) for title in ("source", "target")]
            assert ends == [str(end) for end in edge]


def test_matrices_of_a_watch_store(path, edges):
    with Store.build(path, edges, watch=[5]) as store:
        matrix, names = store.score_matrix([9, 5])
        truth = solve(edges, names)
        assert np.abs(matrix.toarray() - truth[[names.index(9), names.index(5)]]).max() <= TOLERANCE
        q = store.transition_matrix().matrix.toarray()
        assert np.allclose(0.6 * q @ truth @ q.T + 0.4 * np.eye(40), truth)
        store.watch(9)
        store.unwatch(5)
        assert store.watched() == [9]


def test_a_store_on_demand_lists_its_pairs(tmp_path):
    with Store.build(tmp_path / "s", [("r", "a"), ("r", "b")], on_demand=True) as store:
        assert [pair[:2] for pair in store.pairs()] == [("a", "b")]


def test_paths_lead_from_each_ancestor(path):
    with Store.build(path, [(0, 1), (0, 2), (1, 3), (2, 4)]) as store:
        assert store.paths_to(4, store.explain(3, 4)) == [[0, 2, 4]]


def test_skip_unknown_passes_over_a_single_node_too(store):
    for ask in (store.similar, store.recommend, store.top):
        assert ask(999, skip_unknown=True) == []
