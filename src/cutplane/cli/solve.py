"""`cutplane solve`."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import cutplane
from cutplane import Result, Status
from cutplane.cli import common
from cutplane.cli.summary import show_summary
from cutplane.formats.results import to_json
from cutplane.interfaces.choice import AUTOMATIC
from cutplane.problem.compile_notice import NOTICE
from cutplane.study import StudyError, Trace
from cutplane.study.trace import picture_format

_NOT_RULES = ("max_iterations", "time_limit", "callback", "interrupt", "oracle", "session", "engine")


def solve(
    problem: Annotated[
        str, typer.Argument(metavar="PROBLEM", help="A name such as 'paper-l1(n=50)', or a file: see `cutplane list`.")
    ],
    method: Annotated[
        str, typer.Option(metavar="SPEC", help="A preset, or parts joined by +; auto chooses by the problem.")
    ] = AUTOMATIC,
    tol: Annotated[float, typer.Option(metavar="T", help="The relative gap to prove.")] = 1e-6,
    feasibility_tol: Annotated[float, typer.Option(metavar="T", help="The violation to allow.")] = 1e-8,
    max_iterations: Annotated[int | None, typer.Option(metavar="N", help="Stop after this many iterations.")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole result as one JSON object.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the run: .png, .svg or .pdf.")] = None,
    plugin: common.PluginFiles = None,
) -> None:
    """Solve a registered problem, or the one in a file."""
    trace = Trace()
    with common.guard(StudyError), _prints_to_stderr() if as_json else contextlib.nullcontext():
        if plot is not None:
            picture_format(plot)
        registry = common.make_registry(plugin)
        parts = method if method == AUTOMATIC else cutplane.Method.parse(method, registry)
        loaded = cutplane.load(problem, registry=registry)
        try:
            with NOTICE.wanted():
                result = cutplane.solve(
                    loaded,
                    parts,
                    tol=tol,
                    feasibility_tol=feasibility_tol,
                    max_iterations=max_iterations,
                    time_limit=time_limit,
                    callback=None if plot is None else trace,
                    progress=True,
                    registry=registry,
                )
        except cutplane.OracleError as error:
            if error.result is None:
                common.fail(str(error), common.UNFINISHED)
            common.say(f"error: {error}")
            result = error.result
    if as_json:
        print(to_json(result))
    else:
        show_summary(result)
    if plot is not None:
        with common.guard(StudyError):
            trace.plot(plot, title=f"{problem}, solved by {method}: {result.status}")
    raise typer.Exit(0 if _is_finished(result) else common.UNFINISHED)


def _is_finished(result: Result) -> bool:
    if result.status is Status.STOPPED:
        return result.stopped_by not in _NOT_RULES
    return result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED) and result.stopped_by != "oracle"


@contextlib.contextmanager
def _prints_to_stderr() -> Iterator[None]:
    """Send to standard error whatever is printed, by compiled code and child processes too."""
    original = sys.stdout
    original.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        original.flush()
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)  # What C code printed is still in its own buffer.
        os.dup2(saved, 1)
        os.close(saved)
