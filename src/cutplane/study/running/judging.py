"""Judging an outside solver's points by the problem's own functions."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cutplane import Family, Problem
from cutplane.plugin import Vector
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


def value_of(answer: Any) -> float:
    """The value in an objective's answer."""
    return float(np.asarray(answer[0]).item())


def judge(problem: Problem, x: Vector, tolerance: float, value: float | None = None) -> Verdict:
    """Whether x is feasible, by the standard of our own runs. `value` is the objective's at x, if that is known."""
    if not np.isfinite(x).all():
        return Verdict(x, math.inf, None)
    inside = np.clip(x, *problem.bounds)
    violation = float(np.abs(inside - x).max())
    holds = violation <= tolerance
    for residuals, subgradient in _rows(problem, inside):
        violation = max(violation, float(np.nan_to_num(residuals, nan=math.inf, posinf=math.inf).max(initial=0)))
        broken = np.flatnonzero(~(residuals <= 0))
        holds = holds and all(_is_allowed(residuals[row], subgradient(int(row)), inside, tolerance) for row in broken)
    if not holds:
        return Verdict(inside, violation, None)
    if value is None or (inside != x).any():
        value = 0.0 if problem.objective is None else value_of(problem.objective(inside.reshape(problem.shape).copy()))
    return Verdict(inside, violation, value if math.isfinite(value) else None)


def _rows(problem: Problem, x: Vector) -> list[tuple[Vector, Callable[[int], Any]]]:
    """For the equalities and each entry of the constraints: the residuals, and a way to a row's subgradient."""

    def of(entry: Any) -> tuple[Vector, Callable[[int], Any]]:
        if isinstance(entry, Family):
            return entry.scan(x.copy()), lambda row: entry.subgradient(x.copy(), row)
        answer = entry(x.reshape(problem.shape).copy())
        return np.array([value_of(answer)]), lambda row: answer[1]

    rows = [of(entry) for entry in problem.constraints]
    if problem.equalities is not None:
        A, b = problem.equalities
        rows.append((np.abs(A @ x - b), lambda row: A[row]))
    return rows


def _is_allowed(residual: float, subgradient: Any, x: Vector, tolerance: float) -> bool:
    """The tolerance shrinks with a gentle slope, so that a row in small units is not loosened."""
    slopes = np.abs(np.ravel(subgradient))
    terms = float(slopes @ np.abs(x))
    return bool(residual <= max(tolerance * min(1.0, float(np.linalg.norm(slopes))), _ROUNDING * terms))
