"""`cutplane benders`. cutplane itself reports its bad input and its warnings."""

from __future__ import annotations

import importlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import cutplane
import cutplane_benders
from cutplane import Status
from cutplane.plugin import Registry


class _Typer:
    """Stands for Typer in the annotations, so that only the command line pays for its import."""

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module("typer"), name)


if TYPE_CHECKING:
    import typer
else:
    typer = _Typer()

_UNFINISHED = 1


def benders(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An MPS or LP file, or the core file of an SMPS model.")],
    first: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="First-stage variables. May be repeated.")
    ] = None,
    linking: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Rows that span the blocks. May be repeated.")
    ] = None,
    scenarios: Annotated[int | None, typer.Option(metavar="N", help="Draw so many SMPS scenarios at random.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed for --scenarios.")] = 0,
    tol: Annotated[float, typer.Option(metavar="T", help="The relative gap to prove.")] = 1e-6,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Solve the blocks on so many processes.")] = None,
    method: Annotated[str | None, typer.Option(metavar="SPEC", help="A preset, or parts joined by +.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the solution, with values and duals, as JSON.")
    ] = False,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write that JSON to a file.")] = None,
    plugin: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A Python file with more parts. May be repeated.")
    ] = None,
) -> None:
    """Split the model in a file into blocks, and solve it by Benders decomposition."""
    from cutplane_benders import report, sources

    if output is not None:
        _check_output(output, file)
    registry = Registry(plugin) if plugin else None
    model = sources.read(file, scenarios=scenarios, seed=seed)
    split = cutplane_benders.decompose(model, first or None, linking=linking or None)
    report.show(f"{split}\n", sys.stderr if as_json else sys.stdout)
    given = {"time_limit": time_limit, "workers": workers, "method": method, "registry": registry}
    try:
        solution = split.solve(tol=tol, progress=True, **{name: v for name, v in given.items() if v is not None})
    except cutplane.OracleError as error:
        report.show(f"error: {' '.join(str(error).split())}", sys.stderr)
        raise typer.Exit(_UNFINISHED) from None
    text = report.to_json(model, solution) if as_json or output is not None else ""
    report.show(text if as_json else report.summary(solution, split.notes), sys.stdout)
    if output is not None:
        try:
            output.write_text(text + "\n", encoding="utf-8")
        except OSError as error:
            raise cutplane.ProblemError(f"cannot write {output}: {error.strerror}") from None
    raise typer.Exit(0 if solution.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED) else _UNFINISHED)


def _check_output(output: Path, file: Path) -> None:
    """A long solve should not end in a file that cannot be written."""
    reasons: dict[str, Callable[[], bool]] = {
        "it is a folder": output.is_dir,
        "it is the model": lambda: output.resolve() == file.resolve(),
        f"there is no folder {output.parent}": lambda: not output.parent.is_dir(),
        "permission denied": lambda: not os.access(output if output.exists() else output.parent, os.W_OK),
    }
    try:
        reason = next((reason for reason, holds in reasons.items() if holds()), None)
    except OSError as error:
        reason = error.strerror
    if reason:
        raise cutplane.ProblemError(f"cannot write {output}: {reason}")
