"""The past from Python and over HTTP."""

from datetime import UTC, date, datetime, timedelta

import pytest

from simrank_store import InvalidError, ListChange, Moment, Store

LOG = [("r", "a", 1, "2024-03-01"), ("r", "b", 1, "2024-03-02"), ("s", "b", 1, "2024-03-04")]


def test_a_timed_log_has_its_past(path):
    with Store.build(path, [*LOG, ("r", "b", 1, "2024-03-04")], history="all") as store:
        store.remove_node("a")
        assert store.at(date(2024, 3, 3)).score("a", "b") == 0.24
        assert store.at(0).similar("a") == [("b", 0.7071)]
        assert store.history("a", "b", timedelta(days=2))[0] == Moment(
            datetime(2024, 3, 2, tzinfo=UTC), 0.24, 1
        )
        assert store.changed(0, nodes=["b"]) == [ListChange("b", "a", "left")]
        store.keep_history(None)
        with pytest.raises(InvalidError, match='history="all"'):
            store.at(0)


def test_the_server_turns_it_on_and_answers_for_the_past(serve):
    server = serve([row[:2] for row in LOG], on_demand=True)
    server.post("keep-history", history="all")
    server.write({"op": "remove", "source": "r", "target": "b"})
    assert server.get("score", a="a", b="b", at=0)["score"] == pytest.approx(0.12, abs=1e-4)
    assert server.post("edges", node="b", at=0)["count"] == server.get("stats")["edges"] == 2
    assert [
        (it["at"], it["normalised"]) for it in server.get("history", a="a", b="b")["history"]
    ] == [("0", 0.7071), ("1", 0)]
    assert server.get("changed", since=0, nodes="a")["changes"] == [
        {"node": "a", "other": "b", "change": "left"}
    ]
    assert "oldest point" in server.refusal("GET", "/v1/similar?node=a&at=2024-03-01")[2]
