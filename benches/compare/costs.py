"""Times what could jump with a log's size, through `simrank serve` on a store on demand."""

import argparse
import csv
import json
import random
import re
import resource
import shutil
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np

from against import build, current, peak_megabytes
from commands import ROOT

MEMORY_CAP = 1_500_000_000
CROWD = 64
# Then the clients of a crowd leave.
PATIENCE = 8
DAYS = 30

Body = dict[str, Any]


def generate(file: Path, rows: int) -> None:
    """A month of skewed clicks. One item has a third of the users, and one user 50,000 items."""
    draw, users, items = np.random.default_rng(1), rows // 10, max(rows // 20, 60_000)
    user = (users * draw.power(2 / 3, rows)).astype(int)
    item = (items * draw.power(1 / 3, rows)).astype(int) + 1
    fans, crawled = np.split(draw.permutation(rows)[: users // 3 + 50_000], [users // 3])
    user[fans], item[fans] = draw.permutation(users)[: len(fans)], 0
    user[crawled], item[crawled] = users, draw.permutation(items)[: len(crawled)] + 1
    at = np.linspace(1_700_000_000, 1_700_000_000 + DAYS * 86_400, rows).astype(int)
    np.savetxt(file, np.c_[user, item, at], "%d", ",", header="user,item,at", comments="")


class Server:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        assert process.stdout
        self.process, self.address = process, process.stdout.readline().strip().split("//")[1]
        self.own = self.connect()

    def connect(self, timeout: float = 600) -> HTTPConnection:
        return HTTPConnection(self.address, timeout=timeout)

    def ask(self, route: str, body: Body, over: HTTPConnection | None = None) -> tuple[float, Any]:
        """The seconds, and the answer."""
        connection, text, start = over or self.own, json.dumps(body).encode(), time.perf_counter()
        connection.request("POST", f"/v1/{route}", text)
        response = connection.getresponse()
        answer, seconds = json.load(response), time.perf_counter() - start
        assert response.status == 200, answer
        return seconds, answer

    def write(self, op: str, **fields: object) -> float:
        return self.ask("changes", {"changes": [{"op": op, **fields}]})[0]

    def written(self) -> int:
        return int(re.findall(r"wchar: (\d+)", Path(f"/proc/{self.process.pid}/io").read_text())[0])

    def beside_reads(self, job: Callable[[], object]) -> str:
        """Says how long the job and the slowest cheap read meanwhile took."""
        with ThreadPoolExecutor(1) as pool, closing(self.connect()) as reader:
            start, done, slowest = time.perf_counter(), pool.submit(job), 0.0
            while not done.done():
                read = {"node": "nobody", "fill": "popular"}
                slowest = max(slowest, self.ask("recommend", read, reader)[0])
                time.sleep(0.01)
            done.result()
        seconds, peak = time.perf_counter() - start, peak_megabytes(self.process.pid)
        return f"{seconds:.3g} s, slowest read {1e3 * slowest:.3g} ms, {peak:.0f} MB"


@contextmanager
def serving(program: Path, store: Path, cap: int = resource.RLIM_INFINITY) -> Iterator[Server]:
    """A copy of the store. The cap counts memory that is mapped, whether it is used or not."""
    shutil.copytree(store, copy := store.with_suffix(".copy"))
    command = [str(word) for word in (program, "serve", copy, "--listen", "127.0.0.1:0")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            resource.prlimit(process.pid, resource.RLIMIT_DATA, (cap, cap))
            yield Server(process)
            assert process.poll() is None, "the server has ended"
        finally:
            process.kill()
    shutil.rmtree(copy)


class Log:
    def __init__(self, file: Path) -> None:
        with file.open() as lines:
            rows = list(csv.reader(lines.readlines(30_000_000)))[1:]
        self.start = int(rows[0][2])
        self.bot, self.hot = (
            Counter(row[at] for row in rows).most_common(1)[0][0] for at in (0, 1)
        )
        self.users, self.items = ([row[at] for row in random.sample(rows, 400)] for at in (0, 1))
        self.rare = random.sample(sorted({row[1] for row in rows}), 400)


def row(title: str, cell: str) -> None:
    print(f"| {title} | {cell} |", flush=True)


def times(seconds: list[float]) -> str:
    return f"{1e3 * statistics.median(seconds):.3g} / {1e3 * max(seconds):.3g} ms"


def clicks(server: Server, log: Log) -> None:
    seconds, written = {True: list[float](), False: []}, Counter[bool]()
    for user, rare in zip(log.users, log.rare, strict=True):
        for is_hot in (True, False):
            before, item = server.written(), log.hot if is_hot else rare
            seconds[is_hot].append(server.write("add_amount", source=user, target=item))
            written[is_hot] += server.written() - before
    for is_hot, kind in ((False, "a rare"), (True, "the hot")):
        mean = written[is_hot] / len(log.users) / 1e3
        row(f"A click on {kind} item", f"{times(seconds[is_hot])}, {mean:.3g} KB")


def reads(server: Server, log: Log) -> None:
    """Each is the first after a commit."""
    kinds: dict[str, Callable[[int], tuple[str, Body]]] = {
        "`similar`": lambda at: ("similar", {"node": f"right:{log.items[at]}"}),
        "Votes": lambda at: ("recommend", {"node": log.users[at]}),
        "Votes among 50 items": lambda at: (
            "recommend",
            {"node": log.users[at], "among": log.rare[at : at + 50]},
        ),
        "The most popular items": lambda _: ("recommend", {"node": "nobody", "fill": "popular"}),
        "Ten edges of the hot item": lambda _: ("edges", {"node": f"right:{log.hot}"}),
        "A search": lambda at: ("nodes", {"q": log.users[at][: 1 + at % 6]}),
    }
    seconds = {title: list[float]() for title in kinds}
    for at in range(15):
        for title, request in kinds.items():
            server.write("add_amount", source=f"new {at}", target=log.rare[at])
            seconds[title].append(server.ask(*request(at))[0])
    for title, taken in seconds.items():
        row(title, times(taken))


def crowds(log: Log) -> dict[str, tuple[str, Body]]:
    hot, item = f"right:{log.hot}", f"right:{log.items[0]}"
    many = [{"op": "add_amount", "source": at, "target": at % 999} for at in range(70_000)]
    return {
        "`similar`": ("similar", {"node": item}),
        "`top`": ("top", {"node": item}),
        "`explain`": ("explain", {"a": hot, "b": item, "k": 1000, "paths": True}),
        "Votes for the hot item": ("recommend", {"basket": [hot]}),
        "Votes for the busiest user": ("recommend", {"node": log.bot}),
        "The mean for that user": ("recommend", {"node": log.bot, "ranking": "mean"}),
        "A read of 4 MB": ("similar", {"node": item, "among": [1] * 2_000_000}),
        "A write of 4 MB": ("changes", {"changes": many}),
        "`what-if`": ("what-if", {"changes": [{"op": "remove_node", "node": hot}]}),
    }


def crowd(server: Server, route: str, body: Body) -> None:
    text = json.dumps(body, separators=(",", ":")).encode()

    def send(_: int) -> None:
        with closing(server.connect(PATIENCE)) as connection:
            try:
                connection.request("POST", f"/v1/{route}", text)
                assert connection.getresponse().status in (200, 503)
            except TimeoutError:
                pass

    with ThreadPoolExecutor(CROWD) as pool:
        list(pool.map(send, range(CROWD)))


def measure(program: Path, file: Path, folder: Path) -> None:
    log = Log(file)
    kinds = {"sums": ["--repeats", "sum"], "window": ["--window", f"{DAYS + 1}d", "--prune"]}
    for kind, options in kinds.items():
        cost = build(program, folder / kind, file, "--on-demand", *options)
        with serving(program, folder / kind) as server:
            edges, idle = (
                server.ask("stats", {})[1]["edges"] / 2,
                peak_megabytes(server.process.pid),
            )
        each = 1e6 * cost["Build: memory, MB"] / edges
        row(f"Build, {kind}", f"{cost['Build, s']:.3g} s, {each:.0f} bytes an edge")
    row("An idle server", f"{idle:.0f} MB")
    with serving(program, folder / "sums") as server:
        clicks(server, log)
        reads(server, log)
        merge = {"from": f"right:{log.hot}", "into": f"right:{log.items[0]}"}
        row("Merging the hot item", server.beside_reads(lambda: server.write("merge", **merge)))
    for title, days in (("a tenth", DAYS // 10), ("half", DAYS // 2), ("all", DAYS + 1)):
        with serving(program, folder / "window") as server:
            at = log.start + (DAYS + 1 + days) * 86_400
            advance = partial(server.write, "advance", time=at)
            row(f"Expiring {title} of the log", server.beside_reads(advance))
    with serving(program, folder / "window") as server:
        row("Compacting", server.beside_reads(lambda: server.ask("compact", {})))
    for title, request in crowds(log).items():
        with serving(program, folder / "sums", MEMORY_CAP) as server:
            row(f"{CROWD} at once: {title}", server.beside_reads(partial(crowd, server, *request)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="+", help=f"a count of rows, or {DAYS} days of user,item,at")
    parser.add_argument("--program", type=Path, help="in place of today's command")
    options = parser.parse_args()
    program = options.program or current()
    random.seed(1)
    for log in options.logs:
        print(f"\n{log}")
        with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
            file = Path(folder, "log.csv") if log.isdigit() else Path(log)
            if log.isdigit():
                generate(file, int(log))
            measure(program, file, Path(folder))


if __name__ == "__main__":
    main()
