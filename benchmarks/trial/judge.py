"""Hold a result to the true optimum. Nothing here relies on cutplane's own arithmetic.

The slack in a claim is the tolerance and the reference's own uncertainty. Both are fixed before the run, so nothing
that the run chooses, such as a far point, can widen them.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

import cutplane
from benchmarks.trial import precise
from benchmarks.trial.case import FEASIBILITY_TOL, TOL, ULP, Case, Function
from cutplane.plugin import Vector

DATA_ULPS = 4
"""Rounding in the data and the reference moves the optimum by less than this many ulps of the terms there."""
ROW_ULPS = 16
"""Rounding the data and the minimiser breaks a row by less than this many ulps of its terms there."""
REFERENCE_SHARE = 1e-3
"""The share of the tolerance that is left to the reference's other errors."""
REACH = 1e100
"""How far a bound is promised to hold."""
FAR_BELOW = -1e50
"""Every unbounded problem with rows falls along a line, and so below this value within that reach."""

CLAIMS = ("optimal", "infeasible", "unbounded")


class Verdict(NamedTuple):
    """`false` is an untrue result. `failed` is an exception, `inconsistent`, or a result that `verify` refuses."""

    grade: Literal["solved", "no claim", "false", "failed"]
    reason: str = ""


class Shown(NamedTuple):
    """What `Progress` showed on the way: each bound, and the point with the best value."""

    bounds: Sequence[float | None] = ()
    x: Vector | None = None


NOTHING = Shown()


def judge(case: Case, result: cutplane.Result, shown: Shown = NOTHING) -> Verdict:
    """Grade a result."""
    if result.status == "inconsistent" and case.noise:
        # The run has seen the function answer wrongly. Its point and value are that function's word, and no claim.
        return Verdict("no claim", result.message)
    with np.errstate(all="ignore"):
        fault = next(_untruths(case, result, shown), None)
    if fault:
        return Verdict("false", fault)
    if result.status == "inconsistent":
        return Verdict("failed", f"a convex problem was called inconsistent: {result.message}")
    has_claim = result.status in CLAIMS or np.isfinite(_bound(case, result.bound))
    if has_claim and not (report := cutplane.verify(case.problem, result)):
        return Verdict("failed", f"verify refuses: {report.reason}")
    return Verdict("solved") if result.status in CLAIMS else Verdict("no claim", result.message)


def _untruths(case: Case, result: cutplane.Result, shown: Shown) -> Iterator[str]:
    if result.status in CLAIMS and result.status != case.truth.status:
        yield f"status: the problem is {case.truth.status}"
    if result.x is not None:
        yield from _of_point(case, result.x, is_optimal=result.status == "optimal")
    elif result.status == "optimal":
        yield "point: there is none"
    if case.objective and result.x is not None:
        yield from _of_value(case, case.objective, result, result.x)
    yield from _of_bounds(case, result, [_bound(case, bound) for bound in (*shown.bounds, result.bound)])
    if shown.x is not None and result.status not in ("unbounded", "inconsistent"):
        yield from _of_best_shown(case, result, shown.x)


def _of_point(case: Case, x: Vector, *, is_optimal: bool) -> Iterator[str]:
    """A point that is not called optimal may lie anywhere, so its rows need hold only as well as they are computed."""
    lower, upper = case.problem.bounds
    if not (np.isfinite(x) & (lower <= x) & (x <= upper)).all():
        yield "point: it is outside the bounds"
        return
    tolerance = case.options.get("feasibility_tol", FEASIBILITY_TOL)
    for row in case.rows:
        residuals, terms = np.atleast_1d(*row.measure(precise.extended(x)))
        true_terms = terms if case.truth.x is None else row.measure(case.truth.x)[1]
        scale = np.maximum(row.unit, np.minimum(1.0, true_terms))
        rounding = ROW_ULPS * ULP * true_terms
        if not is_optimal:
            rounding = np.maximum(rounding, (ROW_ULPS * ULP + case.noise) * terms)
        is_broken = ~(residuals <= tolerance * scale + rounding)
        if is_broken.any():
            yield f"point: a row with terms of {terms[is_broken][0]:.3g} is broken by {residuals[is_broken][0]:.3g}"


def _of_value(case: Case, objective: Function, result: cutplane.Result, x: Vector) -> Iterator[str]:
    if result.value is None:
        yield "value: there is none"
        return
    sign, optimum = _sign(case), case.truth.optimum
    stated, (value, terms) = sign * result.value, objective.measure(precise.extended(x))
    if result.status != "optimal" or optimum is None:
        # Without a claim or a reference, the value need only be what the function gives there.
        if abs(stated - value) > _slack(case, value) + (ROW_ULPS * ULP + case.noise) * terms:
            yield f"value: {result.value}, but the objective at x is {float(sign * value)}"
    elif not abs(stated - optimum) <= _slack(case, optimum):
        yield f"value: {result.value}, but the optimum is {sign * optimum}"
    elif not abs(value - optimum) <= _slack(case, optimum):
        yield f"value: the objective at x is {float(sign * value)}, but the optimum is {sign * optimum}"
    gap = abs(stated - _bound(case, result.bound))
    if result.status == "optimal" and not gap <= (1 + REFERENCE_SHARE) * _tolerance(case, stated):
        yield f"gap: {gap:.3g} at the value {result.value}"


def _of_bounds(case: Case, result: cutplane.Result, bounds: list[float]) -> Iterator[str]:
    sign = _sign(case)
    ceiling = _value_within_reach(case) if case.truth.status == "unbounded" else case.truth.optimum
    if ceiling is not None and not max(bounds) <= ceiling + _doubt(case):
        yield f"bound: {sign * max(bounds)}, but a feasible point has the value {sign * ceiling}"
    if result.status not in ("infeasible", "unbounded", "inconsistent"):
        for earlier, later in pairwise(bounds):
            if later < earlier:
                yield f"bound: it went from {sign * earlier} back to {sign * later}"


def _of_best_shown(case: Case, result: cutplane.Result, shown: Vector) -> Iterator[str]:
    if case.truth.status == "infeasible" or any(_of_point(case, shown, is_optimal=True)):
        return
    if result.x is None:
        yield "best point: there is none, but a feasible one was shown"
    elif case.objective:
        best, returned = (float(case.objective.measure(precise.extended(x))[0]) for x in (shown, result.x))
        if returned > best + _slack(case, best) + _owed(case, shown):
            yield f"best point: it has the value {_sign(case) * returned}, but {_sign(case) * best} was shown"


def _owed(case: Case, x: Vector) -> float:
    """What a point may gain from the rows that it breaks within the tolerance. Moving it onto them gives that back."""
    shares = [0.0]
    for row in case.rows:
        residuals, terms = np.atleast_1d(*row.measure(precise.extended(x)))
        shares += (residuals[residuals > 0] / terms[residuals > 0]).tolist()
    return float(max(shares) * case.truth.terms)


def _value_within_reach(case: Case) -> float:
    """A value that an unbounded problem attains where bounds must hold. Those without rows fall as x grows."""
    if case.rows or case.objective is None:
        return FAR_BELOW
    corner = np.minimum(REACH, case.problem.bounds[1])
    value = float(case.objective.measure(precise.extended(corner))[0])
    return max(value + DATA_ULPS * ULP * abs(value), FAR_BELOW)


def _tolerance(case: Case, value: float) -> float:
    return float(case.options.get("tol", TOL) * max(1.0, abs(value)))


def _slack(case: Case, value: float) -> float:
    return _tolerance(case, value) + _doubt(case)


def _doubt(case: Case) -> float:
    """How far the optimum of the problem as given may be from the reference."""
    truth = case.truth
    rounding = DATA_ULPS * (ULP + case.noise) * truth.terms
    return truth.error + rounding + REFERENCE_SHARE * _tolerance(case, truth.optimum or 0.0)


def _sign(case: Case) -> float:
    return -1.0 if case.problem.maximize else 1.0


def _bound(case: Case, bound: float | None) -> float:
    """As a lower bound on the minimisation."""
    return -np.inf if bound is None else _sign(case) * bound
