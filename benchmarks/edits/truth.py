"""What is false in a result that `verify` has accepted. Only a caveat can excuse anything, and only what it names."""

import math
import re
from fractions import Fraction

import numpy as np

from benchmarks.edits.pool import Case
from cutplane import Result, Verification

_ROUNDING = 1e-14
"""The share of its terms by which a number that is said to be rounded may be off."""


def falsehood(case: Case, result: Result, report: Verification) -> str | None:
    """The first untruth, at the default tolerances or at the looser ones that a caveat states."""
    sign, tol = -1 if case.problem.maximize else 1, _tolerance(report, "tol", 1e-6)
    if result.x is not None and (fault := _of_point(case, result, report)):
        return fault
    if report.trusted:
        return None
    if result.status == "infeasible" and case.optimum != math.inf:
        return "the problem is feasible"
    if result.bound is not None and sign * (result.bound - case.optimum) > 1e-9 * max(1, abs(result.bound)):
        return f"the bound {result.bound} passes the optimum {case.optimum}"
    if result.status == "optimal" and result.value is not None:
        # A point that uses the feasibility tolerance may be better than the optimum by that, times the multipliers.
        room = 20 * _tolerance(report, "feasibility_tol", 1e-8)
        if not abs(result.value - case.optimum) <= tol * max(1, abs(result.value)) + room:
            return f"the value {result.value} is not the optimum {case.optimum}"
    return None


def _of_point(case: Case, result: Result, report: Verification) -> str | None:
    assert result.x is not None
    assert result.value is not None
    x, (lower, upper) = np.array([Fraction(entry) for entry in np.ravel(result.x).tolist()]), case.problem.bounds
    room, terms = _tolerance(report, "feasibility_tol", 1e-8), float(sum(abs(x)))
    if case.optimum == math.inf and room < 0.1:
        return "the problem has no feasible point"
    room += _ROUNDING * terms * ("only to the rounding" in report.reason)
    if case.violation(x) > room or (x < lower).any() or (x > upper).any():
        return f"x = {result.x} is not feasible"
    allowed = _tolerance(report, "tol", 1e-6) * max(1, abs(result.value))
    allowed += _ROUNDING * (terms + terms**2) * ("Rounding may move" in report.reason)
    return f"the value {result.value} is not that at x" if abs(case.objective(x) - result.value) > allowed else None


def _tolerance(report: Verification, name: str, default: float) -> float:
    stated = (re.match(rf"{name} is (\S+), which is looser", caveat) for caveat in report.caveats)
    return max([default, *(float(match[1]) for match in stated if match)])
