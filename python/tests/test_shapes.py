"""What people hold is read as its graph, or refused with advice that leads to it."""

import io
import re
import uuid
from collections import Counter
from datetime import UTC, datetime

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from simrank_store import Batch, InputError, InvalidError, Note, Store, read_edges, read_events

CLICKS = pd.DataFrame({"user": list("aaab"), "item": list("xxyy")})
COUNTS = [("a", "x", 2), ("a", "y", 1), ("b", "y", 1)]
LINKS = [("a", "x", 1), ("a", "y", 1), ("b", "y", 1)]
LISTS = {"user": ["a", "b", "c"], "items": [["x", "y"], ["y"], []]}


def edges_of(edges, **options):
    return sorted(read_edges(edges, **options).head(10_000))


def with_sides(edges):
    return [(f"left:{a}", f"right:{b}", weight) for a, b, weight in edges]


def readings_of(edges):
    """The edges under each format that the error names."""
    with pytest.raises(InputError, match="could be") as caught:
        read_edges(edges)
    formats = re.findall(r'input_format="(.*?)"', str(caught.value))
    return {name: edges_of(edges, input_format=name) for name in formats}


@pytest.mark.parametrize(
    "edges",
    [
        CLICKS.groupby(["user", "item"]).size(),
        CLICKS.value_counts(),
        CLICKS.astype("category").groupby(["user", "item"], observed=False).size(),
        pd.crosstab(CLICKS.user, CLICKS.item),
        CLICKS.assign(n=1).pivot_table(index="user", columns="item", values=["n"], aggfunc="sum"),
        CLICKS.value_counts().unstack().astype("Float32"),
    ],
)
def test_counts_of_users_and_items(edges):
    assert edges_of(edges) == with_sides(COUNTS)
    assert edges_of(edges, directed=True) == COUNTS
    assert edges_of(edges, weighted=False) == with_sides(LINKS)


@pytest.mark.parametrize(
    "edges",
    [
        Counter(zip(CLICKS.user, CLICKS.item, strict=True)),
        {"a": {"x": 2, "y": 1}, "b": {"y": {}}},
        nx.DiGraph([("a", "x", {"weight": 2}), ("a", "y"), ("b", "y")]).edges(data=True),
        [("a", "x", {"weight": 2}), ("a", "y", {}), ("b", "y", {})],
        igraph.Graph.TupleList(COUNTS, directed=True, weights=True),
    ],
)
def test_counts(edges):
    assert edges_of(edges) == COUNTS
    assert edges_of(edges, weighted=False) == LINKS
    assert edges_of(edges, bipartite=None, min_weight=0.5) == COUNTS


@pytest.mark.parametrize(
    ("edges", "options"),
    [
        ([{"target": b, "source": a} for a, b, _ in LINKS], {}),
        (({"p": a, "q": b, "r": 0} for a, b, _ in LINKS), {"source": "p", "target": "q"}),
        ({"a": ["x", "y"], "b": ["y"]}, {}),
        ({"a": {"x", "y"}, "b": {"y"}}, {}),
        (pd.Series([("a", "x"), ("a", "y"), ("b", "y")]), {}),
        (pl.DataFrame({"from": ["a", "b", "c"], "to": ["x; y", "y", None]}), {"split": ";"}),
        ([["a", "x", "y"], ["b", "y"]], {"input_format": "adjacency-list"}),
        (igraph.Graph.from_networkx(nx.DiGraph([edge[:2] for edge in LINKS])), {}),
        (nx.MultiDiGraph([edge[:2] for edge in LINKS]).edges, {}),
    ],
)
def test_links(edges, options):
    assert edges_of(edges, **options) == LINKS


@pytest.mark.parametrize(
    "edges",
    [
        CLICKS[1:].to_dict("list"),
        CLICKS[1:].to_dict(),
        CLICKS[1:].groupby("user")["item"].apply(list),
        CLICKS[1:].groupby("user")["item"].unique(),
        pd.DataFrame(LISTS),
        pl.DataFrame(LISTS),
        pa.table(LISTS).slice(0, 2),
        pd.DataFrame(LISTS).to_dict("records"),
    ],
)
def test_links_of_users_and_items(edges):
    assert edges_of(edges) == with_sides(LINKS)
    assert edges_of(edges, directed=True) == LINKS


def test_an_empty_list_is_a_node_and_a_sliced_column_keeps_its_lists():
    assert read_edges(pa.table(LISTS)).summary.nodes == 5
    assert edges_of(pa.table(LISTS).slice(1)) == [("left:b", "right:y", 1)]
    pairs = pa.array([[1, 2], [3, 4]], pa.list_(pa.int8(), 2))
    assert edges_of(pa.table({"from": [8, 9], "to": pairs}).slice(1)) == [(9, 3, 1), (9, 4, 1)]
    with pytest.raises(InputError, match='lists .give split="semicolon"'):
        read_edges(pd.DataFrame({"from": ["a", "b"], "to": ["x;y", "y"]}))
    assert edges_of([(1, "2;3")], split=";") == [(1, 2, 1), (1, 3, 1)]


def test_a_list_is_one_row_in_a_frame_and_in_a_file():
    frame = pd.DataFrame({"from": list("abcd"), "to": [["x", None], ["NA"], ["x", "y"], []]})
    frame = frame.assign(n=[2, 2, 1, None])
    options = {"weight_column": "n", "min_weight": 2, "skip_missing_ids": True}
    lines = io.StringIO(frame.to_json(orient="records", lines=True))
    for edges in (frame, frame.to_dict("records"), in_file(frame.to_parquet), lines):
        with pytest.warns(Note) as notes:
            found = read_edges(edges, **options)
        assert (found.head(), found.summary.nodes) == ([("a", "x", 2)], 4)
        assert [str(note.message)[:16] for note in notes] == [
            "skipped: 2 edges",
            "skipped: 1 row, ",
        ]


def test_the_karate_club_in_every_shape(tmp_path):
    graph = nx.karate_club_graph()
    both_ways = sorted(graph.to_directed().edges(data="weight"))
    frame = nx.to_pandas_adjacency(graph)
    saved = pd.read_csv(io.StringIO(frame.to_csv()), index_col=0)
    shapes = [frame, frame.iloc[::-1], saved, frame.to_numpy()]
    shapes += [
        graph.edges(data=True),
        nx.to_dict_of_dicts(graph),
        igraph.Graph.from_networkx(graph),
    ]
    for at, shape in enumerate(shapes):
        with Store.build(tmp_path / str(at), shape, on_demand=True) as store:
            assert (store.stats().nodes, store.stats().edges) == (34, 156)
            assert sorted(store.edges()) == both_ways
    index = np.array([edge[:2] for edge in both_ways]).T
    assert edges_of(index) == edges_of(index.tolist()) == [(a, b, 1) for a, b, _ in both_ways]
    assert read_edges(graph.edges).summary.edges == 156


def test_a_small_square_is_a_question():
    square = np.array([[0, 1, 2], [1, 0, 3], [2, 0, 1]])
    matrix = [(0, 1, 1), (0, 2, 2), (1, 0, 1), (1, 2, 3), (2, 0, 2), (2, 2, 1)]
    assert readings_of(square) == {"edges": [(0, 1, 2), (1, 0, 3), (2, 0, 1)], "matrix": matrix}
    assert readings_of(pd.DataFrame(square)) == {"matrix": matrix}


def test_other_shapes_with_two_readings():
    assert readings_of(np.array([[0, 1, 2], [1, 2, 3]])) == {
        "edges": [(0, 1, 2), (1, 2, 3)],
        "edge-index": [(0, 1, 1), (1, 2, 1), (2, 3, 1)],
    }
    assert readings_of({"p": ["a", "b"], "q": ["c", "d"]}) == {
        "edges": [("a", "c", 1), ("b", "d", 1)],
        "adjacency-list": [("p", "a", 1), ("p", "b", 1), ("q", "c", 1), ("q", "d", 1)],
    }
    assert readings_of(pd.Series([[7, 8], [8]])) == {
        "adjacency-list": [(0, 7, 1), (0, 8, 1), (1, 8, 1)],
        "baskets": [("left:1", "right:7", 1), ("left:1", "right:8", 1), ("left:2", "right:8", 1)],
    }
    by_user = [("ann", "x", 1), ("ann", "y", 1), ("bob", "y", 1), ("bob", "z", 1)]
    lists = pd.Series({"ann": ["x", "y"], "bob": ["y", "z"]})
    for series in [lists, lists.rename_axis("user"), lists.map(tuple).rename_axis("user")]:
        assert readings_of(series) == {
            "adjacency-list": by_user,
            "edges": [("x", "y", 1), ("y", "z", 1)],
        }
    assert readings_of({"user_a": ["x"], "user_b": ["y"]})["adjacency-list"][0] == (
        "user_a",
        "x",
        1,
    )
    assert edges_of({"node_a": ["node_b"], "node_b": ["node_a"]})[1] == ("node_b", "node_a", 1)
    ring = {"start": ["a"], "a": ["end"], "end": ["start"]}
    assert edges_of(ring) == sorted((a, b, 1) for a, [b] in ring.items())
    assert edges_of({**ring, "end": []}) == [("a", "end", 1), ("start", "a", 1)]
    with pytest.warns(Note, match="ignored"):
        assert edges_of({"user": ["a"], "item": ["x"], "role": ["user"]}) == with_sides(LINKS[:1])
    rated = pd.Series({"a": {"x": 2, "y": 1}, "b": {"x": 4, "y": 3}}).rename_axis("user")
    assert readings_of(rated) == {
        "adjacency-list": [("a", "x", 2), ("a", "y", 1), ("b", "x", 4), ("b", "y", 3)],
        "edges": [(2, 1, 1), (4, 3, 1)],
    }
    stars = pd.DataFrame({"Alien": [5, 3], "Up": [4, 2]}, index=["ann", "bob"])
    with pytest.raises(InputError, match='input_format="matrix"'):
        read_edges(stars)
    assert edges_of(stars, input_format="matrix", bipartite=True)[0] == (
        "left:ann",
        "right:Alien",
        5,
    )
    assert readings_of([["a", "x", "y"], ["b", "y"]])["adjacency-list"] == LINKS
    wide = pd.DataFrame(np.eye(4, 3), columns=["p", "q", "r"], index=list("abcd"))
    with pytest.raises(InputError, match='input_format="matrix"'):
        read_edges(wide)
    assert edges_of(wide, input_format="matrix") == with_sides(
        [("a", "p", 1), ("b", "q", 1), ("c", "r", 1)]
    )


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas, pa.table])
def test_a_pivot_without_an_index_asks_and_its_advice_is_true(make):
    wide = {"user": ["a", "b"], "x": [2, 0], "y": [1, 1], "z": [0, 0]}
    assert readings_of(make(pd.DataFrame(wide))) == {"matrix": with_sides(COUNTS)}
    numbered = pd.DataFrame({**wide, "user": [7, 8]})
    options = {"input_format": "matrix", "bipartite": True}
    assert edges_of(make(numbered), **options)[0] == ("left:7", "right:x", 2)
    assert edges_of(numbered.set_index("user"), **options)[0] == ("left:7", "right:x", 2)
    assert edges_of(numbered.rename_axis("row"), **options)[0] == ("left:0", "right:user", 7)


def test_a_first_column_of_a_pivot_is_never_mistaken():
    options = {"input_format": "matrix", "bipartite": True}
    for ids in [[7.0, 8.0], [0, 1]]:
        frame = pl.DataFrame({"user": ids, "x": [2, 0], "y": [1, 1]})
        assert edges_of(frame, **options)[0] == (f"left:{ids[0]:.0f}", "right:x", 2)
    counts = pd.DataFrame({"user": [7, 8, 9], "x": [2, 0, 1], "y": [1, 1, 0]})
    assert edges_of(counts.sort_values("x"), **options)[0] == ("left:7", "right:x", 2)
    unknown = counts.rename(columns={"user": "who"})
    for frame in [unknown, unknown[1:]]:
        with pytest.raises(InputError, match="the rows' ids .give source=1"):
            read_edges(frame, **options)
        assert edges_of(frame, source=1, **options)[-1] == ("left:9", "right:x", 1)
    films = pl.DataFrame({"film": ["Up", "1984"], "x": [1, 0], "y": [0, 1]})
    assert edges_of(films, input_format="matrix") == with_sides([("1984", "y", 1), ("Up", "x", 1)])
    square = pl.DataFrame({"a": [0, 1, 0], "b": [0, 0, 1], "c": [1, 0, 0]})
    assert edges_of(square, input_format="matrix") == [("a", "c", 1), ("b", "a", 1), ("c", "b", 1)]
    far = pd.DataFrame({"a": [0, 5], "b": [7, 0]})
    assert edges_of(far.set_axis(far.columns)) == [("a", "b", 7), ("b", "a", 5)]
    named = pd.DataFrame({"tea": [3, 0, 0], "jam": [0, 1, 1]}, index=[7, 8, 9])
    assert edges_of(named, **options)[0] == ("left:7", "right:tea", 3)
    with pytest.raises(InvalidError, match="no table with columns"):
        read_edges(pl.Series([1, 2]), **options)


def test_the_axes_of_a_pivot_say_whether_it_has_sides():
    pivot = pd.crosstab(pd.Series([1, 2], name="user"), pd.Series([2, 1], name="film"))
    edges = [(1, 2, 1), (2, 1, 1)]
    assert edges_of(pivot) == with_sides(edges)
    assert edges_of(pivot, directed=True) == edges_of(pivot, bipartite=False) == edges
    assert edges_of(pivot.rename_axis(index="citing", columns="cited")) == edges


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_a_string_is_a_title_and_an_integer_a_place(make):
    frame = make({"0": ["a"], "1": ["b"], "2": ["c"]})
    assert edges_of(frame, source="1", target="2") == [("b", "c", 1)]
    assert edges_of(frame, source=1, target=2) == [("a", "b", 1)]


@pytest.mark.parametrize(
    "nodes", [[1, "a"], [1, "1"], [(0, 0), (0, 1)], [uuid.uuid4(), uuid.uuid4()]]
)
def test_the_advice_for_other_nodes_works(nodes):
    graph = nx.DiGraph([nodes])
    with pytest.raises((InputError, TypeError)) as caught:
        read_edges(graph)
    naming = {"str": str, "repr": repr}[
        re.search(r"relabel_nodes\(graph, (\w+)", str(caught.value))[1]
    ]
    assert edges_of(nx.relabel_nodes(graph, naming)) == [(*map(naming, nodes), 1)]


def test_what_cannot_be_read_says_how_to_go_on():
    twins = igraph.Graph([(0, 1)], vertex_attrs={"name": ["a", "a"]})
    for edges, words in [
        (pd.Series([1, 2]), "reset_index"),
        ({"a": "b"}, r"items\(\)"),
        ([("a", "b"), {"source": "a", "target": "b"}], "row 2"),
        ({"source": [1], "target": [1, 2]}, "differ in length"),
        (np.ones((3, 7)), "bipartite=True"),
        (pd.crosstab(CLICKS.user, CLICKS.item, margins=True), "without margins"),
        (twins, "name of its own"),
        (nx.to_dict_of_dicts(nx.MultiDiGraph([(1, 2, {"weight": 5})])), "the graph itself"),
    ]:
        with pytest.raises((InvalidError, TypeError), match=words):
            read_edges(edges)


def test_sides_are_never_mixed():
    assert edges_of({1: [1]}, input_format="baskets") == [("left:1", "right:1", 1)]
    graph = nx.Graph([("a", "x"), ("b", "x")])
    with pytest.raises(InputError, match=r"'x' is on both sides.*edges\(users\)"):
        read_edges(graph.edges, bipartite=True)
    links = [("left:a", "right:x", 1), ("left:b", "right:x", 1)]
    assert edges_of(graph.edges(["a", "b"]), bipartite=True) == links
    hot = pd.DataFrame({"x": [1, 1]}, index=["a", "b"])
    with pytest.raises(InputError, match='input_format="matrix" and bipartite=True'):
        read_edges(hot, input_format="baskets")
    assert edges_of(hot, input_format="matrix", bipartite=True) == links


def test_a_first_event_like_the_others_is_no_header():
    events = read_events(io.StringIO("user_a,item_b\nuser_b,item_c\n"), bipartite=True)
    assert [event.source for event in events] == ["left:user_a", "left:user_b"]


def test_a_header_shows_that_a_later_file_has_no_baskets(path):
    with Store.build(path, io.StringIO("tea,jam\n"), input_format="baskets") as store:
        assert edges_of(io.StringIO("source,target\n7,tea\n"), like=store) == [
            ("left:7", "right:tea", 1)
        ]


def in_file(write):
    write(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def test_an_index_that_is_stored_as_a_range_is_a_column():
    frame = pd.DataFrame(
        {"item": [10, 20, 10], "stars": [5, 3, 1]}, pd.RangeIndex(1, 7, 2, name="user")
    )
    parquet = in_file(lambda file: frame.to_parquet(file, row_group_size=2))
    expected = with_sides([(1, 10, 5), (3, 20, 3), (5, 10, 1)])
    for edges in (frame, parquet, pa.table(frame)):
        assert edges_of(edges, weight_column="stars", integer_ids=True) == expected
    numbered = pd.DataFrame({"u": ["a", "b"], "v": ["b", "c"]}).rename_axis("row")
    for edges in (in_file(numbered.to_parquet), pa.table(numbered)):
        assert edges_of(edges, source=1, target=2) == [("a", "b", 1), ("b", "c", 1)]
    by_reader = in_file(frame.rename_axis("reader").to_parquet)
    assert edges_of(by_reader, source=1, target=2, weight_column=3, integer_ids=True) == expected
    for edges in (in_file(frame.rename_axis("id").to_parquet), pa.table(frame.rename_axis("id"))):
        assert edges_of(edges, source="id", target=2, weight_column=3, bipartite=True) == expected


def test_float_ids_that_have_lost_digits_are_refused():
    frame = pd.DataFrame({"source": [2.0**53, 2.0**53 + 2], "target": [1, 2]})
    with pytest.raises(InputError, match="cannot tell neighbouring ids apart"):
        read_edges(in_file(frame.to_parquet))
    weights = frame.assign(w=frame.source, source=3)
    assert edges_of(in_file(weights.to_parquet), weight_column="w")[0] == ("3", "1", 2**53)


def test_what_pandas_writes_as_a_workbook_and_as_json_lines(tmp_path):
    days = pd.to_datetime(["2024-03-01 00:00", "2024-03-05 12:30"])
    frame = pd.DataFrame(
        {"user": [1, 2], "item": ["té", "007"], "kind": ["view", "buy"], "at": days}
    )
    files = {
        "xlsx": in_file(lambda file: frame.to_excel(file, index=False)),
        "jsonl": io.StringIO(frame.to_json(orient="records", lines=True, date_format="iso")),
    }
    options = {"weights": {"view": 1, "buy": 5}, "time_column": "at", "window": "9d"}
    for name, file in files.items():
        with Store.build(tmp_path / name, file, bipartite=True, **options) as store:
            assert store.reading()["weights"] == options["weights"]
            last = datetime(2024, 3, 5, 12, 30, tzinfo=UTC)
            assert store.events()[1] == ("record", "left:2", "right:007", 5, last)
            with Store.open_or_create(
                tmp_path / f"{name}-copy", window="9d", undirected=True
            ) as copy:
                copy.apply(Batch(store.events()))
                assert sorted(copy.edges()) == sorted(store.edges())


def test_words_and_the_least_weight_apply_to_rows_and_frames():
    rows = [("a", "x", "view"), ("a", "y", "buy")]
    assert edges_of(rows, weights="view=1,buy=5") == [("a", "x", 1), ("a", "y", 5)]
    assert edges_of([*rows, ("a", "y", "view")], weights="view=1,buy=5")[1] == ("a", "y", 5)
    frame = pd.DataFrame({"from": ["a", "a"], "to": ["x", "y"], "kind": [1, 4]})
    with pytest.warns(Note, match="1 edge that weighed less than 2"):
        found = edges_of(frame, weight_column="kind", weights={1: 1, 4: 9}, min_weight=2)
    assert found == [("a", "y", 9)]
    with pytest.raises(InputError, match="min_weight needs a column of weights"):
        read_edges([("a", "b")], min_weight=2)
