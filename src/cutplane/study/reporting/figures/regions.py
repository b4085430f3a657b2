"""The first regions and cuts of a run in two variables."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.patches import Polygon

from cutplane.plugin import Matrix, Vector
from cutplane.study.reporting.figures.style import COLORS, GREY
from cutplane.study.running.sampling import Frame


def draw(area: SubFigure, frames: Sequence[Frame], best: Vector | None) -> None:
    """A panel for each step: the region, the cut through the point that was asked about, and the next region.

    All panels have one scale, so that the regions can be seen to shrink.
    """
    points = np.vstack([frame.outline for frame in frames])
    middle, reach = (points.min(axis=0) + points.max(axis=0)) / 2, 0.53 * float(np.ptp(points, axis=0).max()) or 1.0
    for place, (before, after) in enumerate(itertools.pairwise(frames), 1):
        axes = area.add_subplot(2, 3, place)
        _step(axes, before, after, middle, reach)
        if best is not None:
            axes.plot(*best, "*", color=COLORS[0], markersize=8, markerfacecolor=COLORS[5], label="final point")
    area.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6, columnspacing=1.4)


def _step(axes: Axes, before: Frame, after: Frame, middle: Vector, reach: float) -> None:
    old, new = _in_order(before.outline), _in_order(after.outline)
    axes.add_patch(region := Polygon(old, facecolor="#eeeeee", edgecolor=GREY, linewidth=0.8, label="region"))
    if length := np.linalg.norm(after.normal):
        outward = 4 * reach * after.normal / length
        along = np.array([-outward[1], outward[0]])
        line = after.point + np.array([-along, along])
        side = Polygon([*line, *(line[::-1] + outward)], fill=False, hatch="////", edgecolor="#999999", linewidth=0)
        side.set_label("cut away")
        axes.add_patch(side).set_clip_path(region)
        axes.plot(*line.T, color=COLORS[2], linestyle=(0, (5, 2)), label="cut")
    axes.add_patch(Polygon(new, fill=False, edgecolor=COLORS[1], linewidth=1.6, label="next region"))
    axes.plot(*after.point, "o", color=COLORS[0], label="centre")
    axes.set(xlim=(middle[0] - reach, middle[0] + reach), ylim=(middle[1] - reach, middle[1] + reach), aspect="equal")
    axes.set_title(f"Iteration {after.iteration}: {'objective' if after.is_objective else 'constraint'} cut")
    axes.grid(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(ticker.MaxNLocator(4))


def _in_order(points: Matrix) -> Matrix:
    offsets = points - points.mean(axis=0)
    return points[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]
