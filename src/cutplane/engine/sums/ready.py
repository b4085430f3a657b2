"""The ready terms that are used exactly."""

import numpy as np

from cutplane.problem import ProblemError, Sum, oracles
from cutplane.problem.answers import Kind, Reply
from cutplane.problem.arrays import Vector
from cutplane.problem.on_variables import spread
from cutplane.problem.sum import term_name
from cutplane.proof.tangent import Tangent, tangent


def call_ready(function: Sum, term: int, x: Vector, factor: float) -> Reply:
    """The checked reply of a ready term, with the sign of its factor, and slopes in its own variables."""
    try:
        own = x if function.variables[term] is None else x[function.variables[term]]
        reply = oracles.call(function.terms[term], own, own.shape, np.sign(factor))
        if reply.error or reply.kind == Kind.OUTSIDE:
            raise ProblemError("a Function that is_cheap must return (value, subgradient)")
    except Exception as error:
        raise oracles.failure(f"the objective's {term_name(function, term)}", x, error) from error
    return reply


class ReadyTerms:
    """Each term comes with a factor: its weight, with the sign that makes the sum one to minimise."""

    def __init__(self, function: Sum, factors: Vector, places: list[int], dimension: int) -> None:
        self._function = function
        lines, self.quadratics, self._others = [], [], []
        for place in places:
            factor, term = float(factors[place]), function.terms[place]
            if affine := term.as_affine():
                lines.append(
                    (factor * affine.constant, factor * spread(affine.c, function.variables[place], dimension))
                )
            elif term.as_quadratic() is function._functions[place]:
                # Its tangent may be moved beyond the bounds, where `verify` would not call a third party's function.
                self.quadratics.append((factor, term))
            else:
                self._others.append((factor, place))
        constants = np.array([constant for constant, _ in lines])
        self._line = Tangent(
            float(constants.sum()), np.zeros(dimension), float(np.abs(constants).sum()), np.zeros(dimension)
        )
        if lines:
            # With the lines along the last axis, NumPy adds them in pairs, which keeps the rounding to ulps.
            columns = np.column_stack([slopes for _, slopes in lines])
            self._line = self._line._replace(slopes=columns.sum(axis=1), sizes=np.abs(columns).sum(axis=1))

    def straight(self, x: Vector) -> Tangent:
        """The cut on all but the quadratic terms. Its arrays are the caller's to change."""
        value, slopes, magnitude, sizes = self._line
        value, magnitude = value + float(slopes.dot(x)), magnitude + float(sizes.dot(np.abs(x)))
        slopes, sizes = slopes.copy(), sizes.copy()
        for factor, place in self._others:
            reply, weight = call_ready(self._function, place, x, factor), abs(factor)
            subgradient = spread(reply.subgradient, self._function.variables[place], len(x))
            least = abs(reply.value) + float(np.abs(subgradient).dot(np.abs(x)))
            value += weight * reply.value
            magnitude += weight * max(least, self._function._functions[place].magnitude(x) or 0.0)
            slopes += weight * subgradient
            sizes += np.abs(weight * subgradient)
        return Tangent(value, slopes, magnitude, sizes)

    def curved(self, x: Vector) -> Tangent:
        """The cut on the quadratic terms."""
        total = Tangent(0.0, np.zeros(len(x)), 0.0, np.zeros(len(x)))
        for factor, term in self.quadratics:
            total = total.plus(tangent(term, factor, x))
        return total

    def hessian(self) -> Vector:
        """That of the quadratic terms: its diagonal if it has nothing else, or the matrix."""
        if all(term.diagonal is not None for _, term in self.quadratics):
            return np.asarray(sum((factor * term.diagonal for factor, term in self.quadratics), 0 * self._line.sizes))
        return np.asarray(sum(factor * term.Q for factor, term in self.quadratics))
