"""Effects as coloured grids: a column for each cost, and a row for each effect or problem."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from cutplane.study.reporting.figures.style import GREY, RATIO_COLORS, RATIO_NORM, WIDTH, literal, styled
from cutplane.study.reporting.markup import MEANINGS, TITLES

_ACROSS = 3
_SHORT_TITLES = {"iterations": "Iter.", "objective_calls": "Calls", "constraint_evaluations": "Rows", "seconds": "Time"}
_LINE, _PADDING, _HEADING, _KEY, _PAGE = 0.115, 0.085, 0.6, 0.55, 9.0
"""Inches: a line of a label, the space around a label, a panel's headings, the colour key, and a page's height."""


@styled()
def overall(effects: pd.DataFrame, costs: Sequence[str]) -> Figure:
    names = [literal(name, 52) for name in effects.loc[effects["cost"] == costs[0], "effect"]]
    figure = Figure((WIDTH, _height(names) + _HEADING / 2 + _KEY), layout="constrained")
    axes = figure.add_subplot()
    _grid(axes, effects, costs, [TITLES[cost] for cost in costs], 8)
    axes.set_yticks(range(len(names)), names)
    _key(figure, MEANINGS[effects["kind"].iloc[0]])
    return figure


def split(effects: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each effect. Two factors may have levels of the same name."""
    return [rows for _, rows in effects.groupby(["factor", "effect"], sort=False)]


def panels_per_page(problems: int) -> int:
    return _ACROSS * max(1, int(_PAGE / (_HEADING + problems * (2 * _LINE + _PADDING))))


@styled()
def by_problem(effects: Sequence[pd.DataFrame], costs: Sequence[str]) -> Figure:
    """A panel for each effect, with a row for each problem."""
    names = [literal(name.replace(",", ", "), 28) for name in dict.fromkeys(effects[0]["problem"])]
    across = 2 if len(effects) == 4 else min(_ACROSS, len(effects))
    down = math.ceil(len(effects) / across)
    figure = Figure((WIDTH, down * (_height(names) + _HEADING) + _KEY), layout="constrained")
    for place, rows in enumerate(effects):
        axes = figure.add_subplot(down, across, place + 1)
        titles = _SHORT_TITLES if across > 1 else TITLES
        _grid(axes, rows, costs, [titles[cost] for cost in costs], 6.5 if across == _ACROSS else 8)
        axes.set_title(literal(rows["effect"].iloc[0], 76 // across), fontweight="bold")
        axes.set_yticks(range(len(names)), names if place % across == 0 else [""] * len(names), fontsize=7)
    _key(figure, MEANINGS["main"])
    return figure


def _height(names: Sequence[str]) -> float:
    return len(names) * (_PADDING + _LINE * max(name.count("\n") + 1 for name in names))


def _grid(axes: Axes, effects: pd.DataFrame, costs: Sequence[str], titles: Sequence[str], size: float) -> None:
    columns = [effects[effects["cost"] == cost].to_dict("records") for cost in costs]
    ratios = np.array([[cell["ratio"] for cell in column] for column in columns], float).T
    edges = [np.arange(count + 1) - 0.5 for count in ratios.shape[::-1]]
    axes.pcolormesh(*edges, ratios, norm=RATIO_NORM, cmap=RATIO_COLORS, edgecolors="white", linewidth=1)
    for across, column in enumerate(columns):
        for down, cell in enumerate(column):
            color = GREY if math.isnan(cell["ratio"]) else "black"
            axes.text(across, down, _text(cell), ha="center", va="center", fontsize=size, color=color, in_layout=False)
    axes.set_xticks(range(len(titles)), titles, fontsize=size + 0.5)
    axes.invert_yaxis()
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.grid(False)


def _text(cell: Any) -> str:
    if math.isnan(ratio := cell["ratio"]):
        if cell["kind"] != "main" or cell["complete_pairs"] or cell["missed_above"] == cell["missed_below"]:
            return "–"
        return "lost" if cell["missed_above"] > cell["missed_below"] else "won"
    text = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2f}" if ratio >= 0.1 else f"{ratio:.2g}"
    star = "*" if cell["complete_pairs"] < cell["pairs"] else ""
    return (f"({text})" if cell["low"] <= 1 <= cell["high"] else text) + star


def _key(figure: Figure, meaning: str) -> None:
    pad = 0.1 / figure.get_figheight()
    scale = ScalarMappable(RATIO_NORM, RATIO_COLORS)
    key = figure.colorbar(scale, ax=figure.axes, location="bottom", shrink=0.6, aspect=36, pad=pad, extend="both")
    key.set_ticks([0.1, 0.2, 0.5, 1, 2, 5, 10], labels=["0.1", "0.2", "0.5", "1", "2", "5", "10"])
    key.minorticks_off()
    key.set_label(meaning)
