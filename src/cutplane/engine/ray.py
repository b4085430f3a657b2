"""Telling an unbounded problem from one whose optimum is merely far, by looking very far along the best point's ray."""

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
_LEVEL = 1e-5
"""The same for the objective, whose curvature leaves the ray less exact."""
_REAL_DESCENT = 1e-7
"""Unless the objective has fallen by this share of its first slope's terms, the ray may follow a long valley."""


def is_unbounded(state: State, first_subgradient: Vector) -> Asking[bool]:
    """Whether the rows hold and the objective still falls at the reach of bounds, and so by convexity all the way."""
    space, leader = state.space, state.incumbent.leader
    assert leader
    moves = np.where(np.isinf(np.where(leader.z > space.start, space.upper, space.lower)), leader.z - space.start, 0.0)
    shares = np.abs(moves) / space.coordinates(state.scales.units, 1.0)
    is_real = state.incumbent.first - leader.level > _REAL_DESCENT * (
        np.abs(space.project(first_subgradient)) @ np.abs(moves)
    )
    rays = {ray.tobytes(): ray for ray in (np.where(shares > stray * shares.max(), moves, 0.0) for stray in _STRAYS)}
    for ray in rays.values():
        if not ray.any() or not _is_feasible(state, z := leader.z + REACH / np.abs(ray).max() * ray, ray):
            continue
        freeze(z)
        yield Query(z, state.domain.point(z), Purpose.SCOUT)
        if (reply := state.objective.latest) and reply.kind != Kind.OVERFLOW:
            slope = _slope(state, reply.subgradient, ray)
            if abs(slope) < _ALONGSIDE if reply.kind == Kind.OUTSIDE else slope < (_LEVEL if is_real else -_LEVEL):
                return True
    return False


def _is_feasible(state: State, z: Vector, ray: Vector) -> bool:
    x = state.domain.point(z)
    shift = state.space.lift(z) - x
    walls = (np.sign(shift[j]) * np.eye(1, len(x), j)[0] for j in np.flatnonzero(shift).tolist())
    try:
        residuals = state.rows.values(x, state.rows.all, forgive=False)
        rows = (state.rows.tangent(x, row).subgradient for row in np.flatnonzero(residuals > 0).tolist())
        return residuals.max(initial=0.0) < np.inf and all(
            _slope(state, normal, ray) < _ALONGSIDE for normals in (walls, rows) for normal in normals
        )
    except OracleError:
        return False


def _slope(state: State, subgradient: Vector, ray: Vector) -> float:
    """The slope along the ray, as a share of its terms; 1 where it has none, for then nothing is known."""
    terms = float(state.space.project_sizes(np.abs(subgradient)) @ np.abs(ray))
    return float(state.space.project(subgradient) @ ray) / terms if 0 < terms < np.inf else 1.0
