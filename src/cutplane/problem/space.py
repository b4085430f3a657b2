"""Equalities and fixed variables, eliminated."""

from collections.abc import Iterator

import numpy as np

from cutplane.problem.arrays import EPSILON, LEADING_BITS, Indices, Matrix, Vector, freeze, leading_bits, power_of_two
from cutplane.problem.problem import Problem

_CANCELLED = 4 * EPSILON
"""A sum that is this small beside its terms is a zero that rounding filled in."""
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
        if len(self.b):
            self._eliminate(power_of_two(units))
        self._slope_sizes = np.abs(self.slopes)
        self.is_whole = len(self.free) == problem.dimension
        self.dimension = max(len(self.free), 1)
        self.lower = self.coordinates(lower, 0.0)
        self.upper = self.coordinates(upper, 1.0)
        wanted = self.coordinates(np.zeros(problem.dimension) if problem.x0 is None else problem.x0, 0.5)
        self.start = np.clip(wanted, self.lower, self.upper)
        freeze(self.start)
        # A function may be singular on its bounds, so only the user may choose a point there.
        inside = bool(((lower < (x := self.lift(wanted))) & (x < upper)).all())
        chosen = problem.x0 is not None and np.array_equal(wanted, self.start)
        self.probe = self.start if inside or chosen else None
        """The start, if it is a fit point to ask about."""

    def lift(self, z: Vector) -> Vector:
        """The user's point, or points, for the coordinates z."""
        if self.is_whole:
            return z
        z = z[..., : len(self.free)]
        x = np.empty(z.shape[:-1] + self.base.shape)
        x[...] = self.base
        x[..., self.free] = z
        x[..., self.basic] += z @ self.slopes.T
        return x

    def coordinates(self, x: Vector, idle: float) -> Vector:
        return x[..., self.free] if len(self.free) else np.full((*x.shape[:-1], 1), idle)

    def project(self, gradients: Matrix, sizes: Matrix | None = None) -> Matrix:
        """A gradient, or one in each row, in the coordinates z. `sizes` are the terms of the entries."""
        if self.is_whole:
            return gradients
        reduced = self.coordinates(gradients, 0.0)
        if len(self.free) and len(self.basic):
            reduced += gradients[..., self.basic] @ self.slopes
            reduced[
                np.abs(reduced) <= _CANCELLED * self.project_sizes(np.abs(gradients) if sizes is None else sizes)
            ] = 0
        return reduced

    def project_sizes(self, sizes: Matrix) -> Matrix:
        """The terms of `project`, for gradients whose entries have these terms."""
        if self.is_whole or not len(self.free):
            return self.coordinates(sizes, 0.0)
        return np.asarray(sizes[..., self.free] + sizes[..., self.basic] @ self._slope_sizes)

    def multipliers(self, gradient: Vector, sizes: Vector) -> Vector:
        """The weights y of the equalities for which gradient + Aᵀy vanishes on the basic variables."""
        weights = np.zeros(len(self.b))
        if len(self.basic):
            found = -gradient[self.basic] @ self._inverse
            weights[self._independent] = found * (
                np.abs(found) > _CANCELLED * sizes[self.basic] @ np.abs(self._inverse)
            )
        return weights

    def dependences(self) -> Iterator[Vector]:
        """For each equality that the others imply or contradict: weights y with yᵀA ≈ 0 and yᵀ(Ax − b) > 0."""
        residuals = self.A @ self.base - self.b
        for row in np.setdiff1d(np.flatnonzero(residuals), self._independent):
            weights = self.multipliers(self.A[row], np.abs(self.A[row]))
            weights[row] += 1.0
            yield weights * np.sign(weights @ residuals)

    def _eliminate(self, units: Vector) -> None:
        """Choose independent rows and as many basic variables by pivoted QR, and solve for those variables."""
        from scipy import linalg

        lengths = np.linalg.norm((self.A * units)[:, self.free], axis=1)
        rows = np.flatnonzero(lengths > 0)
        if not len(rows):
            return
        scaled = (self.A * units)[np.ix_(rows, self.free)] / lengths[rows, None]
        # The rank must not depend on the units of the variables.
        largest = np.abs(scaled).max(axis=0)
        balanced = scaled / np.where(largest > 0, largest, 1.0)
        triangle, order = linalg.qr(balanced.T / np.linalg.norm(balanced, axis=1), mode="r", pivoting=True)
        kept = np.sort(order[: int((np.abs(np.diag(triangle)) > 2 * _CANCELLED * max(scaled.shape)).sum())])
        self._independent = rows = rows[kept]
        triangle, order = linalg.qr(scaled[kept], mode="r", pivoting=True)
        if abs(triangle[len(kept) - 1, len(kept) - 1]) < _POOR_PIVOT:
            _, order = linalg.qr(balanced[kept], mode="r", pivoting=True)
        self.basic, self.free = self.free[np.sort(order[: len(kept)])], self.free[np.sort(order[len(kept) :])]

        shrink = 1 / power_of_two(lengths[rows])[:, None]
        square = shrink * self.A[np.ix_(rows, self.basic)] * units[self.basic]
        sides = np.column_stack(
            [-self.A[np.ix_(rows, self.free)], (self.b - self.A @ self.base)[rows], np.eye(len(rows))]
        )
        solution = units[self.basic, None] * _solve(square, shrink * sides)
        self.slopes, base, self._inverse = np.split(solution, [len(self.free), len(self.free) + 1], axis=1)
        self.slopes, self.base[self.basic] = np.ascontiguousarray(self.slopes), base[:, 0]


def _solve(square: Matrix, sides: Matrix) -> Matrix:
    """square⁻¹ sides, refined with residuals of more than double precision, and with exact zeros."""
    from scipy import linalg

    factors = linalg.lu_factor(square, check_finite=False)
    solution = linalg.lu_solve(factors, sides, check_finite=False)
    leading = leading_bits(square, axis=1)
    for _ in range(2):
        head = leading_bits(solution, axis=0)
        residuals = (sides - leading @ head) - (leading @ (solution - head) + (square - leading) @ solution)
        solution += linalg.lu_solve(factors, residuals, check_finite=False)
    # Skeel's bound on each entry's error, at that precision.
    inverse = np.abs(linalg.lu_solve(factors, np.eye(len(square)), check_finite=False))
    errors = inverse @ (np.abs(square) @ np.abs(solution)) * 2.0 ** (-LEADING_BITS / 2) + EPSILON**0.5 * np.abs(
        solution
    ).max(axis=0)
    return np.where(np.abs(solution) > _CANCELLED * errors, solution, 0.0)
