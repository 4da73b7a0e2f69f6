"""Whom the server answers, its limits, and what survives its end."""

import http.client
import itertools
import json
import select
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from dense import TOLERANCE, assert_holds, random_edges, solve
from serving import SIMRANK, add, eventually
from simrank_store import Store

PAIR = [("r", "a"), ("r", "b")]
SLOW = {
    "similar": ({"together": list(range(1000)), "within": 1e-6}, "reads_running"),
    "what-if": ({"changes": [add(0, 9)]}, "what_ifs_running"),
}
WRITE = ("POST", "/v1/changes", {"changes": [add("s", "a")]})


def test_pages_of_other_sites_are_refused(serve):
    server = serve(PAIR)
    for headers in [
        {"Host": "shop.example"},
        {"Host": "localhost.example:7474"},
        {"Origin": "http://shop.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ]:
        for request in [WRITE, ("GET", "/v1/stats", None), ("GET", "/", None)]:
            assert server.refusal(*request, headers)[:2] == (403, "forbidden")
    assert server.weights("a") == {"r": 1}
    server.ok("GET", "/", None, {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"})
    server.ok(*WRITE, {"Origin": server.address})
    server.ok(*WRITE, {"Host": "localhost:9000", "Origin": "http://localhost:9000"})


def test_a_token_guards_all_that_the_store_holds(serve, tmp_path):
    (tmp_path / "token").write_text("sesame\n")
    server = serve(PAIR, "--token-file", tmp_path / "token")
    for request in [WRITE, ("GET", "/v1/stats", None), ("GET", "/metrics", None)]:
        for headers in [{}, {"Authorization": "Bearer sesam"}, {"Authorization": "sesame"}]:
            assert server.refusal(*request, headers)[:2] == (401, "unauthorised")
        server.ok(*request, {"Authorization": "Bearer sesame"})
    assert server.ok("GET", "/healthz") == {"status": "ok"}


def test_a_server_that_cannot_start_says_why(serve, path, tmp_path):
    taken = serve(PAIR).address.removeprefix("http://")
    (tmp_path / "empty").touch()
    for options, code, cause in [
        (["--listen", "0.0.0.0:0"], 2, "needs --token-file"),
        (["--listen", "127.0.0.1:0", "--token-file", tmp_path / "empty"], 1, "one word"),
        (["--listen", taken], 1, "cannot listen"),
        (["--listen", "127.0.0.1:0"], 1, "--read-only"),
    ]:
        command = [SIMRANK, "serve", path, *options]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
        assert (done.returncode, cause in done.stderr) == (code, True), done.stderr


def test_other_readers_see_each_write(serve, path):
    writer, follower = serve(PAIR), serve(None, "--read-only")
    assert follower.refusal(*WRITE)[:2] == (403, "read_only")
    with Store.open(path, read_only=True) as embedded:
        for count in range(2, 12):
            writer.write(add(count, "a"), key=str(count))
            assert len(follower.weights("a")) == len(embedded.latest().in_edges("a")) == count


def test_no_acknowledged_write_is_lost_or_counted_twice_when_the_server_is_killed(serve, path):
    edges, acknowledged, unsure = random_edges(30, 60), {}, []

    def click(server, client, number):
        change = add(client, number % 30, "add_amount")
        return server.write(change, key=f"{client} {number}")

    def load(server, client):
        for number in itertools.count():
            try:
                acknowledged[client, number] = click(server, client, number)
            except (OSError, http.client.HTTPException):
                return unsure.append((client, number))

    def weights(clicks):
        counts = {edge[:2]: edge[2] for edge in edges}
        for client, number in clicks:
            counts[client, number % 30] = counts.get((client, number % 30), 0) + 1
        return counts

    Store.build(path, edges, repeats="sum").close()
    for turn in range(3):
        server, enough = serve(), len(acknowledged) + 150
        with ThreadPoolExecutor(8) as pool:
            clients = [pool.submit(load, server, 8 * turn + at) for at in range(8)]
            try:
                eventually(lambda enough=enough: len(acknowledged) >= enough)
            finally:
                server.kill()
            assert [client.result() for client in clients] == [None] * 8
        with Store.open(path, read_only=True) as store:
            stored = {edge[:2]: edge[2] for edge in store.latest().edges()}
        assert all(stored[edge] >= least for edge, least in weights(acknowledged).items())

    server = serve()
    for key in unsure:
        click(server, *key)
    assert server.write(add(0, 0, "add_amount"), key='"0 0"') == acknowledged[0, 0]
    assert all(click(server, *key) == ticket for key, ticket in acknowledged.items())
    reused = server.refusal(*WRITE, {"Idempotency-Key": "0 0"})
    assert reused[:2] == (422, "key_reused")
    server.kill()
    with Store.open(path) as store:
        store.drain()
        assert_holds(
            store, [(*edge, sum) for edge, sum in weights([*acknowledged, *unsure]).items()]
        )


@pytest.fixture
def slow(serve):
    """A server, and a way to leave a query with it that would take many minutes."""
    server = serve(random_edges(3000, 400_000), on_demand=True, damping=0.99, tolerance=1e-10)
    connections = []

    def ask(route="similar"):
        connections.append(server.connect())
        body, gauge = SLOW[route]
        connections[-1].request("POST", f"/v1/{route}", json.dumps(body))
        eventually(lambda: server.metric(gauge) == len(connections))
        return connections[-1]

    yield server, ask
    for connection in connections:
        connection.close()


@pytest.mark.parametrize("route", SLOW)
def test_a_slow_query_blocks_no_other_and_stops_with_its_client(slow, route):
    server, ask = slow
    waiting, gauge = ask(route), SLOW[route][1]
    server.write(add("new", "node"))
    assert server.weights("node") == {"new": 1}
    assert server.metric(gauge) == 1
    waiting.close()
    eventually(lambda: server.metric(gauge) == 0, seconds=20)
    assert server.metric(f'request_duration_seconds_count{{route="/v1/{route}",status="499"}}') == 1


def test_costly_reads_beyond_the_limit_are_refused_and_keep_nothing_else_out(slow):
    server, ask = slow
    connections = [*(ask() for _ in range(64)), server.connect()]
    connections[-1].request("GET", "/v1/similar?node=1")
    # The last may overtake one that is still being tried as a cheap read.
    [answered], _, _ = select.select([it.sock for it in connections], [], [], 60)
    response = next(it for it in connections if it.sock is answered).getresponse()
    assert (response.status, json.load(response)["kind"]) == (503, "busy")
    assert server.refusal("GET", "/v1/similar?node=1")[:2] == (503, "busy")
    assert len(server.get("recommend", node=1)["matches"]) == 10
    server.write(add("new", "node"))
    assert server.is_ready()
    connections[-1].close()


def test_clients_that_stay_keep_no_other_out(serve):
    server = serve(PAIR)
    connections = [server.connect() for _ in range(520)]
    for connection in connections:
        connection.timeout = 20
        connection.request("GET", "/healthz")
        assert json.load(connection.getresponse()) == {"status": "ok"}
    assert 390 < sum(connection.sock is not None for connection in connections) <= 400
    for connection in connections:
        connection.close()


def test_clients_that_stop_sending_or_reading_are_dropped(serve):
    server = serve(PAIR)
    idle, halting, deaf = connections = [server.connect() for _ in range(3)]
    for connection in connections:
        connection.connect()
    halting.request("POST", "/v1/changes", "{", {"Content-Length": "2"})
    # The answers fill every buffer, and then so do the requests.
    with pytest.raises(ConnectionError):
        deaf.sock.sendall(b"GET /openapi.json HTTP/1.1\r\nHost: localhost\r\n\r\n" * 1_000_000)
    assert json.load(halting.getresponse())["kind"] == "timeout"
    assert idle.sock.recv(1) == b""
    for connection in connections:
        connection.close()


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_cleanly(serve, path, edges, ending):
    server = serve(edges)
    idle = server.connect()
    idle.connect()
    server.write(add(1, 40))
    server.process.send_signal(ending)
    assert server.process.wait(60) == 0
    idle.close()
    with Store.open(path, read_only=True) as store:
        truth = solve([*edges, (1, 40, 1)], range(41))[2, 40]
        assert store.latest().score(2, 40) == pytest.approx(truth, abs=TOLERANCE)


def test_a_signal_does_not_wait_for_a_slow_query(slow):
    server, ask = slow
    ask()
    server.process.terminate()
    assert server.process.wait(30) == 0


def test_it_is_not_ready_while_the_queue_is_stopped(serve):
    server = serve(PAIR, "--disk-limit", 100_000)
    server.write(*(add("hub", item) for item in range(3000)))
    eventually(lambda: server.metric("queue_stopped") == 1)
    for request in [("GET", "/readyz"), WRITE]:
        status, kind, cause = server.refusal(*request)
        assert (status, kind, "MB of disk" in cause) == (503, "queue_stopped", True)
    assert server.metric("backlog_changes") == server.get("stats")["queued"] == 3000
    server.ok("GET", "/healthz")
    assert serve(None, "--read-only").is_ready()
    server.write({"op": "remove_node", "node": "hub"})
    eventually(server.is_ready)


def test_a_full_queue_asks_to_come_back(serve):
    server = serve(PAIR, "--queue-limit", 10)
    # These give 400 million scores to compute, which keeps them in the queue.
    server.write(*(add("hub", item) for item in range(20_000)))
    assert server.refusal(*WRITE)[:2] == (503, "queue_full")
    assert server.weights("a") == {"r": 1}


@pytest.mark.parametrize(
    ("target", "headers", "status"),
    [
        ("/v1/changes", {"Authorization": "Bearer wrong"}, 401),
        ("/v1/changes", {"Host": "shop.example"}, 403),
        ("/v1/nothing", {}, 404),
        ("/healthz", {}, 405),
        ("/v1/changes", {"Authorization": "Bearer sesame"}, 413),
    ],
)
def test_a_refusal_reaches_a_client_that_is_still_sending(serve, tmp_path, target, headers, status):
    (tmp_path / "token").write_text("sesame\n")
    server = serve(PAIR, "--token-file", tmp_path / "token")
    chunks = itertools.repeat(b" " * 100_000, 200)
    assert server.refusal("POST", target, chunks, {**headers, "Connection": "close"})[0] == status


def test_an_error_quotes_little_of_the_request(serve):
    server = serve(PAIR)
    for body in [{"node": "x" * 3_000_000}, {"x" * 3_000_000: 1}, {"node": "a", "k": "x" * 9999}]:
        assert len(server.refusal("POST", "/v1/similar", body)[2]) < 1000
    assert server.get("similar", node="new", skip_unknown=True) == {"matches": []}
