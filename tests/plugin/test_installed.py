"""Plugins that pip has installed, each in a folder of its own, seen from a fresh process."""

import functools
import json

import pytest

from tests.plugin.installing import install, python
from tests.plugin.samples import source

MODULES = {
    "sound": source("brief", 3),
    "rival": source("brief", 4, "import pathlib; pathlib.Path('rival-was-imported').touch()"),
    "broken": source("lost", preamble="raise RuntimeError('no licence')"),
}
PYPROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "{name}-plugin"
version = "1.2"
entry-points.cutplane.rules = "{name}_plugin"
[tool.hatch.build.targets.wheel]
only-include = ["{name}_plugin.py"]
"""
SOLVE = """
import json, sys, warnings, cutplane
warnings.simplefilter("always")
def outcome(spec):
    try:
        return cutplane.solve(cutplane.Problem([1.0, 1.0], bounds=(0, 1)), spec).iterations
    except cutplane.MethodError as error:
        return str(error)
print(json.dumps([outcome(spec) for spec in sys.argv[1:]]))
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    @functools.cache
    def installed(name):
        package = tmp_path_factory.mktemp(name)
        (package / "pyproject.toml").write_text(PYPROJECT.format(name=name))
        (package / f"{name}_plugin.py").write_text(MODULES[name])
        return install(package, tmp_path_factory.mktemp("site"))

    return installed


@pytest.mark.slow
def test_a_broken_plugin_is_named_once_and_a_sound_one_works(site):
    path = [site("broken"), site("sound")]
    done = python("-c", SOLVE, "brief", "max+brief", "lost", path=path)
    first, second, lost = json.loads(done.stdout)
    assert first == second == 3
    assert done.stderr.count("broken-plugin") == done.stderr.count("no licence") == 1
    assert all(words in lost for words in ("'lost'", "broken-plugin", "RuntimeError: no licence"))
    listed = python("-m", "cutplane", "plugins", path=path).stdout
    assert all(words in listed for words in ("sound-plugin", "1.2", "broken-plugin", "no licence"))


@pytest.mark.slow
def test_a_clash_gives_the_same_error_in_either_order(site, tmp_path):
    path = [site("sound"), site("rival")]
    one = python("-c", SOLVE, "brief", "sound-plugin:brief", "rival_plugin:brief", path=path, cwd=tmp_path)
    other = python("-c", SOLVE, "brief", path=path[::-1], cwd=tmp_path)
    error, *iterations = json.loads(one.stdout)
    assert [error] == json.loads(other.stdout)
    assert all(words in error for words in ("ambiguous", "sound-plugin:brief", "rival-plugin:brief"))
    assert iterations == [3, 4]


def test_a_slow_plugin_cannot_slow_the_import_since_it_is_loaded_on_first_use(site, tmp_path):
    code = """
import cutplane, cutplane.cli, pathlib
mark = pathlib.Path("rival-was-imported")
cutplane.Registry(installed=False)
assert not mark.exists()
cutplane.Method.parse("max")
assert mark.exists()
"""
    python("-c", code, path=[site("rival")], cwd=tmp_path)
