"""Bare ids in a bipartite store, as integers and as strings."""

import io

import pytest

from simrank_store import AmbiguousNodeError, Batch, Store, UnknownNodeError, read_changes

# Both sides have a node 1.
RATINGS = [(1, 1), (1, 260), (7, 1), (7, 356)]


@pytest.fixture
def films(path):
    with Store.build(path, RATINGS, bipartite=True) as store:
        yield store


def ratings(store):
    return {f"{a} {b}" for a, b, _ in store.edges() if a.startswith("left:")}


@pytest.mark.parametrize("as_id", [int, str])
def test_queries_take_bare_ids_and_give_full_names(films, as_id):
    for ask, full in [
        (films.similar, ["right:260"]),
        (films.top, ["right:260"]),
        (films.column, ["left:7"]),
        (films.in_edges, ["left:7"]),
        (films.recommend, ["left:1"]),
        (films.score, ["right:260", "right:356"]),
        (films.explain, ["right:260", "right:356"]),
        (films.explain_recommendation, ["left:1", "right:1"]),
        (lambda *nodes: films.together(nodes), ["right:260", "right:356"]),
        (lambda *nodes: films.similar_frame(nodes).values.tolist(), ["right:260"]),
        (lambda *nodes: films.recommend_frame(nodes).values.tolist(), ["left:1"]),
        (lambda *pair: films.score_frame([pair]).values.tolist(), ["right:260", "right:356"]),
        (lambda *nodes: films.score_matrix(nodes)[0].toarray().tolist(), ["right:260"]),
    ]:
        answer = ask(*full)
        assert answer and ask(*(as_id(name.partition(":")[2]) for name in full)) == answer
    assert [as_id(node) in films for node in (1, 260, 9)] == [True, True, False]


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"except_": ["356"]}, "right:260"),
        ({"except_": [356]}, "right:260"),
        ({"except_": ["right:356"]}, "right:260"),
        ({"among": [356, 9]}, "right:356"),
        ({"prefix": "26"}, "right:260"),
        ({"filter": lambda node: node != "right:356"}, "right:260"),
    ],
)
def test_filters_take_bare_ids(films, options, kept):
    assert [node for node, _ in films.similar("right:1", **options)] == [kept]


def test_a_node_is_removed_by_its_bare_id(films):
    films.add_edge("zoe@example.org", 260)
    assert films.remove_node("zoe@example.org").nodes_removed == 1
    assert films.remove_node(7).nodes_removed == 1
    films.enqueue(Batch().add_edge(8, "tea"))
    films.wait(films.enqueue(Batch().remove_node(8)))
    assert ratings(films) == {"left:1 right:1", "left:1 right:260"}


@pytest.mark.parametrize(
    "change",
    [
        lambda store: store.sync([("left:1", "b"), ("right:c", "1")]),
        lambda store: store.sync([(1, "b"), (1, "c")]),
        lambda store: store.apply(Batch().add_edge("left:1", "b").record("right:c", 1)),
        lambda store: store.apply(
            Batch(read_changes(io.StringIO("+ left:1 b\n+ right:c 1\n"), like=store))
        ),
    ],
)
def test_a_row_with_one_full_name_means_the_same_to_every_method(path, change):
    with Store.build(path, [(1, "b")], bipartite=True) as store:
        change(store)
        assert ratings(store) == {"left:1 right:b", "left:1 right:c"}
        assert store.stats().nodes == 3


def test_a_watch_list_takes_bare_ids(path):
    with Store.build(path, RATINGS, bipartite=True, watch=[260, 7]) as store:
        store.apply(Batch().watch(356).unwatch(260))
        assert store.watched() == ["left:7", "right:356"]


def test_an_id_of_both_sides_is_refused_with_both_names(films, tmp_path):
    for call in [
        lambda: films.similar(1),
        lambda: films.top_frame([260, 1]),
        lambda: films.add_node(1),
        lambda: films.enqueue(Batch().add_node(1)),
        lambda: Store.build(tmp_path / "watching", RATINGS, bipartite=True, watch=[1]),
    ]:
        with pytest.raises(KeyError, match='"left:1" or "right:1"') as caught:
            call()
        assert isinstance(caught.value, UnknownNodeError) and caught.value.node == "1"
        assert caught.type is AmbiguousNodeError


def test_an_empty_store_can_be_bipartite(path):
    with Store.open_or_create(path, bipartite=True) as store:
        store.add_edge(7, 7)
        assert store.stats().bipartite and list(store.nodes()) == ["left:7", "right:7"]
