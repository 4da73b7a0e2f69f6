"""A server that looks after its store while reads and writes go on."""

import itertools
import resource
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from dense import random_edges
from serving import add, eventually
from simrank_store import Store

PAIR = [("r", "a"), ("r", "b")]


@contextmanager
def clicking(server, clients=4):
    """Gives each click's source with its status. Every stored one must be read back at once."""
    statuses, over = {}, threading.Event()

    def load(client):
        for source in (f"{client}-{number}" for number in itertools.count()):
            body = {"changes": [add(source, f"item {source}")]}
            statuses[source] = server.send("POST", "/v1/changes", body)[0].status
            read = server.send("GET", f"/v1/edges?node=item+{source}")[0].status
            assert read == (200 if statuses[source] == 200 else 404)
            if over.is_set():
                return

    with ThreadPoolExecutor(clients) as pool:
        loads = [pool.submit(load, client) for client in range(clients)]
        try:
            yield statuses
        finally:
            over.set()
        for it in loads:
            it.result()


def assert_holds_just_the_acknowledged(path, statuses):
    with Store.open(path) as store:
        stored = {edge[0] for edge in store.edges() if str(edge[1]).startswith("item ")}
        assert stored == {source for source, status in statuses.items() if status == 200}
        assert store.verify(sample=20).faults == []


@pytest.mark.parametrize("on_demand", [False, True])
def test_erasing_tuning_and_compacting_lose_no_write(serve, path, on_demand):
    edges = [(f"n{a}", f"n{b}") for a, b, _ in random_edges(60, 500)]
    server = serve([*edges, ("zoe-secret", "n1")], on_demand=on_demand)
    with clicking(server) as statuses:
        server.write(add("zoe-secret", "n2"), key="zoe-secret")
        assert server.post("erase", node="zoe-secret") == {"nodes_removed": 1, "edges_removed": 2}
        assert server.refusal("POST", "/v1/erase", {"node": "zoe-secret"})[1] == "unknown_node"
        assert server.post("tune", sample=50)["ranking"] == server.get("stats")["ranking"]
        assert server.post("compact", tolerance=1e-3)["bytes_after"] > 0
        assert server.get("stats")["tolerance"] == 1e-3
    assert set(statuses.values()) == {200}
    assert serve(None, "--read-only").refusal("POST", "/v1/compact")[1] == "read_only"
    server.kill()
    assert not any(b"zoe-secret" in file.read_bytes() for file in path.iterdir())
    assert_holds_just_the_acknowledged(path, statuses)


@pytest.mark.parametrize("on_demand", [False, True])
@pytest.mark.parametrize("gets_room", [False, True])
def test_a_full_disk_stores_no_refused_write_and_is_recovered_from(
    serve, path, on_demand, gets_room
):
    server, follower = serve(PAIR, on_demand=on_demand), serve(None, "--read-only")

    def limit_files(size):
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with clicking(server) as statuses:
        eventually(lambda: len(statuses) > 100)
        limit_files(100)
        eventually(lambda: list(statuses.values()).count(503) > 300)
        status, kind, cause = server.refusal("GET", "/readyz")
        assert (status, kind, "File too large" in cause) == (503, "not_writable", True)
        server.ok("GET", "/healthz")
        assert follower.is_ready()
        if gets_room:
            limit_files(resource.RLIM_INFINITY)
            eventually(server.is_ready)
            server.write(add("s", "a"))
    said = server.kill()
    assert set(statuses.values()) == {200, 503}
    assert "File too large" in said
    assert_holds_just_the_acknowledged(path, statuses)


def test_it_follows_its_path_to_another_store(serve, path, tmp_path):
    for name in ["old", "new"]:
        Store.build(tmp_path / name, [(name, "a")]).close()
    path.symlink_to("old")
    server = serve()
    (tmp_path / "next").symlink_to("new")
    with Store.open(tmp_path / "new"):
        (tmp_path / "next").replace(path)
        assert server.refusal("POST", "/v1/changes", {"changes": [add("x", "a")]})[0] == 503
        eventually(lambda: server.weights("a") == {"new": 1})
        assert not server.is_ready()
    eventually(server.is_ready)
    server.write(add("s", "a"))
    assert server.weights("a") == {"new": 1, "s": 1}
    assert "another store" in server.kill()
    with Store.open(tmp_path / "old") as old:
        assert [edge[:2] for edge in old.edges()] == [("old", "a")]


def test_a_refused_change_to_the_watch_list_is_not_stored(serve):
    edges = random_edges(2000, 20_000)
    server = serve(edges, "--queue-limit", 5, watch=[0])
    with clicking(server, 8):
        bodies = [{"changes": [{"op": "watch", "node": node}] * 5} for node in range(1, 40)]
        statuses = [server.send("POST", "/v1/changes", it)[0].status for it in bodies]
    assert 503 in statuses
    assert server.get("stats")["watched"] == 1 + statuses.count(200)
