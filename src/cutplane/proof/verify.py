"""Checking a result again, in exact arithmetic. It believes the problem, and nothing in the result."""

import decimal
import math
import numbers
from typing import Any

import attrs
import numpy as np

from cutplane.problem import Problem, ProblemError, oracles
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.problem.function import described
from cutplane.problem.sum import check_sums, is_elsewhere
from cutplane.proof import claims
from cutplane.proof.exact import exact
from cutplane.proof.exact_point import check_rows, value_at
from cutplane.proof.exact_sum import ExactSum
from cutplane.proof.refusal import RefusalError, require
from cutplane.proof.status import Status

_LAST_BITS = 16 * EPSILON
"""A stated bound is a rounded number. A contradiction must be larger than this share of the constants that make it."""
_REPEATED = 2e-10
"""A function that is called again may answer otherwise in its last digits, and so lower the bound by this share."""
_NOISIEST = 1e-3
"""However loose `tol` is, a user's function must repeat the stated value to this share."""
_NOT_CHECKED = "Not checked: the message, the counts, max_violation, local_bound, recovered, solution"


@attrs.frozen
class Verification:
    """What `verify` found. It is true or false, and `reason` says why, with all that it assumed."""

    is_valid: bool
    reason: str
    trusted: int = 0
    """How many cuts were taken as recorded."""
    caveats: tuple[str, ...] = ()
    """Sentences on what weakens the verdict: a loose tolerance, a row that holds only to rounding, trusted cuts."""

    def __bool__(self) -> bool:
        return self.is_valid

    def __str__(self) -> str:
        return self.reason


def verify(
    problem: Problem,
    result: Any,
    tol: float | None = None,
    feasibility_tol: float | None = None,
    recall: bool = True,
) -> Verification:
    """Check that `result`'s point, value, bound and status are true of `problem`, without trusting the run.

    `tol` and `feasibility_tol` are your own tolerances. Without them the result's are used, with a caveat if they are
    looser than the defaults. The cuts of shipped families and ready functions are computed again from their data. Your
    own functions are called again at the certificate's points; with `recall=False` their cuts are taken as recorded.

    >>> import cutplane
    >>> problem = cutplane.Problem([1, 1], [cutplane.Linear([[-1, -2]], [-2])], bounds=(0, None))
    >>> report = cutplane.verify(problem, cutplane.solve(problem), tol=1e-6)
    >>> bool(report), report.trusted, report.caveats
    (True, 0, ())
    """
    if not isinstance(problem, Problem) or not hasattr(result, "certificate"):
        raise ProblemError("verify needs a cutplane.Problem and then a cutplane.Result")
    for name, given in (("tol", tol), ("feasibility_tol", feasibility_tol)):
        if given is not None and (
            isinstance(given, bool) or not isinstance(given, numbers.Real) or not 0 < given < math.inf
        ):
            raise ProblemError(f"{name} must be None or a positive number, not {given!r}")
    try:
        check_sums(problem)
        # With this precision, sums and products are never rounded.
        with decimal.localcontext(prec=decimal.MAX_PREC), np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            return _Check(problem, result, tol, feasibility_tol, recall).verdict()
    except RefusalError as refusal:
        return Verification(False, f"Refused: {refusal}.")
    except (ArithmeticError, AttributeError, IndexError, TypeError, ValueError) as error:
        return Verification(False, f"Refused: the result does not fit the problem ({type(error).__name__}: {error}).")


class _Check:
    """Values and bounds in here are those of the minimisation."""

    def __init__(
        self, problem: Problem, result: Any, tol: float | None, feasibility_tol: float | None, recall: bool
    ) -> None:
        self._problem, self._result, self._recall = problem, result, recall
        self._sign, self._status = -1 if problem.maximize else 1, Status(result.status)
        self._found: list[str] = []
        self._caveats: list[str] = []
        self._trusted = 0
        self._tol = self._tolerance("tol", tol, claims.TOL)
        self._feasibility_tol = self._tolerance("feasibility_tol", feasibility_tol, claims.FEASIBILITY_TOL)

    def verdict(self) -> Verification:
        result, status = self._result, self._status
        for name in ("value", "bound", "gap"):
            require(np.isfinite(getattr(result, name) or 0.0), f"the {name} is not a finite number")
        if status == Status.INFEASIBLE:
            self._check_contradiction()
        else:
            self._check_point_and_bound()
        unchecked = f"{_NOT_CHECKED}."
        if status in (Status.OPTIMAL, Status.INFEASIBLE):
            self._check_multipliers()
        else:
            unchecked = f"{_NOT_CHECKED}, the multipliers. The status {status} claims no proof."
        if status == Status.UNBOUNDED:
            is_boxed = np.isfinite(self._problem.bounds).all()
            require(result.bound is None and result.certificate is None, "an unbounded problem cannot have a bound")
            require(
                not is_boxed and not described(self._problem.objective).is_bounded, "this objective cannot be unbounded"
            )
            self._caveats.append("The status unbounded rests on the run's evidence, which cannot be checked.")
        if self._trusted:
            why = "their functions cannot be made to give them again" if self._recall else "recall is off"
            self._caveats.append(f"{self._trusted} of the cuts were taken as recorded, because {why}.")
        found = "; ".join(self._found) or "there is no point and no bound"
        reason = " ".join([f"Verified, if the functions are convex: {found}.", *self._caveats, unchecked])
        return Verification(True, reason, self._trusted, tuple(self._caveats))

    def _tolerance(self, name: str, given: float | None, default: float) -> float:
        if given is None:
            given = getattr(self._result, name)
            require(np.isfinite(given), f"the {name} is not a finite number")
            require(0 < given < 1, f"the result's {name} of {given:g} says nothing; give verify your own")
        if given > default:
            self._caveats.append(f"{name} is {given:g}, which is looser than the default of {default:g}.")
        return float(given)

    def _sum(self, x: Vector | None) -> ExactSum:
        total = ExactSum(self._problem, self._result.certificate, x, self._recall)
        self._trusted = total.trusted
        return total

    def _check_contradiction(self) -> None:
        result = self._result
        require(
            result.certificate is not None and result.certificate.is_farkas, "there is no certificate of infeasibility"
        )
        stated = result.x, result.value, result.bound, result.gap
        require(all(field is None for field in stated), "an infeasible problem cannot have a point, a value or a bound")
        total = self._sum(None)
        least = total.least_from(total.origin, *self._problem.bounds)
        is_clear = least > _LAST_BITS * total.line.magnitude(total.origin)
        require(is_clear, f"the weighted rows, at least {least:.3g}, are no contradiction{self._hint(total)}")
        self._found.append(f"the weighted rows add up to at least {least:.3g} everywhere within the bounds, not to 0")

    def _check_point_and_bound(self) -> None:
        result, x, highest = self._result, None, math.nan
        is_optimal = self._status == Status.OPTIMAL
        require(not is_optimal or not (result.x is None or result.bound is None), "`optimal` needs a point and a bound")
        if result.x is not None:
            x = np.array(result.x, dtype=np.float64).reshape(self._problem.dimension)
            if rounded := check_rows(self._problem, x, self._feasibility_tol):
                self._caveats.append(f"At x, {rounded} holds only to the rounding of its terms.")
            self._found.append(f"x is feasible to {self._feasibility_tol:g}")
            highest = self._checked_value(x)
        elif result.value is not None or result.gap is not None:
            self._caveats.append("The value and the gap come with no point, and could not be checked.")
        if result.bound is None:
            if x is not None and result.gap is not None:
                self._caveats.append("The gap comes with no bound, and could not be checked.")
            return
        require(
            result.certificate is not None and not result.certificate.is_farkas, "there is no certificate of the bound"
        )
        total = self._sum(x)
        self._check_bound(total, x)
        if x is None:
            return
        require(
            result.gap == abs(result.value - result.bound), "the gap is not the distance from the bound to the value"
        )
        value = self._sign * result.value
        allowed = claims.allowed_gap(self._tol, value)
        proved = float(total.least(*claims.neighbourhood(x, *self._problem.bounds)))
        below = max(proved, self._sign * result.bound) - value
        if below > allowed:
            owed = f"value is {below:.3g} beyond the bound, which x owes to the rows that it breaks"
            require(not is_optimal, f"the {owed}")
            self._caveats.append(f"The {owed}.")
        if is_optimal:
            gap = max(highest - proved, result.gap)
            require(gap <= allowed, f"the gap {gap:.3g} is more than the {allowed:.3g} allowed{self._hint(total)}")
            self._found.append(
                f"x is optimal, with a gap of {gap:.3g} where {allowed:.3g} is allowed. That is exact while each "
                f"variable stays within {claims.NEIGHBOURHOOD:g} times its size of x, and holds to rounding beyond"
            )

    def _check_bound(self, total: ExactSum, x: Vector | None) -> None:
        box, bound = claims.wide_box(self._problem), self._sign * self._result.bound
        require(np.array_equal(np.reshape(self._result.box, (2, -1)), box), "the box is not the problem's")
        allowed = exact(claims.allowed_gap(min(self._tol, claims.TOL), bound))
        if x is not None:
            total.keep_cheap_allowances(x, claims.LEVEL_COST * max(1.0, abs(bound)))
        proved = total.least_from(total.origin, *box)
        if x is not None:
            # The slopes' allowance may start from x instead, but a far x must not buy more than the tolerance with it.
            near = total.least(*claims.neighbourhood(x, *box))
            proved = max(proved, min(total.least_from(x, *box), near + allowed))
        slack = _REPEATED * max(1.0, abs(bound)) if total.is_recalled else _LAST_BITS * abs(bound)
        require(
            exact(bound) <= proved + exact(slack),
            f"the certificate proves only the bound {self._sign * proved:.12g}{self._hint(total)}",
        )
        if total.is_noisy:
            self._caveats.append("The functions did not repeat their slopes exactly; the proof uses their new answers.")
        self._found.append(f"the bound {self._result.bound:.12g} holds")

    def _checked_value(self, x: Vector) -> float:
        """Refuse a value that is not the objective's at x. Returns the most that the objective can be there."""
        stated, certificate = self._sign * self._result.value, self._result.certificate
        if is_elsewhere(self._problem.objective):
            told, value, _ = (x, stated, 0.0) if certificate is None or not certificate.best else certificate.best
            require(np.array_equal(told, x) and value == stated, "x and the value are not those that were recorded")
            if stated or self._problem.objective:
                self._caveats.append(
                    "The value was taken as recorded, because the objective cannot be called from here."
                )
            return float(stated)
        value = value_at(self._problem, x)
        share = min(max(self._tol, claims.TOL), _NOISIEST) if value.rounding else claims.TOL
        allowed = claims.allowed_gap(share, value.computed)
        is_right = value.computed - allowed <= stated <= value.computed + value.error + allowed
        require(is_right, f"the value at x is {self._sign * value.computed:.12g}")
        if (doubt := abs(value.exact - value.computed) + value.rounding) > allowed:
            self._caveats.append(f"Rounding may move the value at x by {doubt:.3g}.")
        return float(max(stated, value.exact + value.error + value.rounding))

    def _check_multipliers(self) -> None:
        result, cuts = self._result, self._result.certificate
        sizes = np.diff(oracles.row_starts(self._problem)).tolist()
        given = [np.ravel(entry) for entry in result.multipliers or ()]
        require([len(entry) for entry in given] in (sizes, [*sizes, 1]), "the multipliers do not match the constraints")
        flat, is_row = np.concatenate([np.empty(0), *given]), cuts.rows >= 0
        totals = np.bincount(cuts.rows[is_row], cuts.weights[is_row], len(flat))
        equalities = np.empty(0) if result.equality_multipliers is None else result.equality_multipliers
        for stated, weights in ((flat, totals), (equalities, cuts.equality_weights)):
            is_same = np.shape(stated) == weights.shape and np.allclose(stated, weights, rtol=1e-9, atol=0)
            require(is_same, "the multipliers are not the certificate's weights")

    @staticmethod
    def _hint(total: ExactSum) -> str:
        return ", with what the functions answer now, which is not what was recorded" if total.is_changed else ""
