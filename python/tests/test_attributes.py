"""Attributes and hidden items from Python and over HTTP."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from simrank_store import Batch, InputError, InvalidError, Store, read_changes

CLICKS = [("ann", item) for item in ["tent", "stove", "mug", "map"]]
ITEMS = {
    "sku": ["stove", "mug", "map"],
    "title": ["Stove", "Mug", None],
    "price": [45.0, 8.5, None],
    "tags": [["gas", "camp"], ["camp"], []],
    "code": ["12", "13", "14"],
}
STOVE = {"title": "Stove", "price": 45, "tags": ["gas", "camp"], "code": "12"}


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        pl.DataFrame,
        pa.table,
        lambda it: pd.DataFrame(it).set_index("sku"),
        lambda it: pd.DataFrame(it).set_index("sku").to_dict("index"),
    ],
)
def test_a_frame_sets_them_and_lists_filter_by_them(path, make):
    with Store.build(path, CLICKS) as store:
        store.set_attributes(make(ITEMS))
        assert store.attributes("stove") == STOVE
        assert store.attributes("map") == {"tags": [], "code": "14"}

        def similar(**options):
            return [node for node, _ in store.similar("tent", **options)]

        assert similar(where={"tags": "camp", "price": {"<": np.float32(20), ">=": 1}}) == ["mug"]
        assert similar(where={"code": [12, 14]}) == ["map", "stove"]
        assert similar(at_most={"tags": 1}) == ["map", "mug"]
        assert store.similar_frame(["tent"], library="polars")["title"].to_list() == [
            None,
            "Mug",
            "Stove",
        ]
        assert len(list(store.pairs(where={"tags": "camp"}))) == 1
        with pytest.raises(InvalidError, match='did you mean "price"'):
            similar(where={"prices": 1})
        with pytest.raises(TypeError, match="where is a dict"):
            similar(where="price<20")


def test_files_changes_and_hidden_items(path):
    with Store.build(path, [*CLICKS, ("bo", "tent")]) as store:
        with pytest.raises(InputError, match='split="|"'):
            store.set_attributes(io.BytesIO(b"id,tags\nmug,a|b\n"))
        store.set_attributes(io.BytesIO(b"id,tags\nmug,a|b\n"), split="|")
        changes = b'set_attributes new {"tags": ["b"], "n": 2}\nhide bo map\n'
        store.apply(Batch(read_changes(io.BytesIO(changes))))
        store.hide("bo", "stove")
        assert store.similar("new", fill="attributes") == [("mug", 0)]
        assert store.hidden("bo") == ["map", "stove"]
        assert [node for node, _ in store.recommend("bo")] == ["mug"]


def test_the_server_shows_a_change_in_the_next_list(serve):
    server = serve([*CLICKS, ("bo", "tent")])

    def listed(answer):
        return [(it["node"], it.get("title")) for it in answer["matches"]]

    for stock, expected in [(3, [("stove", "Stove")]), (0, [])]:
        attributes = {**STOVE, "stock": stock}
        server.write({"op": "set_attributes", "node": "stove", "attributes": attributes})
        assert listed(server.get("recommend", node="bo", where="stock>0")) == expected
        where = {"stock": {">": 0}, "tags": ["gas", "stock<1"]}
        assert (
            listed(server.post("similar", node="tent", where=where, at_most={"tags": 1}))
            == expected
        )
    assert server.get("nodes", q="Stove")["nodes"][0]["attributes"] == attributes
    server.write({"op": "hide", "source": "bo", "target": "stove"})
    assert listed(server.get("recommend", node="bo")) == [("map", None), ("mug", None)]
    assert "did you mean" in server.refusal("GET", "/v1/similar?node=tent&where=stok%3D1")[2]
