"""One step of descent on a `Program`'s dual."""

from __future__ import annotations

import math

import numpy as np

from cutplane.builtin.localizers.proximal import cholesky_kernels as cholesky
from cutplane.builtin.localizers.proximal.cholesky_kernels import add_multiple, dot
from cutplane.builtin.localizers.proximal.layout import ABOVE, BELOW, FORCE, GIVE, LIFT, SLACK, STEP, WEIGHT
from cutplane.plugin import Indices, Matrix, MutableMatrix, MutableVector, Vector, kernel


@kernel(inner=True)
def newton_direction(rows: Matrix, R: Matrix, working: Indices, size: int, height: float) -> Vector:
    """The change of the working weights that brings their slacks to zero, and keeps the objective cuts' total."""
    direction, lifts = np.empty(size), np.empty(size)
    for i in range(size):
        lifts[i] = rows[LIFT, working[i]]
        direction[i] = -rows[SLACK, working[i]] - lifts[i] * height
    cholesky.solve_transposed(R, size, direction)
    cholesky.solve_transposed(R, size, lifts)
    square = dot(lifts, lifts)
    if square > 0:
        add_multiple(direction, -dot(lifts, direction) / square, lifts)
    cholesky.solve(R, size, direction)
    # What rounding has left of a change in the total would otherwise be followed until the weights vanish.
    for i in range(size):
        lifts[i] = rows[LIFT, working[i]]
    if square > 0:
        add_multiple(direction, -dot(lifts, direction) / dot(lifts, lifts), lifts)
    return direction


@kernel(inner=True)
def conjugate(
    rows: Matrix, working: Indices, direction: MutableVector, height: float, last: Vector, last_slope: float
) -> float:
    """Add Fletcher and Reeves' share of the last direction, if that has a slope. Returns the new direction's own slope.

    Among nearly dependent rows the ridge spoils Newton's direction, and plain steps would zigzag.
    """
    slope = 0.0
    for place in range(len(direction)):
        slope += direction[place] * (rows[SLACK, working[place]] + rows[LIFT, working[place]] * height)
    if last_slope < 0 and slope < 0:
        add_multiple(direction, slope / last_slope, last)
    return slope


@kernel(inner=True)
def line_search(axes: Matrix, push: Vector, slope: float, stiffness: float, limit: float) -> float:
    """Where in [0, limit] the dual is least, as the force moves along `push`; inf if it falls for ever.

    Its derivative starts at `slope` and is piecewise linear, so Newton's method within a bracket finds the zero.
    """
    low, high, length = 0.0, math.inf, min(1.0, limit)
    for _ in range(200):
        derivative, curvature = slope + stiffness * length, stiffness
        for j in range(len(push)):
            wanted = -(axes[FORCE, j] + length * push[j])
            step = min(max(wanted, axes[BELOW, j]), axes[ABOVE, j])
            derivative -= push[j] * (step - axes[STEP, j])
            curvature += push[j] ** 2 if step == wanted else 0.0
        if abs(derivative) <= -1e-6 * slope or (derivative < 0 and length == limit):
            return length
        low, high = (length, high) if derivative < 0 else (low, length)
        if low >= high * (1 - 1e-15):
            return high
        length -= derivative / curvature
        if not low < length < high:
            length = (low + high) / 2 if high < math.inf else 100 * low
        length = min(length, limit)
        if length > 1e60:
            return math.inf
    return length


@kernel(inner=True)
def descend(
    G: Matrix, rows: MutableMatrix, axes: MutableMatrix, working: Indices, direction: Vector, height: float
) -> int:
    """Move the weights along the direction. Returns the place of one that reached 0, or −1; −2 if there is no end."""
    blocker, longest, slope, stiffness, push = -1, math.inf, 0.0, 0.0, np.zeros(G.shape[1])
    for place in range(len(direction)):
        i, change = working[place], direction[place]
        add_multiple(push, change, G[i])
        slope += change * (rows[SLACK, i] + rows[LIFT, i] * height)
        stiffness += rows[GIVE, i] * change**2
        if change < 0 and rows[GIVE, i] == 0 and rows[WEIGHT, i] < -change * longest:
            blocker, longest = place, -rows[WEIGHT, i] / change
    length = line_search(axes, push, slope, stiffness, longest) if slope < 0 else 0.0
    if not length < math.inf:
        for place in range(len(direction)):
            rows[WEIGHT, working[place]] = max(direction[place], 0.0)
        return -2
    add_multiple(axes[FORCE], length, push)
    for place in range(len(direction)):
        i = working[place]
        weight = 0.0 if place == blocker and length == longest else rows[WEIGHT, i] + length * direction[place]
        rows[WEIGHT, i] = weight if rows[GIVE, i] else max(weight, 0.0)
    return blocker if length == longest else -1
