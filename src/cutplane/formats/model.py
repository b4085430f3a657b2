"""A linear or quadratic program as MPS and LP files state it, and the Problem that it stands for."""

from typing import Any

import attrs
import numpy as np
from scipy import sparse

from cutplane.formats import limits
from cutplane.formats.files import quote
from cutplane.formats.rows import linear
from cutplane.problem import Affine, Problem, ProblemError, QuadraticForm
from cutplane.problem.arrays import Vector
from cutplane.problem.bounds import INFINITE
from cutplane.problem.problem import MAX_DENSE_VARIABLES, check_dimension

CONTINUOUS_ONLY = "cutplane solves problems in continuous variables only"
QUADRATIC_ROW = "a row is quadratic; state such rows in Python, with cutplane.Quadratic"
EMPTY_SIDE = f"a row or variable must be at least +inf or at most -inf; sizes from {INFINITE:g} count as infinite"


@attrs.frozen(kw_only=True, eq=False)
class Model:
    """The objective ½ xᵀQx + c·x + constant, with low ≤ Ax ≤ high and lower ≤ x ≤ upper. Q and A are sparse."""

    names: list[str]
    maximize: bool
    Q: Any
    c: Vector
    constant: float
    A: Any
    low: Vector
    high: Vector
    lower: Vector
    upper: Vector

    def to_problem(self) -> Problem:
        check_dimension(len(self.names), MAX_DENSE_VARIABLES)
        self._check_sides()
        A, low, high = self.A.tocsr(), self.low, self.high
        A.eliminate_zeros()
        equal = np.flatnonzero(low == high)
        limits.check(len(equal) * A.shape[1], limits.MAX_DENSE_NUMBERS, "numbers in the dense matrix of its equalities")
        # Each row's upper side, then its lower side negated.
        sides = np.column_stack([high, -low])
        rows, is_lower = np.nonzero(np.isfinite(sides) & (low != high)[:, None])
        signed = sparse.diags_array(1.0 - 2.0 * is_lower) @ A[rows] if len(rows) else None
        return Problem(
            QuadraticForm(self.Q, self.c, self.constant) if self.Q.count_nonzero() else Affine(self.c, self.constant),
            constraints=[] if signed is None else [linear(signed, sides[rows, is_lower])],
            equalities=(A[equal], high[equal]) if len(equal) else None,
            bounds=(self.lower, self.upper),
            maximize=self.maximize,
        )

    def _check_sides(self) -> None:
        if any(np.isposinf(side).any() for side in (self.lower, self.low, -self.upper, -self.high)):
            raise ProblemError(EMPTY_SIDE)
        if (crossed := self.lower > self.upper).any():
            j = int(crossed.argmax())
            name, lower, upper = quote(self.names[j]), self.lower[j], self.upper[j]
            hint = "; a lower bound that is not given is 0" if lower == 0 else ""
            raise ProblemError(f"the bounds of {name} are crossed: lower {lower:g}, upper {upper:g}{hint}")
