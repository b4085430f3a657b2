"""`cutplane verify`."""

from pathlib import Path
from typing import Annotated

import typer

import cutplane
from cutplane.cli import common
from cutplane.formats.results import from_json


def verify(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="The name or the file that was solved.")],
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A file with what `solve --json` printed.")],
    plugin: common.PluginFiles = None,
) -> None:
    """Check a stored result against its problem, in exact arithmetic."""
    with common.guard():
        try:
            stored = from_json(result.read_bytes())
        except OSError as error:
            common.fail(f"cannot read {result}: {error.strerror}")
        report = cutplane.verify(cutplane.load(problem, registry=common.make_registry(plugin)), stored)
    common.console().print(report.reason, soft_wrap=True)
    raise typer.Exit(0 if report else common.UNFINISHED)
