"""Imports run one way, between files and between folders. Those inside functions or for type checkers count too."""

import ast
import collections
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = [ROOT / "src", *sorted(ROOT.glob("plugins/*/src"))]


def imports(sources):
    """(importer, imported) for the modules in the folders `sources`, each named by a tuple such as ("a", "b")."""
    files = {path.relative_to(top).with_suffix("").parts: path for top in sources for path in top.rglob("*.py")}
    for importer, path in files.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names = [tuple(alias.name.split(".")) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                start = importer[: -node.level] if node.level else ()
                names = [(*start, *filter(None, (node.module or "").split(".")), alias.name) for alias in node.names]
            else:
                continue
            for name in names:
                candidates = name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__")
                imported = next((candidate for candidate in candidates if candidate in files), importer)
                if imported != importer:
                    yield importer, imported


def circle(edges):
    """A circle among files, or among the files and folders that lie side by side in some folder; or None."""
    files, siblings = collections.defaultdict(set), collections.defaultdict(set)
    for importer, imported in edges:
        files[".".join(importer)].add(".".join(imported))
        fork = next(depth for depth, pair in enumerate(zip(importer, imported, strict=False), 1) if len(set(pair)) > 1)
        siblings[".".join(importer[:fork])].add(".".join(imported[:fork]))
    try:
        for graph in (files, siblings):
            graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return " imports ".join(reversed(error.args[1]))
    return None


def test_there_is_no_circle():
    edges = set(imports(SOURCES))
    assert len(edges) > 100
    assert circle(sorted(edges)) is None


@pytest.mark.parametrize(
    "files",
    [
        {"a.py": "import p.b", "b.py": "def f():\n from p import a"},
        {"a.py": "from .b import x", "b.py": "if TYPE_CHECKING:\n from p.a import y"},
        {"__init__.py": "from p.a import x", "a.py": "from p import y"},
        {"f/a.py": "from ..g import a", "g/a.py": "", "g/b.py": "import p.f.b", "f/b.py": ""},
    ],
    ids=["in a function", "for type checkers", "through a package", "between folders"],
)
def test_a_circle_is_found(files, tmp_path):
    for name, text in files.items():
        (path := tmp_path / "p" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    edges = sorted(imports([tmp_path]))
    assert circle(edges)
    assert circle(edges[1:]) is None
