"""Mistakes on the command line, whose handling is typer's."""

import pytest
from typer.testing import CliRunner

from cutplane.cli import app


@pytest.mark.parametrize("command", ["solve", "study", "new-plugin"])
def test_a_missing_argument_is_named_without_a_traceback(command):
    run = CliRunner().invoke(app, [command])
    assert run.exit_code == 2
    assert "Missing argument" in run.output
