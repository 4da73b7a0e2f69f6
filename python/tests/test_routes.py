"""What the server answers. `Server` checks every exchange against the OpenAPI description."""

import itertools
import re
import subprocess

import openapi_spec_validator
import pytest

from dense import TOLERANCE, normalised, solve
from serving import SIMRANK, add

SHOP = [("ann", "tent"), ("ann", "stove"), ("bob", "tent"), ("bob", "lamp"), ("cy", "lamp")]


def names(answer):
    return [found["node"] for found in answer["matches"]]


def test_the_description_is_valid_and_each_of_its_routes_answers(serve):
    server = serve(SHOP)
    openapi_spec_validator.validate(server.api)
    assert len(server.api["paths"]) == 21
    for path, operations in server.api["paths"].items():
        if "post" not in operations:
            server.ok("GET", path)
            continue
        name = operations["post"]["requestBody"]["content"]["application/json"]["schema"]["$ref"]
        fields = server.api["components"]["schemas"][name.rpartition("/")[2]]["properties"]
        # The refusal of an unknown field lists the known ones.
        cause = server.refusal("POST", path, {"odd": 1})[2]
        assert re.findall(r"`(\w+)`", cause) == ["odd", *fields], path


@pytest.mark.parametrize("on_demand", [False, True])
def test_scores_are_the_true_ones_and_include_the_last_write(serve, edges, on_demand):
    server = serve(edges, on_demand=on_demand)
    for new in [(7, 40, 2.0), (3, 40, 1.0), (40, 9, 3.0)]:
        server.write(add(*new[:2], weight=new[2]))
        edges = [*edges, new]
        plain = solve(edges, range(41))
        cosines = normalised(plain)
        assert server.get("score", a=40, b=8)["score"] == pytest.approx(plain[40, 8], abs=TOLERANCE)
        asked = [
            (server.get("top", node=40, k=5), plain[40], TOLERANCE),
            (server.get("similar", node=40, k=5, within=0.001), cosines[40], 0.001),
            (server.post("similar", together=[1, 40], k=5), cosines[[1, 40]].mean(axis=0), 0.05),
        ]
        for answer, truth, error in asked:
            found = [it["score"] for it in answer["matches"]]
            assert found == pytest.approx([truth[int(it)] for it in names(answer)], abs=error)
            best = sorted((truth[at] for at in range(40) if at != 1), reverse=True)
            assert len(found) == 5 and found[-1] >= best[4] - 2 * error
        shares = server.get("explain", a=40, b=8, k=3, paths="true")
        assert shares["total"] == pytest.approx(plain[40, 8], abs=TOLERANCE)
        for share, (key, end) in itertools.product(shares["shares"], [("a", 40), ("b", 8)]):
            path = [int(step["node"]) for step in share[f"path_to_{key}"]]
            assert (path[0], path[-1]) == (int(share["ancestor"]), end)
            assert len(path) == share["distance"] + 1
            assert set(itertools.pairwise(path)) <= {edge[:2] for edge in edges}


def test_filters_baskets_and_reasons(serve):
    server = serve(SHOP)
    assert names(server.get("similar", node="tent")) == ["stove", "lamp"]
    for only_lamp in [{"prefix": "l"}, {"among": ["lamp", "cy"]}, {"except": "stove"}]:
        assert names(server.get("similar", node="tent", **only_lamp)) == ["lamp"]
    assert names(server.get("top", node="tent", **{"min-degree": 2})) == ["lamp"]
    assert names(server.post("similar", node="tent", min=0.6)) == ["stove"]
    assert names(server.get("recommend", node="cy")) == ["tent"]
    assert names(server.get("recommend", node="new", fill="popular")) == ["lamp", "tent", "stove"]
    assert names(server.get("recommend", node="new", skip_unknown=1)) == []
    direct = server.get("explain", a="tent", b="lamp")["direct"]
    share = pytest.approx(0.6 * 0.4 / 4)
    assert direct == {"count": 1, "total": share, "shares": [{"node": "bob", "share": share}]}
    basket = {"basket": {"stove": 2, "gone": 1}, "skip_unknown": True, "ranking": "votes"}
    assert names(server.post("recommend", **basket)) == ["tent"]
    [reason] = server.get("explain", a="cy", b="tent", recommendation="")["shares"]
    assert (reason["item"], reason["score"]) == ("lamp", pytest.approx(0.5, abs=0.001))


def test_nodes_are_found_by_name_and_title(serve, tmp_path):
    labels = tmp_path / "titles.csv"
    labels.write_text("id,title\n1,Toy Story in Łódź №5\n2,Story\n3,Éclair\n")
    ratings = [(1, 1), (2, 1), (1, 2), (2, 3)]
    server = serve(ratings, "--labels", labels, bipartite=True)

    def found(text):
        return [it["node"] for it in server.get("nodes", q=text)["nodes"]]

    assert found("STORY") == ["right:2", "right:1"]
    assert (found("story toy"), found("écl"), found("left:2")) == (
        ["right:1"],
        ["right:3"],
        ["left:2"],
    )
    assert found("lodz no5") == ["right:1"]
    assert found("eclair") == found("E\u0301CLAIR") == ["right:3"]
    assert (found("nothing"), len(found(""))) == ([], 5)
    assert [it["node"] for it in server.get("nodes", prefix="right:", k=1)["nodes"]] == ["right:1"]
    eclair = {"node": "right:3", "in_edges": 1, "title": "Éclair"}
    assert server.get("nodes", node=3)["nodes"] == [eclair]
    assert server.get("recommend", node=1)["matches"][0]["title"] == "Éclair"
    assert server.refusal("GET", "/v1/similar?node=1")[:2] == (400, "ambiguous_node")


def test_every_kind_of_change(serve):
    server = serve(SHOP, watch=["tent"], repeats="sum")
    server.write(add("ann", "tent", "add_amount", amount=3), add("bob", "tent", "remove"))
    server.write(add("ann", "tent", "subtract_amount"), {"op": "add_node", "node": 7})
    assert (server.weights("tent"), server.weights(7)) == ({"ann": 3}, {})
    merge = {"op": "merge", "from": "cy", "into": "bob"}
    assert server.write(merge, key="login") == server.write(merge, key="login")
    assert server.weights("lamp") == {"bob": 2}
    server.write({"op": "remove_node", "node": "stove"})
    assert server.refusal("GET", "/v1/top?node=stove")[:2] == (404, "unknown_node")
    server.write({"op": "watch", "node": "lamp"}, {"op": "watch", "node": "bob"})
    server.write({"op": "unwatch", "node": "bob"}, {"op": "merge", "from": "tent", "into": "dome"})
    assert (server.get("stats")["watched"], server.weights("dome")) == (2, {"ann": 3})


def test_events_leave_the_window(serve, path):
    subprocess.run([SIMRANK, "build", path, "-", "--window", "1h"], input=b"", check=True)
    server = serve()
    server.write(add("ann", "tent", "record", time="2024-01-01T10:00:00Z", amount=2))
    server.write(add("bob", "tent", "record", time=1704105000))
    assert server.weights("tent") == {"ann": 2, "bob": 1}
    server.write({"op": "advance", "time": "2024-01-01T11:15:00Z"})
    assert server.weights("tent") == {"bob": 1}
    server.write({"op": "advance", "time": "now"}, add("cy", "tent", "record"))
    assert server.weights("tent") == {"cy": 1}
    assert 'the op "record"' in server.refusal("POST", "/v1/changes", {"changes": [add(1, 2)]})[2]


def test_what_if_gives_the_true_moves_and_stores_nothing(serve, edges):
    server = serve(edges)
    answer = server.post("what-if", changes=[add(0, 20, weight=9)], min=0.005, k=1000)
    old, new = solve(edges, range(40)), solve([*edges, (0, 20, 9)], range(40))
    listed = {(int(it["a"]), int(it["b"])): (it["old"], it["new"]) for it in answer["moves"]}
    for pair, scores in listed.items():
        assert scores == pytest.approx((old[pair], new[pair]), abs=TOLERANCE)
    large = [pair for pair in itertools.combinations(range(40), 2) if abs(new - old)[pair] > 0.0052]
    assert large and all(pair in listed or pair[::-1] in listed for pair in large)
    assert (answer["pairs"], answer["complete"]) == (len(listed), True)
    assert server.get("stats")["edges"] == len(edges)


def test_bad_requests_name_their_cause_and_change_nothing(serve):
    server = serve(SHOP)
    good, merge = add("dee", "tent"), {"op": "merge", "from": "zoe", "into": "bob"}
    for method, target, body, status, cause in [
        ("GET", "/v1/nothing", None, 404, "no such route"),
        ("GET", "/v1/changes", None, 405, "takes POST"),
        ("GET", "/v1/similar", None, 400, 'either "node" or "together"'),
        ("GET", "/v1/similar?node=x", None, 404, 'unknown node "x"'),
        ("GET", "/v1/similar?node=%ff", None, 400, "not UTF-8"),
        ("GET", "/v1/similar?node=%ef%bf%bd", None, 404, "unknown node"),
        ("GET", "/v1/top?node=tent&k=1001", None, 400, "the limit is 1000"),
        ("GET", "/v1/top?node=tent&k=-1", None, 400, "a whole number"),
        ("GET", "/v1/top?node=tent&min=NaN", None, 400, "not a number"),
        ("GET", "/v1/similar?node=tent&within=7", None, 400, "0.5"),
        ("POST", "/v1/top?node=a", {"node": "b"}, 400, "both in the query and in the body"),
        ("POST", "/v1/changes", "{", 400, "not JSON"),
        ("POST", "/v1/changes", "[" * 100_000, 400, "not JSON"),
        ("POST", "/v1/changes", "[]", 400, "must be a JSON object"),
        ("POST", "/v1/changes", " " * (4 * 2**20 + 1), 413, "4 MiB"),
        ("POST", "/v1/changes", {"changes": [good, {"op": "fly"}]}, 400, "change 2 of"),
        ("POST", "/v1/changes", {"changes": [good, add("a", "b", weight=-1)]}, 400, "change 2 of"),
        ("POST", "/v1/changes", {"changes": [good, add("a", 1.5)]}, 400, "string or integer"),
        ("POST", "/v1/changes", {"changes": [good, add("a", "b", wieght=2)]}, 400, "wieght"),
        ("POST", "/v1/changes", {"changes": [good, merge]}, 404, "change 2 of"),
        ("POST", "/v1/changes", {"changes": [{**good, "node": 1}]}, 400, 'takes no "node"'),
        ("POST", "/v1/changes", {"changes": [{"op": "add"}]}, 400, '"source" is missing'),
        ("POST", "/v1/changes", {"changes": [["add", "a", "b"]]}, 400, "no other lists"),
        (
            "POST",
            "/v1/changes",
            {"changes": [add("a", "b", "add-amount", amount=0)]},
            400,
            "positive",
        ),
        ("GET", "/v1/edges", None, 400, "missing field `node`"),
    ]:
        found = server.refusal(method, target, body)
        assert found[0] == status and cause in found[2], (target, found)
    assert server.get("stats")["edges"] == len(SHOP)
    assert server.metric('request_duration_seconds_count{route="/v1/top",status="400"}') == 4
    assert (server.metric("store_edges"), server.metric("store_bytes") > 0) == (len(SHOP), True)
