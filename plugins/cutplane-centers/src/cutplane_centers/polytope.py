"""The cuts that are kept, as inequalities."""

import math

import numpy as np

from cutplane.plugin import Cut, Indices, Matrix, Vector


class Polytope:
    """The points (u, x) with x in the box, u ≥ 0, and cut(x) ≤ limit for each cut, less u for an objective cut.

    u is the gain on the level. Leaving it out gives the set of the x that no cut has removed. Until the first
    objective cut, u ≤ 1 stands in for one. The rows are: u ≥ 0, u ≤ 1, the 2n sides, the cuts.
    """

    def __init__(self, lower: Vector, upper: Vector) -> None:
        n = len(lower)
        self.lower, self.upper = lower, upper
        self.fixed = 2 * n + 2
        """The number of rows before the first cut."""
        self.rows: Matrix = np.zeros((self.fixed, n + 1))
        self.rows[:2, 0] = -1.0, 1.0
        self.rows[2:, 1:] = np.vstack([-np.eye(n), np.eye(n)])
        self.ids: Indices = np.empty(0, dtype=np.int64)
        self._points: Matrix = np.empty((0, n))
        self._values: Vector = np.empty(0)
        self._limits: Vector = np.empty(0)

    @property
    def is_objective(self) -> np.ndarray[tuple[int], np.dtype[np.bool]]:
        """For each cut."""
        return self.rows[self.fixed :, 0].astype(bool)

    def has(self, cut: Cut, limit: float) -> bool:
        """Whether this cut is kept already, as deep as this to rounding."""
        rounding = 4 * math.ulp(abs(cut.value) + abs(limit))
        places = np.flatnonzero((self._values == cut.value) & (self._limits <= limit + rounding))
        same = (self.rows[self.fixed + places, 1:] == cut.normal) & (self._points[places] == cut.point)
        return bool(same.all(axis=1).any())

    def add(self, cut: Cut, limit: float) -> None:
        self.rows = np.vstack([self.rows, np.append(float(cut.is_objective), cut.normal)])
        if cut.is_objective:
            self.rows[1, 0] = 0.0
        self.ids = np.append(self.ids, cut.id)
        self._points = np.vstack([self._points, cut.point])
        self._values = np.append(self._values, cut.value)
        self._limits = np.append(self._limits, limit)

    def keep(self, cuts: Indices) -> Indices:
        """Drop all other cuts. Returns the former places of the rows that are left."""
        places = np.append(np.arange(self.fixed), self.fixed + cuts)
        self.rows, self.ids, self._points = self.rows[places], self.ids[cuts], self._points[cuts]
        self._values, self._limits = self._values[cuts], self._limits[cuts]
        return places

    def deepen(self, level: float) -> float:
        """Lower the limits of the objective cuts to `level`. Returns the middle one of the changes."""
        changes = np.maximum(self._limits - level, 0.0)[self.is_objective]
        self._limits = np.where(self.is_objective, np.minimum(self._limits, level), self._limits)
        return float(np.median(changes)) if len(changes) else 0.0

    def slacks(self, point: Vector) -> Vector:
        """Each is measured from where its cut was made, so that rounding does not build up."""
        gain, x = point[0], point[1:]
        of_cuts = self._limits - self._values - self._rises(x) - gain * self.rows[self.fixed :, 0]
        return np.concatenate([[gain, 1 - gain * self.rows[1, 0]], x - self.lower, self.upper - x, of_cuts])

    def bound(self, weights: Vector, x: Vector) -> float:
        """The least value over the box of Σ weights·cuts, with the objective's weights scaled to add up to 1."""
        total = float(weights[self.is_objective].sum())
        if not total > 0:
            return -math.inf
        slope = weights @ self.rows[self.fixed :, 1:]
        fall = np.minimum(slope * (self.lower - x), slope * (self.upper - x)).sum()
        return float(weights @ (self._values + self._rises(x)) + fall) / total

    def _rises(self, x: Vector) -> Vector:
        return np.asarray(np.einsum("ij,ij->i", self.rows[self.fixed :, 1:], x - self._points))
