"""Equalities and fixed variables, eliminated."""

from collections.abc import Iterator

import numpy as np

from cutplane.problem.arrays import Indices, Matrix, Vector, freeze
from cutplane.problem.precise import CANCELLED, exact_product, power_of_two, precise_solve
from cutplane.problem.problem import Problem

_NEARLY_DEPENDENT = 1e-3
"""A row this near to the others' span would get huge multipliers, whose rounding would spoil a proof."""
_POOR_PIVOT = 1e-10
"""Below this, the variables' units have misled the choice of those to eliminate."""


class Space:
    """The points that satisfy the equalities, with some of the user's own variables as coordinates z.

    x[free] = z and x[basic] = base[basic] + slopes @ z; the rest are fixed. The free variables keep their bounds as a
    box. When nothing is free, z is one idle coordinate, so that the engine needs no special case. `units` are the
    variables' natural sizes, which guide the choice of those to eliminate. No proof relies on the elimination.
    """

    def __init__(self, problem: Problem, units: Vector) -> None:
        self.bounds = lower, upper = problem.bounds
        self.A, self.b = problem.equalities or (np.empty((0, problem.dimension)), np.empty(0))
        self.base = np.where(lower == upper, lower, 0.0)
        self.free: Indices = np.flatnonzero(lower < upper)
        self.fixed: Indices = np.flatnonzero(lower == upper)
        self.basic: Indices = np.empty(0, dtype=np.int64)
        self._independent: Indices = np.empty(0, dtype=np.int64)
        self.slopes: Matrix = np.empty((0, len(self.free)))
        self._inverse: Matrix = np.empty((0, 0))
        self.mixed = self.A, self.b
        """The equalities, with each that nearly repeats others replaced by its difference from them."""
        self.mixing: Matrix | None = None
        if len(self.b):
            self._eliminate(power_of_two(units))
        self._slope_sizes = np.abs(self.slopes)
        self.is_whole = len(self.free) == problem.dimension
        self.dimension = max(len(self.free), 1)
        self.lower = self._free_entries(lower, idle=0.0)
        self.upper = self._free_entries(upper, idle=1.0)
        wanted = self.coordinates(np.zeros(problem.dimension) if problem.x0 is None else problem.x0)
        self.start = np.clip(wanted, self.lower, self.upper)
        freeze(self.start)
        # A function may be singular on its bounds, so only the user may choose a point there.
        inside = bool(((lower < (x := self.point_at(wanted))) & (x < upper)).all())
        chosen = problem.x0 is not None and np.array_equal(wanted, self.start)
        self.probe = self.start if inside or chosen else None
        """The start, if it is a fit point to ask about."""

    def point_at(self, z: Vector) -> Vector:
        """The user's point, or points, for the coordinates z."""
        if self.is_whole:
            return z
        z = z[..., : len(self.free)]
        x = np.empty(z.shape[:-1] + self.base.shape)
        x[...] = self.base
        x[..., self.free] = z
        x[..., self.basic] += z @ self.slopes.T
        return x

    def coordinates(self, x: Vector) -> Vector:
        """The coordinates z of the user's point, or points. The idle coordinate is midway in its range of 0 to 1."""
        return self._free_entries(x, idle=0.5)

    def free_sizes(self, sizes: Vector) -> Vector:
        """Of a size for each variable, those of the coordinates."""
        return self._free_entries(sizes, idle=1.0)

    def free_part(self, vector: Vector) -> Vector:
        """Of a slope or a move for each variable, those of the coordinates."""
        return self._free_entries(vector, idle=0.0)

    def _free_entries(self, x: Vector, *, idle: float) -> Vector:
        return x[..., self.free] if len(self.free) else np.full((*x.shape[:-1], 1), idle)

    def project(self, gradients: Matrix, sizes: Matrix | None = None) -> Matrix:
        """A gradient, or one in each row, in the coordinates z. `sizes` are the magnitudes of the entries."""
        if self.is_whole:
            return gradients
        reduced = self.free_part(gradients)
        if len(self.free) and len(self.basic):
            reduced += gradients[..., self.basic] @ self.slopes
            reduced[
                np.abs(reduced) <= CANCELLED * self.project_sizes(np.abs(gradients) if sizes is None else sizes)
            ] = 0
        return reduced

    def project_sizes(self, sizes: Matrix) -> Matrix:
        """The magnitudes of `project`, for gradients whose entries have these magnitudes."""
        if self.is_whole or not len(self.free):
            return self.free_part(sizes)
        return np.asarray(sizes[..., self.free] + sizes[..., self.basic] @ self._slope_sizes)

    def multipliers(self, gradient: Vector, sizes: Vector) -> Vector:
        """The weights y of the `mixed` equalities for which gradient + Aᵀy vanishes on the basic variables."""
        weights = np.zeros(len(self.b))
        if len(self.basic):
            found = -gradient[self.basic] @ self._inverse
            weights[self._independent] = found * (np.abs(found) > CANCELLED * sizes[self.basic] @ np.abs(self._inverse))
        return weights

    def unmixed(self, weights: Vector) -> tuple[Vector, Vector]:
        """Weights of the `mixed` equalities as weights of the user's own, and what their rounding left out."""
        return (weights, np.zeros(len(weights))) if self.mixing is None else exact_product(self.mixing.T, weights)

    def dependences(self) -> Iterator[Vector]:
        """For each equality that the others imply or contradict: weights y with yᵀA ≈ 0 and yᵀ(Ax − b) > 0."""
        if len(self._independent) == len(self.b):
            return
        residuals = self.A @ self.base - self.b
        for row in np.setdiff1d(np.flatnonzero(residuals), self._independent):
            weights = self.unmixed(self.multipliers(self.A[row], np.abs(self.A[row])))[0]
            weights[row] += 1.0
            yield weights * np.sign(weights @ residuals)

    def _eliminate(self, units: Vector) -> None:
        """Choose independent rows and as many basic variables by pivoted QR, and solve for those variables."""
        from scipy import linalg

        rows = np.flatnonzero(self.A[:, self.free].any(axis=1))
        if not len(rows):
            return
        _, balanced, sizes = _balanced((self.A * units)[np.ix_(rows, self.free)])
        triangle, order = linalg.qr(balanced.T, mode="r", pivoting=True)
        rank = int((np.abs(np.diag(triangle)) > 2 * CANCELLED * max(balanced.shape)).sum())
        self._mix(rows[order[:rank]], triangle[:rank, :rank] * sizes[order[:rank]])
        self._independent = rows = np.sort(rows[order[:rank]])
        A, b = self.mixed
        scaled, balanced, _ = _balanced((A * units)[np.ix_(rows, self.free)])
        triangle, order = linalg.qr(scaled, mode="r", pivoting=True)
        if abs(triangle[rank - 1, rank - 1]) < _POOR_PIVOT:
            _, order = linalg.qr(balanced, mode="r", pivoting=True)
        self.basic, self.free = self.free[np.sort(order[:rank])], self.free[np.sort(order[rank:])]

        shrink = 1 / power_of_two(np.abs(A[rows] * units)[:, self.basic].max(axis=1))[:, None]
        square = shrink * A[np.ix_(rows, self.basic)] * units[self.basic]
        sides = np.column_stack([-A[np.ix_(rows, self.free)], (b - A @ self.base)[rows], np.eye(len(rows))])
        solution = units[self.basic, None] * precise_solve(square, shrink * sides)
        self.slopes, base, self._inverse = np.split(solution, [len(self.free), len(self.free) + 1], axis=1)
        self.slopes, self.base[self.basic] = np.ascontiguousarray(self.slopes), base[:, 0]

    def _mix(self, rows: Indices, triangle: Matrix) -> None:
        """Take from each nearly dependent row its part in the span of the rows before it, without rounding."""
        from scipy import linalg

        shares = np.abs(np.diag(triangle)) / np.linalg.norm(triangle, axis=0)
        if not len(weak := np.flatnonzero(shares < _NEARLY_DEPENDENT)):
            return
        given = np.column_stack([self.A, self.b])
        self.mixing, mixed = np.eye(len(given)), given.copy()
        for k in weak.tolist():
            self.mixing[rows[k], rows[:k]] = -linalg.solve_triangular(triangle[:k, :k], triangle[:k, k])
            mixed[rows[k]] = exact_product(given[rows[: k + 1]].T, self.mixing[rows[k], rows[: k + 1]])[0]
        self.mixed = mixed[:, :-1], mixed[:, -1]


def _balanced(matrix: Matrix) -> tuple[Matrix, Matrix, Vector]:
    """The matrix with unit rows; the same after each column is scaled to a largest entry of 1, so that its rank does
    not depend on the variables' units; and what the rows of the latter were divided by.
    """
    lengths = np.linalg.norm(matrix, axis=1)
    scaled = matrix / lengths[:, None]
    largest = np.abs(scaled).max(axis=0)
    balanced = scaled / np.where(largest > 0, largest, 1.0)
    sizes = np.linalg.norm(balanced, axis=1)
    return scaled, balanced / sizes[:, None], lengths * sizes
