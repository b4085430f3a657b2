"""Weights for any cuts, by non-negative least squares. They are judged like any others.

The best weights solve a linear program: the normals must cancel, and the cuts should lose as little as may be at the
anchor. A heavy penalty stands in for the first condition. Lawson and Hanson's method then finds at most one cut for
each variable, has no tolerances to suit to the data, and cannot cycle.
"""

import contextlib
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutplane.problem.arrays import EPSILON, Matrix, Vector
from cutplane.proof.svd import thin_svd

Timer: TypeAlias = Callable[[], float]
"""Gives the seconds that are left. Long work calls it between its steps."""

SECONDS_PER_PRODUCT = 2e-9
"""About what least squares costs for each cut and each pair of variables. It cannot be interrupted."""
_BRIEF = 0.1
"""So many seconds of it are spent even after the time limit."""
_SETTLED = 1e-7
"""A step may break a row by this share of the worst violation."""
_PENALTY = 1e4
"""The normals then cancel to about eight digits, which the polish completes. More would drown the losses."""
_RANK = 2 * EPSILON
"""A direction in which all normals are this small, beside their magnitude, needs no cancelling."""
_GUESSES, _MISJUDGED = 3, 100.0
"""How often to solve again because the gap was misjudged by this factor, which costs the solution its accuracy."""
_ROUNDS = 30
"""Cuts join the problem in rounds, the most promising first."""
_IMPROVING = 1e-9
"""A cut joins if the cosine between its column and the residual is at least this."""


def bounding_weights(
    normals: Matrix,
    sizes: Matrix,
    losses: Vector,
    is_objective: NDArray[np.bool_],
    gaps: tuple[float, float],
    timer: Timer,
) -> Vector:
    """Weights that cancel the normals and make weights·losses small, beside the total weight of the objective's cuts.

    `sizes` are the normals' magnitudes. `gaps` are a guess at the least loss, and a loss that is as good as none.
    """
    lengths, floor = np.linalg.norm(normals, axis=1), max(gaps[1], 1e-300)
    gap = max(gaps[0] if gaps[0] < math.inf else float(np.median(np.abs(losses) + lengths)), floor)
    for _ in range(_GUESSES):
        likely = 1 / (1 + np.abs(losses) / gap)
        slope = float((likely * lengths)[is_objective].max()) or 1.0
        likely = np.where(is_objective, likely, 1 / np.maximum(lengths / slope + np.abs(losses) / gap, 1e-150))
        costs = likely * losses / gap
        columns = np.column_stack([_whitened(normals, sizes, likely), costs, likely * is_objective])
        weights = likely * _fit(columns, np.abs(costs), timer)
        total = weights[is_objective].sum()
        found = max(weights @ losses / total, floor) if total > 0 else _PENALTY**2 * gap
        if gap / _MISJUDGED <= found <= gap * _MISJUDGED or timer() <= 0:
            break
        gap = found
    return np.asarray(weights)


def contradicting_weights(normals: Matrix, sizes: Matrix, losses: Vector, timer: Timer) -> Vector:
    """Weights that cancel the normals and make weights·losses negative, if there are any."""
    lengths = np.linalg.norm(normals, axis=1)
    if (is_flat := (lengths == 0) & (losses < 0)).any():
        return np.asarray(is_flat * 1.0)
    distances = losses / np.where(lengths > 0, lengths, np.inf)
    if not (reach := -float(distances.min())) > 0:
        return np.zeros(len(losses))
    likely = 1 / np.where(lengths > 0, lengths * np.maximum(distances / reach, 1.0), np.inf)
    columns = np.column_stack([_whitened(normals, sizes, likely), -likely * losses / reach])
    return likely * _fit(columns, distances, timer)


def shortest_step(normals: Matrix, rooms: Vector, timer: Timer = lambda: math.inf) -> Vector | None:
    """The shortest d with normals·d ≤ rooms (Lawson and Hanson's least distance program).

    None if there is none, or if there is no time to find it.
    """
    lengths = np.linalg.norm(normals, axis=1)
    if (rooms[lengths == 0] < 0).any():
        return None
    normals, rooms = normals[lengths > 0] / lengths[lengths > 0, None], rooms[lengths > 0] / lengths[lengths > 0]
    if not (reach := -float(rooms.min(initial=0.0))) > 0:
        return np.zeros(normals.shape[1])
    if _seconds(normals) > _BRIEF:
        step = _step_by_blocks(normals, rooms, timer)
        if step is not None or not has_time_for(normals, timer):
            return step
    columns = np.column_stack([normals, -rooms / reach])
    weights = _fit(columns, rooms, lambda: math.inf)
    shortfall = 1 - weights @ columns[:, -1]
    return np.asarray(-reach * (weights @ normals) / shortfall) if shortfall > 100 * EPSILON else None


def has_time_for(matrix: Matrix, timer: Timer) -> bool:
    """Whether a decomposition of this matrix would end in time."""
    return _seconds(matrix) <= _BRIEF or _seconds(matrix) <= timer()


def _seconds(matrix: Matrix) -> float:
    return float(SECONDS_PER_PRODUCT / 3 * matrix.size * min(matrix.shape))


def _step_by_blocks(normals: Matrix, rooms: Vector, timer: Timer) -> Vector | None:
    """The same, by guessing at once all the rows that bind. It is far quicker, but may not settle."""
    binds, slack = rooms < 0, -_SETTLED * float(rooms.min())
    for _ in range(_ROUNDS):
        rows = normals[binds]
        if len(rows) > normals.shape[1] or timer() < -_BRIEF:
            break
        weights = np.linalg.solve(rows @ rows.T + _SETTLED**2 * np.eye(len(rows)), -rooms[binds])
        step = -weights @ rows
        is_broken = normals @ step - rooms > slack
        if not is_broken.any():
            return np.asarray(step)
        binds[binds] = weights > 0
        binds |= is_broken
    return None


def _whitened(normals: Matrix, sizes: Matrix, likely: Vector) -> Matrix:
    """The normals, with their likely weights, in coordinates in which faint directions count as much as any."""
    scales = np.linalg.norm(sizes * likely[:, None], axis=0)
    scaled = normals * likely[:, None] / np.where(scales > 0, scales, 1.0)
    square = np.asarray(np.linalg.qr(scaled, mode="r")) if len(scaled) > len(scales) else scaled
    _, strengths, directions = thin_svd(square)
    kept = strengths > _RANK * math.sqrt(len(scales))
    return np.asarray(scaled @ (directions[kept].T * (_PENALTY / strengths[kept])))


def _fit(columns: Matrix, order: Vector, timer: Timer) -> Vector:
    """The weights ≥ 0 under which the rows of `columns` add up most nearly to (0, …, 0, 1). Low `order` goes first."""
    from scipy.optimize import nnls

    count, size = columns.shape
    lengths = np.linalg.norm(columns, axis=1)
    lengths[lengths == 0] = 1.0
    columns, target = columns / lengths[:, None], np.append(np.zeros(size - 1), 1.0)
    batch = 4 * size + 200
    chosen, weights, least = np.argsort(order, kind="stable")[:batch], np.zeros(count), math.inf
    for _ in range(_ROUNDS):
        distance = math.inf
        with contextlib.suppress(RuntimeError, ValueError):
            found, distance = nnls(columns[chosen].T, target, maxiter=10 * (size + len(chosen)))
        if not distance < least:
            break
        weights[:], least = 0.0, distance
        weights[chosen] = found
        if len(chosen) == count or timer() <= 0:
            break
        gains = columns @ (target - found @ columns[chosen])
        gains[chosen[found > 0]] = np.inf
        chosen = np.argsort(-gains, kind="stable")[:batch]
        if not (gains[gains < np.inf] > _IMPROVING * distance / _PENALTY).any():
            break
    return np.asarray(weights / lengths)
