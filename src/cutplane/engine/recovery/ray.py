"""Telling an unbounded problem from one whose optimum is merely far, by looking very far along the best point's ray."""

import enum
import math
from collections.abc import Iterator

import numpy as np

from cutplane.engine.evaluation.checker import Checker
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.box import SearchBox
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ROW, SLOPE
from cutplane.engine.query import Asking, Purpose, Query
from cutplane.engine.record.incumbent import Candidate
from cutplane.engine.record.record import Record
from cutplane.problem import OracleError, Problem
from cutplane.problem.answers import Kind, Reply
from cutplane.problem.arrays import EPSILON, Vector, freeze
from cutplane.problem.function import described
from cutplane.problem.sum import terms_of
from cutplane.proof.certificate import OBJECTIVE
from cutplane.proof.claims import REACH, SLOPE_ULPS
from cutplane.proof.exact import is_derived
from cutplane.proof.weights import shortest_step

_HORIZON = 1e7
"""Once the best point is this many first radii away, the problem may be unbounded."""
_VAST, _LAG = 1e60, 0.75
"""In a box this vast, gains that grow more slowly than this power of the distance do not come from a ray."""
_STRAYS = (0.0, 1e-8, 1e-3)
"""Variables that have moved by less than such a share of the farthest one may not belong to the ray. Each is tried."""
_PARALLEL = SLOPE_ULPS * EPSILON
"""A row whose slope along the ray is under this share of its magnitude runs alongside it, to rounding."""
_GRAZING = 1e-9
"""A slope under this share may be the ray's own error, so the ray is bent away from the row."""
_BENDS = 20
"""The most bends. Rows that close in on each other at so small an angle leave the ray no way through."""
_FALLING = -1e-12
"""A slope of the objective that is beyond its rounding."""
_LEVEL = 1e-5
"""Curvature across a ray turns its small error into a rise. So a slope under this share of its magnitude is level."""
_CURVED = 1e20
"""A level ray counts only if the subgradient has grown by this factor along it."""
_REAL_DESCENT = 1e-7
"""The box must also still gain this share of the first cut's magnitude, or the ray may be in a valley with an end."""
_RUNG, _SOLVERS_REACH = 1e3, 1e18
"""Users' functions are followed in steps of the first factor, while a solver inside them takes numbers for finite."""
_AGREEMENT = 1e-6
"""A fall of the value must match the slopes at both its ends to this share of their magnitude."""


class Evidence(enum.IntEnum):
    NONE = 0
    LEVEL = 1
    """The objective runs level with the ray, as far as the ray is known."""
    FALLING = 2


class Rays:
    """What the growing search box has shown of the way down."""

    def __init__(self, problem: Problem, domain: Domain, record: Record, rows: Rows, checker: Checker) -> None:
        self._domain, self._space, self._scales = domain, domain.space, domain.scales
        self._store, self._incumbent, self._rows, self._checker = record.store, record.incumbent, rows, checker
        self._objective = described(problem.objective)
        self._is_all_data = all(map(is_derived, [*terms_of(problem.objective), *problem.constraints]))
        self._evidence = Evidence.NONE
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
        leader = self._incumbent.leader
        first = SearchBox.first(self._space, self._scales.sizes, whole=False)
        if not leader or (np.abs(leader.z - first.center) / first.radii).max() < _HORIZON or not self._may_fall():
            return False
        subgradient = self._store.subgradients[(self._store.column(ROW) == OBJECTIVE).argmax()]
        if quadratic := self._objective.as_quadratic():
            # Along a ray without curvature only this slope is left, however steep the first point was.
            subgradient = quadratic.c
        earlier, self._evidence = self._evidence, (yield from self._scout(subgradient, gain))
        # A user's function may be an ill-conditioned fit, so a level ray must show again from much farther out.
        is_confirmed = earlier > Evidence.NONE or quadratic is not None
        return self._evidence == Evidence.FALLING or (self._evidence == Evidence.LEVEL and is_confirmed)

    def _is_curving_away(self) -> bool:
        """Whether the best points follow no ray, as along a parabola: the gains lag far behind the distance."""
        leader = self._incumbent.leader
        if not leader or self._domain.box.radii.max() <= _VAST or not self._may_fall():
            return False
        slope = self._store.column(SLOPE)[(self._store.column(ROW) == OBJECTIVE).argmax()]
        return bool(self._incumbent.first - leader.level < slope * np.abs(leader.x / self._scales.units).max() ** _LAG)

    def _may_fall(self) -> bool:
        return not self._objective.is_bounded and self._checker.confirm_leader()

    def _scout(self, first_subgradient: Vector, gain: float) -> Asking[Evidence]:
        """Whether the rows hold and the objective still falls at `REACH`, and so by convexity all the way."""
        space, leader = self._space, self._incumbent.leader
        assert leader
        is_open = np.isinf(np.where(leader.z > space.start, space.upper, space.lower))
        moves = np.where(is_open, leader.z - space.start, 0.0)
        shares = np.abs(moves) / space.free_sizes(self._scales.units)
        first_magnitude = self._magnitude_along(first_subgradient, moves)
        descent = self._incumbent.first - leader.level
        is_real = min(gain, descent) > _REAL_DESCENT * first_magnitude and gain > descent / 10
        rays = {
            ray.tobytes(): ray for ray in (np.where(shares > stray * shares.max(), moves, 0.0) for stray in _STRAYS)
        }
        for guess in rays.values():
            found = (yield from self._descend(leader, guess)) if guess.any() else None
            if found and found[0] == Evidence.FALLING:
                return Evidence.FALLING
            if found and is_real and found[1] > _CURVED * first_magnitude:
                return Evidence.LEVEL
        return Evidence.NONE

    def _descend(self, leader: Candidate, ray: Vector) -> Asking[tuple[Evidence, float] | None]:
        """What following the ray shows, and the last slope's magnitude; or None if the objective rises."""
        evidence, magnitude, x, value, slopes = Evidence.FALLING, 0.0, leader.x, leader.level, None
        for distance in self._distances(leader.x):
            if not (found := (yield from self._follow(leader.z, ray, distance))):
                return None
            ray, there, reply = found
            rise, step = reply.value - value, there - x
            doubt = (
                _AGREEMENT * (abs(value) + abs(reply.value) + np.abs(reply.subgradient) @ np.abs(step)) + reply.error
            )
            if rise > reply.subgradient @ step + doubt or (slopes is not None and rise < slopes @ step - doubt):
                # No convex function answers so. Beyond a solver's reach that says nothing, and what came before stands.
                return (
                    (evidence, magnitude)
                    if distance == REACH and slopes is not None and evidence == Evidence.FALLING
                    else None
                )
            if (slope := self._slope(reply.subgradient, ray)) >= _LEVEL:
                return None
            if not (slope < _FALLING and rise < 0):
                evidence = Evidence.LEVEL
            magnitude, x, value, slopes = (
                self._magnitude_along(reply.subgradient, ray),
                there,
                reply.value,
                reply.subgradient,
            )
        return evidence, magnitude

    def _distances(self, x: Vector) -> list[float]:
        """How far from x to look. Functions that are given as data need only the last look."""
        if self._is_all_data:
            return [REACH]
        count = math.ceil(math.log(_SOLVERS_REACH / np.abs(x).max(), _RUNG))
        return [*(_SOLVERS_REACH / _RUNG**rung for rung in reversed(range(count))), REACH]

    def _follow(self, start: Vector, ray: Vector, distance: float) -> Asking[tuple[Vector, Vector, Reply] | None]:
        """A ray near this one that crosses no row, bound or edge of the domain; its end, and the answer there."""
        walls: list[tuple[Vector, float]] = []
        for _ in range(_BENDS):
            freeze(z := start + distance / np.abs(ray).max() * ray)
            limit = 1.0 if walls else _GRAZING
            if (crossed := self._crossed(z, ray, limit)) is None:
                return None
            walls += [(normal, _PARALLEL / 4) for normal in crossed]
            if not crossed:
                query = Query(z, self._domain.point(z), Purpose.SCOUT)
                reply, _ = yield query
                if not reply or reply.kind == Kind.OVERFLOW:
                    return None
                if reply.kind != Kind.OUTSIDE:
                    return ray, query.x, reply
                if not self._slope(reply.subgradient, ray) < limit:
                    return None
                # The objective answers only inside its domain, so running alongside an edge is not enough.
                walls.append((reply.subgradient, -_PARALLEL))
            if (bent := self._bent(ray, walls)) is None:
                return None
            ray = bent
        return None

    def _crossed(self, z: Vector, ray: Vector, limit: float) -> list[Vector] | None:
        """The normals of the first few walls that the ray has crossed at z. None if one is as steep as the limit."""
        crossed = []
        try:
            for normal in self._broken(z, ray):
                if normal is None or not (slope := self._slope(normal, ray)) < limit:
                    return None
                if slope >= _PARALLEL:
                    crossed.append(normal)
                if len(crossed) > 2 * len(ray):
                    break
        except OracleError:
            return None
        return crossed

    def _broken(self, z: Vector, ray: Vector) -> Iterator[Vector | None]:
        """The normals of the bounds and rows that z breaks; None for a row that overflows."""
        x = self._domain.point(z)
        shift = self._space.point_at(z) - x
        bounds = (np.sign(shift[j]) * np.eye(1, len(x), j)[0] for j in np.flatnonzero(shift).tolist())
        yield from (bound for bound in bounds if self._magnitude_along(bound, ray))
        residuals = self._rows.values(x, self._rows.all, forgive=False)
        for row in np.flatnonzero(residuals > 0).tolist():
            if residuals[row] == np.inf:
                yield None
            # The search's slack may be far above rounding, so it excuses only a row that the ray does not move.
            elif residuals[row] > (tangent := self._rows.tangent(x, row)).slack or self._magnitude_along(
                tangent.subgradient, ray
            ):
                yield tangent.subgradient

    def _bent(self, ray: Vector, walls: list[tuple[Vector, float]]) -> Vector | None:
        """The nearest ray on which each normal has at most the slope given with it, if no variable changes by half."""
        slopes = np.array(
            [self._space.project(normal) * ray / self._magnitude_along(normal, ray) for normal, _ in walls]
        )
        shares = shortest_step(slopes, np.array([most for _, most in walls]) - slopes.sum(axis=1))
        return None if shares is None or not np.abs(shares).max() < 0.5 else ray * (1 + shares)

    def _magnitude_along(self, subgradient: Vector, ray: Vector) -> float:
        return float(self._space.project_sizes(np.abs(subgradient)) @ np.abs(ray))

    def _slope(self, subgradient: Vector, ray: Vector) -> float:
        """The slope along the ray, as a share of its magnitude; 1 where it has none, for then nothing is known."""
        magnitude = self._magnitude_along(subgradient, ray)
        return float(self._space.project(subgradient) @ ray) / magnitude if 0 < magnitude < np.inf else 1.0
