"""A shop's files give the same graph as frames, with no options."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from simrank_store import InputError, read_edges

SHOP = Path(__file__).parents[2] / "tests/fixtures/shop"
pytestmark = pytest.mark.filterwarnings("ignore:ignored")


def edges_of(edges, **options):
    return sorted(read_edges(edges, **options).head(10_000))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas, pa.table])
@pytest.mark.parametrize("step", [1, -1])
def test_users_and_items_that_share_ids_stay_apart_in_any_order_of_columns(make, step):
    frame = pd.read_csv(SHOP / "shared-ids.csv")
    users, items = frame.iloc[:, 0], frame.iloc[:, 1]
    expected = sorted((f"left:{a}", f"right:{b}", 1) for a, b in zip(users, items, strict=True))
    assert edges_of(make(frame.iloc[:, ::step])) == expected


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_the_strongest_event_counts(read):
    found = edges_of(read(SHOP / "buy-then-view.csv"), weights={"view": 1, "buy": 5})
    assert [weight for _, item, weight in found if item == "right:tent"] == [5]


def test_numbers_and_words_in_one_column_are_the_files_ids():
    file = SHOP / "mixed-codes.xlsx"
    found = edges_of(pd.read_excel(file))
    assert len(found) == 3
    assert found == edges_of(file)


def test_the_names_of_fields_are_titles():
    frame = pd.DataFrame({"source": [5, 6], "target": [7, 8]})
    for rows in (frame.itertuples(), frame.to_records()):
        assert edges_of(rows) == [(5, 7, 1), (6, 8, 1)]


def test_masked_cells_are_missing():
    matrix = np.ma.masked_equal([[0, 9, 1, 0, 0], [0] * 5, [0] * 5, [0] * 5, [2, 0, 0, 9, 0]], 9)
    assert edges_of(matrix) == [(0, 2, 1), (4, 0, 2)]
    with pytest.raises(InputError, match="row 2: the target is missing"):
        read_edges(np.ma.masked_equal([[1, 2], [3, 9], [4, 5]], 9))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_narrow_floats_that_may_have_merged_ids_are_refused(make):
    with pytest.raises(InputError, match="lost digits"):
        read_edges(make({"source": np.float32([2**24, 2**24 + 1]), "target": [1, 2]}))


def test_an_unused_column_may_hold_anything():
    ends = {"source": [1], "target": [2]}
    wide = pl.DataFrame({**ends, "none": [None], "long": pl.Series([1], dtype=pl.Int128)})
    assert edges_of(wide) == [(1, 2, 1)]


def test_a_nan_from_json_dumps_is_named():
    line = json.dumps({"source": 1, "target": 2, "price": float("nan")})
    with pytest.raises(InputError, match="NaN at column 37 is not JSON"):
        read_edges(io.StringIO(line + "\n"))
