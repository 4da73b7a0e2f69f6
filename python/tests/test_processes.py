"""Closing, Ctrl-C, fork, pickling, and the commands."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from dense import assert_holds, random_edges
from simrank_store import Batch, ClosedError, Store

ROOT = Path(__file__).parents[2]


def test_close_frees_the_lock_whatever_is_alive(store, path):
    snapshot, iterators = store.snapshot(), [store.pairs(), store.edges(), store.nodes()]
    for iterator in iterators:
        next(iterator)
    store.close()
    store.close()
    with Store.open(path) as again:
        assert again.add_node(99).changed
    for use in [snapshot.stats, store.prune, *(iterator.__next__ for iterator in iterators)]:
        with pytest.raises(ClosedError):
            use()


def test_close_beside_readers(store, path):
    ended = []

    def read():
        with pytest.raises(ClosedError):
            while True:
                store.snapshot().similar(3)
        ended.append(True)

    threads = [threading.Thread(target=read) for _ in range(3)]
    for thread in threads:
        thread.start()
    store.close()
    Store.open(path).close()
    for thread in threads:
        thread.join()
    assert len(ended) == 3


class CtrlC:
    """A progress function that presses Ctrl-C once a job is under way."""

    def __init__(self):
        self.is_armed = True

    def __call__(self, done, total):
        if self.is_armed and done < total:
            self.is_armed = False
            os.kill(os.getpid(), signal.SIGINT)


def test_ctrl_c_stops_a_build_and_leaves_no_store(path):
    with pytest.raises(KeyboardInterrupt):
        Store.build(path, random_edges(10_000, 50_000), progress=CtrlC())
    for thread in threading.enumerate():
        if thread.name == "simrank-call":
            thread.join()
    assert not path.exists()


@pytest.mark.parametrize("queued", [False, True])
def test_ctrl_c_stops_a_commit_and_leaves_the_store_whole(store, path, edges, queued):
    store.close()
    batch = Batch()
    for edge in random_edges(10_000, 50_000):
        batch.add_edge(*edge)
    with pytest.raises(KeyboardInterrupt), Store.open(path, progress=CtrlC()) as writer:
        writer.wait(writer.enqueue(batch)) if queued else writer.apply(batch)
    with Store.open(path, read_only=True) as reader:
        assert_holds(reader.snapshot(), edges)
        assert reader.backlog().batches == queued and reader.verify().is_sound


def test_progress_ends_at_the_total_and_can_show_a_bar(path, edges, capsys, monkeypatch):
    seen = []
    Store.build(path, edges, progress=lambda *at: seen.append(at)).close()
    assert seen[-1] == (40, 40)
    monkeypatch.setattr("simrank_store._runtime.bar.DELAY_SECONDS", 0)
    for is_notebook in (False, True):
        if is_notebook:
            monkeypatch.setitem(sys.modules, "ipykernel", sys)
        with Store.open(path, read_only=True) as store:
            # One slow filter call after the first report keeps the job alive for a poll.
            store.top_frame([1] * 3000, 1, filter=lambda node: time.sleep(0.0002) or True)
        assert ("/3000" in capsys.readouterr().err) == is_notebook


def test_a_reader_can_be_pickled_and_follows_its_writer(store, path):
    with pytest.raises(TypeError, match="read-only"):
        pickle.dumps(store)
    with (
        Store.open(path, read_only=True) as still,
        Store.open(path, read_only=True, follow=0.01) as original,
        pickle.loads(pickle.dumps(original)) as copy,
    ):
        store.add_edge(3, 99)
        deadline = time.monotonic() + 60
        while 99 not in copy and time.monotonic() < deadline:
            time.sleep(0.01)
        assert copy.in_edges(99) == [(3, 99, 1)]
        assert 99 not in still and still.refresh() == 1 and 99 in still


def test_a_forked_child_can_read_afresh_and_harms_nothing(python):
    assert (
        python("""
        import copy, os, sys
        from simrank_store import Batch, ForkError, Store

        writer = Store.build("s", [(1, 2), (1, 3)])
        writer.wait(writer.enqueue(Batch().add_edge(1, 4)))
        reader = Store.open("s", read_only=True, follow=0.001)
        snapshot, pairs = writer.snapshot(), writer.pairs()
        for _ in range(10):
            if (child := os.fork()) == 0:
                for use in [writer.prune, reader.stats, snapshot.stats, pairs.__next__, lambda: Store.build("t", [])]:
                    try:
                        use()
                        sys.exit(1)
                    except ForkError:
                        pass
                writer.close()
                del writer, snapshot, pairs
                sys.exit(7 if len(copy.copy(reader).similar(2)) == 2 else 1)
            assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
        writer.add_edge(1, 5)
        try:
            Store.open("s")
        except BlockingIOError:
            print(writer.verify().is_sound, len(writer.similar(2)))
    """)
        == "True 3"
    )


def test_a_store_that_is_left_open_is_closed_at_exit(python, tmp_path):
    python("""
        from simrank_store import Batch, Store
        store = Store.open_or_create("s")
        store.enqueue(Batch().add_edge(1, 2))
        reader = Store.open("s", read_only=True, follow=0.001)
    """)
    with Store.open(tmp_path / "s", read_only=True) as store:
        assert list(store.edges()) == [(1, 2, 1)]


def command(line, *paths, text=""):
    name, *words = line.format(*paths).split()
    program = Path(sys.executable).with_name(name)
    return subprocess.run(
        [program, *words], input=text, capture_output=True, text=True, check=False
    )


def test_python_and_the_commands_open_each_other_s_stores(store, path, edges, tmp_path):
    store.close()
    assert command("simrank add {} 3 99", path).stdout == "1\t1\n"
    assert command("simrank-admin verify {}", path).returncode == 0
    with Store.open(path) as changed:
        assert_holds(changed, [*edges, (3, 99, 1)])
    assert command("simrank build {} -", tmp_path / "other", text="r a\nr b\n").returncode == 0
    with Store.open(tmp_path / "other") as other:
        assert other.top("a") == [("b", 0.24)]
    assert command("simrank top {} nobody", path).returncode == 1
    assert command("simrank no-such-command").returncode == 2


def test_the_example_runs(python):
    printed = python(
        f"import runpy; runpy.run_path({str(ROOT / 'examples/ratings.py')!r}, run_name='__main__')"
    )
    _, before, after = printed.splitlines()
    assert before == "For Dee: Coco" and after.startswith("After a restart, for Dee: Alien,")
