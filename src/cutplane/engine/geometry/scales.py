"""The natural unit of each variable, from the problem's data and from its subgradients."""

import math
from typing import Any

import numpy as np

from cutplane.engine import kernels
from cutplane.problem import Family, Problem, Sum
from cutplane.problem.arrays import Matrix, Vector, freeze
from cutplane.problem.checks import SAMPLE, is_sparse, sample
from cutplane.problem.function import described, unit_data
from cutplane.problem.on_variables import spread
from cutplane.problem.programs import is_program

_WELL_SCALED = 3000.0
"""Units within this factor of the default are left alone: the search box corrects so little in three steps."""
_STEEP = 300.0
"""A unit that is so many times too large for the first subgradient is corrected, or an exponential would overflow."""
_EVEN = 30.0
"""Columns whose largest entries are within this factor need no units, however small their other entries are."""
_INVISIBLE = 1e-4
"""A variable that never has this share of any cut's slope is in the wrong unit."""
_EXTREME = 1e40
"""No unit is further than this from 1."""


class Scales:
    """`units` are all 1 unless the evidence is plain. They shape the search; no proof rests on them."""

    def __init__(self, problem: Problem) -> None:
        lower, upper = problem.bounds
        self._moves, self._is_data = lower < upper, is_program(problem)
        self._start = np.abs(np.minimum(np.maximum(0.0 if problem.x0 is None else problem.x0, lower), upper))
        self.reach = max(1.0, float(self._start[self._moves].max(initial=0.0)))
        """How many units from the start the optimum is first looked for."""
        self._set(np.ones(problem.dimension))
        if (sizes := _sizes_in_data(problem)) is not None:
            sizes = np.maximum(np.minimum(sizes, upper - lower), self._start)
            known = self._moves & ~np.isnan(sizes)
            if known.any() and np.abs(np.log(sizes[known] / self.reach)).max() > math.log(_WELL_SCALED):
                self._set(np.where(known, sizes, np.maximum(self._start, np.exp(np.log(sizes[known]).mean()))))
                self.reach = 1.0

    @property
    def sizes(self) -> Vector:
        """How far from the start the optimum is first looked for."""
        return self.reach * self.units

    def learn_first(self, value: float, subgradient: Vector) -> bool:
        """Shrink the units of variables that would change the first value many times over. True if any do.

        A program has shown its units already, in all its data.
        """
        if self._is_data:
            return False
        changes = np.abs(subgradient) * self.moving * self.reach
        reference = max(abs(value), float(changes.min(where=changes > 0, initial=math.inf)))
        shares = (
            np.maximum(reference / np.maximum(changes, reference), self._start / (self.units * self.reach))
            if changes.any()
            else np.ones(1)
        )
        if not shares.min() < 1 / _STEEP:
            return False
        self._set(self.units * np.minimum(shares, 1.0))
        return True

    def shortfalls(self, subgradients: Matrix) -> Vector:
        """By what factor each unit is too small, for a variable that these subgradients hardly see."""
        slopes = np.abs(subgradients) * self.moving
        steepest = slopes.max(axis=1, keepdims=True, initial=0.0)
        shares = (slopes / np.where(steepest > 0, steepest, 1.0)).max(axis=0, initial=0.0)
        return 1 / np.where((shares > 1 / _EXTREME) & (shares < _INVISIBLE), np.maximum(shares, _INVISIBLE**2), 1.0)

    def enlarge(self, shortfalls: Vector) -> None:
        self._set(self.units * shortfalls / math.sqrt(shortfalls.max()))

    def _set(self, units: Vector) -> None:
        self.units = np.minimum(np.maximum(units, 1 / _EXTREME), _EXTREME)
        self.moving = self.units * self._moves
        """The units, with 0 for a fixed variable: a slope there does not make a row steep."""
        freeze(self.units)


def _sizes_in_data(problem: Problem) -> Vector | None:
    """How large each variable must be for its terms to match the others and the constants; NaN where nothing shows."""
    limited = [
        block
        for block in (_rows(entry, problem.dimension) for entry in problem.constraints[:SAMPLE])
        if block is not None
    ]
    others = [
        _rows(problem.objective, problem.dimension),
        problem.equalities and sample(*problem.equalities, len(problem.equalities[1])),
    ]
    if not (present := [block for block in (*limited, *others) if block is not None and len(block)]):
        return None
    rows = np.ascontiguousarray(np.concatenate(present))
    if (sizes := _balanced(rows)) is None or not (np.nan_to_num(sizes) > _WELL_SCALED).any():
        return sizes
    # A limit that leaves room at the origin shows only how large x may be. It is often a huge one that never binds.
    constants = rows[: sum(map(len, limited)), -1]
    if not (constants > 0).any():
        return sizes
    constants[constants > 0] = 0.0
    needed = _balanced(rows)
    needed = np.ones(len(sizes)) if needed is None else needed
    return needed if np.nansum(np.log(needed / sizes)) < 0 else sizes


def _balanced(rows: Matrix) -> Vector | None:
    if (largest := np.abs(rows).max(axis=0)).max() < _EVEN * largest.min():
        return None
    logs = kernels.balance(rows)
    if all(map(math.isnan, logs[:-1])):
        return None
    return np.asarray(np.exp(logs[:-1] - (np.nanmean(logs[:-1]) if math.isnan(logs[-1]) else logs[-1])))


def _rows(function: Any, dimension: int) -> Matrix | None:
    """A sample of a function's `data_for_units`, with each row's limit last: positive if the origin has room."""
    if isinstance(function, Sum):
        blocks = []
        for term, own in zip(function.terms[:SAMPLE], function.variables, strict=False):
            if (block := _rows(term, dimension if own is None else len(own))) is not None:
                blocks.append(block if own is None else spread(block, np.append(own, dimension), dimension + 1))
        return np.vstack(blocks) if blocks else None
    data = unit_data(function if isinstance(function, Family) else described(function), dimension)
    return None if data is None else sample(*data, SAMPLE**2 if is_sparse(data[0]) else SAMPLE)
