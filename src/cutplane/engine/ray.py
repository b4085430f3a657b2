"""Telling an unbounded problem from one whose optimum is merely far, by looking very far along the best point's ray."""

import enum

import numpy as np

from cutplane.engine.box import SearchBox
from cutplane.engine.kernels import ROW, SLOPE
from cutplane.engine.query import Asking, Purpose, Query
from cutplane.engine.state import State
from cutplane.problem import OracleError, QuadraticForm
from cutplane.problem.answers import Kind
from cutplane.problem.arrays import Vector, freeze
from cutplane.problem.objectives import is_bounded
from cutplane.proof.certificate import OBJECTIVE
from cutplane.proof.verify import REACH

_HORIZON = 1e7
"""Once the best point is this many first radii away, the problem may be unbounded."""
_VAST, _LAG = 1e60, 0.75
"""In a box this vast, gains that grow more slowly than this power of the distance do not come from a ray."""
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


class Rays:
    """What the growing search box has shown of the way down."""

    def __init__(self, state: State) -> None:
        self._state, self._evidence = state, Evidence.NONE
        self.last_gain = 0.0
        """By how much doubling the box would have lowered the bound, when it last grew."""

    def keep_falling(self, gain: float) -> Asking[bool]:
        """Whether the problem is seen to be unbounded, now that a larger box promises this gain."""
        if not gain or gain < self.last_gain / 2:
            return False
        return (yield from self._has_ray(gain)) or (self.last_gain > 0 and self._is_curving_away())

    def fall_after_all(self) -> Asking[bool]:
        """The same, for a run that is about to give up. An earlier sign of a level ray no longer counts."""
        self._evidence = Evidence.NONE
        return bool(self.last_gain) and (yield from self._has_ray(self.last_gain))

    def _has_ray(self, gain: float) -> Asking[bool]:
        state, leader = self._state, self._state.incumbent.leader
        first = SearchBox.first(state.space, state.scales.sizes, whole=False)
        if not leader or (np.abs(leader.z - first.center) / first.radii).max() < _HORIZON or not self._may_fall():
            return False
        subgradient = state.store.subgradients[(state.store.column(ROW) == OBJECTIVE).argmax()]
        if isinstance(objective := state.problem.objective, QuadraticForm):
            # Along a ray without curvature only this slope is left, however steep the first point was.
            subgradient = objective.c
        earlier, self._evidence = self._evidence, (yield from _scout(state, subgradient, gain))
        # A user's function may be an ill-conditioned fit, so a level ray must show again from much farther out.
        is_confirmed = earlier > Evidence.NONE or isinstance(objective, QuadraticForm)
        return self._evidence == Evidence.FALLING or (self._evidence == Evidence.LEVEL and is_confirmed)

    def _is_curving_away(self) -> bool:
        """Whether the best points follow no ray, as along a parabola: the gains lag far behind the distance."""
        state, leader = self._state, self._state.incumbent.leader
        if not leader or state.box.radii.max() <= _VAST or not self._may_fall():
            return False
        slope = state.store.column(SLOPE)[(state.store.column(ROW) == OBJECTIVE).argmax()]
        return bool(state.incumbent.first - leader.level < slope * np.abs(leader.x / state.scales.units).max() ** _LAG)

    def _may_fall(self) -> bool:
        return not is_bounded(self._state.problem.objective) and self._state.incumbent.verify()


def _scout(state: State, first_subgradient: Vector, gain: float) -> Asking[Evidence]:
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
