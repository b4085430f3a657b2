"""The piecewise linear model of the problem: its least value, and its level sets."""

import math
from typing import NamedTuple

import numpy as np

from cutplane.plugin import Vector
from cutplane_level.bundle import Bundle
from cutplane_level.program import Program, Solution

_INWARD = 0.9
_HAIR = 1e-3
_RESOLVED = 1e-4
_DRIFT = 100.0


class Lowest(NamedTuple):
    """What the linear program finds."""

    step: Vector
    """From the point that it was posed at, to its solution."""
    height: float
    weights: Vector
    """For each cut, its weight in `bound`, or in a contradiction."""
    bound: float


class Model:
    """The bundle over the box. Its methods give None when the linear program has no solution."""

    def __init__(self, bundle: Bundle, lower: Vector, upper: Vector) -> None:
        self._bundle, self._lower, self._upper = bundle, lower, upper
        self._width = self._unit = float((upper - lower).max())
        self._program = Program(len(lower))
        self._posed_for = (False, bundle.edition)
        self._slope = 1.0

    def resolution(self, x: Vector) -> float:
        """A length near x that is lost in rounding."""
        return max(1e-15 * float(np.abs(x).max()), 1e-18 * self._width)

    def below(self, best: Vector, level: float) -> Lowest | None:
        """The model's minimum. Its `height` is the gap as a length; `fall` gives it as a value."""
        bundle = self._bundle
        rooms = bundle.rooms(best, level)
        self._pose(True, float(bundle.lengths[np.where(bundle.is_objective, rooms, np.inf).argmin()]))
        if (found := self._solve(best, bundle.is_objective * (self._slope / bundle.lengths), rooms)) is None:
            return None
        weights = found.multipliers / bundle.lengths
        # The bound comes from the multipliers, as the solver's own value is only good to its tolerances.
        slope = found.multipliers @ bundle.normals
        fall = np.minimum(slope * (self._lower - best), slope * (self._upper - best)).sum()
        gap = float(found.multipliers @ bundle.rooms(best, level, tolerated=0.0) - fall)
        total = float(weights[bundle.is_objective].sum())
        return Lowest(found.step, found.height, weights, level - gap / total if total > 0 else -math.inf)

    def fall(self, lowest: Lowest) -> float:
        """How far the latest minimum is below the level."""
        return lowest.height * self._slope

    def margins(self, best: Vector, level: float, gap: float, share: float) -> Vector:
        """How far inside each cut a point must be to promise `share` of the gap.

        A constraint's margin is under (1 − share) times its room at the best point, so the point that is `share` of the
        way to the model's minimiser has all margins. They keep steps off curved boundaries, which a cut lies outside.
        """
        bundle = self._bundle
        inward = _INWARD * (1 - share) * np.maximum(bundle.rooms(best, level), 0.0)
        # A cut with no slack needs a margin even when the best point lies on it.
        inward = np.maximum(inward, (bundle.leeways == 0) * (_HAIR * share * gap / self._slope))
        return np.asarray(np.where(bundle.is_objective, share * gap / bundle.lengths, inward))

    def within(self, x: Vector, level: float) -> Lowest | None:
        """Before there is a best point: the largest distance by which all cuts can hold."""
        bundle = self._bundle
        self._pose(False, 1.0)
        if (found := self._solve(x, np.ones(len(bundle)), bundle.rooms(x, level))) is None:
            return None
        return Lowest(found.step, found.height, found.multipliers / bundle.lengths, -math.inf)

    def _pose(self, minimises: bool, slope: float) -> None:
        """Start a new program if its rows have changed, or the slope that turns values into lengths has drifted."""
        posed_for = (minimises, self._bundle.edition)
        if posed_for != self._posed_for or not 1 / _DRIFT < slope / self._slope < _DRIFT:
            self._program, self._posed_for, self._slope = Program(len(self._lower)), posed_for, slope

    def _solve(self, x: Vector, lifts: Vector, rooms: Vector) -> Solution | None:
        """Solve around x in units of the last height, then in smaller ones while the answer is too small to see."""
        sides, least = (self._lower - x, self._upper - x), 1e6 * self.resolution(x)
        while found := self._program.solve(self._bundle.normals, lifts, rooms, sides, unit := self._unit):
            self._unit = max(abs(found.height), least, 1e-6 * unit)
            if self._unit > _RESOLVED * unit:
                self._bundle.touch(found.multipliers)
                break
        return found
