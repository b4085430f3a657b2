"""The state of a run."""

import math

import numpy as np

from cutplane.builtin import Simplex
from cutplane.plugin import Cut, CutTable, Indices, Matrix, Run, Vector
from cutplane_level.kelley.model import Model

_HULL_STEPS = 200
"""The cuts, in units of n, that the simplex may take to catch up each time that it is asked for."""


class KelleyRegion:
    """The points at which every cut holds at the best value. The centre is the model's lowest point.

    The model is made of the cuts' values, so the depth that a cut rule asks for makes no difference. Pruners and
    stopping rules see a simplex around the region, which does no work until one of them asks.
    """

    keeps_cuts = True

    def __init__(self, run: Run, capacity: int) -> None:
        self._run = run
        self._model = Model(run.lower, run.upper, capacity)
        self._simplex, self._table = Simplex().start(run), CutTable(run, capacity)
        self._is_behind, self._can_shrink = False, True
        self._proof: tuple[Indices, Vector] = (np.empty(0, dtype=np.int64), np.empty(0))
        self.estimate = -math.inf
        self.center: Vector = (run.lower + run.upper) / 2
        # After a restart the model takes up the cuts in hand, also those that its first centre satisfies.
        for cut in run.cuts(capacity // 2):
            self._add(cut)
        self._is_alive = not len(self._model) or self._move()

    def cut(self, cut: Cut, depth: float) -> bool:
        if self._is_alive:
            self._add(cut)
            self._is_alive = len(self._model) > 0 and self._move()
        return self._is_alive

    def weights(self) -> tuple[Indices, Vector]:
        """The multipliers of the linear program that gave the best bound, or that found a contradiction."""
        return self._proof

    @property
    def log_volume(self) -> float:
        self._catch_up()
        return self._simplex.log_volume

    def diameter(self, enough: float) -> float:
        self._catch_up()
        return self._simplex.diameter(enough)

    def vertices(self) -> Matrix:
        self._catch_up()
        return self._simplex.vertices()

    def _add(self, cut: Cut) -> None:
        if self._run.level < math.inf or not cut.is_objective:
            self._model.add(cut)
            self._table.add(cut)
            self._is_behind = True

    def _move(self) -> bool:
        if (lowest := self._model.lowest(self.center, self._run.level)) is None:
            return False
        if lowest.bound >= self.estimate:
            self.estimate, self._proof = lowest.bound, (lowest.ids, lowest.weights)
        if lowest.holds:
            self.center = lowest.point
        return lowest.holds

    def _catch_up(self) -> None:
        if self._is_behind and self._can_shrink:
            self._can_shrink = self._simplex.settle(self._table, self._run.level, _HULL_STEPS * self._run.dimension)[1]
            self._is_behind = False
