"""The paper's three figures."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cutplane.plugin import Vector
from cutplane.study.paper.experiments import NAMES, PROBLEMS, QUADRATIC, Measured, Scope, Size, problem_spec
from cutplane.study.reporting.figures.style import look, panels, plain_counts, styled
from cutplane.study.reporting.figures.traces import pace
from cutplane.study.reporting.page import Picture

_PRUNING = ("max-act", "first-act")


def pictures(measured: Measured, scope: Scope) -> list[Picture]:
    note = "Figure {}: time per iteration and constraints remaining on {}, down to an edge of 1e-6.{}"
    remarks = (" The shaded part is MaxAct's run in Table 1, which stops on volume.", "")
    size = scope.timed
    pruning = [
        Picture(f"figure-{k}", note.format(k, problem_spec(name, size), remark), _pruning(measured, name, size))
        for k, name, remark in zip((1, 2), PROBLEMS, remarks, strict=True)
    ]
    note = "Figure 3: the longest edge under FirstAct. The paper does not say on which problem, so both are drawn."
    return [*pruning, Picture("figure-3", note, _edges(measured, scope))]


@styled()
def _pruning(measured: Measured, problem: str, size: Size) -> Figure:
    figure, (times, rows) = panels(2, 2, [NAMES[name] for name in _PRUNING], height=2.4)
    for index, name in enumerate(_PRUNING):
        if trace := measured.trace(problem, size, name):
            _curve(times, trace["iterations"], pace(trace), index)
            _curve(rows, trace["iterations"], trace["constraints"], index)
    times.set(ylabel="Microseconds per iteration", ylim=(0, None))
    rows.set(ylabel="Constraints remaining", ylim=(-0.03 * size[1], 1.03 * size[1]))
    if problem == QUADRATIC and math.isfinite(stop := measured.at_stop(problem, size, "max-act", "iterations")):
        for axes in (times, rows):
            axes.axvspan(0, stop, color="#eeeeee", zorder=0)
    return figure


@styled()
def _edges(measured: Measured, scope: Scope) -> Figure:
    figure, areas = panels(len(PROBLEMS), 2, [f"n = {n}" for n, _ in scope.edges], height=2.4)
    for axes, problem in zip(areas, PROBLEMS, strict=True):
        axes.set(title=problem, ylabel="Longest edge", yscale="log")
        for index, size in enumerate(scope.edges):
            if trace := measured.trace(problem, size, "first-act"):
                _curve(axes, trace["iterations"], trace["diameter"], index)
    return figure


def _curve(axes: Axes, iterations: Vector, values: Vector, index: int) -> None:
    known = np.isfinite(values)
    axes.plot(iterations[known], values[known], **look(index))
    axes.set_xlabel("Iteration")
    plain_counts(axes.xaxis)
