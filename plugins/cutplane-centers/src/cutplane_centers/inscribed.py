"""The centre of the largest ellipsoid inside a polytope."""

import math

import numpy as np

from cutplane.plugin import Matrix, Vector
from cutplane_centers.factor import Factor
from cutplane_centers.newton import step_length

_ROUNDS = 2.0
"""The rounds allowed, times the tolerance. The error falls as one over their number, or faster."""
_LEAST_WEIGHT = 1e-12
"""A row whose weight had died out altogether could never come back."""


def inscribed_center(rows: Matrix, tol: float) -> Vector:
    """For the polytope rows·z ≤ 1.

    With weights w and slacks s, the ellipsoid {d: Σ wᵢ(aᵢ·d/sᵢ)² ≤ 1} goes the share √(σᵢ/wᵢ) of the way to row i,
    where σᵢ is the row's leverage. By John's conditions it is the largest inside the polytope when it stands at the
    analytic centre for the weights w, and w = σ. So each round takes a Newton step towards that centre and moves
    the weights half way to the leverages; a whole step would swing back and forth.
    """
    count, n = rows.shape
    center, weights = np.zeros(n), np.full(count, n / count)
    for _ in range(math.ceil(_ROUNDS / tol)):
        slacks = 1 - rows @ center
        slope = (weights / slacks) @ rows
        step = -Factor(rows, np.sqrt(weights) / slacks).solve(slope)
        center = center + step_length(slacks, -rows @ step) * step
        leverages = Factor(rows, np.sqrt(weights) / (1 - rows @ center)).leverages()
        if (leverages / weights).max() <= (1 + tol) ** 2 and -slope @ step <= tol**2:
            break
        weights = np.maximum((weights + leverages) / 2, _LEAST_WEIGHT)
    return center
