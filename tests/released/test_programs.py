"""The manual's code and the plugin packages of version 0.1.0 run unchanged on today's cutplane."""

import os
import re
import subprocess
import sys

import pytest

BLOCK = re.compile(r"^```(python|toml)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = ["composing", "examples", "files", "plugins", "scipy", "sessions", "studies"]
LOCALIZERS = {"centers": ["analytic-center", "volumetric-center"], "level": ["level"]}
PLUGIN_TRIAL = """
import importlib, sys
import cutplane
from cutplane.testing import check_part

folder, package, *localizers = sys.argv[1:]
plugin = importlib.import_module(package)
assert plugin.__file__.startswith(folder)
registry = cutplane.Registry(installed=False)
registry.add(plugin)
optima = [
    (cutplane.load("cb2"), 1.9522245),
    (cutplane.Problem([3, 2], [cutplane.Linear([[1, 1], [0, -1]], [4, -1])], bounds=(0, None), maximize=True), 11),
    (cutplane.Problem([1, 2, 3], equalities=([[1, 1, 1]], [1]), bounds=(0, 1)), 1),
]
empty = cutplane.Problem([1, 1], [cutplane.Linear([[1, 1], [-1, -1]], [-1, -1])], bounds=(-5, 5))
for name in localizers:
    for problem, optimum in optima:
        result = cutplane.solve(problem, f"default+{name}", registry=registry)
        assert result.status == "optimal" and abs(result.value - optimum) < 2e-6 * optimum, (name, result)
    assert cutplane.solve(empty, f"default+{name}", registry=registry).status == "infeasible"
check_part(localizers[0], registry=registry)
"""


def run(arguments, folder, paths=()):
    path = os.pathsep.join([*map(str, paths), *filter(None, [os.environ.get("PYTHONPATH")])])
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONPATH": path}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def run_page(page, folder):
    """A block that starts with `# file: NAME` is written to that file, and imported at the end if it is Python."""
    script, imports = [], []
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if named := re.match(r"# file: (\S+)", code):
            (folder / named[1]).write_text(code, encoding="utf-8")
            imports += [f"import {named[1].removesuffix('.py')}"] * (language == "python")
        elif language == "python":
            script.append(code)
    assert script
    (folder / "page.py").write_text("\n".join(script + imports), encoding="utf-8")
    run(["page.py"], folder)


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in PAGES)])
def test_the_code_of_the_released_manual_runs(page, release, tmp_path):
    run_page(release / page, tmp_path)


@pytest.mark.parametrize("name", LOCALIZERS)
def test_a_released_plugin_package_solves_and_conforms(name, release, tmp_path):
    source = release / "plugins" / f"cutplane-{name}" / "src"
    run(["-c", PLUGIN_TRIAL, str(source), f"cutplane_{name}", *LOCALIZERS[name]], tmp_path, [source])
