import re
from pathlib import Path

PROJECT = Path(__file__).parents[2]


def test_the_guide_runs(python, tmp_path):
    (tmp_path / "examples").symlink_to(PROJECT / "examples")
    [script] = re.findall(
        r"```python\n(.*?)```", (PROJECT / "docs/guide.md").read_text(), re.DOTALL
    )
    for_fay, *for_gus = python(script).splitlines()
    assert for_fay.startswith("[Match(node='right:Coco'")
    assert [line.startswith("[Match(node='right:Up'") for line in for_gus] == [True, True]


def test_the_backends_example_runs(python):
    page = (PROJECT / "docs/networkx.md").read_text()
    [script] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert 0 < float(python(script)) < 0.9
