"""Copy the manual's pages to build/pages, laid out as in the repository so that the same links work in both."""

import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = ROOT / "build" / "pages"
PATTERNS = ["README.md", "docs/**/*.md", "docs/images/*", "docs/tools/*.css", "plugins/*/README.md", "examples/*.*"]


def gather() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    for pattern in PATTERNS:
        for source in ROOT.glob(pattern):
            target = PAGES / source.relative_to(ROOT)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)


if __name__ == "__main__":
    gather()
