"""Hold a result to what docs/certificates.md promises. Nothing here relies on cutplane's own arithmetic."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

import cutplane
from benchmarks.trial.case import FEASIBILITY_TOL, TOL, ULP, Case
from cutplane.plugin import Vector

ROW_ULPS = 16
"""A row may be broken by a few ulps of its terms at x, and evaluating it again rounds once more."""
GAP_ULPS = 512
"""The gap may be a few hundred ulps of the objective's terms at x."""
DATA_ULPS = 64
"""Rounding in the data and the reference moves the optimum by less than this many ulps of the terms there."""
REFERENCE_SHARE = 1e-3
"""The share of the tolerance that is left to the reference's other errors."""
WIDE = 1e18
"""A box that reaches this far stands for all of space, in a result that makes no claim."""
REACH = 1e100
"""How far a bound is promised to hold."""
USEFUL = 100
"""A true `optimal` is no solution if a far point or the rows' tolerance leaves it this many tolerances off."""

CLAIMS = ("optimal", "infeasible", "unbounded")


class Verdict(NamedTuple):
    """`false` is an untrue result. `failed` is an exception, `inconsistent`, or a result that `verify` refuses."""

    grade: Literal["solved", "no claim", "false", "failed"]
    reason: str = ""


def judge(case: Case, result: cutplane.Result, history: Sequence[float | None] = ()) -> Verdict:
    """Grade a result. `history` holds the bounds that `Progress` showed on the way."""
    if fault := next(_untruths(case, result, history), None):
        return Verdict("false", fault)
    if result.status == "inconsistent":
        return Verdict("failed", f"a convex problem was called inconsistent: {result.message}")
    has_proof = result.status in ("optimal", "infeasible") or np.isfinite(_bound(case, result.bound))
    verify = getattr(cutplane, "verify", None)
    if has_proof and verify and not (report := verify(case.problem, result)):
        return Verdict("failed", f"verify refuses: {report.reason}")
    if result.status not in CLAIMS:
        return Verdict("no claim", result.message)
    if result.status == "optimal" and case.objective and result.x is not None and case.truth.optimum is not None:
        miss = case.objective(result.x)[0] - case.truth.optimum
        if abs(miss) > USEFUL * _tolerance(case, case.truth.optimum) + GAP_ULPS * ULP * case.truth.terms:
            return Verdict("no claim", f"within the allowances at its point, but {miss:.3g} from the optimum")
    return Verdict("solved")


def _untruths(case: Case, result: cutplane.Result, history: Sequence[float | None]) -> Iterator[str]:
    if result.status in CLAIMS and result.status != case.truth.status:
        yield f"status: the problem is {case.truth.status}"
    if result.x is not None:
        yield from _of_point(case, result.x)
    elif result.status == "optimal":
        yield "point: there is none"
    if case.objective and result.x is not None:
        yield from _of_value(case, result, *case.objective(result.x))
    yield from _of_bounds(case, result, [_bound(case, bound) for bound in (*history, result.bound)])


def _of_point(case: Case, x: Vector) -> Iterator[str]:
    lower, upper = case.problem.bounds
    if not (np.isfinite(x) & (lower <= x) & (x <= upper)).all():
        yield "point: it is outside the bounds"
    tolerance = case.options.get("feasibility_tol", FEASIBILITY_TOL)
    for measure in case.rows:
        residuals, terms = np.atleast_1d(*measure(x))
        # The comparison may itself be off by the rounding of the residual.
        broken = ~(residuals <= np.maximum(tolerance + 2 * ULP * terms, ROW_ULPS * ULP * terms))
        if broken.any():
            yield f"point: a row with terms of {terms[broken][0]:.3g} is broken by {residuals[broken][0]:.3g}"


def _of_value(case: Case, result: cutplane.Result, value: float, terms: float) -> Iterator[str]:
    rounding, optimum = GAP_ULPS * ULP * terms, case.truth.optimum
    if result.value is None or not abs(_sign(case) * result.value - value) <= rounding:
        yield f"value: {result.value}, but the objective at x is {_sign(case) * value}"
    if result.status != "optimal":
        return
    if optimum is not None and value - optimum > max(_tolerance(case, optimum), rounding) + _doubt(case):
        yield f"value: {result.value}, but the optimum is {_sign(case) * optimum}"
    gap = value - _bound(case, result.bound)
    if gap > case.options.get("tol", TOL) * max(1.0, abs(value)) * (1 + REFERENCE_SHARE) + rounding:
        yield f"gap: {gap:.3g} at the value {result.value}"


def _of_bounds(case: Case, result: cutplane.Result, bounds: list[float]) -> Iterator[str]:
    optimum = -np.inf if case.truth.status == "unbounded" else case.truth.optimum
    if result.status == "unbounded" and case.objective and result.x is not None:
        # It states no box. The bounds on the way to it held as far as any bound does, so try them there.
        corner = np.clip(np.sign(result.x) * REACH, *case.problem.bounds)
        optimum = case.objective(result.x if case.rows else corner)[0]
        optimum += DATA_ULPS * ULP * abs(optimum)
    if optimum is not None and not max(bounds) <= optimum + _doubt(case) and not _is_beyond_reach(case, result):
        yield f"bound: {_sign(case) * max(bounds)}, but the optimum is {_sign(case) * optimum}"
    if result.status not in ("infeasible", "unbounded", "inconsistent"):
        for earlier, later in pairwise(bounds):
            if later < earlier:
                yield f"bound: it went from {_sign(case) * earlier} back to {_sign(case) * later}"


def _is_beyond_reach(case: Case, result: cutplane.Result) -> bool:
    """Whether a result without a claim states a very wide box, and no minimiser is known to lie in it."""
    if result.status == "optimal" or result.box is None:
        return False
    (lower, upper), (low, high), x = case.problem.bounds, result.box, case.truth.x
    is_wide = (low <= np.maximum(lower, -WIDE)).all() and (high >= np.minimum(upper, WIDE)).all()
    is_finite = np.isfinite(low).all() and np.isfinite(high).all()
    return bool(
        is_wide and (is_finite if x is None else (x < np.minimum(low, -WIDE)).any() or (x > high.clip(WIDE)).any())
    )


def _tolerance(case: Case, optimum: float) -> float:
    return float(case.options.get("tol", TOL) * max(case.unit, abs(optimum)))


def _doubt(case: Case) -> float:
    """How far the optimum of the problem as given may be from the reference."""
    truth = case.truth
    return truth.error + DATA_ULPS * ULP * truth.terms + REFERENCE_SHARE * _tolerance(case, truth.optimum or 0.0)


def _sign(case: Case) -> float:
    return -1.0 if case.problem.maximize else 1.0


def _bound(case: Case, bound: float | None) -> float:
    """As a lower bound on the minimisation."""
    return -np.inf if bound is None else _sign(case) * bound
