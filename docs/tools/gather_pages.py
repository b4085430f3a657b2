"""Copy the manual's pages to build/pages, laid out as in the repository so that the same links work in both.

Formulas in GitHub's form become MathML on the way, which browsers typeset with no script and no download.
"""

import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

from latex2mathml.converter import convert

ROOT = Path(__file__).parents[2]
PAGES = ROOT / "build" / "pages"
PATTERNS = ["README.md", "docs/**/*.md", "docs/images/*", "docs/tools/*.css", "plugins/*/README.md", "examples/*.*"]
FENCE = re.compile(r"^( *)(`{3,})(\w*)[^\n]*\n(.*?)^\1\2$", re.DOTALL | re.MULTILINE)


def typeset(page: str) -> str:
    """The page, with MathML in place of each fenced block of `math`."""

    def replaced(fence: re.Match[str]) -> str:
        indent, _, language, formula = fence.groups()
        return f'{indent}<div class="formula">{mathml(formula)}</div>' if language == "math" else fence[0]

    return FENCE.sub(replaced, page)


def mathml(formula: str) -> str:
    """Raises for what the converter would pass on as raw LaTeX."""
    latex = re.sub(r"(\\min|\\max)_", r"\1\\limits_", formula.strip().replace("{aligned}", "{align*}"))
    markup = re.sub(r"<mi>(&#x02A(?:AF|B0);)</mi>", r"<mo>\1</mo>", convert(latex, display="block"))  # ⪯ and ⪰
    try:
        unknown = re.findall(r"\\[A-Za-z]+", "".join(ElementTree.fromstring(markup).itertext()))
    except ElementTree.ParseError as error:
        raise ValueError(f"cannot typeset {formula}") from error
    if unknown:
        raise ValueError(f"cannot typeset {unknown[0]} in {formula}")
    return markup


def gather() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    for pattern in PATTERNS:
        for source in ROOT.glob(pattern):
            target = PAGES / source.relative_to(ROOT)
            target.parent.mkdir(parents=True, exist_ok=True)
            if source.suffix == ".md":
                target.write_text(typeset(source.read_text(encoding="utf-8")), encoding="utf-8")
            else:
                shutil.copyfile(source, target)


if __name__ == "__main__":
    gather()
