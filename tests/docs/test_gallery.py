"""The gallery shows what its code really prints."""

import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.slow
def test_each_example_prints_what_is_shown_and_has_a_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    variables = {}
    for section in (DOCS / "examples.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        code, shown = re.search(r"```python\n(.*?)```\n\n```text\n(.*?)```", section, re.DOTALL).groups()
        exec(code, variables)
        assert capsys.readouterr().out == shown
        assert "](images/" in section


def test_the_animation_is_small_enough_to_open_the_readme():
    assert (DOCS / "images" / "closing-in.gif").stat().st_size < 600_000
