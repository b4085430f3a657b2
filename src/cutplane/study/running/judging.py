"""Judging an outside solver's points by the problem's own functions."""

import math
from typing import Any, NamedTuple

import numpy as np

from cutplane import Family, Linear, Problem
from cutplane.plugin import Vector
from cutplane.problem import oracles
from cutplane.problem.answers import Kind, check_answer
from cutplane.problem.objectives import READY
from cutplane.study.errors import StudyError

_ROUNDING = 8 * math.ulp(1.0)
"""The share of the size of a row's terms by which rounding alone may break it."""


class Verdict(NamedTuple):
    x: Vector
    """The point, moved onto the bounds if it was just beyond them."""
    violation: float
    value: float | None
    """None if the point is not feasible."""


def point_of(returned: Any, problem: Problem) -> Vector | None:
    """The point in what a solver returned: x itself, None, or a result with the attribute `x`."""
    if (given := getattr(returned, "x", returned)) is None:
        return None
    try:
        x = np.array(given, np.float64).ravel()
    except (TypeError, ValueError):
        raise StudyError(f"the solver must return x, but returned a {type(given).__name__}") from None
    if len(x) != problem.dimension:
        raise StudyError(f"the solver must return x, with {problem.dimension} entries, but returned {len(x)}")
    return x


def value_of(problem: Problem, answer: Any) -> float:
    """The value that an answer vouches for: the worse end of an inexact one, and infinity outside the domain."""
    sign = -1 if problem.maximize else 1
    reply = check_answer(answer, problem.shape, sign)
    return sign * (reply.value + reply.error if reply.kind == Kind.VALUE else math.inf)


def judge(problem: Problem, x: Vector, tolerance: float, value: float | None = None) -> Verdict:
    """Whether x is feasible, and its value. `value` is the objective's at x, if that is known."""
    if not np.isfinite(x).all():
        return Verdict(x, math.inf, None)
    inside = np.clip(x, *problem.bounds)
    violation = float(np.abs(inside - x).max())
    holds = violation <= tolerance
    for family in _families(problem):
        residuals = family.scan(inside.copy())
        violation = max(violation, float(np.nan_to_num(residuals, nan=math.inf, posinf=math.inf).max(initial=0)))
        broken = np.flatnonzero(~(residuals <= 0)).tolist()
        holds = holds and all(residuals[row] <= _allowance(family, row, inside, tolerance) for row in broken)
    if not holds:
        return Verdict(inside, violation, None)
    if (objective := problem.objective) is None:
        value = 0.0
    elif value is None or (inside != x).any():
        value = value_of(
            problem, objective(inside.reshape(-1 if isinstance(objective, READY) else problem.shape).copy())
        )
    return Verdict(inside, violation, value if math.isfinite(value) else None)


def _families(problem: Problem) -> list[Family]:
    """The constraints, and both sides of the equalities."""
    if problem.equalities is None:
        return oracles.families(problem)
    A, b = problem.equalities
    return [*oracles.families(problem), Linear(A, b), Linear(-A, -b)]


def _allowance(family: Family, row: int, x: Vector, tolerance: float) -> float:
    """The tolerance shrinks with a gentle slope, so that a row in small units is not loosened."""
    slopes = np.abs(family.subgradient(x.copy(), row))
    terms = float(slopes @ np.abs(x)) + (family.magnitude(x, row) or 0.0)
    return max(tolerance * min(1.0, float(np.linalg.norm(slopes))), _ROUNDING * terms)
