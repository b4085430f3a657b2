"""Keeping the best point from drifting along a direction in which the objective is level."""

import numpy as np

from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ROW, VALUE
from cutplane.engine.record.incumbent import Candidate
from cutplane.engine.record.store import CutStore
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.proof.certificate import OBJECTIVE

_ROUNDING = 256 * EPSILON
"""A move may change a value by this share of its magnitude through rounding alone."""
_NEAR = 0.01
"""The slopes of answers whose values are within this share of the best show that magnitude."""
_FARTHER = 2.0
"""A variable that grows by less than this factor has not drifted."""


def is_drift(domain: Domain, store: CutStore, leader: Candidate, x: Vector, level: float) -> bool:
    """Whether a point is far beyond the leader in some variable, and better only by the rounding of that move.

    At a smooth minimum the subgradient vanishes and its magnitude does not, so the slopes nearby stand in for it.
    """
    if (np.abs(x) <= _FARTHER * np.maximum(np.abs(leader.x), domain.scales.sizes)).all():
        return False
    ceiling = leader.level + _NEAR * abs(leader.level)
    near = (store.column(ROW) == OBJECTIVE) & (store.column(VALUE) <= ceiling)
    slopes = np.abs(store.subgradients[: store.size][near]).max(axis=0, initial=0.0)
    return bool(leader.level - level < _ROUNDING * domain.slack.looseness * slopes @ np.abs(x - leader.x))
