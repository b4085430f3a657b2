"""Moving a point onto the rows and equalities that it breaks."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from cutplane.engine.evaluation.checker import Checker
from cutplane.engine.evaluation.rows import Breaches, Rows
from cutplane.engine.geometry.scales import Scales
from cutplane.engine.record.clock import Clock
from cutplane.problem.arrays import EPSILON, Matrix, Vector, freeze
from cutplane.problem.space import Space
from cutplane.proof.weights import Timer, has_time_for, shortest_step

_ROUNDS = 24
"""A round meets the rows known so far, and may find that it has broken others."""
_SHALLOWER = 30.0
"""Where the rows leave a narrow wedge, a step aims so many times less deep."""
_GIVES = (0.0, 1e-7, 5e-5, 0.5)
"""Where there is no room, rows give way by their rounding, or else by the least of these shares of their tolerance."""
_MISS = 1e-6
"""By this share of its length a step may miss its rows."""
_REACH = 1e-3
"""No repair is expected to be longer than this many units."""


class _Cuts(NamedTuple):
    """values + normals·(y − points) ≤ 0, to within `roundings`."""

    normals: Matrix
    points: Matrix
    values: Vector
    roundings: Vector


@attrs.frozen
class Repair:
    _space: Space
    _scales: Scales
    _rows: Rows
    _checker: Checker
    _clock: Clock
    _tolerance: float

    def moved(self, x: Vector) -> Vector | None:
        """A point near x that is on its rows, or as nearly so as there is room for; None if none is found."""
        cuts = _Cuts(np.empty((0, len(x))), np.empty((0, len(x))), np.empty(0), np.empty(0))
        is_cramped, fallback, depth = False, None, 0.0
        timer = self._clock.timer()
        for turn in range(_ROUNDS):
            breaches = self._rows.possible_breaches(x)
            fit = self._checker.fit(x, breaches)
            if fit.is_feasible and fit.is_on_rows:
                return x
            if fit.is_feasible and is_cramped:
                if fallback is not None:
                    return x
                fallback = x
            if not np.isfinite(breaches.residuals).all() or (turn > 1 and timer() <= 0):
                break
            cuts = _Cuts(*map(np.concatenate, zip(cuts, self._broken(x, breaches), strict=True)))
            step, is_cramped = self._step(x, cuts, depth, timer)
            if step is None:
                break
            # A curved row bends away from its cuts. So later steps aim as far inside them as the first was long.
            if not depth and not all(self._rows.linears):
                depth = float(np.linalg.norm(step / self._scales.units))
            x = np.clip(x + step, *self._space.bounds)
            freeze(x)
        return fallback

    def _broken(self, x: Vector, breaches: Breaches) -> _Cuts:
        """The cuts at x on the worst rows, and further ones on the matrix inequalities among them."""
        rows = breaches.rows[: 2 * len(x) + 20]
        normals = [self._rows.tangents(x, rows).subgradients if len(rows) else np.empty((0, len(x)))]
        residuals = [breaches.residuals[: len(rows)]]
        for row, family in self._rows.matrices.items():
            if row in rows:
                more_residuals, more_normals = family._tight_cuts(x, math.isqrt(2 * len(x)) + 1)
                normals.append(more_normals.reshape(-1, len(x)))
                residuals.append(more_residuals)
        values = np.concatenate(residuals)
        roundings = EPSILON * np.pad(breaches.magnitudes[: len(rows)], (0, len(values) - len(rows)))
        return _Cuts(np.vstack(normals), np.tile(x, (len(values), 1)), values, roundings)

    def _step(self, x: Vector, cuts: _Cuts, depth: float, timer: Timer) -> tuple[Vector | None, bool]:
        """The shortest step onto the equalities and `depth` inside the cuts, and whether rows had to give way."""
        space, units, count = self._space, self._scales.moving, len(cuts.values)
        normals, misses = np.vstack([cuts.normals, space.A, -space.A]), space.A @ x - space.b
        rooms = np.concatenate([-cuts.values - np.vecdot(cuts.normals, x - cuts.points), -misses, misses])
        rounding = EPSILON * (np.abs(normals) @ np.abs(x))
        slopes = np.linalg.norm(normals * units, axis=1)
        for inside in (depth, depth / _SHALLOWER, 0.0) if depth else (0.0,):
            margins = np.append(inside * slopes[:count] + cuts.roundings + rounding[:count], -rounding[count:])
            step = _within_bounds(normals, rooms - margins, x, space.bounds, units, timer)
            if step is not None and (not inside or np.linalg.norm(step / self._scales.units) < _SHALLOWER**2 * depth):
                return step, False
        tolerances = self._tolerance * np.minimum(slopes, 1.0)
        for place, gives in enumerate([0.0, *(np.maximum(rounding, share * tolerances) for share in _GIVES)]):
            if not has_time_for(normals, timer) and timer() <= 0:
                break
            if (step := _within_bounds(normals, rooms + gives, x, space.bounds, units, timer)) is not None:
                return step, place > 0
        return None, True


def _within_bounds(
    normals: Matrix, rooms: Vector, x: Vector, box: tuple[Vector, Vector], units: Vector, timer: Timer
) -> Vector | None:
    """A short step within the rooms and the bounds. A variable that crosses a bound is held there."""
    (lower, upper), held, free_units = box, np.zeros(len(x)), units
    while (step := _checked_step(normals * free_units, rooms - normals @ held, timer)) is not None:
        step = held + step * free_units
        if not (is_beyond := (free_units > 0) & ((x + step < lower) | (x + step > upper))).any():
            return np.asarray(step)
        held = np.where(is_beyond, np.clip(x + step, lower, upper) - x, held)
        free_units = np.where(is_beyond, 0.0, free_units)
    is_any_held = free_units is not units
    if not is_any_held:
        return None
    # One that was held may have to come off its bound. So the bounds that are within a step's reach become rows.
    gaps = np.concatenate([x - lower, upper - x])
    near = np.flatnonzero(gaps < _REACH * np.tile(units, 2))
    sides = np.zeros((len(near), len(x)))
    sides[np.arange(len(near)), near % len(x)] = np.where(near < len(x), -1.0, 1.0)
    step = _checked_step(np.vstack([normals, sides]) * units, np.append(rooms, gaps[near]), timer)
    return None if step is None else step * units


def _checked_step(normals: Matrix, rooms: Vector, timer: Timer) -> Vector | None:
    """Where rows only just contradict each other, least squares may return a step that meets none of them."""
    if (step := shortest_step(normals, rooms, timer)) is None:
        return None
    misses = normals @ step - rooms
    return step if (misses <= _MISS * np.linalg.norm(normals, axis=1) * np.linalg.norm(step)).all() else None
