"""Every kind of input gives the same store, and bad input a clear error."""

import io
import itertools
import re
from datetime import UTC, datetime, time, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse

from dense import assert_holds
from simrank_store import Batch, InputError, InvalidError, Note, Store, read_edges

TITLES = ["source", "target", "w"]


def frame_of(edges):
    return pd.DataFrame(edges, columns=TITLES)


def graph_of(edges):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(edges, weight="w")
    return graph


TABLES = {
    "pandas": frame_of,
    "objects": lambda edges: frame_of(edges).astype(object),
    "categories": lambda edges: frame_of(edges).astype({"source": "category", "w": "float32"}),
    "indexed": lambda edges: frame_of(edges)[TITLES[::-1]].set_index("target"),
    "polars": lambda edges: pl.DataFrame(edges, schema=TITLES, orient="row"),
    "arrow": lambda edges: pa.Table.from_pandas(frame_of(edges)).to_reader(max_chunksize=7),
    "networkx": graph_of,
}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("name", [int, "né {}".format])
def test_tables_and_graphs_keep_their_ids_across_a_reopen(path, edges, kind, name):
    edges = [(name(a), name(b), weight) for a, b, weight in edges]
    Store.build(path, TABLES[kind](edges), weight_column="w").close()
    with Store.open(path, read_only=True) as store:
        assert_holds(store, edges)


@pytest.mark.parametrize("make", [iter, np.array, lambda edges: map(list, edges)])
def test_rows(path, edges, make):
    with Store.build(path, make(edges)) as store:
        assert_holds(store, edges)


def test_files_by_path_open_or_several(tmp_path, edges):
    text, named = frame_of(edges).to_csv(index=False), [(str(a), str(b), w) for a, b, w in edges]
    (file := tmp_path / "edges.csv").write_text(text)
    sources = [file, str(file), [file, file], io.StringIO(text), io.BytesIO(text.encode())]
    for at, source in enumerate(sources):
        with Store.build(tmp_path / str(at), source, weight_column="w") as store:
            assert_holds(store, named)
    with Store.build(tmp_path / "numbers", file, weight_column=3, integer_ids=True) as store:
        assert_holds(store, edges)
    with pytest.warns(Note, match="unless weight_column picks"):
        assert read_edges(file).head(1) == [(*named[0][:2], 1)]
    with pytest.raises(FileNotFoundError, match="missing.csv"):
        read_edges(tmp_path / "missing.csv")


def test_a_sparse_matrix_adds_up_repeats_and_keeps_empty_rows(path):
    matrix = scipy.sparse.coo_array(([1, 2, 0, 4], ([0, 0, 1, 0], [1, 1, 2, 2])), shape=(4, 4))
    with Store.build(path, matrix) as store:
        assert_holds(store, [(0, 1, 3), (0, 2, 4)])
        assert list(store.nodes()) == [0, 1, 2, 3]
    assert matrix.nnz == 4
    assert read_edges(matrix, names="abcd", weighted=False).head() == [("a", "b", 1), ("a", "c", 1)]
    wide = scipy.sparse.csr_matrix([[0, 5, 0]])
    assert read_edges(wide, bipartite=True).head() == [("left:0", "right:1", 5)]
    with pytest.raises(InvalidError, match="bipartite=True"):
        read_edges(wide)


def test_an_undirected_multigraph(path):
    graph = nx.MultiGraph([(1, 2), (2, 1), (2, 3, {"weight": 0.5})])
    graph.add_node(9)
    with Store.build(path, graph) as store:
        assert_holds(store, [(1, 2, 2), (2, 1, 2), (2, 3, 0.5), (3, 2, 0.5)])
        assert 9 in store and store.stats().undirected


def test_a_number_is_a_label_first():
    frame = pd.DataFrame([["a", "b", "c"]])
    assert read_edges(frame, source=2, target=0).head() == [("c", "a", 1)]


@pytest.mark.parametrize("make", [list, lambda rows: pd.DataFrame(rows, columns=TITLES[:2])])
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(1, 2), (3, None)], "row 2: the target is missing; skip_missing_ids=True"),
        ([("a", "b"), (float("nan"), "c")], "row 2: the source is missing"),
        ([(1, 2.5)], "2.5 is no id"),
    ],
)
def test_missing_ids_are_named(path, make, rows, words):
    with pytest.raises(InputError, match=words):
        Store.build(path, make(rows))
    assert not path.exists()


def test_mixed_ids_are_refused_in_tuples_and_are_text_in_a_frame():
    rows = [(1, 2), ("1", 3)]
    with pytest.raises(InputError, match="row 2: the ids are of mixed types.*bipartite=True"):
        read_edges(rows)
    assert read_edges(pd.DataFrame(rows, columns=TITLES[:2])).head() == [
        ("1", "2", 1),
        ("1", "3", 1),
    ]


def test_bad_rows_can_be_skipped():
    frame = pl.DataFrame({"source": [1, None, 1], "target": [2, 3, 4], "w": [1.5, 1, 0]})
    with pytest.raises(InputError, match="row 3: a weight must be positive"):
        read_edges(frame, weight_column="w", skip_missing_ids=True)
    with pytest.warns(Note, match="skipped: 1 row, first on row [23]"):
        edges = read_edges(frame, weight_column="w", skip_missing_ids=True, skip_bad_weights=True)
    assert edges.head() == [(1, 2, 1.5)]


@pytest.mark.parametrize(
    "edges", [7, {"a": "b"}, [(1,)], [(1, 2), "ab"], [((0, 0), 1)], [(True, 2)]]
)
def test_other_things_are_a_type_error(edges):
    with pytest.raises(TypeError):
        read_edges(edges)


def test_options_are_checked(path):
    with pytest.raises(TypeError, match="unexpected keyword argument 'dampening'"):
        Store.build(path, [], dampening=0.5)
    with pytest.raises(TypeError, match="damping"):
        Store.build(path, [], damping="high")
    with pytest.raises(ValueError, match='source "user" is not among the columns "a", "b"'):
        Store.build(path, pd.DataFrame({"a": [1], "b": [2]}), source="user", target="b")


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_events_from_frames_expire(path, make):
    day = [datetime(2024, 3, at, tzinfo=UTC) for at in range(1, 9)]
    clicks = make({"user": [1, 1, 2], "item": ["tea", "mug", "tea"], "at": day[:3]})
    with Store.build(path, clicks, bipartite=True, time_column="at", window=timedelta(3)) as store:
        assert store.score("right:tea", "right:mug") > 0
        later = make({"at": [day[3]], "item": ["tea"], "user": [2]})
        assert store.apply(Batch().record_all(read_edges(later, like=store))).events_expired == 1
        assert store.in_edges("right:tea") == [("left:2", "right:tea", 2)]
        assert store.stats().clock == day[3]


def in_parquet(frame, **options):
    pq.write_table(pa.table(frame), file := io.BytesIO(), **options)
    return io.BytesIO(file.getvalue())


def one_edge(**columns):
    return pd.DataFrame({"source": ["a"], "target": ["b"], **columns})


FRAMES = [pd.DataFrame, pl.from_pandas, pa.table, in_parquet]


@pytest.mark.parametrize("make", FRAMES)
@pytest.mark.parametrize("number", [20240301, 20240301.0, "20240301", 45352])
def test_a_number_that_may_be_a_date_needs_its_format(path, make, number):
    frame = one_edge(at=[number])
    with pytest.raises(InputError, match=r"row 1: the time \d+ could be a") as caught:
        read_edges(make(frame), time_column="at")
    as_date = re.findall(r'time_format="(.*?)"', str(caught.value))[0]
    edges = read_edges(make(frame), time_column="at", time_format=as_date)
    with Store.build(path, edges, window="1d") as store:
        assert store.stats().clock == datetime(2024, 3, 1, tzinfo=UTC)
    with pytest.raises(InputError, match="could be a"):
        read_edges([("a", "b", 1, number)])


@pytest.mark.parametrize("make", [pd.DataFrame, pa.table, in_parquet])
@pytest.mark.parametrize(
    ("value", "words"),
    [
        (pd.Period("2024-03-01"), "a period, and no moment"),
        (pd.Period("2024-03"), "a period, and no moment"),
        (time(12), "type Time64"),
        (timedelta(hours=1), "type Duration"),
    ],
)
def test_a_column_of_other_things_than_moments_is_refused(make, value, words):
    with pytest.raises((InputError, TypeError), match=words):
        read_edges(make(one_edge(at=[value])), time_column="at")


def test_periods_are_refused_as_categories_too_and_read_as_timestamps(path):
    periods = pd.PeriodIndex(["2024-03"], freq="M")
    with pytest.raises(InputError, match="write it as a timestamp"):
        read_edges(one_edge(at=pd.Categorical(periods)), time_column="at")
    frame = one_edge(at=pd.Categorical(periods.to_timestamp()))
    with Store.build(path, frame, time_column="at", window="1d") as store:
        assert store.stats().clock == datetime(2024, 3, 1, tzinfo=UTC)


@pytest.mark.parametrize("make", FRAMES)
@pytest.mark.parametrize("kind", [np.float16, np.float32])
def test_a_narrow_float_weighs_what_it_prints_as(make, kind):
    weights = [0.1, 3.3, 6e-5, 1234, 60000]
    frame = pd.DataFrame({"source": 9, "target": range(5), "w": np.array(weights, kind)})
    assert [edge[2] for edge in read_edges(make(frame), weight_column="w").head()] == weights


def test_it_does_in_rows_and_matrices_too_and_an_id_keeps_its_digits():
    tenth = np.float32(0.1)
    assert read_edges([(0, 1, tenth)]).head() == [(0, 1, 0.1)]
    assert read_edges(scipy.sparse.csr_array(np.array([[tenth]]))).head() == [(0, 0, 0.1)]
    # Mixed types keep a frame from going through Arrow.
    mixed = pd.DataFrame({"source": [1, "1"], "target": 2, "w": tenth})
    assert read_edges(mixed, weight_column="w", integer_ids=True).head(1) == [(1, 2, 0.1)]
    ids = pa.table({"source": np.float32([2**24 - 1]), "target": [1]})
    assert read_edges(ids).head() == [(2**24 - 1, 1, 1)]


@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "brotli", "zstd", "lz4"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_parquet_in_every_codec_and_encoding_of_text(codec, version):
    rows = [(f"user {at * at}", f"item {at % 7}", 1) for at in range(1500)]
    frame = pd.DataFrame([(None, "x", 1), *rows], columns=TITLES)[TITLES[:2]]
    for encoding in [None, "PLAIN", "DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"]:
        options = {"use_dictionary": not encoding, "column_encoding": encoding}
        file = in_parquet(
            frame, compression=codec, data_page_version=version, data_page_size=1, **options
        )
        with pytest.warns(Note, match="skipped: 1 row"):
            assert read_edges(file, skip_missing_ids=True).head(2000) == rows


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("encoding", [None, "PLAIN", "DELTA_BYTE_ARRAY"])
@pytest.mark.filterwarnings("ignore::simrank_store.Note")
def test_parquet_lists_across_pages_and_groups(version, encoding):
    lengths = [0, 1, 1, 300, 2, 0, 0, 7, *[1] * 40, 9, 3000, 0]
    lists = [[f"{row}.{at}" for at in range(length)] for row, length in enumerate(lengths)]
    rows = [(str(row), item, 1) for row, items in enumerate(lists) for item in items]
    lists[5], lists[7] = None, [None, *lists[7], None]
    nested = [items and [{"id": item} for item in items] for items in lists]
    ids = list(map(str, range(len(lists))))
    texts = [";".join(filter(None, items or [])) for items in lists]
    table = {"id": ids, "refs": lists, "nested": nested, "text": texts}
    options = {"use_dictionary": not encoding, "column_encoding": encoding, "row_group_size": 30}
    options |= {"data_page_version": version, "data_page_size": 1, "write_batch_size": 11}
    for target, split in [("refs", None), ("nested.id", None), ("text", ";")]:
        file = in_parquet(table, use_compliant_nested_type=version == "1.0", **options)
        edges = read_edges(file, source="id", target=target, split=split)
        assert (edges.head(4000), edges.summary.nodes) == (rows, len(ids) + len(rows))


@pytest.mark.filterwarnings("ignore::simrank_store.Note")
@pytest.mark.parametrize(
    "other",
    [
        {"about": ["Ants", "Bees"]},
        {"code": ["x", "y"]},
        {"by": [["Ann"], ["Bob", "Cy"]]},
    ],
)
def test_a_parquet_list_with_a_rival_must_be_named(other):
    table = {"paper": ["p", "q"], **other, "refs": [["q"], ["r"]]}
    with pytest.raises(InputError, match='"paper" to "refs" .give source=1 target=3'):
        read_edges(in_parquet(table))
    assert read_edges(in_parquet(table), source=1, target=3).head() == [
        ("p", "q", 1),
        ("q", "r", 1),
    ]
    for sources, targets in [("pq", ["xx", "xx"]), ("pq", "xy"), ([1, 30], [2, 4])]:
        tagged = in_parquet({"u": list(sources), "v": list(targets), "tags": table["refs"]})
        expected = [(str(u), str(v), 1) for u, v in zip(sources, targets, strict=True)]
        assert read_edges(tagged).head() == expected


def test_only_a_target_may_be_a_parquet_list():
    table = {"id": [1], "refs": [[2, 3]], "deep": [[[2], [3]]]}
    with pytest.raises(InputError, match="the source is a list"):
        read_edges(in_parquet(table), source="refs", target="id")
    with pytest.raises(InputError, match="the target is a list, and no id"):
        read_edges(in_parquet(table), source="id", target="deep")


@pytest.mark.filterwarnings("ignore::simrank_store.Note")
def test_damaged_parquet_lists_give_an_error_or_some_graph():
    table = {"source": [1, 2, 3], "target": [[2, 3], [], list(range(20))]}
    whole = in_parquet(table, compression="none", store_schema=False).getvalue()
    refused = 0
    for at, value in itertools.product(range(4, len(whole)), [0, 0x7F, 0xFF]):
        damaged = io.BytesIO(whole[:at] + bytes([value]) + whole[at + 1 :])
        try:
            assert read_edges(damaged, source=1, target=2).summary.edges <= 22
        except InputError:
            refused += 1
    assert refused > 100


def test_messages_escape_control_characters(tmp_path):
    file = tmp_path / "\x1b[2J"
    with pytest.raises(FileNotFoundError, match=re.escape(r"\u{1b}[2J")):
        read_edges(file)
    file.write_text("a,b\n")
    assert r"\u{1b}[2J" in repr(read_edges(file))
    with pytest.raises(OSError, match=re.escape(r"\u{1b}[2J")):
        Store.open(file)


def test_no_other_package_is_needed(python):
    assert (
        python("""
        import sys
        sys.modules.update(dict.fromkeys(["numpy", "pandas", "pyarrow", "scipy", "networkx"]))
        from simrank_store import Store
        print(Store.build("s", [(1, 2), (1, 3)]).similar(2))
    """)
        == "[Match(node=3, score=1.0)]"
    )


def test_pandas_needs_no_pyarrow(python):
    assert (
        python("""
        import sys
        sys.modules["pyarrow"] = None
        import pandas as pd
        from simrank_store import Store
        frame = pd.DataFrame({"from": ["r", "r"], "to": ["a", "b"], "at": pd.Timestamp("2024-03-01")})
        print(Store.build("s", frame, time_column="at", window="1d").top_frame().values.tolist())
    """)
        == "[['a', 'b', 0.24], ['b', 'a', 0.24]]"
    )


def test_names_are_refused_for_rows(path):
    with pytest.raises(ValueError, match="does not apply"):
        Store.build(path, [(0, 1, 2.0)], names=["a", "b"])


def test_a_frame_warns_of_ignored_columns_unless_its_ends_were_named():
    frame = pd.DataFrame({"user": ["ann"], "film": ["Up"], "stars": [5]})
    with pytest.warns(Note, match='ignored "stars"; every edge weighs 1 unless weight_column'):
        read_edges(frame, bipartite=True)
    assert read_edges(frame, source="user", target="film").summary.notes == []
