"""Formulas become MathML when the site's pages are gathered."""

import runpy
from pathlib import Path

import pytest

pytest.importorskip("latex2mathml")
DOCS = Path(__file__).parents[2] / "docs"
typeset = runpy.run_path(str(DOCS / "tools" / "gather_pages.py"))["typeset"]


def test_only_blocks_of_math_change():
    code = "```python\nx = 1\n```\n\n````text\n```math\nx\n```\n````\n\n"
    page = typeset(code + "```math\n\\min_x \\frac{x}{2} \\succeq 0\n```\n")
    assert page.startswith(code + '<div class="formula"><math')
    assert all(tag in page for tag in ("<munder>", "<mfrac>", "<mo>&#x02AB0;</mo>"))


def test_an_unknown_command_stops_the_build():
    with pytest.raises(ValueError, match=r"cannot typeset \\nothing"):
        typeset("```math\n\\nothing x\n```\n")


def test_every_formula_of_the_manual_is_typeset():
    assert [page.name for page in DOCS.rglob("*.md") if "```math" in typeset(page.read_text(encoding="utf-8"))] == []
