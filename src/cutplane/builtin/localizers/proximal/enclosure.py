"""Enclosing the minimum of a smooth function in about n cuts, however ill-conditioned it is."""

import math
from collections.abc import Generator, Iterable

import numpy as np

from cutplane.plugin import Cut, Matrix, Vector

_VANISHED = 1e-9
"""A direction that shrinks by this factor, or a curvature this far below the largest, is only rounding."""
_NEAR = 100.0
"""An earlier cut can be a corner if its point is as far away as a new corner's, to this factor in the value."""
_NEW = 0.05
"""It must also have this share of its curvature in a direction that the other corners lack."""
_CLOSINGS = 2
"""How often the minimum is estimated and the last corner is placed. The second time corrects the first."""


def enclose(
    base: Cut, known: Iterable[Cut], scales: Vector, curvature: float, rise: float
) -> Generator[Vector, Cut, None]:
    """Yields points near the cut `base`, and is sent their cuts. Some weighted sum of those then has no slope.

    The points lie along conjugate directions, each about `rise` above the base's cut, and so are the corners of a
    well-shaped simplex in the function's own metric. They show the Hessian, and with it the minimum. The last point
    lies opposite the simplex, as seen from there. Variables with a scale of 0 stay where they are. `curvature` is a
    first guess, in the variables x / scales.
    """
    corners = _Corners(base, scales)
    for cut in known:
        if cut.is_objective and rise / _NEAR < corners.bend(cut) < rise * _NEAR:
            corners.add(cut, _NEW)
    direction, least, largest = base.normal * scales, 0.0, 0.0
    while not corners.are_complete:
        direction = corners.conjugate(direction)
        if not (length := float(np.linalg.norm(direction))) > least:
            break
        direction, least = direction / length, _VANISHED
        cut = yield base.point + math.sqrt(2 * rise / curvature) * direction * scales
        curvature *= corners.bend(cut) / (2 * rise)
        if not curvature > _VANISHED * largest or not corners.add(cut, _VANISHED):
            break
        largest = max(largest, curvature)
    cut = base
    for _ in range(_CLOSINGS if corners.size else 0):
        minimum = corners.minimum(cut)
        cut = yield minimum
        yield 2 * minimum - corners.middle


class _Corners:
    """The steps from the base to the corners, made conjugate, and how the slope changes along each."""

    def __init__(self, base: Cut, scales: Vector) -> None:
        self._base, self._scales = base, scales
        self._steps, self._changes, self._basis = np.empty((3, np.count_nonzero(scales), len(scales)))
        self.size, self._total, self._weight = 0, np.zeros(len(scales)), 0.0

    @property
    def are_complete(self) -> bool:
        return self.size == len(self._steps)

    @property
    def middle(self) -> Vector:
        """A point well inside the simplex."""
        return self._base.point + self._total / (self._weight * (1 + 1 / self.size))

    def bend(self, cut: Cut) -> float:
        """dᵀHd, for the step d to this cut's point."""
        return float((cut.point - self._base.point) @ (cut.normal - self._base.normal))

    def add(self, cut: Cut, least: float) -> bool:
        """Make a cut's point a corner, if more than this share of its bend is new."""
        size, bend = self.size, self.bend(cut)
        whole, change = cut.point - self._base.point, cut.normal - self._base.normal
        shares = self._changes[:size] @ whole
        step, change = whole - shares @ self._steps[:size], change - shares @ self._changes[:size]
        across = _remainder(change * self._scales, self._basis[:size])
        if self.are_complete or not (new := float(step @ change)) > least * bend or not across.any():
            return False
        self._steps[size], self._changes[size] = step / math.sqrt(new), change / math.sqrt(new)
        self._basis[size], self.size = across / np.linalg.norm(across), size + 1
        self._total, self._weight = self._total + whole / math.sqrt(bend), self._weight + 1 / math.sqrt(bend)
        return True

    def conjugate(self, direction: Vector) -> Vector:
        """The part at right angles to every change of slope, which is conjugate to every step."""
        return _remainder(direction, self._basis[: self.size])

    def minimum(self, cut: Cut) -> Vector:
        """Newton's step from a cut's point."""
        steps = self._steps[: self.size]
        return np.asarray(cut.point - (steps @ cut.normal) @ steps)


def _remainder(vector: Vector, basis: Matrix) -> Vector:
    """The part at right angles to orthonormal rows. The second pass removes the rounding of the first."""
    for _ in range(2):
        vector = vector - (basis @ vector) @ basis
    return vector
