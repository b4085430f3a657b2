"""The manual's code runs, its links lead somewhere, and it names everything that is public."""

import re
from pathlib import Path

import pytest

import cutplane
from tests.docs.running import BLOCK, run_page
from tests.tiers import quick_first

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PACKAGE_PAGES = sorted(ROOT.glob("plugins/*/README.md"))
# test_recipes.py runs each recipe on its own.
WITH_CODE = [page for page in PAGES if "```python" in page.read_text() and page.name != "recipes.md"]


@pytest.mark.parametrize("page", quick_first(1, WITH_CODE), ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, tmp_path):
    run_page(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in cutplane.__all__ if not re.search(rf"`{name}\b", reference)] == []


def test_the_reference_from_docstrings_has_every_top_level_name():
    shown = re.findall(r"^::: cutplane\.(\w+)$", (ROOT / "docs/reference/cutplane.md").read_text(), re.MULTILINE)
    assert sorted(shown) == sorted(cutplane.__all__)


def test_the_documented_presets_are_the_real_ones():
    presets = re.findall(
        r"^\| `([\w-]+)` \| `(\S+\+\S+)` \|$", (ROOT / "docs" / "composing.md").read_text(), re.MULTILINE
    )
    assert len(presets) == 6
    for name, spec in presets:
        assert cutplane.Method.parse(name) == cutplane.Method.parse(spec)


def test_the_site_lists_every_page():
    listed = re.findall(r'"(\S+\.md)"', (ROOT / "zensical.toml").read_text())
    assert sorted(listed) == sorted(page.relative_to(ROOT).as_posix() for page in PAGES + PACKAGE_PAGES)


def test_every_picture_is_shown():
    text = "".join(page.read_text() for page in PAGES)
    assert [image.name for image in (ROOT / "docs" / "images").iterdir() if f"images/{image.name})" not in text] == []
