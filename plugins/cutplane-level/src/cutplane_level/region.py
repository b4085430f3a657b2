"""The state of a run."""

import math

import numpy as np

from cutplane.plugin import Cut, Indices, Matrix, Run, Vector
from cutplane_level.bundle import Bundle
from cutplane_level.enclosure import Enclosure
from cutplane_level.gap_share import GapShare
from cutplane_level.model import Lowest, Model
from cutplane_level.projection import shortest_step

_PATIENCE = 5
"""The most steps that go by one solution of the linear program."""
_RISE = 0.1
"""In each of those steps, unless promises are kept, the minimum is taken to rise by this share of the gap."""
_STRETCH = 2.0
"""A step this many times the length of the one before shows that the model's minimum has come near the level."""


class LevelRegion:
    """The points at which every cut holds at the best value. The next centre is the last, projected on a level set.

    A cut always counts at its full depth: the method is built on the values. All work is in the variables x / scales.
    """

    keeps_cuts = True

    def __init__(self, run: Run, aim: GapShare, capacity: int) -> None:
        self._run, self._aim, self._capacity = run, aim, capacity
        self._box, self._scales = (run.lower, run.upper), run.scales
        self._lower, self._upper = run.lower / self._scales, run.upper / self._scales
        self._bundle = Bundle(run.dimension)
        self._model = Model(self._bundle, self._lower, self._upper)
        self._enclosure = Enclosure(run, capacity)
        self._proof: tuple[Indices, Vector] = (self._bundle.ids, np.empty(0))
        self._floor, self._stride, self._steps_left = -math.inf, 0.0, 0
        self._go_to((run.lower + run.upper if run.best is None else 2 * run.best) / 2 / self._scales)
        self.estimate = -math.inf
        for cut in run.cuts(3 * capacity // 4):
            if run.best is not None or not cut.is_objective:
                self._add(cut)
        self._is_alive = not len(self._bundle) or self._move()

    @property
    def size(self) -> int:
        """The number of cuts kept."""
        return len(self._bundle)

    def cut(self, cut: Cut, depth: float) -> bool:
        if not cut.normal.any():
            return depth == 0
        if self._is_alive:
            before, is_central = self.center, np.array_equal(cut.point, self.center)
            self._aim.judge(cut, self._run.level)
            self._add(cut)
            self._is_alive = self._move() and not (is_central and np.array_equal(self.center, before))
        return self._is_alive

    def weights(self) -> tuple[Indices, Vector]:
        """The multipliers of the linear program that gave the best bound, or that found the cuts to contradict."""
        return self._proof

    @property
    def log_volume(self) -> float:
        return self._enclosure.simplex().log_volume

    def diameter(self, enough: float) -> float:
        return self._enclosure.simplex().diameter(enough)

    def vertices(self) -> Matrix:
        return self._enclosure.simplex().vertices()

    def _add(self, cut: Cut) -> None:
        if cut.normal.any() and (cut.id < 0 or cut.id not in self._bundle.ids):
            if len(self._bundle) >= self._capacity:
                self._bundle.keep(3 * self._capacity // 4)
            self._bundle.add(cut._replace(normal=cut.normal * self._scales, point=cut.point / self._scales))
            self._enclosure.add(cut)

    def _move(self) -> bool:
        best, level = self._run.best, self._run.level
        if best is None or not self._bundle.is_objective.any():
            return self._seek_feasibility(level)
        best = self._clipped(best / self._scales)
        return self._step_by_old_bound(best, level) or self._step_by_new_bound(best, level)

    def _step_by_old_bound(self, best: Vector, level: float) -> bool:
        """The model's last minimum serves for a few steps, while it leaves room for a short one."""
        self._steps_left -= 1
        if self._steps_left <= 0 or not level - self._floor > self._run.tol * abs(level):
            return False
        if not self._aim.is_raised:
            self._floor += _RISE * (level - self._floor)
        point = self._projection(self._plan(best, level), level)
        return point is not None and self._distance(point) <= _STRETCH * self._stride and self._accept(point, level)

    def _step_by_new_bound(self, best: Vector, level: float) -> bool:
        if (lowest := self._model.below(best, level)) is None:
            return False
        self._record(lowest)
        if lowest.height <= self._model.resolution(best):
            return False
        self._floor, self._steps_left = level - self._model.fall(lowest), _PATIENCE * self._aim.is_adaptive
        member = best + self._aim.share * lowest.step
        return self._accept(self._projection(self._plan(best, level), level), level) or self._accept(member, level)

    def _seek_feasibility(self, level: float) -> bool:
        if (lowest := self._model.within(self._x, level)) is None:
            return False
        self._record(lowest)
        margins = np.full(len(self._bundle), self._aim.share * max(lowest.height, 0.0))
        return self._accept(self._projection(margins, level), level) or self._accept(self._x + lowest.step, level)

    def _record(self, lowest: Lowest) -> None:
        if lowest.bound >= self.estimate:
            self.estimate, self._proof = lowest.bound, (self._bundle.ids, lowest.weights)

    def _plan(self, best: Vector, level: float) -> Vector:
        """Promise a share of the gap, and give the margins of that level set."""
        self._aim.promise(level, self._floor)
        return self._model.margins(best, level, level - self._floor, self._aim.share)

    def _projection(self, margins: Vector, level: float) -> Vector | None:
        """The nearest point of the level set, so exactly that the error leaves it inside every cut."""
        bundle, x = self._bundle, self._x
        spare = float((margins + bundle.leeways).min())
        accuracy = max(spare / 4, self._model.resolution(x) / 10)
        rooms = bundle.rooms(x, level) - margins
        if (found := shortest_step(bundle.normals, rooms, (self._lower - x, self._upper - x), accuracy)) is None:
            return None
        step, multipliers = found
        bundle.touch(multipliers)
        return x + step

    def _accept(self, point: Vector | None, level: float) -> bool:
        """Make it the centre, if it is inside every cut."""
        if point is None or not self._bundle.rooms(self._clipped(point), level, tolerated=1.0).min() > 0:
            return False
        self._stride = self._distance(point)
        self._go_to(point)
        return True

    def _go_to(self, point: Vector) -> None:
        self._x = self._clipped(point)
        self.center: Vector = np.clip(self._x * self._scales, *self._box)

    def _distance(self, point: Vector) -> float:
        return float(np.linalg.norm(point - self._x))

    def _clipped(self, x: Vector) -> Vector:
        return np.clip(x, self._lower, self._upper)
