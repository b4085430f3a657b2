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
_IDLE, _SUSPECT, _WORKING = range(3)

ROUNDING = 1e-15
"""The error of a slack, as a share of its terms."""
_RIDGE = 1e-13
"""Dependent rows are met often. With this share added to the diagonal, Newton's direction runs along the dependence."""
_CHANGE = 24
"""Freeing or fixing a variable costs as much as this many variables add to a fresh factor."""
_SHRUNK = 1e3
"""The force is added up afresh when its terms have shrunk this many times, since it still has their rounding."""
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
def excess(rows: Matrix, row: int, slack: float, height: float, accuracy: float, rounding: float) -> float:
    """How far a row is broken, as a length. It is 0 within the row's allowance, and negative if the row is slack."""
    amount = -slack - rows[LIFT, row] * height
    allowed = rows[LEEWAY, row] + rows[LIFT, row] * accuracy * abs(height) + rounding * rows[LENGTH, row]
    return amount / rows[LENGTH, row] if abs(amount) > allowed else 0.0


@kernel
def measure(G: Matrix, rows: MutableMatrix, step: Vector, working: Indices, size: int) -> float:
    """Renew the working rows' slacks, and return the height: the weighted mean of the objective cuts."""
    height = total = 0.0
    for i in working[:size]:
        rows[SLACK, i] = rows[ROOM, i] - dot(G[i], step) + rows[GIVE, i] * rows[WEIGHT, i]
        height -= rows[LIFT, i] * rows[WEIGHT, i] * rows[SLACK, i]
        total += rows[LIFT, i] * rows[WEIGHT, i]
    return height / total if total > 0 else 0.0


@kernel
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


@kernel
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


@kernel
def renew_force(G: Matrix, rows: Matrix, axes: MutableMatrix, working: Indices, size: int) -> float:
    """Add up the weighted rows. Returns the size of the terms."""
    axes[FORCE, :], terms = 0.0, 0.0
    for i in working[:size]:
        add_multiple(axes[FORCE], rows[WEIGHT, i], G[i])
        terms += abs(rows[WEIGHT, i]) * rows[LENGTH, i]
    return terms


@kernel
def minimise(
    G: Matrix, rows: MutableMatrix, axes: MutableMatrix, R: MutableMatrix, working: MutableIndices, size: int,
    tie: float, afresh: bool, accuracy: float, limit: int,
) -> tuple[int, int, float, int]:  # fmt: skip
    """Descend from the weights in hand. Returns the outcome, the working set's size, the height, and the steps made."""
    step, marks = axes[STEP], np.full(len(G), _IDLE)
    for i in working[:size]:
        marks[i] = _WORKING
    terms, height, repeats, blocker = renew_force(G, rows, axes, working, size), 0.0, 0, -1
    for steps in range(limit):
        size_now = 0.0
        for i in working[:size]:
            size_now += abs(rows[WEIGHT, i]) * rows[LENGTH, i]
        terms = max(terms, size_now) if _SHRUNK * size_now >= terms else renew_force(G, rows, axes, working, size)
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
        blocker = descend(G, rows, axes, working, direction, height)
        if blocker == -2:
            return INFEASIBLE, size, height, steps
        repeats = 0 if blocker >= 0 or changes else repeats + 1
        if blocker >= 0:
            cholesky.delete(R, size, blocker, direction)
            marks[working[blocker]], size = _IDLE, size - 1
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


@kernel
def pressures(G: Matrix, rows: Matrix, axes: MutableMatrix, working: Indices, size: int) -> Vector:
    """Renew the force, and tell how hard it holds each variable that is not free on a bound at 0; else 0 or less."""
    force, found = axes[FORCE], np.zeros(G.shape[1])
    renew_force(G, rows, axes, working, size)
    for j in range(len(force)):
        if not axes[FREE, j] and axes[BELOW if force[j] > 0 else ABOVE, j] == 0:
            found[j] = abs(force[j])
    return found
