"""What a notebook shows."""

import pickle
import re
import sys
from html import unescape

from simrank_store import Store


def cells(shown):
    rows = re.findall("<tr>(.*?)</tr>", shown._repr_html_())
    return [[unescape(it) for it in re.findall("<t[hd]>([^<]*)</t[hd]>", row)] for row in rows]


def test_a_store_a_list_and_an_explanation_are_tables(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "IPython", sys.modules.get("IPython", sys))
    with Store.build(path, [("ann", "tent"), *(("ann", f"x{at:02}") for at in range(30))]) as store:
        store.set_attributes({"x00": {"title": "<b>Mug</b>"}})
        assert ["nodes", "32"] in cells(store)
        found = store.similar("tent", 25)
        assert cells(store.explain("tent", "x00")) == [
            ["ancestor", "distance", "share"],
            ["ann", "1", "0.24"],
        ]
    assert cells(found)[:3] == [
        ["node", "title", "score"],
        ["x00", "<b>Mug</b>", "1"],
        ["x01", "", "1"],
    ]
    assert len(cells(found)) == 21 and "5 more" in found._repr_html_()
    assert pickle.loads(pickle.dumps(found)) == [(f"x{at:02}", 1) for at in range(25)]
    assert store._repr_html_() is None
    del found[0]
    assert cells(found)[1] == ["x01", "", "1"]
