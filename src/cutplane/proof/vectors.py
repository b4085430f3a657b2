"""Mending a certificate by turning the vectors of its matrix inequalities.

Any vector v gives the valid cut vᵀF(x)v ≥ 0. Where the weights must lie on the boundary of the semidefinite cone, as
for an unstable system, no mixture of the vectors that a run happened to meet cancels exactly, but nearby ones do. The
Gauss-Newton method finds them. On that boundary it halves the error at each step, rather than squaring it.
"""

from typing import Any

import attrs
import numpy as np

from cutplane.problem import MatrixInequality, Problem
from cutplane.problem.arrays import Matrix, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.polish import Held, least_norm, scaled
from cutplane.proof.svd import thin_svd
from cutplane.proof.table import tabulate
from cutplane.proof.weights import Timer

_STEPS = 60
_PATIENCE = 8
"""Steps in a row that may fail to halve the error."""
_RANK = 1e-7
"""Directions with less than this share of the largest singular value are dropped at the start."""
_VANISHED, _VANISHING = 1e-3, 3e-2
"""Once some part of the vectors has shrunk to the first share, all that is below the second is made zero."""
_STIFFNESS = 1e4
"""Steps are measured by the Lagrangian's Hessian, so that all that must vanish is halved alike. This is its weight."""
_MOST_ENTRIES = 3e7
"""Of the derivatives of the slopes, which are held as a dense matrix."""
_SECONDS_PER_ENTRY = 1e-7
"""About what a step costs for each of those. It cannot be interrupted."""


def turn_vectors(problem: Problem, certificate: Certificate, held: Held, timer: Timer) -> Certificate | None:
    """A certificate whose costly slopes vanish, or None."""
    blocks, is_plain = [], np.ones(len(certificate.rows), dtype=bool)
    for family, places, _ in certificate.by_function(problem):
        if type(family) is MatrixInequality:
            factor = np.array([certificate.witnesses[k] for k in places]).T * np.sqrt(certificate.weights[places])
            blocks.append(_Block(family, int(certificate.rows[places[0]]), factor, held.units))
            is_plain[places] = False
    if not blocks or (entries := sum(block.factor.size for block in blocks) * problem.dimension) > _MOST_ENTRIES:
        return None
    plain, least, misses = certificate.part(np.flatnonzero(is_plain)), np.inf, 0
    count = len(plain.rows)
    for _ in range(_STEPS):
        certificate = plain.joined([block.cuts(plain.anchor) for block in blocks])
        table = tabulate(problem, certificate)
        weights = np.append(certificate.weights, certificate.equality_weights)
        if (found := held.errors(certificate, table, weights)) is None:
            return certificate.reweighted(certificate.weights, certificate.equality_weights)
        columns, sizes, errors = found
        error = float(np.linalg.norm(errors * sizes * held.units[columns]))
        least, misses = (error, 0) if error < least / 2 else (least, misses + 1)
        if misses > _PATIENCE or timer() <= _SECONDS_PER_ENTRY * entries:
            return None
        # One more column keeps the scale: the objective's weight, or else the size of the contradiction.
        others = np.r_[:count, len(certificate.rows) : len(weights)]
        kept = (
            table.heights
            if certificate.is_farkas
            else np.append(certificate.rows == OBJECTIVE, np.zeros(len(weights) - len(certificate.rows)))
        )
        effects = [np.column_stack([table.normals[others][:, columns], kept[others]]) * weights[others, None]]
        effects += [block.derivatives(columns, plain.anchor, certificate.is_farkas) for block in blocks]
        scales = np.append(sizes, abs(weights @ kept) or 1.0)
        steps, solution = least_norm(np.vstack(effects) / scales, np.append(-errors, 0.0), timer)
        multipliers = np.zeros(len(columns))
        multipliers[columns] = (solution / scales)[:-1]
        shares, *turns = np.split(steps, np.cumsum([len(block) for block in effects])[:-1])
        changed = scaled(weights[others], shares, count)
        plain = attrs.evolve(plain, weights=changed[:count], equality_weights=changed[count:])
        for block, turn in zip(blocks, turns, strict=True):
            block.turn(turn)
        curvatures = [block.curvature(multipliers) for block in blocks]
        largest = max(float(values.max()) for values, _ in curvatures) or 1.0
        for block, (values, vectors) in zip(blocks, curvatures, strict=True):
            block.metric = vectors / np.sqrt(1 + _STIFFNESS * values / largest) * block.factor.any(axis=1)[:, None]
        if min(block.shrinkage() for block in blocks) < _VANISHED:
            least = np.inf
            for block in blocks:
                block.snap(_VANISHING)
    return None


class _Block:
    """The weights and vectors of one matrix inequality, as the columns of a factor V: their sum is tr(VᵀF(x)V)."""

    def __init__(self, family: Any, row: int, factor: Matrix, units: Vector) -> None:
        # The work is done with the diagonal scaled to one size, so that small entries count as much as large ones.
        self._given, self._row = family, row
        self._family, self._scaling = family._rescaled(units)
        factor = factor / self._scaling
        is_used = np.count_nonzero(factor, axis=1) > 0
        directions, strengths, _ = thin_svd(factor)
        self.factor = (directions * strengths)[:, strengths > _RANK * strengths[0]] * is_used[:, None]
        self._first = self._sizes()
        self._unit = float(strengths[0])
        self.metric = np.diag(is_used * 1.0)
        """A step s changes V by metric @ s."""

    def cuts(self, x: Vector) -> Certificate:
        # Any rotation of the columns gives the same sum. An even one is rounded evenly, as the steps are.
        factor = self.factor @ _cosines(self.factor.shape[1])
        return Certificate._of_factor(self._given, self._row, self._scaling * factor, x)

    def derivatives(self, columns: Any, x: Vector, of_value: bool) -> Matrix:
        """For each entry of V, those of the chosen slopes, and last that of the value at x if it is wanted."""
        order = len(self.factor)
        stack = self._family._stack[np.flatnonzero(columns)]
        slopes = (stack.reshape(stack.shape[0] * order, order) @ self.factor).reshape(
            stack.shape[0], *self.factor.shape
        )
        both = np.concatenate([slopes, [of_value * self._family.matrix(x) @ self.factor]])
        return np.asarray(-2 * self._unit * (self.metric.T @ both).reshape(len(both), self.factor.size).T)

    def curvature(self, multipliers: Vector) -> tuple[Vector, Matrix]:
        """The eigenvalues' sizes, and the eigenvectors, of this block's part in the Lagrangian's Hessian."""
        values, vectors = np.linalg.eigh((self._family._entries @ multipliers).reshape(self.metric.shape))
        return np.abs(values) * self._unit**2, vectors

    def turn(self, step: Vector) -> None:
        self.factor = self.factor + self._unit * self.metric @ step.reshape(self.factor.shape)

    def shrinkage(self) -> float:
        """The least share that any row or singular value of V has kept."""
        return float(min(share.min(initial=1.0) for share in self._shares()))

    def snap(self, limit: float) -> None:
        """Make zero, for good, the rows and singular values of V that have kept less than this share."""
        rows, strengths = self._shares()
        self.factor = self.factor @ thin_svd(self.factor)[2][strengths >= limit].T
        self.factor[rows < limit] = 0.0
        self.metric = self.metric * self.factor.any(axis=1)[:, None]
        self._first = self._sizes()

    def _sizes(self) -> tuple[Vector, Vector]:
        return np.linalg.norm(self.factor, axis=1), thin_svd(self.factor)[1]

    def _shares(self) -> list[Vector]:
        pairs = zip(self._sizes(), self._first, strict=True)
        return [np.divide(now, first, out=np.ones(len(now)), where=first > 0) for now, first in pairs]


def _cosines(size: int) -> Matrix:
    """The orthogonal matrix of the discrete cosine transform."""
    cosines = np.cos(np.outer(np.arange(size) + 0.5, np.arange(size)) * (np.pi / max(size, 1)))
    return np.asarray(cosines / np.linalg.norm(cosines, axis=0))
