"""The state of a run: the polytope, and the point in it that minimises a barrier."""

import math
from typing import Protocol

import numpy as np

from cutplane.plugin import Cut, Indices, Matrix, Run, Vector
from cutplane_centers.enclosure import around_box, around_polytope
from cutplane_centers.factor import Factor
from cutplane_centers.newton import Iterate
from cutplane_centers.polytope import Polytope

_NEWEST = 5


class Barrier(Protocol):
    """What tells one centre from another."""

    def recenter(self, polytope: Polytope, start: Iterate) -> tuple[Iterate, bool]:
        """The centre, from a start near it, and whether there is one."""


class CenteredPolytope:
    """A polytope of at most `capacity` cuts. Each centre is found from the one before."""

    def __init__(self, run: Run, barrier: Barrier, capacity: int) -> None:
        self._barrier, self._capacity = barrier, capacity
        self._box = lower, upper = run.lower, run.upper
        # Sides that rounding cannot tell apart are moved apart, to leave an interior.
        padding = np.maximum(1e-14 * np.abs(upper) + 1e-100 - (upper - lower), 0.0)
        self._polytope = Polytope(lower - padding, upper + padding)
        self._enclosure, self._is_enclosed = around_box(lower, upper), True
        point = np.append(0.5, self._enclosure.center)
        slacks = self._polytope.slacks(point)
        self._iterate = Iterate(point, slacks, 1 / slacks)
        self._proof: tuple[Indices, Vector] = (self._polytope.ids, np.empty(0))
        self._level = math.inf
        self._is_alive = True
        self._center: Vector | None = point[1:]
        self.estimate = -math.inf

    @property
    def center(self) -> Vector:
        """Found when it is first read, so that a cut and the change of level after it cost one search."""
        if self._center is None:
            self._center = np.clip(self._find_center(), *self._box)
        return self._center

    @property
    def size(self) -> int:
        """The number of cuts kept."""
        return len(self._polytope.ids)

    def cut(self, cut: Cut, depth: float) -> bool:
        if not cut.normal.any():
            return depth == 0
        limit = cut.at(self.center) - depth
        if depth >= 0 and self._polytope.has(cut, limit):
            return False  # The centre is inside every cut that is kept, and only rounding can hide that.
        return self._advance(cut, limit)

    def set_level(self, level: float) -> bool:
        if level >= self._level:
            return self._is_alive
        self._level = level
        return self._advance(None, level)

    def weights(self) -> tuple[Indices, Vector]:
        """The multipliers of the centre that gave the best bound, or of the search that found the polytope empty."""
        return self._proof

    @property
    def log_volume(self) -> float:
        self._enclose()
        return self._enclosure.log_volume

    def diameter(self, enough: float) -> float:
        self._enclose()
        return self._enclosure.diameter

    def vertices(self) -> Matrix:
        self._enclose()
        return self._enclosure.vertices()

    def _find_center(self) -> Vector:
        return self._iterate.point[1:]

    def _advance(self, cut: Cut | None, limit: float) -> bool:
        """Add a cut, or lower the level, and move the centre."""
        if not self._is_alive:
            return False
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                start = self._deepened(limit) if cut is None else self._added(cut, limit)
                if start is not None:
                    self._iterate, self._is_alive = self._barrier.recenter(self._polytope, start)
                    self._record()
        except FloatingPointError:
            self._is_alive = False
        if not self._is_alive and self._center is None:
            self._center = np.clip(self._iterate.point[1:], *self._box)
        return self._is_alive

    def _added(self, cut: Cut, limit: float) -> Iterate:
        """A start at which the new row has, for a slack, its width in the Dikin ellipsoid."""
        polytope, (point, slacks, multipliers) = self._polytope, self._iterate
        factor = Factor(polytope.rows, 1 / slacks)
        if self.size >= self._capacity:
            places = polytope.keep(self._most_relevant(factor.leverages()[polytope.fixed :]))
            slacks, multipliers = slacks[places], multipliers[places]
        is_first = cut.is_objective and not polytope.is_objective.any()
        polytope.add(cut, limit)
        row = polytope.rows[-1]
        width = float(np.linalg.norm(factor.whiten(np.append(0.0, cut.normal) if is_first else row)))
        slacks, multipliers = np.append(slacks, width), np.append(multipliers, 1 / width)
        if is_first:
            point = np.append(width, point[1:])
            slacks[:2], multipliers[:2] = (width, 1.0), (1 / width, 1.0)
        return Iterate(point, slacks, multipliers)

    def _deepened(self, level: float) -> Iterate | None:
        """The gain falls with the level, which leaves the slacks of the cuts as they were."""
        point, slacks, multipliers = self._iterate
        point = np.append(point[0] - self._polytope.deepen(level), point[1:])
        return Iterate(point, slacks, multipliers) if self._polytope.is_objective.any() else None

    def _most_relevant(self, leverages: Vector) -> Indices:
        """Nine tenths of the cuts: the newest, those with the most leverage, and at least one objective cut."""
        leverages[-_NEWEST:] = math.inf
        leverages[np.where(self._polytope.is_objective, leverages, -1.0).argmax()] = math.inf
        return np.sort(np.argsort(leverages, kind="stable")[max(self.size // 10, 1) :])

    def _record(self) -> None:
        if self._is_alive:
            self._center, self._is_enclosed = None, False
        weights = self._iterate.multipliers[self._polytope.fixed :]
        bound = self._polytope.bound(weights, np.clip(self._iterate.point[1:], *self._box))
        if bound >= self.estimate:
            self.estimate, self._proof = bound, (self._polytope.ids, weights)

    def _enclose(self) -> None:
        """An earlier ellipsoid still holds every point that no cut has removed, so the smaller one is kept."""
        if self._is_alive and not self._is_enclosed:
            found, self._is_enclosed = around_polytope(self._polytope, self._iterate), True
            if found is not None and found.log_volume < self._enclosure.log_volume:
                self._enclosure = found
