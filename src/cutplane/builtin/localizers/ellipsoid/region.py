"""The ellipsoid localizer."""

import math

import attrs
import numpy as np

from cutplane.builtin.localizers.ellipsoid import kernels
from cutplane.plugin import Cut, Matrix, Run, Vector


@attrs.frozen
class Ellipsoid:
    """An ellipsoid, replaced at each cut by the smallest one around the part that is kept (Yudin, Nemirovski, Shor)."""

    def start(self, run: Run) -> "EllipsoidRegion":
        return EllipsoidRegion(run.lower, run.upper)


class EllipsoidRegion:
    """{θ + Bz: ‖z‖ ≤ 1}. Keeping the factor B keeps the shape positive definite. With n = 1 it bisects."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        n = len(lower)
        semi_axes = math.sqrt(n) * (upper - lower) / 2
        self._factor = np.diag(semi_axes)
        self._longest = np.eye(1, n, int(semi_axes.argmax())).ravel()
        self.center: Vector = (lower + upper) / 2
        self.log_volume = float(np.log(semi_axes).sum()) + n / 2 * math.log(math.pi) - math.lgamma(n / 2 + 1)
        self.estimate = -math.inf

    def cut(self, cut: Cut, depth: float) -> bool:
        height = cut.at(self.center) if cut.is_objective else -math.inf
        width, change = kernels.step(self._factor, self.center, cut.normal, depth)
        self.estimate = max(self.estimate, height - width)
        if math.isnan(change):
            return False
        self.log_volume += change
        return True

    def diameter(self, enough: float) -> float:
        """Twice the largest singular value of B. One row of Bᵀ, or the last longest axis, nearly always settles it."""
        row = self._factor[0]
        if (length := 2 * math.sqrt(row.dot(row))) > enough:
            return length
        if (length := 2 * kernels.extent(self._factor, self._longest)) > enough:
            return length
        directions, lengths, _ = np.linalg.svd(self._factor)
        self._longest = directions[:, 0].copy()
        return 2 * float(lengths[0])

    def vertices(self) -> Matrix:
        """The image of a regular simplex whose inscribed ball is the unit ball."""
        n = len(self.center)
        regular = np.vstack([np.eye(n), np.full(n, (1 - math.sqrt(n + 1)) / n)])
        regular -= regular.mean(axis=0)
        return np.asarray(self.center + math.sqrt(n * (n + 1)) * regular @ self._factor)
