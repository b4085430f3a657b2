"""The compiled dual active-set method of `Program`, which states the problem and names the arrays."""

from __future__ import annotations

import math

import numpy as np

from cutplane.builtin.localizers.proximal import cholesky_kernels as cholesky
from cutplane.builtin.localizers.proximal.cholesky_kernels import add_multiple, dot
from cutplane.plugin import Indices, Matrix, MutableIndices, MutableMatrix, Vector, kernel

ROOM, LIFT, GIVE, LEEWAY, LENGTH, WEIGHT, SLACK = range(7)
BELOW, ABOVE, FREE, FORCE, STEP = range(5)
SOLVED, INFEASIBLE, UNFINISHED, FULL = range(4)

ROUNDING = 1e-15
"""The error of a slack, as a share of its terms."""
_RIDGE = 1e-13
"""Dependent rows are met often. With this share added to the diagonal, Newton's direction runs along the dependence."""
_CHANGE = 24
"""Freeing or fixing a variable costs as much as this many variables add to a fresh factor."""
_PATIENCE = 4
"""After this many whole Newton steps the factor is renewed. What is left after twice as many is rounding."""


@kernel
def enter(
    G: Matrix, rows: Matrix, axes: Matrix, R: MutableMatrix, working: MutableIndices, size: int, row: int, tie: float
) -> None:
    """Append a row to the working set, and to the factor."""
    scaled, column = G[row] * axes[FREE], np.empty(size)
    lift = tie**2 * rows[LIFT, row]
    for i in range(size):
        column[i] = dot(scaled, G[working[i]]) + lift * rows[LIFT, working[i]]
    diagonal = dot(scaled, G[row]) + lift + rows[GIVE, row]
    cholesky.append(R, size, column, diagonal, _RIDGE * (rows[LENGTH, row] ** 2 + lift))
    working[size] = row


@kernel
def factorise(G: Matrix, rows: Matrix, axes: Matrix, R: MutableMatrix, working: Indices, size: int, tie: float) -> None:
    """Make the factor of the whole working set afresh."""
    n = G.shape[1]
    scaled = np.empty((size, n + 1))
    for i in range(size):
        for j in range(n):
            scaled[i, j] = G[working[i], j] * axes[FREE, j]
        scaled[i, n] = tie * rows[LIFT, working[i]]
    products = np.dot(scaled, scaled.T)
    for i in range(size):
        ridge = _RIDGE * (rows[LENGTH, working[i]] ** 2 + scaled[i, n] ** 2)
        cholesky.append(R, i, products[i], products[i, i] + rows[GIVE, working[i]], ridge)


@kernel
def follow_bounds(
    G: Matrix, rows: Matrix, axes: MutableMatrix, R: MutableMatrix, working: Indices, size: int, tie: float,
    afresh: bool,
) -> int:  # fmt: skip
    """Find the step that the force gives, and bring the factor to the variables that it leaves free.

    Returns how many have changed sides.
    """
    n, changes = G.shape[1], 0
    free = np.empty(n)
    for j in range(n):
        wanted = -axes[FORCE, j]
        axes[STEP, j] = min(max(wanted, axes[BELOW, j]), axes[ABOVE, j])
        free[j] = axes[STEP, j] == wanted
        changes += free[j] != axes[FREE, j]
    afresh |= changes > 4 + (n + size) // _CHANGE
    if changes and not afresh:
        column, spare = np.empty(size), np.empty(size)
        # Freed variables go first, so that the matrix is never more singular than at the end.
        for sign in (1.0, -1.0):
            for j in range(n):
                if free[j] - axes[FREE, j] == sign and not afresh:
                    for i in range(size):
                        column[i] = G[working[i], j]
                    if sign > 0:
                        cholesky.update(R, 0, size, column)
                    else:
                        afresh = not cholesky.downdate(R, size, column, spare)
    for j in range(n):
        axes[FREE, j] = free[j]
    if afresh:
        factorise(G, rows, axes, R, working, size, tie)
    return changes


@kernel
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


@kernel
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
    return direction


@kernel
def minimise(
    G: Matrix, rows: MutableMatrix, axes: MutableMatrix, R: MutableMatrix, working: MutableIndices, size: int,
    tie: float, afresh: bool, accuracy: float, limit: int,
) -> tuple[int, int, float, int]:  # fmt: skip
    """Descend from the weights in hand. Returns the outcome, the working set's size, the height, and the steps made."""
    count, n = G.shape
    force, step, weights, slacks = axes[FORCE], axes[STEP], rows[WEIGHT], rows[SLACK]
    push, is_working = np.empty(n), np.zeros(count, np.bool_)
    force[:] = 0.0
    mass = 0.0
    for i in working[:size]:
        is_working[i], mass = True, mass + abs(weights[i]) * rows[LENGTH, i]
        add_multiple(force, weights[i], G[i])
    height, repeats, was_blocked = 0.0, 0, False
    for steps in range(limit):
        changes = follow_bounds(G, rows, axes, R, working, size, tie, afresh or repeats == _PATIENCE)
        afresh, height, total = False, 0.0, 0.0
        for i in working[:size]:
            slacks[i] = rows[ROOM, i] - dot(G[i], step) + rows[GIVE, i] * weights[i]
            height -= rows[LIFT, i] * weights[i] * slacks[i]
            total += rows[LIFT, i] * weights[i]
        height = height / total if total > 0 else 0.0
        rounding, share = ROUNDING * (math.sqrt(dot(step, step)) + ROUNDING * mass), accuracy * abs(height)
        is_settled = not was_blocked
        for i in working[:size]:
            allowed = rows[LEEWAY, i] + rows[LIFT, i] * share + rounding * rows[LENGTH, i]
            is_settled &= abs(slacks[i] + rows[LIFT, i] * height) <= allowed
        if is_settled or repeats >= 2 * _PATIENCE:
            worst, farthest = -1, 0.0
            for i in range(count):
                if not is_working[i]:
                    slacks[i] = rows[ROOM, i] - dot(G[i], step)
                    excess = -slacks[i] - rows[LIFT, i] * height
                    allowed = rows[LEEWAY, i] + rows[LIFT, i] * share + rounding * rows[LENGTH, i]
                    if excess > allowed and excess > farthest * rows[LENGTH, i]:
                        worst, farthest = i, excess / rows[LENGTH, i]
            if worst < 0:
                return SOLVED, size, height, steps
            if size == len(R):
                return FULL, size, height, steps
            enter(G, rows, axes, R, working, size, worst, tie)
            is_working[worst], size, repeats = True, size + 1, 0
        direction = newton_direction(rows, R, working, size, height)
        blocker, longest, slope, stiffness = -1, math.inf, 0.0, 0.0
        push[:] = 0.0
        for place in range(size):
            i, change = working[place], direction[place]
            add_multiple(push, change, G[i])
            slope += change * (slacks[i] + rows[LIFT, i] * height)
            stiffness += rows[GIVE, i] * change**2
            if change < 0 and rows[GIVE, i] == 0 and weights[i] < -change * longest:
                blocker, longest = place, -weights[i] / change
        length = line_search(axes, push, slope, stiffness, longest) if slope < 0 else 0.0
        if not length < math.inf:
            for place in range(size):
                weights[working[place]] = max(direction[place], 0.0)
            return INFEASIBLE, size, height, steps
        add_multiple(force, length, push)
        for place in range(size):
            i = working[place]
            weights[i] += length * direction[place]
            if rows[GIVE, i] == 0:
                weights[i] = max(weights[i], 0.0)
        was_blocked = length == longest
        repeats = 0 if was_blocked or changes else repeats + 1
        if was_blocked:
            weights[working[blocker]], is_working[working[blocker]] = 0.0, False
            cholesky.delete(R, size, blocker, direction)
            size -= 1
            for place in range(blocker, size):
                working[place] = working[place + 1]
    return UNFINISHED, size, height, limit


@kernel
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
