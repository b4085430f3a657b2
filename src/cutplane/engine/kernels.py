"""Compiled bookkeeping of the loop. Each kernel replaces several small NumPy calls."""

from __future__ import annotations

import math

import numpy as np

from cutplane.problem.arrays import Indices, Matrix, MutableMatrix, Vector
from cutplane.problem.compiler import kernel
from cutplane.proof.certificate import OBJECTIVE

VALUE, MAGNITUDE, ERROR, SLOPE, ROW, ID = range(6)
"""What the store keeps of a cut beside its point and subgradient. SLOPE is the latter's length in natural units."""

_ROUNDING = 1e-14
"""The share of a row's magnitude that the search forgives. A region needs dozens of ulps between opposed rows."""
_STEEP = 1e-4
"""Once the search is loosened, a row steeper than the inverse of this is judged by distance, not by its residual."""
_NOISE, _NOISE_FLOOR = 1e-11, 1e-13
"""Answers that contradict each other by this share of their magnitude, or by this much, are put down to rounding."""
_SWEEPS = 12
"""Balancing converges linearly, and a scale is needed only to within a factor of a few."""
_STRAY = math.log(1e5)
"""An entry this far below what its row and column suggest is a stray, such as cos(π/2)."""


@kernel(lazy=True)
def slack(slope: float, magnitude: float, base: float, looseness: float) -> float:
    """The residual that the search forgives in a row of this slope and magnitude.

    It is `base` as a distance, so that small units do not loosen it, and at most `base` as a residual.
    """
    cap = 1.0 if looseness == 1 else looseness * max(1.0, _STEEP * slope)
    return max(base * min(slope, cap), _ROUNDING * looseness * magnitude)


@kernel(lazy=True)
def measure(gradient: Vector, x: Vector, units: Vector) -> tuple[float, float]:
    """‖g‖ in natural units, and Σ|gⱼxⱼ|. The first is not finite if g is not."""
    square = magnitude = 0.0
    for j in range(len(gradient)):
        square += (gradient[j] * units[j]) ** 2
        magnitude += abs(gradient[j] * x[j])
    return math.sqrt(square), magnitude


@kernel(lazy=True)
def measure_all(
    gradients: Matrix, x: Vector, units: Vector, known: Vector, steepest: float, base: float, looseness: float
) -> tuple[Vector, Vector, Vector, float]:
    """For rows of one family: the slopes, the magnitudes, the slacks, and the steepest slope that it has shown.

    `known` are the magnitudes that the family states, or −1. One that overflows gets an infinite slope and no slack.
    """
    count = len(gradients)
    slopes, magnitudes, slacks = np.empty(count), np.empty(count), np.empty(count)
    for k in range(count):
        slope, size = measure(gradients[k], x, units)
        size = max(size, known[k])
        if not slope + size < np.inf:
            # The sum keeps a NaN, which the caller reports.
            slopes[k], magnitudes[k], slacks[k] = slope + np.inf, 0.0, 0.0
            continue
        steepest = max(steepest, slope)
        slopes[k], magnitudes[k], slacks[k] = slope, size, slack(slope, size, base, looseness)
    return slopes, magnitudes, slacks, steepest


@kernel(lazy=True)
def screen(values: Vector, x: Vector, units: Vector, slope: float, seen: float, base: float, looseness: float) -> float:
    """NaN if a value is. Else a ceiling on the slacks, if a positive value is below it. Else 0."""
    square = 0.0
    for j in range(len(x)):
        square += (x[j] / units[j]) ** 2 if units[j] else 0.0
    ceiling = max(slack(slope, slope * math.sqrt(square), base, looseness), seen)
    close = numbers = 0
    for k in range(len(values)):
        numbers += not math.isnan(values[k])
        close += (values[k] > 0) & (values[k] <= ceiling)
    if numbers < len(values):
        return np.nan
    return ceiling if close else 0.0


@kernel(lazy=True)
def position(rows: Indices, row: int) -> int:
    """Where `row` is in `rows`, or −1."""
    if 0 <= row < len(rows) and rows[row] == row:
        return row
    for k in range(len(rows)):
        if rows[k] == row:
            return k
    return -1


@kernel(lazy=True)
def is_range(rows: Indices, start: int) -> bool:
    """Whether the rows are start, start + 1, and so on."""
    wrong = 0
    for k in range(len(rows)):
        wrong += rows[k] != start + k
    return wrong == 0


@kernel(lazy=True)
def span(rows: Indices) -> tuple[int, int]:
    """The least and the greatest of some rows."""
    least = greatest = rows[0]
    for k in range(len(rows)):
        least, greatest = min(least, rows[k]), max(greatest, rows[k])
    return least, greatest


@kernel(lazy=True)
def write(
    subgradients: MutableMatrix,
    points: MutableMatrix,
    facts: MutableMatrix,
    index: int,
    subgradient: Vector,
    point: Vector,
    value: float,
    magnitude: float,
    error: float,
    slope: float,
    row: int,
    identity: int,
) -> None:
    """Copy a cut into the store."""
    facts[index, VALUE], facts[index, MAGNITUDE], facts[index, ERROR] = value, magnitude, error
    facts[index, SLOPE], facts[index, ROW], facts[index, ID] = slope, row, identity
    for j in range(len(subgradient)):
        subgradients[index, j] = subgradient[j]
        points[index, j] = point[j]


@kernel(lazy=True)
def write_objective(
    subgradients: MutableMatrix,
    points: MutableMatrix,
    facts: MutableMatrix,
    index: int,
    subgradient: Vector,
    point: Vector,
    value: float,
    stated: float,
    error: float,
    units: Vector,
    identity: int,
) -> float:
    """Measure a cut on the objective, and copy it into the store. Returns its magnitude, at least `stated`."""
    slope, magnitude = measure(subgradient, point, units)
    magnitude = max(magnitude + abs(value), stated)
    write(subgradients, points, facts, index, subgradient, point, value, magnitude, error, slope, OBJECTIVE, identity)
    return magnitude


@kernel(lazy=True)
def depth(normal: Vector, point: Vector, height: float, center: Vector) -> float:
    """height + normal·(center − point). A cut that was made at the centre has a depth of at least 0."""
    if len(center) != len(normal) or len(point) != len(normal):
        raise ValueError("the cut has the wrong dimension")
    rise, moved = 0.0, 0
    for j in range(len(normal)):
        step = center[j] - point[j]
        rise += normal[j] * step
        moved += step != 0
    return height + rise if moved else max(height, 0.0)


@kernel(lazy=True)
def heights(
    subgradients: Matrix, points: Matrix, facts: Matrix, size: int, x: Vector, units: Vector
) -> tuple[Vector, Vector, Vector]:
    """Every cut's value at x; and in natural units, its slope and the distance from x to where it was made."""
    values, slopes, distances = np.empty(size), np.empty(size), np.empty(size)
    inverses = np.empty(len(x))
    for j in range(len(x)):
        inverses[j] = 1 / units[j] if units[j] else 0.0
    for i in range(size):
        rise = steepness = square = 0.0
        for j in range(len(x)):
            step = x[j] - points[i, j]
            rise += subgradients[i, j] * step
            steepness += (subgradients[i, j] * units[j]) ** 2
            square += (step * inverses[j]) ** 2
        values[i], slopes[i], distances[i] = facts[i, VALUE] + rise, math.sqrt(steepness), math.sqrt(square)
    return values, slopes, distances


@kernel(lazy=True)
def conflict(subgradients: Matrix, points: Matrix, facts: Matrix, a: int, b: int, tol: float, unit: float) -> float:
    """By how much one of two objective cuts lies above the value at the other's point, beyond what is excused."""
    forward = backward = 0.0
    magnitude = facts[a, MAGNITUDE] + facts[b, MAGNITUDE]
    for j in range(subgradients.shape[1]):
        step = points[b, j] - points[a, j]
        forward += subgradients[a, j] * step
        backward -= subgradients[b, j] * step
    rise = facts[b, VALUE] - facts[a, VALUE]
    excess = max(forward - rise - facts[b, ERROR], backward + rise - facts[a, ERROR])
    noise = _NOISE_FLOOR + _NOISE * (magnitude + abs(forward) + abs(backward))
    return excess if excess > tol * max(abs(facts[a, VALUE]), abs(facts[b, VALUE]), unit) + noise else 0.0


@kernel(lazy=True)
def worst_conflict(
    subgradients: Matrix, points: Matrix, facts: Matrix, firsts: Indices, seconds: Indices, tol: float, unit: float
) -> tuple[float, int, int]:
    """The largest `conflict` between a cut of one list and a cut of the other, and those two."""
    worst = 0.0, -1, -1
    for a in firsts:
        for b in seconds:
            excess = conflict(subgradients, points, facts, a, b, tol, unit)
            if excess > worst[0]:
                worst = excess, a, b
    return worst


@kernel(lazy=True)
def is_finite(x: Vector) -> bool:
    finite = 0
    for j in range(len(x)):
        finite += abs(x[j]) < np.inf
    return finite == len(x)


@kernel(lazy=True)
def balance(matrix: Matrix) -> Vector:
    """The logarithms of column scales under which each row's nonzero entries are as alike as may be (Curtis and Reid).

    A column with no entries gets NaN.
    """
    count, n = matrix.shape
    logs = np.empty((count, n))
    for i in range(count):
        for j in range(n):
            logs[i, j] = math.log(abs(matrix[i, j])) if 0 < abs(matrix[i, j]) < np.inf else np.nan
    columns, sums, counts = np.zeros(n), np.zeros(n), np.zeros(n)
    levels = np.zeros(count)
    for sweep in range(_SWEEPS):
        floor = -_STRAY if sweep > _SWEEPS // 2 else -np.inf
        for j in range(n):
            sums[j] = counts[j] = 0.0
        for i in range(count):
            total = entries = 0.0
            for j in range(n):
                if logs[i, j] + columns[j] - levels[i] > floor:
                    total, entries = total + logs[i, j] + columns[j], entries + 1
            if entries > 1:
                levels[i] = total / entries
                for j in range(n):
                    if logs[i, j] + columns[j] - levels[i] > floor:
                        sums[j], counts[j] = sums[j] + levels[i] - logs[i, j], counts[j] + 1
        for j in range(n):
            if counts[j]:
                columns[j] = sums[j] / counts[j]
    for j in range(n):
        if not counts[j]:
            columns[j] = np.nan
    return columns
