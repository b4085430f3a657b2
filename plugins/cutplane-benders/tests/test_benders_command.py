"""`cutplane benders`."""

import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from cutplane.cli import app

MODEL = """Minimize
 cost: build + 3 rent1 + 0.5 rent2
Subject To
 day1: build + rent1 >= 2
 day2: build + rent2 >= 5
End
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.lp").write_text(MODEL)
    return lambda words: CliRunner().invoke(app, ["benders", *words.split()])


def test_it_prints_the_split_and_the_solution(run, tmp_path):
    result = run("m.lp --first bui* --output out.json")
    assert result.exit_code == 0, result.output
    assert "first stage" in result.stdout
    assert "optimal" in result.stdout
    saved = json.loads((tmp_path / "out.json").read_text())
    assert saved["x"] == pytest.approx({"build": 2, "rent1": 0, "rent2": 3}, abs=1e-4)
    assert saved["row_duals"] == pytest.approx({"day1": 0.5, "day2": 0.5}, abs=1e-4)


def test_json_is_alone_on_standard_output(run):
    assert json.loads(run("m.lp --first build --json").stdout)["value"] == pytest.approx(3.5)


def test_an_unfinished_run_ends_with_1(run):
    result = run("m.lp --first build --time-limit 1e-9 --json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["status"] != "optimal"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("none.mps", "there is no file"),
        ("m.lp --first biuld", "Did you mean build"),
        ("m.lp --plugin none.py", "none.py"),
        ("m.lp --scenarios 3", "SMPS"),
        ("m.lp --output no/out.json", "there is no folder"),
        ("m.lp --output m.lp", "it is the model"),
        ("m.lp --first build --method nonesuch", "nonesuch"),
        ("m.lp --first build --tol -1", "tol"),
        ("m.lp --first build --workers 0", "workers"),
    ],
)
def test_bad_input_ends_with_2_and_one_line(run, words, message):
    result = run(words)
    assert result.exit_code == 2
    [line] = result.stderr.splitlines()
    assert line.startswith("error: ")
    assert message in line


@pytest.mark.slow
def test_the_plugin_imports_nothing_heavy():
    code = "import sys, cutplane_benders.plugin; assert not {'highspy', 'scipy', 'typer'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
