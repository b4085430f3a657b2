"""Sums that keep their digits when the terms cancel. The judge asks for this by giving x in extended precision."""

from fractions import Fraction
from typing import Any

import numpy as np

from cutplane.plugin import Matrix, Vector

CANCELLATION = 1e6 * float(np.finfo(float).eps / 2048 / np.finfo(np.longdouble).eps)
"""Terms that exceed their sum, and 1, by this factor are added exactly. It is lower where long doubles are short."""


def extended(x: Vector) -> Any:
    return np.asarray(x, np.longdouble)


def affine(A: Matrix, x: Vector, b: Any = 0.0) -> Any:
    """Ax + b. For an x in double precision it is the plain product that a user would write."""
    values = A @ x + b
    if x.dtype != np.longdouble:
        return values
    offsets = np.broadcast_to(b, values.shape)
    rows = _cancels(values, abs(A) @ abs(x) + abs(offsets))
    if rows.any():
        sums = _exact(A[rows]) @ _exact(x) + _exact(offsets[rows])
        values[rows] = [_rounded(total) for total in sums]
    return values


def quadratic(Q: Matrix, c: Vector, constant: float, x: Vector) -> tuple[Any, Any]:
    """½xᵀQx + c·x + constant, and the size of its terms."""
    value = (Q @ x / 2 + c) @ x + constant
    terms = (abs(Q) @ abs(x) + abs(c)) @ abs(x) + abs(constant)
    if x.dtype == np.longdouble and _cancels(value, terms):
        point = _exact(x)
        slopes = _exact(Q) @ point / 2 + _exact(c) if Q.any() else _exact(c)
        value = _rounded(slopes @ point + Fraction(constant))
    return value, terms


def _cancels(values: Any, terms: Any) -> Any:
    return (terms > CANCELLATION * np.maximum(1, abs(values))) & (terms < 1e300)


def _exact(numbers: Any) -> Any:
    fractions = [Fraction(*number.as_integer_ratio()) for number in extended(numbers).flat]
    return np.array(fractions, object).reshape(numbers.shape)


def _rounded(number: Fraction) -> Any:
    head = float(number)
    return np.longdouble(head) + float(number - Fraction(head))
