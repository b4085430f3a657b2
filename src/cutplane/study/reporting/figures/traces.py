"""The picture of one run."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from cutplane.plugin import Vector
from cutplane.study.reporting.figures import regions
from cutplane.study.reporting.figures.style import WIDTH, literal, look, plain_counts, say, scale_to_fit, styled
from cutplane.study.reporting.markup import TITLES
from cutplane.study.running.plane import Scene

_WINDOWS = 40
_ROW_HEIGHT, _STEP_HEIGHT, _LEGEND_HEIGHT, _TITLE_HEIGHT = 2.2, 2.4, 0.5, 0.3
_USELESS = 1e20
"""A bound this far away says only that nothing is proved yet."""
_FEW_POINTS = 10
"""Fewer points than this each get a marker."""


class Series(NamedTuple):
    columns: Mapping[str, Vector]
    metrics: Sequence[str]
    against: str


class _Panel(NamedTuple):
    title: str
    curves: Mapping[str, Vector]
    scale: str = "fitted"
    """Or log, linear or count."""


@styled()
def draw(title: str, series: Series | None, scene: Scene | None) -> Figure:
    shown = [] if series is None else _panels(series)
    across = 2 if len(shown) in (2, 4) else min(3, len(shown)) or 1
    down = math.ceil(len(shown) / across) or 1
    heights = [] if scene is None else [_STEP_HEIGHT * regions.rows(scene) + _LEGEND_HEIGHT]
    heights += [_ROW_HEIGHT * down] * (series is not None)
    figure = Figure((WIDTH, sum(heights) + _TITLE_HEIGHT * bool(title)), layout="constrained")
    areas: list[SubFigure] = list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)
    if title:
        figure.suptitle(literal(title, 84), fontsize=9, fontweight="bold")
    if scene is not None:
        regions.draw(areas[0], scene)
    if series is not None:
        if not shown:
            say(areas[-1].add_subplot(), "nothing is known")
        # The last row shares out its width, so that no place is left empty.
        for row, area in enumerate(areas[-1].subfigures(down, squeeze=False).flat):
            in_row = shown[row * across : (row + 1) * across]
            for place, panel in enumerate(in_row, 1):
                _draw(area.add_subplot(1, len(in_row), place), panel, series)
    return figure


def _panels(series: Series) -> list[_Panel]:
    """Those that have something to show."""
    columns = series.columns
    value, rows = columns["value"], columns["constraints"]
    bounds = {"proved": columns["bound"], "running, unchecked": columns["estimate"]}
    local = columns["local_bound"]
    bounds["proved in the search box"] = np.where(local == columns["bound"], np.nan, local)
    bounds = {name: np.where(np.abs(bound) < _USELESS, bound, np.nan) for name, bound in bounds.items()}
    gaps = {name: np.abs(value - bound) for name, bound in bounds.items()}
    candidates = [
        _Panel("Distance from the final value", {"": np.abs(value - value[-1:])}, "log"),
        _Panel("Gap between value and bound", gaps, "log"),
        _Panel("Longest edge (diameter)", {"": columns["diameter"]}, "log"),
        _Panel("Log-volume", {"": columns["log_volume"]}, "linear"),
        _Panel("Constraints left", {"": rows} if rows.any() else {}, "count"),
        _Panel("Microseconds per iteration", {"": pace(columns)}),
        *(_Panel(literal(name, 32), {"": columns[name]}) for name in series.metrics),
    ]
    shown = []
    for panel in candidates:
        is_log = panel.scale == "log"
        curves = {name: np.where(curve > 0, curve, np.nan) if is_log else curve for name, curve in panel.curves.items()}
        if known := {name: curve for name, curve in curves.items() if np.isfinite(curve).any()}:
            shown.append(panel._replace(curves=known))
    return shown


def _draw(axes: Axes, panel: _Panel, series: Series) -> None:
    spent = series.columns[series.against]
    for index, (label, values) in enumerate(panel.curves.items()):
        known = np.isfinite(values)
        marks = {"markevery": None} if known.sum() < _FEW_POINTS else {} if label else {"marker": ""}
        axes.plot(spent[known], values[known], label=label, **look(index, **marks))
    axes.set(title=panel.title, xlabel=TITLES[series.against], xlim=(0, 1.03 * spent[-1] or 1))
    if series.against != "seconds":
        plain_counts(axes.xaxis)
    if any(panel.curves):
        axes.legend(fontsize=7, handlelength=2.6)
    if panel.scale == "fitted":
        scale_to_fit(axes)
    elif panel.scale == "log":
        axes.set_yscale("log")
    elif panel.scale == "count":
        axes.set_ylim(np.array([-0.05, 1.05]) * panel.curves[""].max())
        plain_counts(axes.yaxis)


def pace(columns: Mapping[str, Vector]) -> Vector:
    """Microseconds per iteration over windows that are long enough to even out the clock's noise; NaN between them."""
    count = len(columns["iterations"])
    ends = np.unique(np.linspace(0, count - 1, min(count, _WINDOWS + 1)).round().astype(int))
    paces = np.full(count, np.nan)
    paces[ends[1:]] = 1e6 * np.diff(columns["seconds"][ends]) / np.diff(columns["iterations"][ends])
    return paces
