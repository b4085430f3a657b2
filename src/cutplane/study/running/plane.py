"""What is kept of a run in two variables, so that it can be drawn."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cutplane import Family, Function, Progress
from cutplane.builtin.localizers.ellipsoid.region import EllipsoidRegion
from cutplane.engine.parts.view import RunView
from cutplane.plugin import Cut, HasVertices, Matrix, Run, Vector

_STORED_CUTS = 200
_GRIDS = (4, 12, 33, 81)
"""Points along each side of the grids on which the functions are called, from the coarsest."""
_PATIENCE = 5.0
"""Seconds. A finer grid is tried only if it should take less."""


class Frame(NamedTuple):
    """A region in the plane, and the cut that led to it. Without a cut, the normal is zero."""

    iteration: int
    outline: Matrix
    point: Vector
    normal: Vector
    is_objective: bool
    box: Matrix
    best: Vector | None


class Landscape(NamedTuple):
    """The problem on a grid, with a row for each y. NaN stands for what is not known."""

    xs: Vector
    ys: Vector
    values: Matrix
    """The objective, with its sign changed if it is maximised."""
    violations: Matrix
    """The largest residual of a constraint or a bound: positive outside the feasible set."""


class Scene(NamedTuple):
    """All that a picture of the regions shows. Without a `run`, the problem itself is left out."""

    frames: Sequence[Frame]
    best: Vector | None
    run: Run | None


def frame_of(progress: Progress, cuts: Iterable[Cut]) -> Frame:
    """The run as it stands. `cuts` are those of its iterations so far."""
    run, cut = progress.run, progress.last_cut
    (left, bottom), (right, top) = run.lower, run.upper
    box = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    best = None if run.best is None else np.array(run.best)
    outline = _outline(run, box, cuts)
    if cut is None:
        return Frame(progress.iterations, outline, np.array(run.region.center), np.zeros(2), False, box, best)
    return Frame(progress.iterations, outline, np.array(cut.point), np.array(cut.normal), cut.is_objective, box, best)


def _outline(run: Run, box: Matrix, cuts: Iterable[Cut]) -> Matrix:
    region = run.region
    if not isinstance(region, HasVertices):
        for cut in (*cuts, *run.cuts(_STORED_CUTS)):
            box = _clipped(box, np.array([cut.depth(corner, run.level) for corner in box]))
        return box
    outline = np.array(region.vertices())
    if isinstance(region, EllipsoidRegion):  # It is the Steiner inellipse of the triangle that it offers.
        center, angles = outline.mean(axis=0), np.linspace(0, 2 * math.pi, 120, endpoint=False)
        axes = np.array([(outline[0] - center) / 2, (outline[1] - outline[2]) / math.sqrt(12)])
        outline = center + np.column_stack([np.cos(angles), np.sin(angles)]) @ axes
    return outline


def _clipped(polygon: Matrix, heights: Vector) -> Matrix:
    """The part of a polygon where an affine function, which has these heights at its corners, is not positive."""
    if not (heights > 0).any():
        return polygon
    kept = []
    for here, (corner, height) in enumerate(zip(polygon, heights, strict=True)):
        before, earlier = polygon[here - 1], heights[here - 1]
        if (earlier > 0) != (height > 0):
            kept.append(before + earlier / (earlier - height) * (corner - before))
        if height <= 0:
            kept.append(corner)
    return np.array(kept).reshape(-1, 2)


def survey(run: Run | None, low: Vector, high: Vector) -> Landscape | None:
    """Call the problem's functions on a grid. This goes round the engine, so the run counts none of the calls."""
    if not isinstance(run, RunView):
        return None
    space = run._domain.space
    low, high = np.maximum(low, space.lower), np.minimum(high, space.upper)
    if not (low < high).all():
        return None
    landscape, seconds_per_point = None, 0.0
    for side in _GRIDS:
        if seconds_per_point * side**2 > _PATIENCE:
            break
        xs, ys = np.linspace(low, high, side).T
        points = space.point_at(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2))
        heights, seconds = [], []
        with np.errstate(all="ignore"):
            for point in points:
                began = time.perf_counter()
                heights.append(_heights(run, point))
                seconds.append(time.perf_counter() - began)
        seconds_per_point = (sum(seconds) - max(seconds)) / len(seconds)  # The slowest call may have compiled.
        values, violations = np.array(heights).T.reshape(2, side, side)
        landscape = Landscape(xs, ys, values, violations)
    return landscape


def _heights(run: RunView, x: Vector) -> tuple[float, float]:
    """The objective and the violation. As in a run, a user's objective is called only at feasible points."""
    problem, basic = run._problem, run._domain.space.basic
    lower, upper = problem.bounds
    violation = float(np.maximum(lower - x, x - upper)[basic].max(initial=-math.inf))
    if violation > 0:
        return math.nan, violation
    for constraint in problem.constraints:
        violation = max(violation, _height(constraint, x, problem.shape, outside=math.inf))
    if problem.objective is None or (violation > 0 and not isinstance(problem.objective, Function)):
        return math.nan, violation
    value = _height(problem.objective, x, problem.shape, outside=math.nan)
    return -value if problem.maximize else value, violation


def _height(function: Any, x: Vector, shape: tuple[int, ...], *, outside: float) -> float:
    """A function may fail at points that the run never asked about, which must not cost the picture."""
    try:
        if isinstance(function, Family):
            return float(function._for_run(shape, None).scan(x.copy()).max(initial=-math.inf))
        answer = function(x.copy() if isinstance(function, Function) else x.reshape(shape).copy())
        return outside if hasattr(answer, "violation") else float(np.asarray(answer[0]).item())
    except Exception:
        return outside
