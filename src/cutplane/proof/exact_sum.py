"""A certificate's weighted sum in exact arithmetic, and its least values, for `verify`."""

import decimal
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from cutplane.problem import Linear, Problem, Sum, oracles
from cutplane.problem.arrays import EPSILON, Matrix, Vector
from cutplane.proof import claims
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.exact import Exact, exact, is_derived, weighted_cut
from cutplane.proof.recall import recalled
from cutplane.proof.refusal import require

_NOISY_SLOPE_SHARE = 1e-8
"""In place of SLOPE_SHARE, for slopes that users' functions do not repeat to the last digit."""
_DIGITS = decimal.Context(prec=40)


class ExactSum:
    """Its cuts come from the problem: from its data, or from calling its functions again."""

    def __init__(self, problem: Problem, recorded: Certificate, x: Vector | None, recall: bool) -> None:
        self._bounds = problem.bounds
        recorded = attrs.evolve(recorded, anchor=self.origin if x is None else x)
        weights = _checked_weights(problem, recorded)
        cuts, self.trusted = recalled(problem, recorded, recall)
        self.line, leading, pieces = _add_up(problem, cuts, weights)
        changes = cuts.weights @ (cuts.subgradients - recorded.subgradients)
        self.is_recalled = not np.array_equal(cuts.values, recorded.values)
        first = float(self.least(self.origin, self.origin)) if cuts.is_farkas else leading
        rounding = claims.SLOPE_ULPS * EPSILON * self.line.slope_magnitudes
        self.is_noisy = bool((np.abs(changes) > rounding).any())
        has_fallen = cuts.values < recorded.values - claims.TOL * np.abs(recorded.values)
        self.is_changed = self.is_noisy or bool(has_fallen.any())
        ceilings = claims.slope_ceilings(first, pieces, _NOISY_SLOPE_SHARE if self.is_noisy else claims.SLOPE_SHARE)
        self._allowances = np.minimum(rounding + np.abs(changes), ceilings)

    @property
    def origin(self) -> Vector:
        """The point of the bounds that is nearest to zero."""
        return np.asarray(np.clip(0.0, *self._bounds))

    def keep_cheap_allowances(self, x: Vector, most: float) -> None:
        """Far enough out, every slope is rounding. So one that costs more than `most` near x counts in full."""
        costs = claims.NEIGHBOURHOOD * np.abs(self.line.slopes.astype(np.float64) * x)
        self._allowances[costs > most] = 0.0

    def least(self, lower: Vector, upper: Vector) -> Decimal:
        """The least value over a finite box, with no allowance."""
        return self.line.at(exact(np.where(self.line.slopes > 0, lower, upper)))

    def least_from(self, start: Vector, lower: Vector, upper: Vector) -> Decimal:
        """The least value over any box, if each slope is moved towards zero by its allowance, about `start`."""
        least = self.line.at(exact(start))
        columns = self.line.slopes, exact(self._allowances), lower, upper, exact(start)
        for slope, allowance, low, high, origin in zip(*columns, strict=True):
            if abs(slope) > allowance:
                least += (slope - allowance.copy_sign(slope)) * (Decimal(low if slope > 0 else high) - origin)
        return least


def _add_up(problem: Problem, cuts: Certificate, weights: Any) -> tuple[Exact, Vector, Matrix]:
    """The sum; the sizes of the objective's slopes in it; and those of each other piece, with its constant last."""
    A, b = problem.equalities or (np.empty((0, problem.dimension)), np.empty(0))
    remainders = 0.0 if cuts.equality_remainders is None else cuts.equality_remainders
    total = Exact.of_rows(A, -b, exact(cuts.equality_weights) + exact(remainders))
    leading, pieces = np.zeros(problem.dimension), [np.abs(cuts.equality_weights[:, None] * np.column_stack([A, b]))]
    for function, places, rows in cuts.by_function(problem):
        is_objective = cuts.rows[places[0]] == OBJECTIVE
        line = weighted_cut(
            function, -1 if problem.maximize and is_objective else 1, cuts, places, rows, weights[places]
        )
        total += line
        if is_objective:
            leading = line.slope_magnitudes
        elif is_derived(function) and type(function) is not Linear:
            pieces.append(np.append(line.slope_magnitudes, abs(float(line.constant)))[None])
        else:
            slopes = function._rows(rows) if type(function) is Linear else cuts.subgradients[places]
            recorded = cuts.values[places] - np.vecdot(slopes, cuts.points[places])
            constants = function.b[rows] if type(function) is Linear else recorded
            pieces.append(np.abs(cuts.weights[places, None] * np.column_stack([slopes, constants])))
    return total, leading, np.vstack(pieces)


def _checked_weights(problem: Problem, cuts: Certificate) -> Any:
    """The weights, changed by rounding so that the objective is counted exactly once."""
    count, equalities = len(cuts.rows), len(problem.equalities[1]) if problem.equalities else 0
    require(
        cuts.weights.shape == cuts.values.shape == (count,)
        and cuts.points.shape == cuts.subgradients.shape == (count, problem.dimension)
        and cuts.equality_weights.shape == (equalities,),
        "the certificate is for a problem of another size",
    )
    require((cuts.weights >= 0).all(), "a weight is negative")
    last = oracles.row_starts(problem)[-1]
    require(((cuts.rows >= OBJECTIVE) & (cuts.rows <= last)).all(), "a cut is on no row of the problem")
    weights, is_objective = exact(cuts.weights), cuts.rows == OBJECTIVE
    if is_objective.any() and cuts.terms is not None:
        weights[is_objective] = _shared_out(problem.objective, cuts, weights[is_objective])
    elif is_objective.any():
        weights[is_objective] = _scaled_to(1, weights[is_objective], "the objective's cuts")
    return weights


def _shared_out(function: Any, certificate: Any, weights: Any) -> Any:
    """The same for a sum, in which every term is counted exactly once."""
    terms, groups = certificate.terms[certificate.rows == OBJECTIVE], certificate.groups
    is_right = isinstance(function, Sum) and groups.shape == (len(function.terms),) and groups.min() >= 0
    require(is_right and (groups[groups] == groups).all(), "the certificate is for another sum")
    are_ready = np.array([is_derived(term) for term in function._functions])
    require((np.bincount(groups)[groups[are_ready]] == 1).all(), "a ready term is not cut on its own")
    wanted = np.unique(groups[function.weights != 0]).tolist()
    require(np.isin(terms, [-1, *wanted]).all(), "a cut is on no term of the sum")
    whole = min(weights[terms < 0].sum(), 1) if (terms >= 0).any() else 1
    for term, share in [(-1, whole), *((term, 1 - whole) for term in wanted)]:
        weights[terms == term] = _scaled_to(share, weights[terms == term], f"term {term}")
    return weights


def _scaled_to(share: Any, weights: Any, name: str) -> Any:
    total = weights.sum()
    require(abs(total - share) < 1e-9 and (total or not share), f"the weights of {name} do not add up to 1")
    if total:
        weights = weights * _DIGITS.divide(share, total)
        weights[weights.argmax()] += share - weights.sum()
    return weights
