"""Votes, trials and a shop's controls."""

import io

import numpy as np
import pytest

from simrank_store import Store, UnknownNodeError, read_labels


def test_votes_are_two_products_of_the_adjacency_matrix(path, edges):
    links = np.zeros((40, 40))
    for source, target, _ in edges:
        links[source, target] = 1
    popularity, activity = (np.maximum(links.sum(axis), 1) for axis in (0, 1))
    with Store.build(path, [edge[:2] for edge in edges], ranking="votes") as store:
        basket = np.zeros(40)
        basket[[3, 7]] = 9, 1
        likeness = links @ (basket * popularity**-0.5) * activity**-0.5
        scores = likeness / likeness.sum() @ links * popularity**-0.2
        scores[[3, 7]] = 0
        found = store.recommend_basket({3: 9, 7: 1}, 5)
        assert [score for _, score in found] == pytest.approx(sorted(scores)[:-6:-1], abs=2e-6)
        assert all(abs(scores[node] - score) < 2e-6 for node, score in found)
        assert store.recommend_basket({3: 9, 7: 1, 99: 5}, 5, skip_unknown=True) == found
        with pytest.raises(UnknownNodeError):
            store.recommend_basket([3, 99])
        assert store.recommend(3, ranking="mean") != store.recommend(3)
        assert store.recommend(99, 1, fill="popular")[0].score == 0
        assert all(popularity[node] >= 5 for node, _ in store.similar(3, min_degree=5))
        pairs = list(store.pairs(min_shared=2))
        assert pairs and all(links[:, a] @ links[:, b] >= 2 for a, b, _ in pairs)
        with pytest.raises(ValueError, match='"mean" or "votes"'):
            store.recommend(3, ranking="best")


def test_tuning_is_stored_and_evaluated(store):
    before = store.evaluate(k=5)
    assert [it.method for it in before.methods] == ["votes", "mean", "popular", "cosine"]
    tuning = store.tune(k=5)
    assert tuning.before == before.methods[0]
    assert store.evaluate(k=5).methods[0] == tuning.after
    assert (store.stats().ranking, store.stats().votes) == (tuning.ranking, tuning.votes)
    best = store.recommend(3, 1)[0].node
    assert store.evaluate([(3, best)], k=1).methods[0].recall == 1


def test_a_merge_and_titles(path):
    with Store.build(path, [(1, 10), (2, 11), (3, 10)], bipartite=True) as store:
        store.merge(1, 2)
        assert ("left:2", "right:10", 1) in store.edges() and "left:1" not in store
        titles = read_labels(io.BytesIO(b"id,title\n10,Up\n"), like=store)
        assert titles["right:10"] == "Up"


def test_recent_items_count_in_order_from_python_and_over_http(serve, path):
    server = serve([("u", "tent"), ("u", "stove"), ("v", "pen"), ("v", "ink")])
    with Store.open(path, read_only=True) as store:
        for recent, first in [(["tent", "pen"], "ink"), (["pen", "tent"], "stove")]:
            assert store.recommend_recent(recent)[0].node == first
            assert server.post("recommend", recent=recent)["matches"][0]["node"] == first
        assert {it.node for it in store.recommend("u", include_own=True)} == {"tent", "stove"}
    assert len(server.get("recommend", node="u", include_own="true")["matches"]) == 2
