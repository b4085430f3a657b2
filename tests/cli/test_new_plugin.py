import os
import re
import zipfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cutplane.cli import app
from cutplane.testing.subject import MEMBERS
from tests.plugin.installing import install, python


@pytest.fixture
def new_plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, ["new-plugin", *arguments])


def test_the_package_installs_and_offers_its_part(new_plugin, tmp_path):
    made = new_plugin("Cutplane-my_rows")
    assert made.exit_code == 0
    assert "first-act+my-rows" in made.stdout
    site = install(tmp_path / "Cutplane-my_rows", tmp_path / "site")
    code = """
import cutplane, cutplane_my_rows
assert cutplane_my_rows.cutplane_api == cutplane.plugin.API_VERSION
print(cutplane.Method.parse("cutplane-my-rows:my-rows(memory=3)"))
"""
    assert "+my-rows(memory=3)+" in python("-c", code, path=[site]).stdout


@pytest.mark.slow
@pytest.mark.parametrize("kind", MEMBERS)
def test_a_package_of_each_kind_passes_its_own_tests(new_plugin, tmp_path, kind):
    assert new_plugin("mine", "--kind", kind.replace("_", "-")).exit_code == 0
    assert f"def cutplane_{kind}s()" in Path("mine/src/mine/__init__.py").read_text(encoding="utf-8")
    outcome = python("-m", "pytest", "-q", "mine", cwd=tmp_path).stdout
    assert re.search(r"^\d+ passed in", outcome, re.MULTILINE), outcome


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["function", "family", "format"])
def test_a_package_for_problems_passes_its_own_tests_and_its_advice_works(new_plugin, tmp_path, kind):
    advice = new_plugin("mine", "--kind", kind).stdout.splitlines()[-1].split()
    outcome = python("-m", "pytest", "-q", "mine", cwd=tmp_path).stdout
    assert re.search(r"^2 passed in", outcome, re.MULTILINE), outcome
    assert "optimal" in python("-m", *advice, path=[install(tmp_path / "mine", tmp_path / "site")], cwd=tmp_path).stdout


@pytest.mark.parametrize(("name", "kind"), [("mps", "format"), ("cb2", "function")])
def test_a_shipped_suffix_or_problem_keeps_its_name(new_plugin, name, kind):
    assert f"{name} is built in" in new_plugin(name, "--kind", kind).output


def test_an_unknown_kind_is_refused(new_plugin, tmp_path):
    refused = new_plugin("mine", "--kind", "oracle")
    assert refused.exit_code == 2
    assert "'oracle' is not a kind of part" in refused.output
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        *[
            (name, "not a valid name")
            for name in ("", "../up", "a/b", "a b", "2nd", "a--b", "a-", "é", "a\n", "a" * 51)
        ],
        ("class", "keyword"),
        ("json", "already a Python module"),
        ("NumPy", "already a Python module"),
        ("cutplane", "already a Python module"),
        ("cutplane-simplex", "simplex is built in"),
        ("MaxAct", "max-act is built in"),
    ],
)
def test_a_bad_name_is_refused(new_plugin, tmp_path, name, words):
    refused = new_plugin(name)
    assert refused.exit_code == 2
    assert words in refused.output
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("make", [Path.mkdir, Path.touch, lambda path: path.symlink_to("nowhere")])
def test_nothing_is_overwritten(new_plugin, tmp_path, make):
    make(tmp_path / "mine")
    refused = new_plugin("mine")
    assert refused.exit_code == 2
    assert "exists already" in refused.output
    assert [path.name for path in tmp_path.rglob("*")] == ["mine"]


def test_edits_survive_a_second_call(new_plugin):
    new_plugin("mine")
    Path("mine/README.md").write_text("edited")
    assert new_plugin("mine").exit_code == 2
    assert Path("mine/README.md").read_text() == "edited"


def test_a_failed_write_leaves_nothing(new_plugin, tmp_path, monkeypatch):
    def full(*arguments, **keywords):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(Path, "write_text", full)
    refused = new_plugin("mine")
    assert refused.exit_code == 2
    assert f"cannot write ./mine: {os.strerror(28)}" in refused.output
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_command_works_from_the_wheel(tmp_path):
    python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=Path(__file__).parents[2])
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    code = "import cutplane.cli; print(cutplane.cli.__file__); cutplane.cli.main()"
    done = python("-c", code, "new-plugin", "mine", path=[tmp_path / "site"], cwd=tmp_path)
    assert done.stdout.startswith(str(tmp_path / "site"))
    assert (tmp_path / "mine" / "tests" / "test_mine.py").is_file()
