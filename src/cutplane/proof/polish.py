"""Mending weights whose summed subgradient should cancel, but does so only roughly."""

from typing import Any

import numpy as np

from cutplane.problem.arrays import EPSILON, Matrix, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.minorant import ROUNDING_SHARE
from cutplane.proof.svd import thin_svd
from cutplane.proof.table import Table
from cutplane.proof.weights import Timer, has_time_for

ROUNDS = 12
"""Each round gains many digits or drops some cuts, so a polish that can succeed needs only a few."""
_LEFT_OVER = 1e-6
"""A weight that a round shrinks to this share was meant to vanish."""
_GROWTH = 1e3
"""The most that a weight may grow in one round."""
_RIDGE = 1e-14
"""Keeps the normal equations solvable when columns repeat."""
_SOLVED = 1e-4
"""The share of the error that the normal equations may leave; beyond it, a slower solver takes over."""
_FAINT = 1e-4
"""Below this share, a direction is followed only for an error beyond rounding: the step would be long."""
_RANK = 1e-15
"""Singular values below this share of the largest are rounding."""


class Held:
    """The variables whose slopes must vanish: those that have cost more than `budget` within `box`."""

    def __init__(self, box: tuple[Vector, Vector], units: Vector, budget: float) -> None:
        self._box, self.units, self._budget = box, units, budget
        self._is_held = np.zeros(len(units), dtype=bool)

    def errors(self, certificate: Certificate, table: Table, weights: Vector) -> tuple[Any, Vector, Vector] | None:
        """The held variables, their slopes' magnitudes, and the slopes as shares of those. None if none is costly."""
        slopes, sizes = weights @ table.normals, np.abs(weights) @ table.sizes
        sides = np.where(slopes > 0, self._box[0], np.where(slopes < 0, self._box[1], certificate.anchor))
        is_costly = slopes * (certificate.anchor - sides) > self._budget
        if not (is_costly & (np.abs(slopes) > ROUNDING_SHARE / 2 * sizes)).any():
            return None
        self._is_held |= is_costly
        columns = self._is_held & (sizes > 0)
        return columns, sizes[columns], slopes[columns] / sizes[columns]


def polish(certificate: Certificate, table: Table, held: Held, timer: Timer) -> Certificate | None:
    """Change the weights, each by as small a share as may be, until the slopes vanish where they cost."""
    count = len(certificate.rows)
    weights = np.append(certificate.weights, certificate.equality_weights)
    # The sum of these weights is kept, or all could shrink to nothing.
    kept = np.sign(weights) if not count else np.zeros(len(weights))
    kept[:count] = certificate.is_farkas | (certificate.rows == OBJECTIVE)
    for _ in range(ROUNDS):
        if (found := held.errors(certificate, table, weights)) is None or timer() <= 0:
            break
        columns, sizes, errors = found
        effects = np.column_stack([table.normals[:, columns] / sizes, kept]) * weights[:, None]
        weights = scaled(weights, least_norm(effects, np.append(-errors, 0.0), timer)[0], count)
    return certificate.reweighted(weights[:count], weights[count:])


def scaled(weights: Vector, shares: Vector, count: int) -> Vector:
    """The weights, each changed by its share. The first `count` may not change sign."""
    shares = np.append(np.clip(shares[:count], -1.0, _GROWTH), shares[count:])
    return np.where(np.abs(1 + shares) > _LEFT_OVER, weights + weights * shares, 0.0)


def least_norm(effects: Matrix, target: Vector, timer: Timer) -> tuple[Vector, Vector]:
    """The shortest u with uᵀeffects = target, and the y with u = effects·y; by the normal equations if they serve.

    Both are 0 if those do not serve, and there is no time for more.
    """
    from scipy.linalg import lapack

    if len(effects) >= len(target):
        gram = effects.T @ effects
        gram.flat[:: len(gram) + 1] *= 1 + _RIDGE
        _, solution, failed = lapack.dposv(gram, target)
        if (
            not failed
            and np.abs((shares := effects @ solution) @ effects - target).max() <= _SOLVED * np.abs(target).max()
        ):
            return shares, solution
    if not (np.isfinite(effects).all() and has_time_for(effects, timer)):
        return np.zeros(len(effects)), np.zeros(len(target))
    lengths = np.linalg.norm(effects, axis=0)
    lengths[lengths == 0] = 1.0
    left, strengths, right = thin_svd(effects / lengths)
    is_real = np.abs(right @ (target / lengths)) > EPSILON * np.linalg.norm(right / lengths, axis=1)
    kept = strengths > np.where(is_real, _RANK, _FAINT) * strengths[0]
    left, strengths, right = left[:, kept], strengths[kept], right[kept]
    if len(right) < len(target):
        # What cannot be met is shared out in the target's own units.
        order = np.argsort(-lengths)
        basis = np.linalg.qr((right * lengths).T[order])[0][np.argsort(order)]
        target = basis @ (target @ basis)
    coefficients = right @ (target / lengths) / strengths
    return left @ coefficients, (coefficients / strengths) @ right / lengths
