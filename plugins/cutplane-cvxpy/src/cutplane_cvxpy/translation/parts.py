"""An objective, split by the parameters that its summands depend on, so that a change spoils few cuts."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

from cutplane_cvxpy import matrices
from cutplane_cvxpy.expressions.affine import Read, value_of
from cutplane_cvxpy.expressions.form import Form, total

MOST_PARTS = 32
"""Each part is evaluated and modelled apart, so an objective with more stays whole."""


def weighted_parts(objective: Any, sign: float, read: Read) -> list[tuple[float, Form]]:
    """Weights ≥ 0 and convex forms that add up to `sign` times the objective. Scalar parameters go in the weights."""
    parts: dict[Hashable, tuple[float, list[Form]]] = {}
    for scale, factors, summand in _summands(objective, sign, ()):
        weight = math.prod(_number(factor) ** power for factor, power in factors)
        # The curvature decides the sign, so that the form stays the same when the weight passes through zero.
        turn = math.copysign(1.0, weight if summand.is_affine() else scale if summand.is_convex() else -scale)
        inner = frozenset(parameter.id for parameter in summand.parameters())
        key = tuple((id(factor), power) for factor, power in factors), inner
        parts.setdefault(key, (abs(weight), []))[1].append(read(summand).reshape(1).scale(scale * turn))
    if len(parts) > MOST_PARTS:
        return [(1.0, read(objective).reshape(1).scale(sign))]
    return [(weight, total(forms)) for weight, forms in parts.values()]


_Factors = tuple[tuple[Any, int], ...]
"""Scalar expressions of parameters, each with the power 1 or -1."""


def _summands(expression: Any, scale: float, factors: _Factors) -> Iterator[tuple[float, _Factors, Any]]:
    name, arguments = type(expression).__name__, expression.args
    if not expression.parameters() or not expression.variables() or any(part.size != 1 for part in arguments):
        yield scale, factors, expression
    elif name in ("AddExpression", "NegExpression"):
        for argument in arguments:
            yield from _summands(argument, scale if name == "AddExpression" else -scale, factors)
    elif name in ("multiply", "MulExpression", "DivExpression"):
        power = -1 if name == "DivExpression" else 1
        other, factor = reversed(arguments) if power == 1 and arguments[0].is_constant() else arguments
        if factor.parameters():
            yield from _summands(other, scale, (*factors, (factor, power)))
        else:
            yield from _summands(other, scale * _number(factor) ** power, factors)
    else:
        yield scale, factors, expression


def _number(constant: Any) -> float:
    return float(matrices.dense(value_of(constant)).item())
