"""Each recipe is short, stands alone, and imports only public names."""

import ast
import re
from pathlib import Path

import pytest

from tests.tiers import quick_if

PAGE = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^## ([^\n]*).*?^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))


@pytest.mark.parametrize("title", quick_if(lambda title: "cutplane.study" not in RECIPES[title], RECIPES))
def test_a_recipe(title):
    code = RECIPES[title]
    assert sum(bool(line.strip()) for line in code.splitlines()) <= 21
    assert set(re.findall(r"(?:from|import) (cutplane[\w.]*)", code)) <= {"cutplane", "cutplane.study"}
    assert not re.search(r"\._\w", code)
    assert any(isinstance(node, ast.Assert) for node in ast.parse(code).body)
    exec(code, {"__name__": "__main__"})
