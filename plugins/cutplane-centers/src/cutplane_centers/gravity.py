"""The centre of gravity of a polytope, estimated by a random walk."""

from __future__ import annotations

import numpy as np

from cutplane.plugin import Matrix, MutableVector, Vector, kernel

_LINES = 4
"""Directions drawn for one walk, in units of n. Reusing them makes a step cost one pass over the slacks."""
_WARM_UP = 0.1
"""The share of the walk that is left out of the mean, because it still depends on the start."""


def gravity_center(rows: Matrix, steps: int, generator: np.random.Generator) -> Vector:
    """For the polytope rows·z ≤ 1: the mean of a hit-and-run walk of about `steps`·n steps from the origin."""
    n = rows.shape[1]
    directions = np.vstack([np.linalg.qr(generator.standard_normal((n, n)))[0] for _ in range(_LINES)])
    draws = generator.random((-(-steps // _LINES), len(directions)))
    travel = _walk(directions @ rows.T, np.ones(len(rows)), draws, int(_WARM_UP * len(draws)))
    return np.asarray(travel @ directions)


@kernel
def _walk(rates: Matrix, slacks: MutableVector, draws: Matrix, skipped: int) -> Vector:
    """Along each direction in turn, jump to a uniform point of the chord. Direction j uses up slacks at `rates[j]`.

    Returns the mean distance travelled along each direction. The mean is taken of the chords' midpoints, which
    have the same expectation as the points and scatter less.
    """
    sweeps, lines = draws.shape
    travel, total = np.zeros(lines), np.zeros(lines)
    for sweep in range(sweeps):
        for line in range(lines):
            ahead = behind = 0.0
            for i in range(len(slacks)):
                nearness = rates[line, i] / slacks[i]
                ahead, behind = max(ahead, nearness), min(behind, nearness)
            # The ends themselves are left out, so that every slack stays positive.
            jump = (1 - 1e-9) * (1 / behind + draws[sweep, line] * (1 / ahead - 1 / behind))
            for i in range(len(slacks)):
                slacks[i] -= jump * rates[line, i]
            if sweep >= skipped:
                total[line] += lines * travel[line] + (1 / ahead + 1 / behind) / 2 + (lines - 1 - line) * jump
            travel[line] += jump
    total /= lines * (sweeps - skipped)
    return total
