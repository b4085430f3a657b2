"""The two test problems of Kolosnitsyn (2019), with x* = (1, …, n).

The paper gives no distributions and no box. These were chosen after looking at its tables: A ~ U(−1, 1),
γ ~ s·U(0, 1) and δ ~ U(0.1, 1), drawn in that order; b = Ax* + δ; the box is [−1000, 1000]ⁿ.
"""

import math
from abc import abstractmethod

import numpy as np

from cutplane.problem import Family, Linear, Problem, ProblemError
from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.problem.family import curved_clearance, lipschitz_clearance
from cutplane.suites import paper_kernels

_BOX = 1000
_MAX_ENTRIES = 10**9


class _NormRows(Family):
    """aᵢ·x + γᵢ·penalty(x − x*) ≤ bᵢ."""

    everywhere = True
    is_squared: bool

    def __init__(self, n: int, m: int, seed: int, scale: float) -> None:
        random = np.random.default_rng(seed)
        A = random.uniform(-1, 1, (m, n))
        self.gamma = scale * random.uniform(0, 1, m)
        self.star = np.arange(1.0, n + 1)
        self.linear = Linear(A, A @ self.star + random.uniform(0.1, 1, m))
        self.size, self.dimension = m, n

    @abstractmethod
    def penalty(self, offsets: Matrix) -> Vector:
        """The shared term, along the last axis."""

    def _shared(self, x: Vector) -> float:
        return float(paper_kernels.distance(np.ascontiguousarray(x, np.float64), self.star, self.is_squared))

    def values(self, x: Vector, rows: Indices) -> Vector:
        values: Vector = paper_kernels.residuals(
            self.linear.A, self.linear.b, self.gamma, self.star, self.is_squared, x, rows
        )
        return values

    def scan(self, x: Vector) -> Vector:
        values = self.linear.scan(x)
        values += self.gamma * self._shared(x)
        return values

    def magnitude(self, x: Vector, row: int) -> float:
        return float(abs(self.linear.b[row]))

    def largest(self, points: Matrix, rows: Indices) -> Vector:
        table = self.linear.A[rows] @ points.T + np.outer(self.gamma[rows], self.penalty(points - self.star))
        return np.asarray(table.max(axis=1) - self.linear.b[rows])


class _SquareRows(_NormRows):
    is_squared = True

    def penalty(self, offsets: Matrix) -> Vector:
        return np.asarray(np.vecdot(offsets, offsets))

    def subgradient(self, x: Vector, row: int) -> Vector:
        return np.asarray(self.linear.A[row] + 2 * self.gamma[row] * (x - self.star))

    def clearance(self, x: Vector, values: Vector) -> Vector:
        curvatures = 2 * self.gamma
        return curved_clearance(values, self.linear.norms + curvatures * math.sqrt(self._shared(x)), curvatures)


class _L1Rows(_NormRows):
    is_squared = False

    def penalty(self, offsets: Matrix) -> Vector:
        return np.asarray(np.add.reduce(np.abs(offsets), axis=-1))

    def subgradient(self, x: Vector, row: int) -> Vector:
        return np.asarray(self.linear.A[row] + self.gamma[row] * np.sign(x - self.star))

    def clearance(self, x: Vector, values: Vector) -> Vector:
        return lipschitz_clearance(values, self.linear.norms + self.gamma * math.sqrt(len(x)))


class _WeightedSquares:
    """Σ j(xⱼ − centerⱼ)²/2."""

    def __init__(self, center: Vector) -> None:
        self.center, self.weights, self.dimension = center, np.arange(1.0, len(center) + 1), len(center)

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        offset = x - self.center
        gradient = self.weights * offset
        return float(gradient.dot(offset)) / 2, gradient


class _L1Distance:
    """‖x − center‖₁."""

    def __init__(self, center: Vector) -> None:
        self.center, self.dimension = center, len(center)

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        offset = x - self.center
        signs = np.sign(offset)
        return float(signs.dot(offset)), signs


def paper_quadratic(n: int = 25, m: int = 1000, seed: int = 0, active: bool = False) -> Problem:
    """Minimise Σ j(xⱼ − j)²/2 with aᵢ·x + γᵢ‖x − x*‖² ≤ bᵢ. `active` centres the objective outside the feasible set."""
    _check(n, m, seed, active)
    rows = _SquareRows(n, m, seed, scale=1.0)
    return Problem(_WeightedSquares(_center(rows, active)), [rows], bounds=(-_BOX, _BOX))


def paper_l1(n: int = 25, m: int = 1000, seed: int = 0, active: bool = False) -> Problem:
    """Minimise Σ |xⱼ − j| with aᵢ·x + γᵢ‖x − x*‖₁ ≤ bᵢ. `active` centres the objective outside the feasible set."""
    _check(n, m, seed, active)
    rows = _L1Rows(n, m, seed, scale=0.01)
    return Problem(_L1Distance(_center(rows, active)), [rows], bounds=(-_BOX, _BOX))


def _center(rows: _NormRows, active: bool) -> Vector:
    """x*, or x* + (1, …, 1); with few rows, a point along the first row's normal that surely violates it."""
    if not active:
        return rows.star
    if rows.scan(rows.star + 1).max() > 0:
        return rows.star + 1
    normal = np.asarray(rows.linear.A[0])
    return np.asarray(rows.star + 2 * normal / normal.dot(normal))


def _check(n: int, m: int, seed: int, active: bool) -> None:
    for name, value, least in (("n", n, 1), ("m", m, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
            raise ProblemError(f"option {name} must be a whole number of at least {least}, not {value!r}")
    if not isinstance(active, bool):
        raise ProblemError(f"option active must be true or false, not {active!r}")
    if n >= _BOX or n * m > _MAX_ENTRIES:
        raise ProblemError(f"n must be below {_BOX}, so that x* is in the box, and n·m at most {_MAX_ENTRIES:.0e}")
