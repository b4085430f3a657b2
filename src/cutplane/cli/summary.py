"""A result's summary, in colour."""

from rich.text import Text

from cutplane import Result, Status
from cutplane.cli.common import console
from cutplane.engine.result import MARGIN, summary

_COLOURS = {Status.OPTIMAL: "green", Status.STALLED: "red", Status.INCONSISTENT: "red"}


def show_summary(result: Result) -> None:
    output = console()
    for label, line in summary(result, output.width):
        style = f"bold {_COLOURS.get(result.status, 'yellow')}" if label == "status" else ""
        output.print(Text.assemble((label.ljust(MARGIN), "dim"), (line, style)), soft_wrap=True)
