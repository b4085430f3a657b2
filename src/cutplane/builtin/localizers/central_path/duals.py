"""The duals at one point of the path, and the part of them that will be left at its end."""

import math
from typing import NamedTuple

import numpy as np

from cutplane.plugin import Matrix, Vector


class Duals(NamedTuple):
    weights: Vector
    """Of the rows."""
    factors: list[Matrix]
    """For each matrix inequality a V, whose dual is VVᵀ."""
    gap: float

    def lasting(self, earlier: "Duals") -> "Duals":
        """Without what has shrunk along with the gap since an earlier point. The test (Tapia's) needs no units."""
        least = math.sqrt(self.gap / earlier.gap)
        factors = [_lasting(now, before, least) for now, before in zip(self.factors, earlier.factors, strict=True)]
        return Duals(np.where(self.weights > least * earlier.weights, self.weights, 0.0), factors, self.gap)


def _lasting(factor: Matrix, earlier: Matrix, least: float) -> Matrix:
    _, ratios, directions = np.linalg.svd(np.linalg.solve(earlier, factor))
    factor = factor @ directions[ratios**2 > least].T
    return np.where((np.vecdot(factor, factor) > least * np.vecdot(earlier, earlier))[:, None], factor, 0.0)
