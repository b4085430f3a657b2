"""The course of the runs of a study, in a panel for each instance."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cutplane.plugin import Vector
from cutplane.study.reporting.figures.style import (
    GREY,
    literal,
    look,
    panels,
    plain_counts,
    plain_ratios,
    say,
    scale_to_fit,
    styled,
)
from cutplane.study.reporting.markup import TITLES
from cutplane.study.reporting.results import Results
from cutplane.study.running.accuracy import least_cost

_FEW_DECADES = 2.0
"""Within this range, powers of ten are too few to label an axis."""
_BELOW_ACCURACY = 100
"""Errors are drawn down to this factor below the accuracy. Smaller ones, zero among them, are drawn there."""


_Curve = tuple[Vector, Vector] | None


@styled()
def convergence(results: Results, instances: Sequence[int], cost: str) -> Figure:
    """The relative distance of the best value from the reference."""
    accuracy, references = results.manifest["settings"]["accuracy"], results.matrix("reference")[:, 0]
    signs = [-1 if row["maximize"] else 1 for row in results.manifest["rows"][:: len(results.labels)]]

    def curve(instance: int, record: Mapping[str, Any]) -> _Curve:
        best, steps = signs[instance] * references[instance], record.get("improvements")
        if not steps or not steps["level"] or cost in record.get("uncounted", ()) or np.isnan(best):
            return None
        errors = np.maximum((np.array(steps["level"]) - best) / max(1.0, abs(best)), accuracy / _BELOW_ACCURACY)
        spent = np.maximum([*steps[cost], record["result"][cost]], least_cost(cost))
        return np.repeat(spent, 2)[1:-1], np.repeat(errors, 2)

    figure, drawn = _draw(results, instances, curve, TITLES[cost], "Relative error")
    for axes in drawn:
        axes.axhline(accuracy, color=GREY, linewidth=0.6)
        axes.set(xscale="log", yscale="log")
        if np.ptp(np.log10(axes.get_xlim())) < _FEW_DECADES:
            plain_ratios(axes.xaxis, 5)
        axes.minorticks_off()
    return figure


@styled()
def metric(results: Results, instances: Sequence[int], name: str) -> Figure:
    """Against iterations; or against objective calls, which all methods have, if an outside solver has the metric."""
    traces = [record["trace"] for record in results.records if record.get("trace")]
    is_shared = any(None in trace["iterations"] and set(trace[name]) - {None} for trace in traces)
    cost = "objective_calls" if is_shared else "iterations"

    def curve(instance: int, record: Mapping[str, Any]) -> _Curve:
        if not (trace := record.get("trace")):
            return None
        spent, values = np.array([trace[cost], trace[name]], float)
        known = np.isfinite(values) & np.isfinite(spent)
        return (spent[known], values[known]) if known.any() else None

    figure, drawn = _draw(results, instances, curve, TITLES[cost], literal(name, 32))
    for axes in drawn:
        plain_counts(axes.xaxis)
        scale_to_fit(axes)
    return figure


def _draw(
    results: Results, instances: Sequence[int], curve: Callable[[int, Mapping[str, Any]], _Curve], across: str, up: str
) -> tuple[Figure, list[Axes]]:
    """The figure, and those of its panels that have a curve. The legend names only the methods that have one."""
    curves = [[curve(instance, record) for record in results.runs_on(instance)] for instance in instances]
    labels = [label if any(row[place] for row in curves) else None for place, label in enumerate(results.labels)]
    columns = 2 if len(instances) in (2, 4) else 3
    figure, areas = panels(len(instances), columns, labels)
    for axes, instance, row in zip(areas, instances, curves, strict=True):
        problem = results.manifest["rows"][instance * len(labels)]["problem"]
        axes.set(title=literal(problem.replace(",", ", "), 32), xlabel=across)
        for index, points in enumerate(row):
            if points:
                marks = {"markevery": None} if len(points[0]) <= 2 else {}  # It may be too short to be seen.
                axes.plot(*points, **look(index, **marks))
        if not axes.lines:
            say(axes, "no value")
    for axes in areas[::columns]:
        axes.set_ylabel(up)
    return figure, [axes for axes in areas if axes.lines]
