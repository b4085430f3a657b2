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
    tol: Annotated[
        float | None, typer.Option(metavar="T", help="The relative gap to accept; else the result's.")
    ] = None,
    feasibility_tol: Annotated[
        float | None, typer.Option(metavar="T", help="The violation to accept; else the result's.")
    ] = None,
    recall: Annotated[bool, typer.Option(help="Call the problem's own functions again at the proof's points.")] = True,
    plugin: common.PluginFiles = None,
) -> None:
    """Check a stored result against its problem, in exact arithmetic."""
    with common.guard():
        try:
            stored = from_json(result.read_bytes())
        except OSError as error:
            common.fail(f"cannot read {result}: {error.strerror}")
        loaded = cutplane.load(problem, registry=common.make_registry(plugin))
        report = cutplane.verify(loaded, stored, tol, feasibility_tol, recall)
    common.console().print(report.reason, soft_wrap=True)
    raise typer.Exit(0 if report else common.UNFINISHED)
