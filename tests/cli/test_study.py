import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cutplane.cli import app

PARTS = Path(__file__).parents[1] / "study" / "parts.py"


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text('problems = ["paper-l1(n=2,m=9)"]\nmethods = ["faulty(fault=raise)"]')


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_a_study_whose_every_run_fails_still_writes_its_report_and_says_why():
    done = run("study", "study.toml", "--out", "out", "--plugin", PARTS)
    assert done.exit_code == 1
    assert "failed: faulty(fault=raise) on paper-l1(n=2,m=9) with seed 0: RuntimeError" in done.stderr
    assert [row["status"] for row in csv.DictReader(Path("out/results.csv").read_text().splitlines())] == ["failed"]
    assert "=&lt;b&gt;no $luck^$&lt;/b&gt;" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["study", "none.toml", "--out", "out"], "none.toml: cannot read it"),
        (["study", "study.toml", "--out", "out"], "methods: unknown part or preset 'faulty'"),
        (["study", "study.toml", "--out", "study.toml", "--plugin", PARTS], "cannot write"),
        (["study", "study.toml", "--out", "out", "--plugin", PARTS, "--workers", 0], "workers must be"),
        (["solve", "cb2", "--plot", "run.txt"], "must end in .png, .svg or .pdf"),
    ],
)
def test_bad_input_ends_with_its_cause_and_status_2(arguments, message):
    done = run(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[-1]


def test_without_the_extra_the_commands_say_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for command in ("study study.toml --out out", "reproduce --out out", "solve cb2 --plot run.png"):
        done = run(*command.split())
        assert done.exit_code == 2
        assert 'pip install ".[study]"' in done.stderr


def test_plot_draws_the_regions_of_two_variables_too():
    assert run("solve", "cb2", "--plot", "run.svg").exit_code == 0
    assert all(text in Path("run.svg").read_text() for text in ("next region", "Log-volume"))


@pytest.mark.slow
def test_a_plot_that_cannot_be_written_does_not_lose_the_result():
    done = run("solve", "cb2", "--json", "--plot", "study.toml/run.png")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (2, "optimal")


def test_help_and_traces_load_no_heavy_library():
    program = "import sys, cutplane.cli, cutplane.study; cutplane.study.Trace().columns(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numba", "pandas", "matplotlib", "jinja2", "cloudpickle", "distributed"} & set(loaded)
