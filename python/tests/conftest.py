import signal
import subprocess
import sys
import textwrap

import pytest

from dense import random_edges
from serving import Server
from simrank_store import Store


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A shell starts its background jobs with SIGINT ignored, and Python leaves it so."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "scores.db"


@pytest.fixture
def edges():
    return random_edges(40, 150)


@pytest.fixture
def store(path, edges):
    with Store.build(path, edges) as store:
        yield store


@pytest.fixture
def serve(path):
    """Starts a server, on a store that is first built if edges are given."""
    servers = []

    def start(edges=None, *options, **settings):
        if edges is not None:
            Store.build(path, edges, **settings).close()
        servers.append(Server(path, *options))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture
def python(tmp_path):
    """Runs a script in a new interpreter, and returns what it prints."""

    def run(script):
        command = [sys.executable, "-c", textwrap.dedent(script)]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run
