import os
import signal
import subprocess
import sys
import textwrap
from datetime import timedelta

import pytest
from distributed import Client, LocalCluster

import simrank_store
from dense import assert_holds, random_edges
from simrank_store import BadPartError, NotAStoreError, OccupiedError, Store
from simrank_store.distributed import build

EDGES = random_edges(300, 900)
PARTS = 8


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster) as client:
        client.wait_for_workers(2)
        yield client


class Stop(Exception):
    pass


def stop_after(steps):
    def progress(done, total):
        if done >= steps:
            raise Stop

    return progress


def parts_of(path):
    return path.with_name(path.name + ".parts")


def test_the_store_is_symmetric_within_tolerance_and_takes_updates(client, path):
    seen = []
    with build(path, EDGES, client=client, parts=PARTS, progress=lambda *at: seen.append(at)) as s:
        assert_holds(s, EDGES)
        matrix, _ = s.score_matrix()
        assert (matrix != matrix.T).nnz == 0
        s.add_edge(300, 7)
        assert_holds(s, [*EDGES, (300, 7, 1.0)])
    assert seen == [(done, 2 * PARTS + 1) for done in range(2 * PARTS + 2)]
    assert os.listdir(path.parent) == [path.name]


def test_the_graph_goes_to_each_worker_once(client, path):
    def plans_received(dask_worker):
        keys = (key for entry in dask_worker.transfer_incoming_log for key in entry["keys"])
        return sum(key.startswith("SharedPlan") for key in keys)

    before = client.run(plans_received)

    def drop_spare_copies(*_):
        client.amm.run_once()  # as Dask does every few seconds

    build(path, random_edges(3000, 9000), client=client, progress=drop_spare_copies).close()
    # One makes it, and hands it to the other.
    after = client.run(plans_received)
    assert sorted(after[worker] - before[worker] for worker in after) == [0, 1]


def test_workers_keep_the_parts_in_a_shared_folder(client, path, tmp_path):
    shared = tmp_path / "shared"
    with pytest.raises(Stop):
        build(path, EDGES, client=client, shared_folder=shared, progress=stop_after(2))
    assert len(list(shared.glob("scores.db.parts/scores-*"))) >= 2
    assert not parts_of(path).exists()
    with build(path, EDGES, client=client, shared_folder=shared) as store:
        assert_holds(store, EDGES)


def test_it_takes_the_options_of_a_build(client, path):
    events = [("u", "a", 1.0, 0), ("u", "b", 1.0, 90), ("u", "c", 1.0, 100)]
    window = timedelta(seconds=50)
    options = {"window": window, "watch": ["b"]}
    with build(path, events, client=client, damping=0.8, **options) as store:
        assert store.top("b") == [("c", pytest.approx(0.16, abs=1e-4))]
        assert store.watched() == ["b"]
        store.advance(145)
        assert store.top("b") == []


def test_a_killed_worker_costs_only_its_unfinished_parts(client, path):
    edges, kept = random_edges(2500, 10_000), {}

    def progress(done, total):
        if done == 3:
            os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)
        for file in parts_of(path).glob("scores-*"):
            assert kept.setdefault(file.name, file.stat().st_ino) == file.stat().st_ino

    with build(path, edges, client=client, parts=24, progress=progress) as store:
        assert len(kept) == 24
        assert not store.verify().faults


def test_a_killed_caller_goes_on_from_the_finished_parts(client, cluster, path):
    script = f"""
        import os, signal, distributed, simrank_store
        def progress(done, total):
            if done == 3:
                os.kill(os.getpid(), signal.SIGKILL)
        client = distributed.Client({cluster.scheduler_address!r})
        simrank_store.distributed.build(
            {str(path)!r}, {EDGES}, client=client, parts={PARTS}, progress=progress
        )
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    assert subprocess.run(command, timeout=120, check=False).returncode == -signal.SIGKILL
    for unfinished in (path, parts_of(path)):
        with pytest.raises(NotAStoreError):
            Store.open(unfinished)

    seen = []
    with build(path, EDGES, client=client, progress=lambda *at: seen.append(at)) as store:
        assert_holds(store, EDGES)
    assert seen[0] == (3, 2 * PARTS + 1)


def test_parts_that_do_not_belong_are_refused_by_name(client, path):
    with pytest.raises(Stop):
        build(path, EDGES, client=client, parts=PARTS, progress=stop_after(PARTS))
    with pytest.raises(BadPartError, match="plan: it comes from another graph"):
        build(path, EDGES[1:], client=client)
    with pytest.raises(BadPartError, match="plan: it comes from other settings"):
        build(path, EDGES, client=client, tolerance=1e-3)

    file = parts_of(path) / "scores-5"
    file.write_bytes(file.read_bytes()[:-1])
    with pytest.raises(BadPartError, match="damaged") as refusal:
        build(path, EDGES, client=client)
    assert refusal.value.part == str(file)
    file.unlink()
    with build(path, EDGES, client=client) as store:
        assert_holds(store, EDGES)


def test_bad_arguments_fail_before_any_work(client, store, path, tmp_path):
    with pytest.raises(OccupiedError):
        build(path, EDGES, client=client)
    with pytest.raises(TypeError, match="Client"):
        build(tmp_path / "new", EDGES, client=None)
    with pytest.raises(simrank_store.InvalidError, match="from 1 to 1000"):
        build(tmp_path / "new", EDGES, client=client, parts=-1)
    assert os.listdir(tmp_path) == [path.name]


def test_the_package_imports_without_dask(python):
    script = "import sys, simrank_store; print('dask' in sys.modules, 'distributed' in sys.modules)"
    assert python(script) == "False False"
