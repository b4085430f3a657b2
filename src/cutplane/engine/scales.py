"""The natural unit of each variable, from the problem's data and from its subgradients."""

import math
from typing import Any

import numpy as np

import cutplane.problem as shipped
from cutplane.engine import kernels
from cutplane.problem import Problem, checks
from cutplane.problem.arrays import Matrix, Vector, freeze
from cutplane.problem.programs import is_program

_WELL_SCALED, _STEEP = 3000.0, 300.0
"""Units within the first factor of the default are left alone: the search box corrects so little in three steps. Only
the second is borne of a unit that is too large for the first subgradient, since an exponential would overflow."""
_EVEN = 30.0
"""Columns whose largest entries are within this factor need no units, however small their other entries are."""
_INVISIBLE = 1e-4
"""A variable that never has this share of any cut's slope is in the wrong unit."""
_EXTREME = 1e40
"""No unit is further than this from 1."""
_SAMPLE = 64
"""Rows of a dense matrix that are enough to see its columns' sizes."""
_MOST_ENTRIES = 1 << 20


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

    def learn(self, subgradients: Matrix) -> Vector:
        """Enlarge the units of variables that these subgradients hardly see, and return the factors."""
        slopes = np.abs(subgradients) * self.moving
        steepest = slopes.max(axis=1, keepdims=True, initial=0.0)
        shares = (slopes / np.where(steepest > 0, steepest, 1.0)).max(axis=0, initial=0.0)
        factors = 1 / np.where((shares > 1 / _EXTREME) & (shares < _INVISIBLE), np.maximum(shares, _INVISIBLE**2), 1.0)
        self._set(self.units * factors / math.sqrt(factors.max()))
        return np.asarray(factors)

    def _set(self, units: Vector) -> None:
        self.units = np.minimum(np.maximum(units, 1 / _EXTREME), _EXTREME)
        self.moving = self.units * self._moves
        """The units, with 0 for a fixed variable: a slope there does not make a row steep."""
        freeze(self.units)


def _sizes_in_data(problem: Problem) -> Vector | None:
    """How large each variable must be for its terms to match the others and the constants; NaN where nothing shows."""
    limited = [block for block in map(_rows, problem.constraints[:_SAMPLE]) if block is not None]
    others = [_rows(problem.objective), problem.equalities and _sample(*problem.equalities, len(problem.equalities[1]))]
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


def _rows(function: Any) -> Matrix | None:
    """Rows of a shipped function's coefficients, each with its constant last: positive if the origin has room."""
    match function:
        case shipped.Linear() | shipped.MaxAffine() | shipped.L1Residual() | shipped.MaxNormResidual():
            return _sample(function.A, function.b, _SAMPLE if isinstance(function.A, np.ndarray) else _SAMPLE**2)
        case shipped.Sum():
            blocks = [block for block in map(_rows, function.terms[:_SAMPLE]) if block is not None]
            return np.vstack(blocks) if blocks else None
        case shipped.Affine():
            return np.append(function.c, 0.0)[None]
        case shipped.QuadraticForm():
            roots = np.sqrt(np.abs(np.diag(function.Q) if function.diagonal is None else function.diagonal))
            pull = np.abs(function.c[roots > 0] / roots[roots > 0]).max(initial=0.0)
            return np.append(np.where(roots > 0, roots, function.c / (pull or np.inf)), pull)[None]
        case shipped.Quadratic():
            Q, b = function.Q if function.Q.ndim == 2 else function.Q[0], function.linear.b
            return np.vstack(
                [
                    np.copysign(np.sqrt(np.abs(np.append(np.diag(Q), b[0]))), b[0]),
                    _sample(function.linear.A, b, _SAMPLE),
                ]
            )
        case shipped.Cone():
            few = slice(None, None, function.size // _SAMPLE + 1)
            inner, limits = np.abs(function.b[few]).max(axis=1), function.d[few]
            constants = np.copysign(inner + np.abs(limits), limits - 2 * inner)
            return np.column_stack([np.abs(function.A[few]).max(axis=1) + np.abs(function.c[few]), constants])
        case shipped.MatrixInequality():
            return _matrix_rows(function)
    return None


def _matrix_rows(family: shipped.MatrixInequality) -> Matrix:
    """Each variable's mean entry, once the constant's diagonal is scaled to 1. With no such, the diagonal's rows."""
    diagonal = family.F0.diagonal()
    if not diagonal.any():
        return family._diagonal_rows()[:: len(diagonal) // _SAMPLE + 1]
    roots = np.sqrt(np.where(diagonal != 0, np.abs(diagonal), np.abs(diagonal).max()))
    shares = 1 / np.outer(roots, roots)
    means = (shares.ravel() @ family._sizes) / np.maximum((family._entries != 0).sum(axis=0), 1)
    return np.append(means, np.copysign(np.abs(family.F0 * shares).max(), diagonal.min()))[None]


def _sample(A: Any, b: Vector, count: int) -> Matrix:
    rows = np.arange(0, len(b), len(b) // min(count or 1, _MOST_ENTRIES // A.shape[1]) + 1)
    return np.concatenate([checks.real_array(A[rows], "A"), b[rows, None]], axis=1)
