"""The first regions and cuts of a run in two variables."""

import itertools
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from cutplane.plugin import Matrix, Vector
from cutplane.study.reporting.figures.style import COLORS, GREY
from cutplane.study.running.plane import Frame, Landscape, Scene, survey

ACROSS = 3
STAR: dict[str, Any] = {"marker": "*", "linestyle": "", "color": COLORS[0], "markersize": 9, "mfc": COLORS[5]}
_FEASIBLE, _CONTOUR = "#DDF0E0", "#A5A5A5"
_CONTOUR_SHARES = np.linspace(0.08, 0.96, 9) ** 2
"""The shares of the picture that the contours enclose, which spaces them evenly however steep the objective is."""
_LOPSIDED = 5
"""Beyond this ratio of width to height, or its inverse, each axis gets its own scale."""


def draw(area: SubFigure, scene: Scene) -> None:
    """A panel for each step: the region, the cut through the point that was asked about, and the next region.

    All panels have one scale, so that the regions can be seen to shrink.
    """
    frames = scene.frames
    points = np.vstack([*(frame.outline for frame in frames), *(frame.point for frame in frames)])
    low, high = window(points, 0.03)
    landscape = survey(scene.run, low, high)
    keys: dict[str, Artist] = {}
    for place, (before, after) in enumerate(itertools.pairwise(frames), 1):
        axes = area.add_subplot(rows(scene), min(ACROSS, len(frames) - 1), place)
        behind = backdrop(axes, landscape, low, high)
        _step(axes, before, after)
        if scene.best is not None:
            axes.plot(*scene.best, **STAR, label="final point")
        handles, labels = axes.get_legend_handles_labels()
        keys |= dict(zip(labels, handles, strict=True)) | behind
    area.legend(keys.values(), keys, loc="outside lower center", ncols=4 if len(keys) > 6 else 6, columnspacing=1.4)


def rows(scene: Scene) -> int:
    return -(-(len(scene.frames) - 1) // ACROSS)


def window(points: Matrix, margin: float) -> tuple[Vector, Vector]:
    """The corners of a view of the points: a square, unless that would flatten them."""
    middle, spans = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    if not 0 < _LOPSIDED * spans.min() < spans.max():
        spans = np.full(2, spans.max() or 1.0)
    return middle - (0.5 + margin) * spans, middle + (0.5 + margin) * spans


def backdrop(axes: Axes, landscape: Landscape | None, low: Vector, high: Vector) -> dict[str, Artist]:
    """Set the view, and draw the feasible set and the contours. Returns their keys for a legend."""
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_box_aspect(1)
    axes.grid(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(ticker.MaxNLocator(4))
    if landscape is None:
        return {}
    xs, ys, values, violations = landscape
    keys: dict[str, Artist] = {}
    is_bounded = bool(xs[0] > low[0] or xs[-1] < high[0] or ys[0] > low[1] or ys[-1] < high[1])
    if (violations <= 0).any() and (is_bounded or (violations > 0).any()):
        limit = float(np.abs(violations[np.isfinite(violations)]).max(initial=0)) or 1.0
        axes.contourf(xs, ys, violations.clip(-limit, limit), [-2 * limit, 0], colors=[_FEASIBLE], zorder=0)
        keys["feasible set"] = Patch(color=_FEASIBLE)
    known = values[np.isfinite(values)]
    if len(known) and known.min() < known.max():
        levels = np.unique(np.quantile(known, _CONTOUR_SHARES))
        style: dict[str, Any] = {"colors": _CONTOUR, "linewidths": 0.6, "linestyles": "solid", "zorder": 0.5}
        axes.contour(xs, ys, np.ma.masked_invalid(values), levels, **style)
        keys["objective's contours"] = Line2D([], [], color=_CONTOUR, linewidth=0.6)
    return keys


def half_plane(axes: Axes, frame: Frame) -> Matrix | None:
    """Four corners that cover what the frame's cut removes from the view. The first two lie on the cut."""
    spans = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    normal = frame.normal * spans
    if not 0 < (length := np.hypot(*normal)) < np.inf:
        return None
    outward = 4 * normal / length
    along = np.array([-outward[1], outward[0]])
    return np.asarray(frame.point + spans * np.array([-along, along, along + outward, outward - along]))


def in_order(points: Matrix) -> Matrix:
    """The corners of a convex polygon, anticlockwise. An empty one gets a corner that is not drawn."""
    if not len(points):
        return np.full((1, 2), np.nan)
    offsets = points - points.mean(axis=0)
    return points[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]


def _step(axes: Axes, before: Frame, after: Frame) -> None:
    region = Polygon(in_order(before.outline), facecolor=(GREY, 0.12), edgecolor=GREY, linewidth=0.8, label="region")
    axes.add_patch(region)
    title = f"Iteration {after.iteration}"
    if (cut := half_plane(axes, after)) is not None:
        side = Polygon(cut, fill=False, hatch="////", edgecolor="#999999", linewidth=0, label="cut away")
        axes.add_patch(side).set_clip_path(region)
        axes.plot(*cut[:2].T, color=COLORS[2], linestyle=(0, (5, 2)), label="cut")
        title += f": {'objective' if after.is_objective else 'constraint'} cut"
    following = Polygon(in_order(after.outline), fill=False, edgecolor=COLORS[1], linewidth=1.6, label="next region")
    axes.add_patch(following)
    axes.plot(*after.point, "o", color=COLORS[0], label="point tried")
    axes.set_title(title)
