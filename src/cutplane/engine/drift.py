"""Keeping the best point from drifting along a direction in which the objective is level."""

import numpy as np

from cutplane.engine import kernels
from cutplane.engine.kernels import ROW, VALUE
from cutplane.engine.query import Query
from cutplane.engine.state import State
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.proof.certificate import OBJECTIVE

_ROUNDING = 256 * EPSILON
"""A move may change a value by this share of its terms through rounding alone."""
_NEAR = 0.01
"""The slopes of answers whose values are within this share of the best show how large those terms are."""
_FARTHER = 2.0


def is_drift(state: State, query: Query, level: float) -> bool:
    """Whether a point is far beyond the leader, and better only by what rounding makes of so long a move.

    At a smooth minimum the subgradient vanishes and its terms do not, so the slopes nearby stand in for it.
    """
    leader, store = state.incumbent.leader, state.store
    if not leader or not _size(state, query.x) > _FARTHER * max(_size(state, leader.x), state.scales.reach):
        return False
    ceiling = leader.level + _NEAR * abs(leader.level)
    near = (store.column(ROW) == OBJECTIVE) & (store.column(VALUE) <= ceiling)
    slopes = np.abs(store.subgradients[: store.size][near]).max(axis=0, initial=0.0)
    return bool(leader.level - level < _ROUNDING * slopes @ np.abs(query.x - leader.x))


def _size(state: State, x: Vector) -> float:
    return kernels.measure(x, x, state.scales.inverses)[0]
