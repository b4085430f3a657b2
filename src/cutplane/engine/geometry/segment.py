"""Bisection between a point where a function is moderate and one where it is not."""

import math
from collections.abc import Iterator

import numpy as np

from cutplane.problem.arrays import Vector, freeze

_STEPS = 70
"""Enough to find the exponent of the step, and then all of its digits."""


class Segment:
    """Iterate over it for points to try, and call `too_far` or `too_near` after each.

    The far end may be wrong by many orders of magnitude, so the search first finds the step's exponent.
    """

    def __init__(self, near: Vector, far: Vector, steps: int = _STEPS) -> None:
        self._near, self._far, self._steps = near, far, steps
        self._low, self._high, self._share = 0.0, 1.0, 1.0

    @property
    def doubt(self) -> float:
        """The length of what is left, as a share of the way to its far end."""
        return 1 - self._low / self._high

    def too_far(self) -> None:
        self._high = self._share

    def too_near(self) -> None:
        self._low = self._share

    def __iter__(self) -> Iterator[Vector]:
        for _ in range(self._steps):
            low, high = self._low, self._high
            if not low:
                self._share = high * high / 4
            else:
                self._share = math.sqrt(low * high) if high > 4 * low else (low + high) / 2
            if np.array_equal(point := self._at(self._share), self._at(high)) or not self._share:
                return
            if np.array_equal(point, self._at(low)):
                self.too_near()
            else:
                yield point

    def _at(self, share: float) -> Vector:
        point = self._near + share * (self._far - self._near)
        freeze(point)
        return point
