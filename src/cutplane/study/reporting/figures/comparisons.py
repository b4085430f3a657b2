"""Comparisons over all instances: effects with their intervals, and profiles."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from cutplane.plugin import Matrix
from cutplane.study.defining.columns import AXES, TO_ACCURACY
from cutplane.study.reporting.figures.groups import Group, finish, tag
from cutplane.study.reporting.figures.style import COLORS, GREY, WIDTH, literal, look, panels, plain_ratios, say, styled
from cutplane.study.reporting.markup import MEANINGS, TITLES
from cutplane.study.reporting.results import Results
from cutplane.study.running.accuracy import least_cost


def shown_costs(results: Results) -> list[str]:
    """Problems without constraints have no rows to count."""
    return [cost for cost in AXES if cost == "seconds" or (results.matrix(cost) > 0).any()]


@styled()
def forest(effects: pd.DataFrame, costs: Sequence[str]) -> Figure:
    """A point for each ratio, and a bar for its interval."""
    names = [literal(name, 36) for name in effects.loc[effects["cost"] == costs[0], "effect"]]
    lines = max(name.count("\n") for name in names) + 1
    figure = Figure((WIDTH, 0.9 + len(names) * (0.14 + 0.11 * lines)), layout="constrained")
    places = np.arange(len(names))
    for axes, cost in zip(figure.subplots(1, len(costs), sharey=True, squeeze=False).flat, costs, strict=True):
        rows = effects[effects["cost"] == cost]
        span = np.append(rows[["ratio", "low", "high"]].to_numpy(float), 1.0)
        low, high = np.nanmin(span), np.nanmax(span)
        margin = max((high / low) ** 0.1, 1.05)
        axes.set(xscale="log", xlim=(low / margin, high * margin), ylim=(len(names) - 0.5, -0.5), title=TITLES[cost])
        axes.axvline(1, color=GREY, linewidth=0.8)
        axes.hlines(places, rows["low"], rows["high"], color=COLORS[1], linewidth=1.6)
        for is_whole, fill in ((True, COLORS[0]), (False, "white")):
            chosen = ((rows["complete_pairs"] == rows["pairs"]) == is_whole).to_numpy()
            axes.plot(rows["ratio"][chosen], places[chosen], "o", color=COLORS[0], markerfacecolor=fill, markersize=4.5)
        for place in places[rows["ratio"].isna().to_numpy()]:
            axes.text(0.04, place, "no ratio", transform=axes.get_yaxis_transform(), va="center", color=GREY)
        axes.set_yticks(places, names)
        plain_ratios(axes.xaxis, 4)
    figure.supxlabel(MEANINGS[effects["kind"].iloc[0]], fontsize=8)
    return figure


@styled()
def performance_profiles(results: Results, group: Group | None = None) -> Figure:
    """Dolan and Moré (2002): the share of instances solved within a factor of the cheapest method's cost."""
    costs = shown_costs(results)
    group = group or Group("", range(len(results.labels)))
    figure, areas = panels(len(costs), 2 if len(costs) == 4 else 3, [results.labels[place] for place in group.places])
    for axes, cost in zip(areas, costs, strict=True):
        has_cost = (results.matrix(cost) > 0).any(axis=1) | ~results.matrix("reached").any(axis=1)
        needed = np.maximum(results.matrix(TO_ACCURACY[cost])[has_cost], least_cost(cost))
        factors = needed / np.fmin.reduce(needed, axis=1, keepdims=True)
        _profile(axes, factors, f"{TITLES[cost]} / the least needed", results.is_counted(cost), group)
    return finish(figure, *group)


@styled()
def data_profiles(results: Results, group: Group | None = None) -> Figure:
    """Moré and Wild (2009): the share of instances solved within a budget."""
    group = group or Group("", range(len(results.labels)))
    figure, (calls, seconds) = panels(2, 2, [results.labels[place] for place in group.places])
    budgets = np.maximum(results.matrix(TO_ACCURACY["objective_calls"]), 1) / (results.matrix("variables") + 1)
    _profile(calls, budgets, "Objective calls / (n + 1)", results.is_counted("objective_calls"), group)
    times = np.maximum(results.matrix(TO_ACCURACY["seconds"]), least_cost("seconds"))
    _profile(seconds, times, "Seconds", results.is_counted("seconds"), group)
    return finish(figure, *group)


def _profile(axes: Axes, costs: Matrix, title: str, is_counted: NDArray[np.bool_], group: Group) -> None:
    """A missed instance stays in the denominator, so a curve ends at the share that its method solves."""
    axes.set(xlabel=title, ylabel="Share of instances solved")
    if np.isnan(costs).all():
        return say(axes, "no run reached the accuracy")
    margin = max((np.nanmax(costs) / np.nanmin(costs)) ** 0.04, 1.02)
    start, end = np.nanmin(costs) / margin, np.nanmax(costs) * margin
    for index, place in enumerate(group.places):
        if not is_counted[place]:
            continue
        column = costs[:, place]
        solved = np.sort(column[~np.isnan(column)])
        places = np.union1d(solved, np.geomspace(start, end, 60))
        shares = np.searchsorted(solved, places, side="right") / len(column)
        lines = axes.plot(np.repeat(places, 2)[1:], np.repeat(shares, 2)[:-1], **look(index))
        tag(place, f"panel{axes.figure.axes.index(axes)}", lines)
    axes.set(xscale="log", xlim=(start, end), ylim=(-0.03, 1.03))
    return plain_ratios(axes.xaxis, 6)
