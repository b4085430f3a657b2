"""The state of a run, for the centres that depend on the polytope's shape alone."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from cutplane.plugin import Matrix, Run, Vector
from cutplane_centers.barriers import LogarithmicBarrier
from cutplane_centers.factor import Factor
from cutplane_centers.region import CenteredPolytope

Locate: TypeAlias = Callable[[Matrix], Vector]
"""Gives a centre of the polytope rows·z ≤ 1, which is roughly round."""

_PULL = 0.3
"""Of the analytic centre. It sharpens the bound, and has no say in where the oracle is asked."""


class SectionedPolytope(CenteredPolytope):
    """Asks at a centre of the points x that no cut has removed: the polytope's section at a fixed gain.

    The analytic centre is still kept. It shows whether any point is left, gives the certificate, and is the origin of
    coordinates in which the section is round, whatever the units of the variables.
    """

    def __init__(self, run: Run, locate: Locate, capacity: int) -> None:
        super().__init__(run, LogarithmicBarrier(_PULL), capacity)
        self._locate = locate
        self._aim = 0.0

    def set_aim(self, share: float) -> None:
        self._aim = share

    def _find_center(self) -> Vector:
        point, slacks, _ = self._iterate
        gap = self._level - self.estimate
        gain = min(self._aim * max(gap, 0.0), point[0]) if gap < math.inf else 0.0
        rows = self._polytope.rows[2:]
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                factor = Factor(rows[:, 1:], 1 / (slacks[2:] + (point[0] - gain) * rows[:, 0]))
                axes = factor.inverse()
                center = point[1:] + axes @ self._locate(factor.scaled @ axes)
        except FloatingPointError:
            return point[1:]
        # In a section as thin as rounding, only the analytic centre is known to be inside.
        return center if (self._polytope.slacks(np.append(0.0, center))[2:] > 0).all() else point[1:]
