"""The compiled dual active-set method of `Program`, which states the problem."""

from __future__ import annotations

import math

import numpy as np

from cutplane.builtin.localizers.proximal import cholesky_kernels as cholesky
from cutplane.builtin.localizers.proximal.cholesky_kernels import add_multiple, dot
from cutplane.builtin.localizers.proximal.descent_kernels import conjugate, descend, newton_direction
from cutplane.builtin.localizers.proximal.factor_kernels import enter, follow_bounds
from cutplane.builtin.localizers.proximal.layout import (
    ABOVE,
    BELOW,
    FORCE,
    FREE,
    FULL,
    GIVE,
    INFEASIBLE,
    LEEWAY,
    LENGTH,
    LIFT,
    ROOM,
    SLACK,
    SOLVED,
    STEP,
    UNFINISHED,
    WEIGHT,
)
from cutplane.plugin import Indices, Matrix, MutableIndices, MutableMatrix, Vector, kernel

_IDLE, _SUSPECT, _WORKING = range(3)
ROUNDING = 1e-15
"""The error of a slack, as a share of its terms."""
_SHRUNK = 1e3
"""The force is added up afresh when its terms have shrunk this many times, since it still has their rounding."""
_PATIENCE = 4
"""After this many whole Newton steps the factor is renewed. What is left after twice as many is rounding."""


@kernel(inner=True)
def excess(rows: Matrix, row: int, slack: float, height: float, accuracy: float, rounding: float) -> float:
    """How far a row is broken, as a length. It is 0 within the row's allowance, and negative if the row is slack."""
    amount = -slack - rows[LIFT, row] * height
    allowed = rows[LEEWAY, row] + rows[LIFT, row] * accuracy * abs(height) + rounding * rows[LENGTH, row]
    return amount / rows[LENGTH, row] if abs(amount) > allowed else 0.0


@kernel(inner=True)
def measure(G: Matrix, rows: MutableMatrix, step: Vector, working: Indices, size: int) -> float:
    """Renew the working rows' slacks, and return the height: the weighted mean of the objective cuts."""
    height = total = 0.0
    for i in working[:size]:
        rows[SLACK, i] = rows[ROOM, i] - dot(G[i], step) + rows[GIVE, i] * rows[WEIGHT, i]
        height -= rows[LIFT, i] * rows[WEIGHT, i] * rows[SLACK, i]
        total += rows[LIFT, i] * rows[WEIGHT, i]
    return height / total if total > 0 else 0.0


@kernel(inner=True)
def most_broken(
    G: Matrix, rows: MutableMatrix, step: Vector, marks: MutableIndices, height: float, accuracy: float, rounding: float
) -> int:
    """The row to enter, or −1. Those that were broken when last seen are tried first, which spares most scans."""
    worst, farthest = -1, 0.0
    for mark in (_SUSPECT, _IDLE):
        for i in range(len(G)):
            if marks[i] == mark:
                rows[SLACK, i] = rows[ROOM, i] - dot(G[i], step)
                distance = excess(rows, i, rows[SLACK, i], height, accuracy, rounding)
                marks[i] = _SUSPECT if distance > 0 else _IDLE
                if distance > farthest:
                    worst, farthest = i, distance
        if worst >= 0:
            break
    return worst


@kernel(inner=True)
def force_terms(rows: Matrix, working: Indices, size: int) -> float:
    """The total length of the weighted rows."""
    terms = 0.0
    for i in working[:size]:
        terms += abs(rows[WEIGHT, i]) * rows[LENGTH, i]
    return terms


@kernel(inner=True)
def renew_force(G: Matrix, rows: Matrix, axes: MutableMatrix, working: Indices, size: int) -> float:
    """Add up the weighted rows. Returns the size of the terms."""
    axes[FORCE, :] = 0.0
    for i in working[:size]:
        add_multiple(axes[FORCE], rows[WEIGHT, i], G[i])
    return force_terms(rows, working, size)


@kernel(lazy=True)
def minimise(
    G: Matrix, rows: MutableMatrix, axes: MutableMatrix, R: MutableMatrix, working: MutableIndices, size: int,
    tie: float, afresh: bool, accuracy: float, limit: int,
) -> tuple[int, int, float, int]:  # fmt: skip
    """Descend from the weights in hand. Returns the outcome, the working set's size, the height, and the steps made."""
    step, marks = axes[STEP], np.empty(len(G), np.int64)
    for i in range(len(G)):
        marks[i] = _IDLE
    for i in working[:size]:
        marks[i] = _WORKING
    terms, height, repeats, blocker = renew_force(G, rows, axes, working, size), 0.0, 0, -1
    last, slope = np.empty(0), 0.0
    for steps in range(limit):
        present = force_terms(rows, working, size)
        terms = max(terms, present) if _SHRUNK * present >= terms else renew_force(G, rows, axes, working, size)
        changes = follow_bounds(G, rows, axes, R, working, size, tie, (afresh and steps == 0) or repeats == _PATIENCE)
        height = measure(G, rows, step, working, size)
        rounding, is_settled = ROUNDING * (math.sqrt(dot(step, step)) + ROUNDING * terms), blocker < 0
        for i in working[:size]:
            is_settled &= excess(rows, i, rows[SLACK, i], height, accuracy, rounding) == 0
        if is_settled or repeats >= 2 * _PATIENCE:
            row = most_broken(G, rows, step, marks, height, accuracy, rounding)
            if row < 0 or size == len(R):
                return SOLVED if row < 0 else FULL, size, height, steps
            enter(G, rows, axes, R, working, size, row, tie)
            marks[row], size, repeats = _WORKING, size + 1, 0
        direction = newton_direction(rows, R, working, size, height)
        slope = conjugate(rows, working, direction, height, last, slope if repeats % _PATIENCE and not changes else 0.0)
        blocker, last = descend(G, rows, axes, working, direction, height), direction
        if blocker == -2:
            return INFEASIBLE, size, height, steps
        repeats = 0 if blocker >= 0 or changes else repeats + 1
        if blocker >= 0:
            cholesky.delete(R, size, blocker, direction)
            marks[working[blocker]], size = _IDLE, size - 1
            for place in range(blocker, size):
                working[place] = working[place + 1]
    return UNFINISHED, size, height, limit


@kernel(lazy=True)
def rescale(rows: MutableMatrix, working: Indices, size: int, stride: float) -> float:
    """Scale the weights so that the objective cuts' add up to `stride`. Returns those cuts' mean length, or 0."""
    total = length = 0.0
    for i in working[:size]:
        total += rows[LIFT, i] * rows[WEIGHT, i]
        length += rows[LIFT, i] * rows[WEIGHT, i] * rows[LENGTH, i]
    if not total > 0:
        return 0.0
    for i in working[:size]:
        rows[WEIGHT, i] *= stride / total
    return length / total


@kernel(lazy=True)
def pressures(G: Matrix, rows: Matrix, axes: MutableMatrix, working: Indices, size: int) -> Vector:
    """Renew the force, and tell how hard it holds each variable that is not free on a bound at 0; else 0 or less."""
    force, found = axes[FORCE], np.zeros(G.shape[1])
    renew_force(G, rows, axes, working, size)
    for j in range(len(force)):
        if not axes[FREE, j] and axes[BELOW if force[j] > 0 else ABOVE, j] == 0:
            found[j] = abs(force[j])
    return found
