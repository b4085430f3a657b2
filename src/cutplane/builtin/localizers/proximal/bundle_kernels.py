"""Compiled work on a `Bundle`."""

from __future__ import annotations

import math

import numpy as np

from cutplane.builtin.localizers.proximal.cholesky_kernels import add_multiple, dot
from cutplane.builtin.localizers.proximal.layout import (
    ABOVE,
    BELOW,
    FORCE,
    FREE,
    GIVE,
    HEIGHT,
    ID,
    LEEWAY,
    LENGTH,
    LIFT,
    ROOM,
    STEP,
    USED,
    WEIGHT,
)
from cutplane.plugin import Indices, Matrix, MutableMatrix, Vector, kernel


@kernel(lazy=True)
def pose_step(rows: MutableMatrix, count: int, level: float, margin: float, clearance: float) -> None:
    """Rooms for a step from the best point, which leaves each constraint cut the share `margin` of the room it has.

    It also stays the distance `clearance` inside each cut that forgives nothing.
    """
    for i in range(count):
        height = rows[HEIGHT, i]
        if rows[LIFT, i]:
            rows[ROOM, i] = max(level - height, 0.0)
        else:
            rows[ROOM, i] = (margin - 1) * height if height <= 0 else min(2 * rows[LEEWAY, i] - height, 0.0)
            if clearance and not rows[LEEWAY, i]:
                rows[ROOM, i] = min(rows[ROOM, i], -height - clearance * rows[LENGTH, i])


@kernel(lazy=True)
def review(
    G: Matrix, rows: MutableMatrix, axes: Matrix, working: Indices, size: int, level: float, clock: int
) -> tuple[float, float, int]:
    """How far below `level` the weighted sum of the cuts falls in the box; the step's square; the free variables.

    Those cuts are marked as used.
    """
    slope, total, loss = axes[FORCE].copy(), 0.0, 0.0
    for i in working[:size]:
        weight, rows[USED, i] = rows[WEIGHT, i], clock
        if rows[GIVE, i]:
            add_multiple(slope, -weight, G[i])
        else:
            total += weight * rows[LIFT, i]
            loss += weight * (rows[LIFT, i] * level - rows[HEIGHT, i])
    for j in range(len(slope)):
        loss -= min(slope[j] * axes[BELOW, j], slope[j] * axes[ABOVE, j])
    return loss / total if total > 0 else math.inf, dot(axes[STEP], axes[STEP]), int(dot(axes[FREE], axes[FREE]))


@kernel(lazy=True)
def clipped(x: Vector, lower: Vector, upper: Vector) -> Vector:
    inside = np.empty(len(x))
    for j in range(len(x)):
        inside[j] = min(max(x[j], lower[j]), upper[j])
    return inside


@kernel(lazy=True)
def move(
    G: Matrix, rows: MutableMatrix, axes: MutableMatrix, old: Vector, new: Vector, lower: Vector, upper: Vector,
    scales: Vector,
) -> Vector:  # fmt: skip
    """Bring the heights and the bounds from one anchor to the next, which is returned."""
    anchor, shift = clipped(new, lower, upper), np.empty(len(old))
    for j in range(len(old)):
        shift[j] = (anchor[j] - old[j]) / scales[j]
        axes[BELOW, j], axes[ABOVE, j] = (lower[j] - anchor[j]) / scales[j], (upper[j] - anchor[j]) / scales[j]
    for i in range(len(G)):
        if not rows[GIVE, i]:
            rows[HEIGHT, i] += dot(G[i], shift)
    return anchor


@kernel(lazy=True)
def weights(rows: Matrix, working: Indices, size: int) -> tuple[Indices, Vector]:
    """The ids and the weights of the working cuts."""
    ids, found, count = np.empty(size, np.int64), np.empty(size), 0
    for i in working[:size]:
        if not rows[GIVE, i]:
            ids[count], found[count], count = int(rows[ID, i]), rows[WEIGHT, i], count + 1
    return ids[:count], found[:count]
