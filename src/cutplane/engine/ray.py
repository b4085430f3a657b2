"""Telling an unbounded problem from one whose optimum is merely far, by looking very far along the best point's ray."""

import enum

import numpy as np

from cutplane.engine.query import Asking, Purpose, Query
from cutplane.engine.state import State
from cutplane.problem import OracleError
from cutplane.problem.answers import Kind
from cutplane.problem.arrays import Vector, freeze
from cutplane.proof.verify import REACH

_STRAYS = (0.0, 1e-8, 1e-3)
"""Variables that have moved by less than such a share of the farthest one may not belong to the ray. Each is tried."""
_ALONGSIDE = 1e-9
"""A row whose slope along the ray is under this share of its terms runs alongside it: the ray is known no better."""
_FALLING = -1e-12
"""A slope of the objective that is beyond its rounding."""
_LEVEL, _CURVED, _REAL_DESCENT = 1e-5, 1e20, 1e-7
"""Curvature across the ray makes its small error a wall. So a slope under the first share of its terms also passes, if
the subgradient has grown by the second factor, and the search box still gains the third share of the first cut's terms.
Without that gain, the ray may follow a long valley that does have an end."""


class Evidence(enum.IntEnum):
    NONE = 0
    LEVEL = 1
    """The objective runs level with the ray, as far as the ray is known."""
    FALLING = 2


def scout(state: State, first_subgradient: Vector, gain: float) -> Asking[Evidence]:
    """Whether the rows hold and the objective still falls at the reach of bounds, and so by convexity all the way."""
    space, leader = state.space, state.incumbent.leader
    assert leader
    is_open = np.isinf(np.where(leader.z > space.start, space.upper, space.lower))
    moves = np.where(is_open, leader.z - space.start, 0.0)
    shares = np.abs(moves) / space.coordinates(state.scales.units, 1.0)
    first_terms = _terms(state, first_subgradient, moves)
    descent = state.incumbent.first - leader.level
    is_real = min(gain, descent) > _REAL_DESCENT * first_terms and gain > descent / 10
    rays = {ray.tobytes(): ray for ray in (np.where(shares > stray * shares.max(), moves, 0.0) for stray in _STRAYS)}
    for ray in rays.values():
        if not ray.any() or not _is_feasible(state, z := leader.z + REACH / np.abs(ray).max() * ray, ray):
            continue
        freeze(z)
        yield Query(z, state.domain.point(z), Purpose.SCOUT)
        if not (reply := state.objective.latest) or reply.kind == Kind.OVERFLOW:
            continue
        slope, is_curved = (
            _slope(state, reply.subgradient, ray),
            _terms(state, reply.subgradient, ray) > _CURVED * first_terms,
        )
        if slope < (_ALONGSIDE if reply.kind == Kind.OUTSIDE else _FALLING):
            return Evidence.FALLING
        if slope < _LEVEL and is_real and is_curved:
            return Evidence.LEVEL
    return Evidence.NONE


def _is_feasible(state: State, z: Vector, ray: Vector) -> bool:
    x = state.domain.point(z)
    shift = state.space.lift(z) - x
    walls = (np.sign(shift[j]) * np.eye(1, len(x), j)[0] for j in np.flatnonzero(shift).tolist())
    if any(_terms(state, wall, ray) and _slope(state, wall, ray) >= _ALONGSIDE for wall in walls):
        return False
    try:
        residuals = state.rows.values(x, state.rows.all)
        rows = (state.rows.tangent(x, row).subgradient for row in np.flatnonzero(residuals > 0).tolist())
        return residuals.max(initial=0.0) < np.inf and all(_slope(state, row, ray) < _ALONGSIDE for row in rows)
    except OracleError:
        return False


def _terms(state: State, subgradient: Vector, ray: Vector) -> float:
    return float(state.space.project_sizes(np.abs(subgradient)) @ np.abs(ray))


def _slope(state: State, subgradient: Vector, ray: Vector) -> float:
    """The slope along the ray, as a share of its terms; 1 where it has none, for then nothing is known."""
    terms = _terms(state, subgradient, ray)
    return float(state.space.project(subgradient) @ ray) / terms if 0 < terms < np.inf else 1.0
