"""Judging an outside solver's points by the problem's own functions."""

import decimal
import math
from typing import Any, NamedTuple

import numpy as np

from cutplane import Family, Function, Linear, Problem
from cutplane.plugin import Vector
from cutplane.problem import oracles
from cutplane.problem.answers import Kind, check_answer
from cutplane.proof.exact_point import holds_to_rounding, row_tangent
from cutplane.study.errors import StudyError


class Verdict(NamedTuple):
    x: Vector
    """The point, moved onto the bounds if it was just beyond them."""
    violation: float
    value: float | None
    """None if the point is not feasible."""
    fault: str | None = None
    """What the point breaks, and by how much."""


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
        return Verdict(x, math.inf, None, "has an entry that is not finite")
    inside = np.clip(x, *problem.bounds)
    beyond = np.abs(inside - x)
    violation, fault = float(beyond.max()), None
    if violation > tolerance:
        fault = f"breaks the bound on variable {beyond.argmax()} by {violation:.3g}"
    for name, family in _families(problem):
        residuals = np.nan_to_num(family.scan(inside.copy()), nan=math.inf, posinf=math.inf)
        violation = max(violation, float(residuals.max(initial=0)))
        if fault is None and (row := _broken_row(family, inside, residuals, tolerance)) is not None:
            fault = f"breaks {name.format(row)} by {residuals[row]:.3g}"
    if fault is not None:
        return Verdict(inside, violation, None, fault)
    if (objective := problem.objective) is None:
        value = 0.0
    elif value is None or (inside != x).any():
        value = value_of(
            problem, objective(inside.reshape(-1 if isinstance(objective, Function) else problem.shape).copy())
        )
    return Verdict(inside, violation, value if math.isfinite(value) else None)


def _families(problem: Problem) -> list[tuple[str, Family]]:
    """The constraints, and both sides of the equalities, each with a template for the names of its rows."""
    named = [(f"row {{}} of constraints[{index}]", family) for index, family in enumerate(oracles.families(problem))]
    if problem.equalities is None:
        return named
    A, b = problem.equalities
    return [*named, ("equality {}", Linear(A, b)), ("equality {}", Linear(-A, -b))]


def _broken_row(family: Family, x: Vector, residuals: Vector, tolerance: float) -> int | None:
    """The row with the largest residual that neither the tolerance nor rounding excuses."""
    rows = np.flatnonzero(residuals > 0)
    worst_first: list[int] = rows[np.argsort(-residuals[rows], kind="stable")].tolist()
    return next((row for row in worst_first if not _is_excused(family, row, x, residuals[row], tolerance)), None)


def _is_excused(family: Family, row: int, x: Vector, residual: float, tolerance: float) -> bool:
    """Rounding is allowed for as in `verify`. The tolerance shrinks with the slope, to suit a row in small units."""
    if math.isinf(residual) or not np.isfinite(slopes := family.subgradient(x.copy(), row)).all():
        return residual <= tolerance
    if residual <= tolerance * min(1.0, float(np.linalg.norm(slopes))):
        return True
    with decimal.localcontext(prec=decimal.MAX_PREC):
        return holds_to_rounding(row_tangent(family, family, x, row, residual, slopes), x)
