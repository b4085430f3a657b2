import subprocess
import sys
from importlib import metadata

from typer.testing import CliRunner

from cutplane.cli import app


def test_version():
    assert CliRunner().invoke(app, ["--version"]).stdout == f"cutplane {metadata.version('cutplane')}\n"


def test_help_does_not_import_numba():
    command = [sys.executable, "-X", "importtime", "-m", "cutplane", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "solve" in run.stdout
    assert "typer" in run.stderr
    assert "numba" not in run.stderr
