"""Forms as cutplane's objective and rows.

Both prefer a gentle tangent to a steep one. cutplane allows for rounding in proportion to a cut's slope, so a very
steep cut on the edge of a domain would hide a real violation.
"""

from typing import Any

import numpy as np

import cutplane
from cutplane_cvxpy.expressions.tape import Pass, Tape
from cutplane_cvxpy.matrices import Array, Indices

SLOPES = (1e4, 1e8, 1e12, 1e20, 1e40, 1e100)
"""The limits on an atom's slope, in the order tried. The last leaves room below overflow for the data's own sizes."""
STEEPEST = 1e150
"""The square of a subgradient's norm must not overflow."""
CLOSE = 1e-10
"""A tangent stands in for the objective if it is no lower than by this share, far below any useful `tol`."""
ROUNDING = 1e-13
"""A few hundred units in the last place, as a share of the terms of a value."""


class Function:
    """A convex form of one entry, as a function x → (value, subgradient)."""

    def __init__(self, tape: Tape, feasibility_tol: float) -> None:
        self._tape, self._tolerance = tape, feasibility_tol

    def __call__(self, x: Array) -> Any:
        whole = Pass(self._tape, x, SLOPES[-1])
        if whole.is_exact and (cut := _cut(whole)):
            return cut
        if breach := next(whole.breaches(self._tolerance), None):
            return cutplane.Outside(*breach)
        true = Pass(self._tape, x, SLOPES[-1], snap=True).values[0]
        best = np.inf, np.zeros(len(x))
        for slope in SLOPES:
            best = _cut(Pass(self._tape, x, slope)) or best
            if true - CLOSE * abs(true) - CLOSE <= best[0] < np.inf:
                break
        return best

    def is_gentle_at(self, x: Array) -> bool:
        """Whether no atom is steep enough at x to have been replaced by a tangent."""
        return Pass(self._tape, x, SLOPES[0]).is_exact

    def true_value(self, x: Array) -> float | None:
        """The value of the atoms themselves; None if it is infinite, and so grows with the limit on their slopes."""
        lower, upper = (Pass(self._tape, x, slope, snap=True) for slope in SLOPES[-2:])
        is_finite = upper.is_inside and upper.values[0] - lower.values[0] <= CLOSE * max(abs(lower.values[0]), 1.0)
        return float(upper.values[0]) if is_finite else None


class Rows(cutplane.Family):
    """The entries of a convex form, each as a row ≤ 0. A violated row may report less than its violation."""

    def __init__(self, tape: Tape, feasibility_tol: float) -> None:
        self.size, self.dimension = len(tape.root.offset), tape.dimension
        self._tape, self._tolerance = tape, feasibility_tol
        self._point = b""
        self._passes: list[Pass] = []
        self._values, self._chosen = np.zeros(self.size), np.zeros(self.size, dtype=np.intp)

    def values(self, x: Array, rows: Indices) -> Array:
        self._evaluate(x)
        return self._values[rows]

    def subgradient(self, x: Array, row: int) -> Array:
        self._evaluate(x)
        return self._passes[int(self._chosen[row])].subgradient(row)

    def holds_at(self, x: Array) -> bool:
        """Whether the atoms themselves satisfy the rows at x, where cutplane may have seen only their tangents."""
        if Pass(self._tape, x, SLOPES[0]).is_exact:
            return True
        true = Pass(self._tape, x, SLOPES[-1], snap=True)
        return true.is_inside and bool((true.values <= self._tolerance + ROUNDING * true.terms()).all())

    def _evaluate(self, x: Array) -> None:
        """Each row takes the gentlest tangents that show a clear violation, or else the steepest."""
        if x.tobytes() == self._point:
            return
        self._point, self._passes = b"", [Pass(self._tape, x.copy(), SLOPES[0])]
        self._values, self._chosen[:] = self._passes[0].values.copy(), 0
        for slope in SLOPES[1:]:
            if self._passes[-1].is_exact or not (undecided := self._values <= 100 * self._tolerance).any():
                break
            steeper = Pass(self._tape, x.copy(), slope)
            undecided &= np.isfinite(steeper.values)
            self._values[undecided], self._chosen[undecided] = steeper.values[undecided], len(self._passes)
            self._passes.append(steeper)
        self._point = x.tobytes()


def _cut(evaluation: Pass) -> tuple[float, Array] | None:
    """None after an overflow."""
    value, subgradient = float(evaluation.values[0]), evaluation.subgradient(0)
    return (value, subgradient) if abs(value) < STEEPEST and np.abs(subgradient).max() < STEEPEST else None
