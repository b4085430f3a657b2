"""The quadratic program of a step, kept warm from one step to the next."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutplane.builtin.localizers.proximal import program_kernels as kernels
from cutplane.builtin.localizers.proximal.layout import (
    FULL,
    GIVE,
    LEEWAY,
    LENGTH,
    LIFT,
    ROOM,
    SOLVED,
    STEP,
    USED,
    WEIGHT,
)
from cutplane.plugin import Indices, Matrix, Vector

_ACCURACY = 1e-3
"""An objective cut may be this share of the height above it. A closer solution saves no oracle calls."""
_DRIFT = 30.0
"""The factor is renewed when the cuts' lengths have moved this far from the scale that it was made for."""
_FIRST_ROWS = 32
_CACHE = 30_000
"""A working set with this many numbers is slow to read, so it pays to copy the part that matters."""
_WATCHED = 8
"""One in this many of the variables that rest on a bound is watched, since it may leave it."""
_ROUNDS = 3


class Start(NamedTuple):
    """What the next solve would begin from."""

    working: Indices
    weights: Vector
    factor: Matrix
    axes: Matrix
    tie: float


class Program:
    """Minimise stride·h + ½‖d‖² + ½Σ(v·d)² over a step d and a height h, with below ≤ d ≤ above.

    Each row g of `normals` is an objective cut, g·d − h ≤ room; a constraint cut, g·d ≤ room, which may be broken by
    its leeway; or one of the vectors v of the metric. `rows` has a line of numbers for each such fact, and `axes` has
    those of the variables.

    The dual has a weight for each row, and the step is minus the weighted sum of the rows, clipped to the bounds. So a
    bound needs no weight, and many can change at once. The rows that have weight are the working set. A Cholesky factor
    of their products gives Newton's direction; slacks come from the rows themselves, which corrects its errors.
    """

    def __init__(self, dimension: int) -> None:
        self.count = self.size = 0
        self.normals: Matrix = np.empty((_FIRST_ROWS, dimension))
        self.rows: Matrix = np.zeros((USED + 1, _FIRST_ROWS))
        self.axes: Matrix = np.zeros((STEP + 1, dimension))
        self.working: Indices = np.zeros(_FIRST_ROWS, dtype=np.int64)
        """Its first `size` entries are the working set."""
        self.height = 0.0
        self._factor: Matrix = np.zeros((_FIRST_ROWS, _FIRST_ROWS))
        self._tie = 1.0
        self._is_stale = True

    def add(self, normal: Vector, *, is_objective: bool, leeway: float = 0.0) -> int:
        """Append a cut, and return its place."""
        if (place := self.count) == len(self.normals):
            self.normals = np.concatenate([self.normals, np.empty((place // 2, self.normals.shape[1]))])
            self.rows = np.hstack([self.rows, np.zeros((len(self.rows), place // 2))])
        self.count += 1
        self.normals[place] = normal
        facts = self.rows[:, place]
        facts[:] = 0.0
        facts[LIFT], facts[LEEWAY], facts[LENGTH] = is_objective, leeway, math.sqrt(normal.dot(normal))
        return place

    def keep(self, is_kept: NDArray[np.bool_]) -> None:
        """Drop the other rows."""
        working, places = self.working[: self.size], np.flatnonzero(is_kept)
        working = np.searchsorted(places, working[is_kept[working]])
        self._is_stale |= len(working) < self.size
        self.count, self.size = len(places), len(working)
        self.normals[: self.count], self.rows[:, : self.count] = self.normals[places], self.rows[:, places]
        self.working[: self.size] = working

    def set_metric(self, vectors: Matrix) -> None:
        """Replace the vectors v."""
        places = np.flatnonzero(self.rows[GIVE, : self.count])
        if len(places) > len(vectors):
            self.keep(~np.isin(np.arange(self.count), places[len(vectors) :]))
        for vector in vectors[len(places) :]:
            self._enter(place := self.add(vector, is_objective=False))
            self.rows[GIVE, place] = 1.0
        places = np.flatnonzero(self.rows[GIVE, : self.count])
        self.normals[places], self.rows[LENGTH, places] = vectors, np.linalg.norm(vectors, axis=1)
        self.rows[WEIGHT, places] = vectors @ self.axes[STEP]
        self._is_stale = True

    def solve(self, stride: float) -> int:
        """Leave the step in `axes` and the weights in `rows`, and return the outcome.

        With a stride of 0 it finds the shortest step, and the objective cuts must have infinite room. When there is no
        step, the weights add the constraint cuts up to a contradiction.
        """
        length = kernels.rescale(self.rows, self.working, self.size, stride)
        if stride and not length:
            rooms = np.where(self.rows[LIFT, : self.count], self.rows[ROOM, : self.count], np.inf)
            self._enter(first := int(rooms.argmin()))
            self.rows[WEIGHT, first], length = stride, self.rows[LENGTH, first]
        if length and not 1 / _DRIFT < length / self._tie < _DRIFT:
            self._tie, self._is_stale = length, True
        if self.size * self.normals.shape[1] >= _CACHE and self._is_settled_without_resting_variables():
            return SOLVED
        return self._minimise(self.normals[: self.count], self.axes)

    def forget(self) -> None:
        """Take the weight off all cuts."""
        self.rows[WEIGHT] = 0.0
        springs = np.flatnonzero(self.rows[GIVE, : self.count])
        self.size, self._is_stale = len(springs), True
        self.working[: self.size] = springs

    def save(self) -> Start:
        factor = self._factor[: self.size, : self.size].copy()
        return Start(self.working[: self.size].copy(), self.rows[WEIGHT].copy(), factor, self.axes.copy(), self._tie)

    def restore(self, start: Start) -> None:
        """Go back to a saved start. The rows must not have changed since."""
        self.size = size = len(start.working)
        self.working[:size], self.rows[WEIGHT], self._factor[:size, :size], self.axes[:], self._tie = start

    def _minimise(self, normals: Matrix, axes: Matrix) -> int:
        while True:
            outcome, self.size, self.height, _ = kernels.minimise(
                normals, self.rows, axes, self._factor, self.working, self.size, self._tie, self._is_stale, _ACCURACY,
                200 + 10 * self.count,
            )  # fmt: skip
            self._is_stale = False
            if outcome != FULL:
                return outcome
            self._enlarge()

    def _is_settled_without_resting_variables(self) -> bool:
        """Leave out the variables that are pressed hardest on a bound at 0, for as long as they would not move."""
        axes, normals = self.axes, self.normals[: self.count]
        pressures = kernels.pressures(normals, self.rows, axes, self.working, self.size)
        resting = pressures[pressures > 0]
        if 3 * len(resting) < len(pressures):
            return False
        is_out = pressures > np.partition(resting, place := len(resting) // _WATCHED)[place]
        for _ in range(_ROUNDS):
            columns = np.flatnonzero(~is_out)
            part = axes.take(columns, axis=1)
            outcome = self._minimise(normals.take(columns, axis=1), part)
            axes[STEP], axes[:, columns] = 0.0, part
            is_freed = is_out & ~(kernels.pressures(normals, self.rows, axes, self.working, self.size) > 0)
            if outcome != SOLVED or not is_freed.any():
                return outcome == SOLVED
            is_out &= ~is_freed
        return False

    def _enter(self, place: int) -> None:
        if place in self.working[: self.size]:
            return
        if self.size == len(self.working):
            self._enlarge()
        self.working[self.size], self._is_stale = place, True
        self.size += 1

    def _enlarge(self) -> None:
        size, old = self.size, self._factor
        self.working = np.append(self.working, np.zeros(size // 2, dtype=np.int64))
        self._factor = np.zeros((len(self.working),) * 2)
        self._factor[:size, :size] = old
