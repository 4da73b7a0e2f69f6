"""The handle under threads, signals, callbacks and collection."""

import gc
import io
import itertools
import os
import re
import signal
import textwrap
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from dense import assert_holds
from simrank_store import (
    Batch,
    ClosedError,
    Error,
    Note,
    QueueStoppedError,
    Store,
    _native,
    read_changes,
)

PRELUDE = """
import faulthandler, os, signal, sys, threading, time
from simrank_store import *

faulthandler.dump_traceback_later(30, exit=True)
star = [(0, leaf) for leaf in range(1, 100)]
store = Store.build("s", star, threads=2)
"""


@pytest.fixture
def script(python):
    """For what could deadlock. `store` is open at "s"."""
    return lambda text: python(PRELUDE + textwrap.dedent(text))


def at_once(*jobs):
    with ThreadPoolExecutor(len(jobs)) as pool:
        return [future.result() for future in [pool.submit(job) for job in jobs]]


def until(is_met):
    deadline = time.monotonic() + 30
    while not is_met():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.mark.parametrize("rows", [Store.pairs, Store.edges, Store.nodes])
def test_threads_that_share_an_iterator_get_each_row_once(store, rows, monkeypatch):
    wanted = sorted(rows(store))
    monkeypatch.setattr("simrank_store._reader.ROWS_AT_ONCE", 16)
    shared = rows(store)

    def take_turns():
        return [time.sleep(1e-5) or row for row in shared]

    assert sorted(itertools.chain(*at_once(*[take_turns] * 3))) == wanted


def test_an_iterator_loses_no_rows_to_an_exception_in_its_caller(store, monkeypatch):
    wanted, pairs = list(store.pairs()), store.pairs()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("simrank_store._runtime.jobs._Display.update", lambda _: 1 / 0)
        patch.setattr("simrank_store._native.Job.stop", lambda _: None)
        next(pairs)
    assert list(pairs) == wanted


def test_an_interrupted_iterator_does_not_seem_complete(store, monkeypatch):
    pairs, job = store.pairs(), _native.Job()
    job.stop()
    with monkeypatch.context() as patch, pytest.raises(Error, match="interrupted"):
        patch.setattr(_native, "Job", lambda: job)
        next(pairs)
    with pytest.raises(Error, match="cannot go on.*interrupted"):
        next(pairs)


@pytest.mark.parametrize(
    "query", ["store.similar(1, filter=keep)", "store.top_frame([1, 2], 5, filter=keep)['other']"]
)
def test_a_filter_can_close_the_store(script, query):
    printed = script(f"""
        store.enqueue(Batch().add_edge(0, 100))
        keep = lambda node: store.close() or True
        print(len({query}), Store.open("s", read_only=True).stats().edges)
        Store.open("s").close()
    """)
    assert printed == "10 100"


def test_a_signal_handler_can_close_the_store_during_a_filtered_query(script):
    printed = script("""
        signal.signal(signal.SIGUSR1, lambda *_: store.close())
        print(len(store.similar(1, filter=lambda node: signal.raise_signal(signal.SIGUSR1) or True)))
        Store.open("s").close()
    """)
    assert printed == "10"


def test_a_filter_can_use_the_store_while_it_has_every_core(script):
    printed = script("""
        both, seen = threading.Barrier(2), {}

        def keep(node):
            if (thread := threading.get_ident()) not in seen:
                both.wait()
                seen[thread] = next(store.pairs(1, normalised=True))
                store.add_node(100)
            return seen[thread].score == 1

        print(len(store.similar_frame(k=1, filter=keep)), store.stats().nodes)
    """)
    assert printed == "99 101"


def test_a_filter_that_has_raised_is_not_called_again(store):
    calls = []
    for ask in (store.similar, lambda node, **options: store.top_frame([node] * 2000, **options)):
        calls.clear()
        with pytest.raises(ZeroDivisionError):
            ask(3, filter=lambda node: calls.append(node) or 1 / 0)
        assert 1 <= len(calls) <= os.cpu_count()


def test_ctrl_c_ends_the_calls_of_a_slow_filter(path, edges):
    calls = itertools.count()

    def keep(node):
        if next(calls) == 0:
            os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.002)
        return True

    with pytest.raises(KeyboardInterrupt), Store.build(path, edges, threads=2) as store:
        store.top_frame([3] * 512, 4, filter=keep)
    assert next(calls) < 1000


def test_a_progress_function_can_close_the_store_and_is_not_reentered(script):
    printed = script("""
        store.close()
        depths, depth = [], 0

        def progress(done, total):
            global depth
            depths.append(depth := depth + 1)
            store.close()
            depth -= 1

        store = Store.open("s", progress=progress, threads=1)
        frame = store.top_frame([1] * 600, 1, filter=lambda node: time.sleep(1e-6) or True, among=[2, 3, 4, 5, 6, 7])
        print(len(frame), set(depths))
    """)
    assert printed == "600 {1}"


def test_every_close_returns_with_the_lock_free(store, path):
    entered, may_end = threading.Event(), threading.Event()

    def close_and_look():
        entered.wait()
        store.close()
        return may_end.is_set()

    def release():
        entered.wait()
        time.sleep(0.1)
        may_end.set()

    def query():
        return store.similar(3, filter=lambda node: entered.set() or may_end.wait())

    assert at_once(close_and_look, close_and_look, release, query)[:2] == [True, True]
    Store.open(path).close()


def test_a_batch_can_grow_while_it_is_being_committed(path):
    batch = Batch()
    for leaf in range(1, 300):
        batch.add_edge(0, leaf)
    with Store.open_or_create(path) as store, ThreadPoolExecutor(1) as pool:
        commit = pool.submit(store.apply, batch)
        while not commit.done():
            batch.add_node(0)
            time.sleep(0.001)
        assert commit.result().edges_added == 299


def test_threads_can_give_an_empty_store_its_first_integers(tmp_path):
    for folder in range(2):
        with Store.open_or_create(tmp_path / str(folder)) as store:
            batches = [Batch().add_edge(0, leaf) for leaf in range(1, 7)]
            at_once(*[lambda batch=batch: store.enqueue(batch) for batch in batches])
            store.drain()
            assert_holds(store, [(0, leaf, 1) for leaf in range(1, 7)])


def stopped(path):
    """A store whose queue holds a batch that does not fit."""
    store, batch = Store.open_or_create(path, disk_limit=1), Batch()
    for leaf in range(1, 2000):
        batch.add_edge(0, leaf)
    with pytest.raises(QueueStoppedError):
        store.wait(store.enqueue(batch))
    return store


def assert_is_free_and_keeps_its_batch(path):
    with Store.open(path, read_only=True) as reader:
        assert reader.backlog().batches == 1
    Store.open(path, disk_limit=1).close(drain=False)


def test_closing_reports_a_stopped_queue(path):
    with pytest.raises(QueueStoppedError, match="keeps its batches.*MB"), stopped(path) as store:
        pass
    with pytest.raises(ClosedError):
        store.stats()
    store.close()
    assert_is_free_and_keeps_its_batch(path)
    with pytest.raises(QueueStoppedError):
        Store.open(path, disk_limit=1).close()


def test_a_stopped_queue_can_be_listed_and_dropped(path):
    store = stopped(path)
    assert "Store.drop_queued" in store.backlog().stopped
    [batch] = store.queued()
    assert len(Batch(batch.changes)) == store.backlog().changes
    store.close(drain=False)
    Store.drop_queued(path, [batch.ticket])
    with Store.open(path, disk_limit=1) as store:
        store.drain()
        assert (store.stats().edges, store.backlog().stopped) == (0, None)


def test_a_changes_file_can_move_the_clock(path):
    with Store.open_or_create(path, window=60) as store:
        lines = io.StringIO(
            "+= u a 1 2024-03-01\n+= u b 1 2024-03-01T00:00:30Z\nadvance 2024-03-01T00:01Z\n"
        )
        store.apply(Batch(read_changes(lines)))
        assert list(store.edges()) == [("u", "b", 1)]


def test_collection_warns_of_a_stopped_queue(path):
    with pytest.warns(Note, match="scores.db: the queue has stopped.*MB"):
        stopped(path)
    assert_is_free_and_keeps_its_batch(path)


def test_exit_warns_of_each_stopped_queue(script):
    printed = script("""
        import warnings
        warnings.simplefilter("error")
        sys.stderr, batch = sys.stdout, Batch()
        for leaf in range(1, 2000):
            batch.add_edge(0, leaf)
        stores = [Store.open_or_create(name, disk_limit=1) for name in "ab"]
        for each in stores:
            each.enqueue(batch)
    """)
    assert sorted(re.findall(r"Note: .*/(\w): the queue has stopped", printed)) == ["a", "b"]


def test_other_threads_run_while_a_collected_store_applies_its_queue(script):
    printed = script("""
        ticks, batch = [0], Batch()

        def tick():
            while True:
                time.sleep(0.0001)
                ticks[0] += 1

        for leaf in range(100, 400):
            batch.add_edge(0, leaf)
        threading.Thread(target=tick, daemon=True).start()
        # Now a thread runs only where the other lets go of the GIL.
        sys.setswitchinterval(100)
        store.enqueue(batch)
        before = ticks[0]
        del store
        print(ticks[0] > before, Store.open("s", read_only=True).stats().edges)
    """)
    assert printed == "True 399"


def test_a_dropped_store_is_free_at_once(path, edges):
    gc.disable()
    try:
        store = Store.build(path, edges)
        commits = store.subscribe()
        store.add_node(99)
        with pytest.raises(ValueError):
            store.add_edge(1, 2, -1)
        del store
        Store.open(path).close()
    finally:
        gc.enable()
    assert [commit.number for commit in commits] == [1]


def test_a_cycle_through_a_filter_is_collected(path, edges):
    class Shop:
        def __init__(self):
            self.search = Store.build(path, edges).search(filter=self.has)

        def has(self, node):
            return node < 10

    assert all(match.node < 10 for match in Shop().search.similar(3))
    gc.collect()
    Store.open(path).close()


def test_a_dropped_follower_ends_its_thread(store, path):
    before = set(threading.enumerate())
    follower = Store.open(path, read_only=True, follow=3600)
    [thread] = [it for it in set(threading.enumerate()) - before if it.name == "simrank-follow"]
    del follower
    thread.join(30)
    assert not thread.is_alive()


def test_a_search_keeps_following_without_its_store(store, path):
    search = Store.open(path, read_only=True, follow=0.005).search(prefix="9")
    store.add_edge(3, 99)
    until(lambda: 99 in search)


def test_following_outlasts_a_failed_refresh_with_warnings_as_errors(store, path, capsys):
    store.close()
    with warnings.catch_warnings(), Store.open(path, read_only=True, follow=0.005) as follower:
        warnings.simplefilter("error")
        away = path.rename(path.with_name("away"))
        until(lambda: "will try again" in capsys.readouterr().err)
        with Store.open(away.rename(path)) as writer:
            writer.add_node(99)
        until(lambda: 99 in follower)


def test_exit_is_clean_while_other_threads_use_everything(script):
    printed = script("""
        import random
        sys.stderr = sys.stdout
        reader = Store.open("s", read_only=True, follow=0.001)
        orphan = Store.open_or_create("t").snapshot()
        large = read_edges((random.randrange(9000), random.randrange(9000)) for _ in range(50_000))

        def repeat(job):
            try:
                while True:
                    job()
            except Error:
                pass

        for job in [
            lambda: store.similar(1, filter=bool),
            lambda: list(reader.pairs()),
            lambda: store.enqueue(Batch().add_amount(0, 1)),
            store.subscribe().get,
            orphan.stats,
            lambda: Store.open("s", read_only=True).stats(),
            lambda: Store.build("u", large),
        ]:
            threading.Thread(target=repeat, args=(job,), daemon=True).start()
        time.sleep(0.1)
    """)
    assert printed == ""
