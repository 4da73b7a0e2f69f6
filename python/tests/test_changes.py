"""Commits, the queue and upkeep."""

import io

import numpy as np
import pytest

import simrank_store
from dense import TOLERANCE, assert_holds, random_edges, solve
from simrank_store import Batch, Missed, Note, Store, read_changes, read_events


def test_changes_are_durable_and_right(path):
    with Store.open_or_create(path) as store:
        store.add_edge(1, 2)
        store.apply(Batch().add_edge(1, 3, 2).add_edge(4, 3).add_edge(5, 2).add_node(6), cursor="é")
        store.add_amount(1, 2, 2.5)
        store.subtract_amount(1, 3)
        store.remove_node(5)
        assert not store.remove_edge(2, 1).changed
        assert store.prune().nodes_removed == 1
    with Store.open(path) as store:
        assert_holds(store, [(1, 2, 3.5), (1, 3, 1), (4, 3, 1)])
        assert (store.commit_number(), store.cursor()) == (6, "é".encode())
        store.sync(edges := random_edges(20, 50))
        assert_holds(store, edges)
        assert len(store.changes_to(edges)) == 0


def test_ids_of_another_type_are_refused(store, edges, tmp_path):
    for change in [
        lambda: store.add_edge("1", "2"),
        lambda: store.add_edge(1, "a"),
        lambda: store.sync([("a", "b")]),
    ]:
        with pytest.raises(TypeError, match="integers"):
            change()
    assert_holds(store, edges)
    with Store.build(tmp_path / "texts", [("007", "12")]) as texts:
        assert list(texts.nodes()) == ["007", "12"]
        with pytest.raises(TypeError, match="ids are strings"):
            texts.add_node(12)


def test_a_bad_change_rejects_its_batch(store, edges):
    with pytest.raises(ValueError, match="positive") as caught:
        store.apply(Batch().add_edge(1, 99).add_edge(1, 2, -1))
    assert caught.value.index == 1
    assert_holds(store, edges)


def test_moves_snapshots_notes_and_subscribers(path):
    with Store.build(path, [("r", "a", 2)]) as store:
        before, commits = store.snapshot(), store.subscribe(0.01, backlog=1)
        assert store.add_edge("r", "b", dry_run=True, show_changes=0.1).moves == [
            ("a", "b", 0, 0.24)
        ]
        assert commits.get(timeout=0) is None
        store.add_edge("r", "b")
        with pytest.warns(Note, match="than it had") as notes:
            store.subtract_amount("r", "a", 3)
        assert notes[0].filename == __file__
        assert "b" in store and "b" not in before
    first, second = commits
    assert first.moves[0].new == 0.24 and second == Missed(2)


def test_the_queue(path):
    edges = random_edges(30, 80)
    with Store.open_or_create(path, queue_limit=5) as store:
        tickets = [store.enqueue(Batch().add_edge(*edge)) for edge in edges]
        assert tickets == list(range(1, len(edges) + 1))
        assert store.wait(tickets[-1]) and store.backlog().applied == tickets[-1]
        assert_holds(store, edges)


def test_feeds(store, edges):
    changes = read_changes(io.StringIO("+ 50 51 2\n+= 50 51\n+node 52\n"), like=store)
    store.apply(Batch(changes))
    store.apply(Batch(read_events(io.BytesIO(b"50,52\n"), like=store)))
    assert_holds(store, [*edges, (50, 51, 3), (50, 52, 1)])
    assert simrank_store.read_names(io.StringIO("a b\nc\n")) == ["a b", "c"]
    assert simrank_store.read_pairs(io.StringIO("a,b\n")) == [("a", "b")]


def test_upkeep(store, path, edges, tmp_path):
    assert Store.estimate(edges).edges == store.stats().edges == len(edges)
    assert store.backup(tmp_path / "copy") == 0
    store.remove_node(3)
    store.compact(tolerance=1e-5)
    assert store.verify().is_sound and store.stats().tolerance == 1e-5
    store.close()
    assert Store.restore(path, tmp_path / "copy").kept_in.is_dir()
    assert Store.repair(path).faults == []
    with Store.open(path) as restored:
        assert_holds(restored, edges)


def test_exceptions_are_the_usual_ones(store, path, tmp_path):
    for usual, call in [
        (FileNotFoundError, lambda: Store.open(tmp_path / "nothing")),
        (FileExistsError, lambda: Store.build(path, [])),
        (BlockingIOError, lambda: Store.open(path)),
        (PermissionError, lambda: Store.open(path, read_only=True).add_node(99)),
        (ValueError, lambda: Store.open(path, read_only=True, damping=0.8)),
        (OSError, lambda: Store.build(tmp_path / "large", random_edges(50, 500), disk_limit=1)),
    ]:
        with pytest.raises(usual) as caught:
            call()
        assert isinstance(caught.value, simrank_store.Error)


def test_bare_ends_get_their_sides_in_a_bipartite_store(path):
    with Store.build(path, [("ann", "tea")], bipartite=True) as store:
        store.add_edge("ann", "mug", 2)
        store.wait(store.enqueue(Batch().add_edge("bob", "mug").remove_edge("ann", "tea")))
        assert {edge for edge in store.edges() if edge.source.startswith("left:")} == {
            ("left:ann", "right:mug", 2),
            ("left:bob", "right:mug", 1),
        }
        assert store.stats().nodes == 4


def test_changes_outside_a_batch_are_a_type_error(store):
    for call in (store.apply, store.enqueue):
        with pytest.raises(TypeError, match="Batch, not a list"):
            call([(1, 2)])


@pytest.mark.parametrize("on_demand", [False, True])
def test_latest_includes_what_was_just_queued(path, on_demand):
    with (
        Store.build(path, [("ann", "tent")], on_demand=on_demand) as store,
        Store.open(path, read_only=True) as reader,
    ):
        assert (store.count_scores() == 0) == on_demand
        for item in ("stove", "lamp", "mug"):
            store.enqueue(Batch().add_edge("ann", item))
            for handle in (store, reader):
                assert handle.latest().score("tent", item) == pytest.approx(0.24, abs=1e-4)


def test_erasing_waits_for_no_snapshot_for_ever_and_can_be_repeated(path):
    with Store.build(path, [("zoe@example.org", 7), ("ann", 7)], bipartite=True) as store:
        with pytest.raises(KeyError, match="left:7"):
            store.erase(7)
        held = store.snapshot()
        with pytest.raises(simrank_store.Error, match="the files still hold"):
            store.erase("zoe@example.org")
        del held
        store.erase("zoe@example.org")
        assert not [file for file in path.iterdir() if b"zoe@" in file.read_bytes()]
        assert list(store.nodes()) == ["left:ann", "right:7"]


def test_exports_and_the_cursor_include_the_queue(path):
    with Store.build(path, [("r", "a")], disk_limit=2_000_000) as store:
        batch = Batch()
        for item in range(6000):
            batch.add_edge("hub", f"item {item}")
        ticket = store.enqueue(batch, cursor="6000")
        with pytest.raises(simrank_store.QueueStoppedError):
            store.wait(ticket)
        assert (len(list(store.edges())), len(store.edges_frame())) == (6001, 6001)
        assert (store.cursor(), store.snapshot().cursor()) == (b"6000", None)
        store.remove_node("hub")


def test_a_score_takes_no_filter(path):
    with Store.build(path, [("r", "a"), ("r", "b")]) as store:
        assert store.score("a", "b", exact=True) == 0.24
        for score in (store.score, store.normalised_score):
            with pytest.raises(TypeError, match="unexpected keyword argument 'min'"):
                score("a", "b", min=0.5)


def test_what_if_gives_the_true_moves_and_stores_nothing(store, edges):
    found = store.what_if(Batch().add_edge(0, 20, 9), 0.005)
    old, new = solve(edges, range(40)), solve([*edges, (0, 20, 9)], range(40))
    assert (found.is_complete, found.least, store.commit_number()) == (True, 0.005, 0)
    assert len(found.moves) >= (abs(new - old)[np.triu_indices(40, 1)] > 0.0052).sum() > 0
    for a, b, *scores in found.moves:
        assert scores == pytest.approx([old[a, b], new[a, b]], abs=TOLERANCE)
    assert store.what_if(Batch()).least == 2 * TOLERANCE


def test_a_queued_merge_with_a_key_counts_once_also_after_a_restart(path):
    login = Batch().add_amount("guest", "lamp").merge("guest", "ann")
    Store.build(path, [("guest", "tent"), ("ann", "tent")], repeats="sum").close()
    for _ in range(2):
        with Store.open(path) as store:
            assert store.enqueue(login, key="login 7") == 1
            assert sorted(store.edges()) == [("ann", "lamp", 1), ("ann", "tent", 2)]
            with pytest.raises(simrank_store.KeyReusedError) as caught:
                store.enqueue(Batch().merge("guest", "bob"), key=b"login 7")
            assert caught.value.ticket == 1
            with pytest.raises(simrank_store.KeyReusedError):
                store.enqueue(login, key="login 7", prune=True)
            with pytest.raises(simrank_store.UnknownNodeError, match="guest"):
                store.enqueue(Batch().merge("guest", "ann"))


def test_merges_and_watches_are_read_from_a_changes_file(path):
    changes = list(simrank_store.read_changes(io.StringIO("watch a\nmerge a c\n")))
    assert [change[:3] for change in changes] == [("watch", "a", None), ("merge", "a", "c")]
    with Store.build(path, [("r", "a")], on_demand=True) as store:
        store.apply(Batch(changes))
        assert (store.watched(), list(store.edges())) == (["c"], [("r", "c", 1)])
