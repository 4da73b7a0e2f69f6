"""Errors and notes give their advice in Python's terms."""

import io

import pytest

from simrank_store import InputError, InvalidError, Note, Store, read_edges, read_events


@pytest.mark.filterwarnings("ignore:ignored column 1")
@pytest.mark.parametrize(
    ("text", "advice", "options"),
    [
        ("id,thing\nann,lamp\n", "header=False", {"header": False}),
        ("a,b;c\nd,e;f\n", 'delimiter="semicolon"', {"delimiter": "semicolon"}),
        ("0,a,b\n1,b,c\n", "source=2 target=3", {"source": 2, "target": 3}),
        ("(a b\n(c d\n", 'input_format="edges"', {"input_format": "edges"}),
    ],
)
def test_a_refused_file_names_the_keyword_that_reads_it(text, advice, options):
    with pytest.raises(InputError) as caught:
        read_edges(io.StringIO(text))
    assert advice in str(caught.value)
    assert read_edges(io.StringIO(text), **options).summary.edges == 2


def test_the_users_own_text_stays_as_it_is(tmp_path):
    file = tmp_path / "--no-header.csv"
    file.write_text("a,b\nc,\n")
    with pytest.raises(InputError, match=r"/--no-header\.csv, line 2.*skip_missing_ids=True"):
        read_edges(file)


def test_errors_of_a_store_name_keywords_and_methods(path):
    events = [("a", "b", 1, "2024-03-01"), ("a", "c", 1, "2999-03-01")]
    with pytest.raises(InvalidError, match="force=True if it is right, or skip_far_times=True"):
        Store.build(path, events, window="1d")
    with pytest.raises(InvalidError, match="name their column with time_column$"):
        Store.build(path, [("a", "b")], window="1d")
    with Store.build(path, events[:1], window="1d") as store:
        with pytest.raises(InvalidError, match="with Store.record or Store.add_amount$"):
            store.add_edge("a", "c")
        with pytest.raises(InvalidError, match="built with watch has"):
            store.watch("a")


def test_notes_do_too(path):
    with pytest.warns(Note, match="unless weight_column picks"):
        assert "weight_column" in read_edges(io.StringIO("a,b,2\n")).summary.notes[0]
    with pytest.warns(Note, match="^skipped: 1 row"):
        assert list(read_events(io.StringIO("a,NULL\n"), skip_missing_ids=True)) == []
    with Store.build(path, [("a", "b", 2)]) as store, pytest.warns(Note, match="Store.record"):
        assert "Store.record" in store.add_edge("a", "b", 1.7e9).notes[0]
