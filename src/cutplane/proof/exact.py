"""Weighted sums of cuts without rounding, for `verify`. A shipped function's cuts come from its data.

Numbers are Decimals, which hold any float exactly. Floats only choose among cuts that are all valid.
"""

import decimal
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import attrs
import numpy as np

import cutplane.problem as shipped
from cutplane.problem.arrays import Indices, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate

_FARTHER = 100.0


def exact(numbers: Any) -> Any:
    """A finite number or array as Decimals."""
    floats = np.asarray(numbers, dtype=np.float64)
    if not np.isfinite(floats).all():
        raise ValueError("a number is not finite")
    return np.frompyfunc(Decimal, 1, 1)(floats)


@attrs.frozen
class Exact:
    """The function constant + slopes·x, and the magnitude of each coefficient."""

    constant: Any
    slopes: Any
    constant_magnitude: float
    slope_magnitudes: Vector

    @classmethod
    def of_rows(cls, A: Any, constants: Vector, weights: Any) -> "Exact":
        """Σ weightsᵢ(aᵢ·x + constantsᵢ), for a dense or sparse A."""
        sizes = np.abs(weights.astype(np.float64))
        magnitudes = float(sizes @ np.abs(constants)), np.asarray(abs(A).T @ sizes)
        return cls(weights @ exact(constants), _times(weights, A), *magnitudes)

    def __add__(self, other: "Exact") -> "Exact":
        mine, theirs = (attrs.astuple(line, recurse=False) for line in (self, other))
        return Exact(*(a + b for a, b in zip(mine, theirs, strict=True)))

    def at(self, x: Any) -> Decimal:
        return Decimal(self.constant + self.slopes @ x)

    def magnitude(self, x: Vector) -> float:
        return float(self.constant_magnitude + self.slope_magnitudes @ np.abs(x))


class _Cuts(NamedTuple):
    """Cuts below `sign` times some rows of one function."""

    sign: int
    rows: Indices
    weights: Any
    points: Vector
    witnesses: list[Any]
    anchor: Vector


def is_derived(function: object) -> bool:
    """Whether a function's cuts follow exactly from its data. A subclass may compute something else."""
    return type(function) in _FORMULAS


def weighted_cut(function: Any, sign: int, cuts: Certificate, places: Indices, rows: Indices, weights: Any) -> Exact:
    """The weighted sum of the cuts at `places`, which lie below `sign` times the given rows of one function."""
    points = cuts.points[places]
    if type(function) is shipped.Sum and cuts.terms is not None and cuts.rows[places[0]] == OBJECTIVE:
        return _terms(function, sign, cuts, places, weights)
    if formula := _FORMULAS.get(type(function)):
        witnesses = [cuts.witnesses[place] for place in places]
        return formula(function, _Cuts(sign, rows, weights, points, witnesses, cuts.anchor))
    subgradients, shares = cuts.subgradients[places], weights.astype(np.float64)
    used = subgradients.nonzero()
    constant = weights @ exact(cuts.values[places]) - (weights[used[0]] * exact(subgradients[used])) @ exact(
        points[used]
    )
    magnitudes = float(shares @ np.abs(cuts.magnitudes[places])), shares @ np.abs(subgradients)
    return Exact(constant, _times(weights, subgradients), *magnitudes)


def _terms(function: shipped.Sum, sign: int, cuts: Certificate, places: Indices, weights: Any) -> Exact:
    """The cuts on a sum, term by term. Those of users' terms and of the whole were recorded with the sum's weights."""
    assert cuts.terms is not None
    terms = cuts.terms[places]
    is_recorded = np.array([term < 0 or not is_derived(function._functions[term]) for term in terms.tolist()])
    line = weighted_cut(None, sign, cuts, places[is_recorded], terms, weights[is_recorded])
    for term in np.unique(terms[~is_recorded]).tolist():
        own, weight = terms == term, function.weights[term]
        shares = weights[own] * exact(abs(weight))
        line += weighted_cut(function._functions[term], sign if weight > 0 else -sign, cuts, places[own], terms, shares)
    return line


def _linear(function: shipped.Linear, cuts: _Cuts) -> Exact:
    return Exact.of_rows(function.A[cuts.rows], -function.b[cuts.rows], cuts.weights)


def _affine(function: shipped.Affine | shipped.QuadraticForm, cuts: _Cuts) -> Exact:
    return Exact.of_rows(function.c[None], np.array([function.constant]), np.array([cuts.sign * cuts.weights.sum()]))


def _quadratic_form(function: shipped.QuadraticForm, cuts: _Cuts) -> Exact:
    Q = function.Q if function.diagonal is None else function.diagonal
    return _affine(function, cuts) + _form(cuts.sign * Q, cuts.points, cuts.weights, cuts.anchor)


def _quadratic(function: shipped.Quadratic, cuts: _Cuts) -> Exact:
    line = _linear(function.linear, cuts)
    for row in np.unique(cuts.rows):
        Q, own = function.Q if function.Q.ndim == 2 else function.Q[row], cuts.rows == row
        line += _form(Q, cuts.points[own], cuts.weights[own], cuts.anchor)
    return line


def _cone(function: shipped.Cone, cuts: _Cuts) -> Exact:
    line = Exact.of_rows(-function.c[cuts.rows], -function.d[cuts.rows], cuts.weights)
    for witness, row, weight in zip(cuts.witnesses, cuts.rows, cuts.weights, strict=True):
        line += Exact.of_rows(function.A[row], function.b[row], weight * _dual(witness, function.norm))
    return line


def _matrix(function: shipped.MatrixInequality, cuts: _Cuts) -> Exact:
    vectors = exact(cuts.witnesses)
    line = Exact.of_rows(function._entries, function.F0.ravel(), -((vectors.T * cuts.weights) @ vectors).ravel())
    sizes = np.abs(vectors.astype(np.float64))
    products = ((sizes.T * cuts.weights.astype(np.float64)) @ sizes).ravel()
    magnitudes = products @ np.abs(function.F0).ravel(), abs(function._entries).T @ products
    return Exact(line.constant, line.slopes, *magnitudes)


def _times(weights: Any, A: Any) -> Any:
    """weights @ A, from A's nonzero entries."""
    rows, columns = A.nonzero()
    total = exact(np.zeros(A.shape[1]))
    if len(rows):
        np.add.at(total, columns, weights[rows] * exact(A[rows, columns]))
    return total


def _form(Q: Vector, points: Vector, weights: Any, x: Vector) -> Exact:
    """The tangent of ½xᵀQx at the points' mean: it has the slopes of their weighted tangents, and lies no lower.

    Its magnitudes go by x and by its real slopes. Points far along a level direction would raise them for nothing.
    """
    shares, total = weights.astype(np.float64), weights.sum()
    mean = exact(shares @ points / shares.sum())
    slopes = total * (exact(Q) * mean if Q.ndim == 1 else _times(mean, Q))
    sizes = np.abs(points) * np.abs(Q) if Q.ndim == 1 else np.abs(points) @ np.abs(Q)
    if Q.ndim == 2:
        sizes = np.minimum(sizes, _FARTHER * (np.abs(x) @ np.abs(Q) + np.abs(points @ Q)))
    return Exact(
        -(slopes @ mean) * Decimal("0.5"), slopes, float(shares @ (sizes * np.abs(points)).sum(axis=1)), shares @ sizes
    )


def _dual(witness: Vector, norm: float) -> Any:
    """The witness, scaled into the dual norm's unit ball if it is not there. Then u·v ≤ ‖v‖ for every v."""
    u, digits = exact(witness), decimal.Context(prec=40)
    length = digits.sqrt(u @ u) if norm == 2 else max(np.abs(u)) if norm == 1 else sum(np.abs(u))
    return u * digits.divide(1 - Decimal("1e-38"), max(length, Decimal(1)))


def _residuals(function: Any, cuts: _Cuts) -> Exact:
    """Each cut is a signed sum of residuals. An empty witness stands for the sum of none: a norm is at least 0."""
    kind, total = type(function), cuts.weights.sum()
    constants = function.b if kind is shipped.MaxAffine else -function.b
    rows, factors, signs, shares = [], [], np.zeros(len(constants)), 0.0
    for point, weight, witness in zip(cuts.points, cuts.weights, cuts.witnesses, strict=True):
        residuals = function.A @ point + constants
        if kind is not shipped.MaxAffine and witness is not None and not len(witness):
            continue
        if kind is shipped.L1Residual:
            signs += float(weight) * np.sign(residuals)
            shares += float(weight)
        else:
            # A row that is used with both signs has the magnitudes of both cuts.
            rows.append(row := (residuals if kind is shipped.MaxAffine else np.abs(residuals)).argmax())
            factors.append(weight if kind is shipped.MaxAffine else weight * int(np.sign(residuals[row])))
    if kind is not shipped.L1Residual:
        used = np.array(rows, dtype=np.int64)
        return Exact.of_rows(function.A[used], constants[used], np.array(factors, dtype=object))
    line = Exact.of_rows(function.A, constants, np.clip(exact(signs), -total, total))
    return Exact(line.constant, line.slopes, shares * np.abs(constants).sum(), shares * function._column_sums)


_FORMULAS: dict[type, Callable[[Any, _Cuts], Exact]] = {
    shipped.Affine: _affine,
    shipped.QuadraticForm: _quadratic_form,
    shipped.Linear: _linear,
    shipped.Quadratic: _quadratic,
    shipped.Cone: _cone,
    shipped.MatrixInequality: _matrix,
    **dict.fromkeys([shipped.MaxAffine, shipped.MaxNormResidual, shipped.L1Residual], _residuals),
}
