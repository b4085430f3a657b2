"""Checking a result again, in exact arithmetic and in the user's own variables. Every allowance stands here.

An ulp is 2⁻⁵² of a size. The terms of a number are the absolute values of what was added up to give it.
"""

import decimal
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

import cutplane.problem as shipped
from cutplane.problem import Problem, oracles
from cutplane.problem import sum as sums
from cutplane.problem.answers import Kind
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.exact import Exact, exact, weighted_cut
from cutplane.proof.status import Status

ROW_ULPS = 8
"""A row or an equality holds if its residual is within feasibility_tol, or this many ulps of its terms at x."""
GAP_ULPS = 256
"""The gap is closed if it is within tol·max(1, |value|), or this many ulps of the objective's terms at x."""
SLOPE_ULPS = 64
"""An entry of the summed subgradient is moved towards zero by this many ulps of its own weighted terms."""
BOUND_ULPS = 16
"""The stated bound may pass the exact one by this many ulps of the sum's terms. A contradiction must exceed them."""
REACH = 1e100
"""How far a bound on the optimum holds where a variable has no bound of its own."""


@attrs.frozen
class Verification:
    """What `verify` found. It is true or false, and `reason` says why."""

    is_valid: bool
    reason: str

    def __bool__(self) -> bool:
        return self.is_valid

    def __str__(self) -> str:
        return self.reason


class _RefusalError(Exception):
    pass


def verify(problem: Problem, result: Any) -> Verification:
    """Check that `result`'s point, value, bound and status are true of `problem`, without trusting the run.

    The cuts of shipped families and ready functions are computed again from their data. Those of users' functions
    are taken as recorded. Every row and the objective are evaluated at x.

    >>> import cutplane
    >>> problem = cutplane.Problem([1, 1], [cutplane.Linear([[-1, -2]], [-2])], bounds=(0, None))
    >>> bool(cutplane.verify(problem, cutplane.solve(problem)))
    True
    """
    if not isinstance(problem, Problem) or not hasattr(result, "certificate"):
        raise shipped.ProblemError("verify needs a cutplane.Problem and then a cutplane.Result")
    try:
        sums.check_sums(problem)
        # With this precision, sums and products are never rounded.
        with decimal.localcontext(prec=decimal.MAX_PREC):
            return Verification(True, _check(problem, result))
    except _RefusalError as refusal:
        return Verification(False, f"Refused: {refusal}.")
    except (ArithmeticError, AttributeError, IndexError, TypeError, ValueError) as error:
        return Verification(False, f"Refused: the result does not fit the problem ({type(error).__name__}: {error}).")


def wide_box(problem: Problem) -> tuple[Vector, Vector]:
    """The problem's bounds, with REACH in place of missing ones."""
    return np.maximum(problem.bounds[0], -REACH), np.minimum(problem.bounds[1], REACH)


def _require(condition: Any, fault: str) -> None:
    if not condition:
        raise _RefusalError(fault)


def _check(problem: Problem, result: Any) -> str:
    sign, certificate, found = -1 if problem.maximize else 1, result.certificate, []
    for name in ("value", "bound", "gap", "tol", "feasibility_tol"):
        _require(np.isfinite(getattr(result, name) or 0.0), f"the {name} is not a finite number")
    _require(result.status != Status.UNBOUNDED or result.bound is None, "an unbounded problem cannot have a bound")
    if result.status in (Status.OPTIMAL, Status.INFEASIBLE) and certificate is not None:
        given, is_row = np.concatenate([np.empty(0), *(result.multipliers or ())]), certificate.rows >= 0
        totals = np.bincount(certificate.rows[is_row], certificate.weights[is_row], len(given))
        _require(np.allclose(given, totals, rtol=1e-9, atol=0), "the multipliers are not the certificate's weights")
    if result.status == Status.INFEASIBLE:
        _require(certificate is not None and certificate.is_farkas, "there is no certificate of infeasibility")
        _require(result.x is None, "an infeasible problem cannot have a point")
        least, terms = _least(problem, certificate, problem.bounds)
        _require(least > BOUND_ULPS * EPSILON * terms, f"the weighted rows, at least {least:.3g}, are no contradiction")
        return f"Verified: the weighted rows add up to at least {least:.3g} everywhere within the bounds, not to 0."
    if result.bound is not None:
        _require(certificate is not None and not certificate.is_farkas, "there is no certificate of the bound")
        _require(np.array_equal(np.reshape(result.box, (2, -1)), wide_box(problem)), "the box is not the problem's")
        least, terms = _least(problem, certificate, wide_box(problem))
        proved = least + exact(BOUND_ULPS * EPSILON * terms)
        _require(exact(sign * result.bound) <= proved, f"the certificate proves only the bound {sign * least:.12g}")
        found.append(f"the bound {result.bound:.12g} holds")
    allowed = 0.0
    if result.x is not None:
        x = np.array(result.x, dtype=np.float64).reshape(problem.dimension)
        _check_rows(problem, x, result.feasibility_tol)
        low, high, terms = _objective(problem, x, certificate, sign * result.value)
        allowed = max(result.tol * max(1.0, abs(result.value)), GAP_ULPS * EPSILON * terms)
        _require(
            -np.inf < low - allowed <= sign * result.value <= high + allowed, f"the value at x is {sign * low:.12g}"
        )
        found.append(f"x is feasible to {result.feasibility_tol:g} or to rounding")
    if result.x is not None and result.bound is not None:
        gap = sign * (result.value - result.bound)
        _require(result.gap == max(gap, 0), "the gap is not the distance from the bound up to the value")
        _require(gap >= -allowed or (certificate.rows != OBJECTIVE).any() or problem.equalities, "x is below the bound")
    if result.status == Status.OPTIMAL:
        _require(result.x is not None and result.bound is not None, "`optimal` needs a point and a bound")
        _require(result.gap <= allowed, f"the gap {result.gap:.3g} is more than the {allowed:.3g} allowed")
        found.append(f"the gap {result.gap:.3g} is within the {allowed:.3g} allowed")
    remark = "" if result.status == Status.OPTIMAL else f" The status {result.status} claims no proof."
    return f"Verified: {'; '.join(found) or 'there is no point and no bound'}.{remark}"


def _least(problem: Problem, certificate: Certificate, box: tuple[Vector, Vector]) -> tuple[Decimal, float]:
    """The least value of the weighted sum over the box, and the terms of its value at the anchor."""
    weights, is_objective = exact(certificate.weights), certificate.rows == OBJECTIVE
    _require((certificate.weights >= 0).all(), "a weight is negative")
    last = oracles.row_starts(problem)[-1]
    _require(((certificate.rows >= OBJECTIVE) & (certificate.rows <= last)).all(), "a cut is on no row of the problem")
    if is_objective.any() and certificate.terms is not None:
        weights[is_objective] = _shared_out(problem.objective, certificate, weights[is_objective])
    elif is_objective.any():
        total = weights[is_objective].sum()
        _require(abs(total - 1) < 1e-9, "the weights of the objective's cuts do not add up to 1")
        weights = weights * decimal.Context(prec=40).divide(1, total)
        weights[np.where(is_objective, certificate.weights, -1).argmax()] += 1 - weights[is_objective].sum()
    A, b = problem.equalities or (np.empty((0, problem.dimension)), np.empty(0))
    remainders = 0.0 if certificate.equality_remainders is None else certificate.equality_remainders
    line = Exact.of_rows(A, -b, exact(certificate.equality_weights) + exact(remainders))
    for function, places, rows in certificate.by_function(problem):
        sign = -1 if problem.maximize and is_objective[places[0]] else 1
        line += weighted_cut(function, sign, certificate, places, rows, weights[places])
    anchor = exact(certificate.anchor)
    least = line.at(anchor)
    noise = exact(SLOPE_ULPS * EPSILON * line.slope_terms)
    for slope, allowance, low, high, start in zip(line.slopes, noise, *box, anchor, strict=True):
        if abs(slope) > allowance:
            least += (slope - allowance.copy_sign(slope)) * (Decimal(low if slope > 0 else high) - start)
    return least, line.terms(certificate.anchor)


def _shared_out(function: Any, certificate: Any, weights: Any) -> Any:
    """The weights of a sum's cuts, changed by rounding so that every term is counted exactly once."""
    terms, groups = certificate.terms[certificate.rows == OBJECTIVE], certificate.groups
    is_right = isinstance(function, shipped.Sum) and len(groups) == len(function.terms)
    _require(is_right and (groups[groups] == groups).all(), "the certificate is for another sum")
    is_ready = np.array([sums.is_ready(term) for term in function.terms])
    _require((np.bincount(groups)[groups[is_ready]] == 1).all(), "a ready term is not cut on its own")
    wanted = np.unique(groups[function.weights != 0]).tolist()
    _require(np.isin(terms, [-1, *wanted]).all(), "a cut is on no term of the sum")
    whole = min(weights[terms < 0].sum(), 1) if (terms >= 0).any() else 1
    for term, share in [(-1, whole), *((term, 1 - whole) for term in wanted)]:
        total = weights[own := np.flatnonzero(terms == term)].sum()
        _require(abs(total - share) < 1e-9 and (total or not share), f"the weights of term {term} do not add up to 1")
        if total:
            weights[own] *= decimal.Context(prec=40).divide(share, total)
            weights[own[weights[own].argmax()]] += share - weights[own].sum()
    return weights


def _check_rows(problem: Problem, x: Vector, tolerance: float) -> None:
    _require(((problem.bounds[0] <= x) & (x <= problem.bounds[1])).all(), "x is outside the bounds")
    A, b = problem.equalities or (np.empty((0, len(x))), np.empty(0))
    lines = [
        (f"equality {i}", Exact.of_rows(side * A[[i]], -side * b[[i]], exact([1])))
        for i in range(len(b))
        for side in (1, -1)
    ]
    for index, (entry, family) in enumerate(zip(problem.constraints, oracles.families(problem), strict=True)):
        values = family.scan(x.copy())
        # Only a row whose rounding could hide a violation needs exact arithmetic.
        doubt = len(x) * EPSILON * entry.norms * np.linalg.norm(x) if type(entry) is shipped.Linear else 0.0
        for row in np.flatnonzero(~(values + doubt <= tolerance / 2)).tolist():
            line = row_tangent(entry, family, x, row, values[row], family.subgradient(x, row))
            lines.append((f"row {row} of constraints[{index}]", line))
    for name, line in lines:
        _require(holds(line, x, tolerance), f"x breaks {name} by {line.at(exact(x)):.3g}")


def holds(line: Exact, x: Vector, tolerance: float) -> bool:
    """Whether a row, given as its cut at x, holds there to the tolerance or to rounding."""
    return bool(line.at(exact(x)) <= max(tolerance, ROW_ULPS * EPSILON * line.terms(x)) < np.inf)


def row_tangent(entry: Any, family: shipped.Family, x: Vector, row: int, value: float, slopes: Vector) -> Exact:
    """The cut at x on a row of an entry of the constraints, whose family this is."""
    return _tangent(entry, 1, x, row, value, slopes, family.magnitude(x, row) or 0.0, family._witness(x, row))


def _objective(problem: Problem, x: Vector, certificate: Any, stated: float) -> tuple[float, float, float]:
    """The least and the most that the minimised objective can be at x, and its terms there."""
    if sums.is_elsewhere(problem.objective):
        told, value, terms = (x, stated, 0.0) if certificate is None or not certificate.best else certificate.best
        _require(np.array_equal(told, x), "x is not the point whose value was recorded")
        return value, value, terms
    function: Any = problem.objective
    pieces = zip(function.weights, function.terms, strict=True) if type(function) is shipped.Sum else [(1, function)]
    value, error, terms = Decimal(0), 0.0, 0.0
    for weight, term in pieces:
        if weight:
            sign = -1 if problem.maximize != (weight < 0) else 1
            reply = oracles.call(term, x, problem.shape, sign)
            _require(reply.kind == Kind.VALUE, "x is outside the objective's domain")
            height, size = Decimal(reply.value), abs(reply.value) + np.abs(reply.subgradient) @ np.abs(x)
            if sums.is_ready(term):
                line = _tangent(term, sign, x, 0, reply.value, reply.subgradient, size, None)
                height, size = line.at(exact(x)), max(size, line.terms(x))
            else:
                size += np.abs(reply.subgradient) @ np.abs(x)
            value += exact(abs(weight)) * height
            error, terms = error + abs(weight) * reply.error, terms + abs(weight) * size
    return float(value), float(value) + error, terms


def _tangent(
    function: Any, sign: int, x: Vector, row: int, value: float, slopes: Vector, terms: float, witness: Any
) -> Exact:
    """The function's cut at x."""
    one, rows = np.ones(1), np.array([row])
    cut = Certificate(rows, x[None], value * one, slopes[None], terms * one, [witness], one, one[:0], x)
    return weighted_cut(function, sign, cut, np.array([0]), rows, exact(one))
