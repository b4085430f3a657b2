"""Compiled work on a `Bundle`."""

from __future__ import annotations

import math

from cutplane.builtin.localizers.proximal.cholesky_kernels import add_multiple
from cutplane.builtin.localizers.proximal.layout import (
    ABOVE,
    BELOW,
    FORCE,
    GIVE,
    HEIGHT,
    LEEWAY,
    LIFT,
    ROOM,
    USED,
    WEIGHT,
)
from cutplane.plugin import Indices, Matrix, MutableMatrix, kernel


@kernel
def pose_step(rows: MutableMatrix, count: int, level: float, margin: float) -> None:
    """Rooms for a step from the best point, which leaves each constraint cut the share `margin` of the room it has."""
    for i in range(count):
        height = rows[HEIGHT, i]
        if rows[LIFT, i]:
            rows[ROOM, i] = max(level - height, 0.0)
        else:
            rows[ROOM, i] = (margin - 1) * height if height <= 0 else min(2 * rows[LEEWAY, i] - height, 0.0)


@kernel
def shortfall(
    G: Matrix, rows: MutableMatrix, axes: Matrix, working: Indices, size: int, level: float, clock: int
) -> float:
    """How far below `level` the weighted sum of the cuts falls in the box. Those cuts are marked as used."""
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
    return loss / total if total > 0 else math.inf
