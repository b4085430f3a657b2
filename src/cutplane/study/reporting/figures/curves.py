"""The course of the runs of a study, in a panel for each problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cutplane.plugin import Vector
from cutplane.study.reporting.figures.groups import Group, finish, tag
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
BELOW_ACCURACY = 100
"""Errors are drawn down to this factor below the accuracy. Smaller ones, zero among them, are drawn there."""


_STEPS = 200
"""The costs at which the runs of several seeds are compared."""

_Curve = tuple[Vector, ...] | None
"""Costs and values, and perhaps the lower and upper edges of a band."""


@styled()
def convergence(results: Results, problems: Sequence[Sequence[int]], cost: str, group: Group) -> Figure:
    """The relative distance of the best value from the reference. Each problem is given as its instances."""
    accuracy, references = results.manifest["settings"]["accuracy"], results.matrix("reference")[:, 0]
    signs = [-1 if row["maximize"] else 1 for row in results.manifest["rows"][:: len(results.labels)]]

    def curve(instance: int, record: Mapping[str, Any]) -> _Curve:
        best, steps = signs[instance] * references[instance], record.get("improvements")
        if not steps or not steps["level"] or cost in record.get("uncounted", ()) or np.isnan(best):
            return None
        errors = np.maximum((np.array(steps["level"]) - best) / max(1.0, abs(best)), accuracy / BELOW_ACCURACY)
        spent = np.maximum([*steps[cost], record["result"][cost]], least_cost(cost))
        return np.repeat(spent, 2)[1:-1], np.repeat(errors, 2)

    figure, drawn = _draw(results, problems, curve, TITLES[cost], "Relative error", group)
    for axes in drawn:
        axes.axhline(accuracy, color=GREY, linewidth=0.6)
        axes.set(xscale="log", yscale="log")
        if np.ptp(np.log10(axes.get_xlim())) < _FEW_DECADES:
            plain_ratios(axes.xaxis, 5)
        axes.minorticks_off()
    return figure


@styled()
def metric(results: Results, instances: Sequence[int], name: str, group: Group) -> Figure:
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

    figure, drawn = _draw(results, [[each] for each in instances], curve, TITLES[cost], literal(name, 32), group)
    for axes in drawn:
        plain_counts(axes.xaxis)
        scale_to_fit(axes)
    return figure


def over_seeds(curves: Sequence[_Curve]) -> _Curve:
    """The median and the quartiles of falling step curves.

    A run keeps its last error after it stops. One that has no value yet, or failed, counts as infinitely far off:
    leaving it out would flatter its method.
    """
    known = [curve for curve in curves if curve]
    if len(curves) == 1 or not known:
        return curves[0]
    spent = np.geomspace(min(curve[0][0] for curve in known), max(curve[0][-1] for curve in known), _STEPS)
    errors = np.full((len(curves), _STEPS), np.inf)
    for row, (costs, values) in zip(errors, known, strict=False):
        row[:] = np.append(np.inf, values)[np.searchsorted(costs, spent, side="right")]
    errors.sort(axis=0)
    middle, quarter = np.median(errors, axis=0), (len(curves) - 1) // 4
    if np.isinf(middle).all():
        return None
    shown = np.isfinite(middle)
    top = np.minimum(errors[-1 - quarter], errors[np.isfinite(errors)].max())
    return spent[shown], middle[shown], errors[quarter][shown], top[shown]


def _draw(
    results: Results,
    problems: Sequence[Sequence[int]],
    curve: Callable[[int, Mapping[str, Any]], _Curve],
    across: str,
    up: str,
    group: Group,
) -> tuple[Figure, list[Axes]]:
    """The figure, and those of its panels that have a curve. The legend names only the methods that have one."""
    names = results.labels
    curves = [
        {
            place: over_seeds([curve(each, results.records[each * len(names) + place]) for each in instances])
            for place in group.places
        }
        for instances in problems
    ]
    drawn = [place for place in group.places if any(row[place] for row in curves)]
    columns = 2 if len(problems) in (2, 4) else 3
    figure, areas = panels(len(problems), columns, [names[place] if place in drawn else None for place in group.places])
    for panel, (axes, instances, row) in enumerate(zip(areas, problems, curves, strict=True)):
        problem = results.manifest["rows"][instances[0] * len(names)]["problem"]
        axes.set(title=literal(problem.replace(",", ", "), 32), xlabel=across)
        for index, (place, points) in enumerate(row.items()):
            if points:
                spent, values, *band = points
                marks = {"markevery": None} if len(spent) <= 2 else {}  # It may be too short to be seen.
                tag(place, f"panel{panel}", axes.plot(spent, values, **look(index, **marks)))
                if band:
                    area = axes.fill_between(
                        spent, band[0], band[1], color=look(index)["color"], alpha=0.13, linewidth=0
                    )
                    tag(place, f"band{panel}", [area])
        if not axes.lines:
            say(axes, "no value")
    for axes in areas[::columns]:
        axes.set_ylabel(up)
    return finish(figure, group.title, drawn), [axes for axes in areas if axes.lines]
