"""The rows and the objective at a result's point, for `verify`."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

import cutplane.problem as shipped
from cutplane.problem import Family, Problem, oracles
from cutplane.problem.answers import SINGLE, Kind
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.proof import claims
from cutplane.proof.certificate import Certificate
from cutplane.proof.exact import Exact, exact, is_derived, weighted_cut
from cutplane.proof.refusal import require
from cutplane.proof.weights import contradicting_weights

_DEPENDENT, _APART = 1e-12, 1e-9
"""Rows whose slopes cancel to the first share contradict each other if their constants differ by the second."""
_MOST_TIGHT = 1000
"""So many rows of a family are enough to look for that contradiction."""


class Value(NamedTuple):
    """The minimised objective at a point."""

    computed: float
    """As the functions give it."""
    exact: float
    """With the ready functions worked out exactly."""
    error: float
    """How much higher the functions say that it may be."""
    rounding: float
    """What the users' functions lose at the least."""


def check_rows(problem: Problem, x: Vector, tolerance: float) -> str | None:
    """Refuse a point that is not feasible. Returns the name of a row that holds only to rounding, if any does."""
    require(((problem.bounds[0] <= x) & (x <= problem.bounds[1])).all(), "x is outside the bounds")
    for index, entry in enumerate(problem.constraints):
        # An eigenvalue that is small beside the others may not show as a residual at all.
        if isinstance(entry, shipped.MatrixInequality):
            limits = claims.limit_tolerances(tolerance, entry, x, np.arange(1), np.zeros(1), np.zeros(1))
            require(limits[0] > 0, f"x breaks constraints[{index}], once its diagonal is scaled to 1")
    rounded = None
    for name, family, row, line in _rows(problem, x, are_tight=False):
        if (residual := line.at(exact(x))) > 0 and residual > _allowed(tolerance, family, row, line, x):
            require(holds_to_rounding(line, x), f"x breaks {name} by {residual:.3g}")
            rounded = name
    if rounded:
        tight = [line for *_, line in _rows(problem, x, are_tight=True)]
        require(
            not _contradict(tight, x, problem.bounds, tolerance), "x is so large that rounding hides a contradiction"
        )
    return rounded


def holds_to_rounding(line: Exact, x: Vector) -> bool:
    """Whether a row, given as its cut at x, is broken there by no more than rounding."""
    return bool(line.at(exact(x)) <= claims.ROW_ULPS * EPSILON * line.magnitude(x) < np.inf)


def row_tangent(entry: Any, family: Family, x: Vector, row: int, value: float, slopes: Vector) -> Exact:
    """The cut at x on a row of an entry of the constraints, whose family this is."""
    slopes = np.asarray(slopes, np.float64)
    return _tangent(entry, 1, x, row, value, slopes, family.magnitude(x, row) or 0.0, family._witness(x, row))


def value_at(problem: Problem, x: Vector) -> Value:
    function: Any = problem.objective
    pieces = (
        zip(function.weights, function._functions, strict=True) if type(function) is shipped.Sum else [(1, function)]
    )
    computed, total, error, rounding = 0.0, Decimal(0), 0.0, 0.0
    for weight, term in pieces:
        if weight:
            sign = -1 if problem.maximize != (weight < 0) else 1
            reply = oracles.call(term, x, problem.shape, sign)
            require(reply.kind == Kind.VALUE, "x is outside the objective's domain")
            height = Decimal(reply.value)
            if is_derived(term):
                height = _tangent(term, sign, x, 0, reply.value, reply.subgradient, 0.0, None).at(exact(x))
            else:
                magnitude = abs(reply.value) + np.abs(reply.subgradient) @ np.abs(x)
                rounding += abs(weight) * (SINGLE if reply.is_single else EPSILON) * magnitude
            computed += abs(weight) * reply.value
            total += exact(abs(weight)) * height
            error += abs(weight) * reply.error
    return Value(computed, float(total), error, rounding)


def _allowed(tolerance: float, family: Family | None, row: int, line: Exact, x: Vector) -> float:
    """How far a row, or an equality if it has no family, may be broken on its own scale."""
    magnitudes, constant = np.array([line.magnitude(x)]), np.array([float(line.constant)])
    allowed = claims.row_tolerances(tolerance, line.slope_magnitudes[None], magnitudes, x)
    if family is not None:
        allowed = np.minimum(
            allowed, claims.limit_tolerances(tolerance, family, x, np.array([row]), constant, magnitudes)
        )
    return float(allowed[0])


def _rows(problem: Problem, x: Vector, *, are_tight: bool) -> Iterator[tuple[str, Family | None, int, Exact]]:
    """The name, family, number and cut at x of each row that may be broken; or also of those that only just hold."""
    A, b = problem.equalities or (np.empty((0, len(x))), np.empty(0))
    for row in range(len(b)):
        for side in (1, -1):
            yield f"equality {row}", None, row, Exact.of_rows(side * A[[row]], -side * b[[row]], exact([1]))
    for index, (entry, family) in enumerate(zip(problem.constraints, oracles.families(problem), strict=True)):
        values = family.scan(x.copy())
        if type(entry) is shipped.Linear:
            # Only a row whose rounding could hide a violation needs exact arithmetic.
            doubts = (len(x) + 4 * claims.ROW_ULPS * are_tight) * EPSILON * entry.norms * np.linalg.norm(x)
            rows = np.flatnonzero(~(values + doubts <= 0))
        else:
            rows = np.flatnonzero(~(values < 0))
            rows = np.union1d(rows, np.argsort(-values)[: 2 * len(x)])
        for row in rows[: _MOST_TIGHT if are_tight else None].tolist():
            slopes = oracles.row_subgradient(family, x.copy(), row, problem.shape)
            line = row_tangent(entry, family, x, row, values[row], slopes)
            yield f"row {row} of constraints[{index}]", family, row, line


def _contradict(lines: list[Exact], x: Vector, bounds: tuple[Vector, Vector], tolerance: float) -> bool:
    """Whether these rows and the bounds that x is on contradict each other, wherever x may be."""
    sides = np.vstack([-np.eye(len(x))[x == bounds[0]], np.eye(len(x))[x == bounds[1]]])
    normals = np.vstack([[line.slopes.astype(np.float64) for line in lines], sides])
    limits = np.append([-float(line.constant) for line in lines], sides @ x)
    limits += tolerance + _APART * np.abs(limits)
    weights = contradicting_weights(normals, np.abs(normals), limits, lambda: math.inf)
    return bool(weights @ limits < 0 and (np.abs(weights @ normals) <= _DEPENDENT * weights @ np.abs(normals)).all())


def _tangent(
    function: Any, sign: int, x: Vector, row: int, value: float, slopes: Vector, magnitude: float, witness: Any
) -> Exact:
    """The function's cut at x."""
    one, rows = np.ones(1), np.array([row])
    cut = Certificate(rows, x[None], value * one, slopes[None], magnitude * one, [witness], one, one[:0], x)
    return weighted_cut(function, sign, cut, np.array([0]), rows, exact(one))
