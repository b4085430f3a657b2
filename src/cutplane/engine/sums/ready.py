"""The ready terms that are used exactly."""

import numpy as np

from cutplane.engine.sums import kernels
from cutplane.problem import ProblemError, Sum, oracles
from cutplane.problem.answers import Kind, Reply
from cutplane.problem.arrays import Vector
from cutplane.problem.sum import term_name
from cutplane.proof.tangent import Tangent, tangent


def call_ready(function: Sum, term: int, x: Vector, factor: float) -> Reply:
    """The checked reply of a ready term, with the sign of its factor."""
    try:
        reply = oracles.call(function.terms[term], x, x.shape, np.sign(factor))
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
                lines.append((factor, affine))
            elif term.as_quadratic() is term:
                # Its tangent may be moved beyond the bounds, where `verify` would not call a third party's function.
                self.quadratics.append((factor, term))
            else:
                self._others.append((factor, place))
        constants = np.array([factor * term.constant for factor, term in lines])
        self._line = Tangent(
            float(constants.sum()), np.zeros(dimension), float(np.abs(constants).sum()), np.zeros(dimension)
        )
        rows = np.array([factor * term.c for factor, term in lines]).reshape(-1, dimension)
        kernels.add_up(rows, np.arange(len(rows)), self._line.slopes, self._line.sizes)

    def straight(self, x: Vector) -> Tangent:
        """The cut on all but the quadratic terms. Its arrays are the caller's to change."""
        value, slopes, magnitude, sizes = self._line
        value, magnitude = value + float(slopes.dot(x)), magnitude + float(sizes.dot(np.abs(x)))
        slopes, sizes = slopes.copy(), sizes.copy()
        for factor, place in self._others:
            reply, weight = call_ready(self._function, place, x, factor), abs(factor)
            least = abs(reply.value) + float(np.abs(reply.subgradient).dot(np.abs(x)))
            value += weight * reply.value
            magnitude += weight * max(least, self._function.terms[place].magnitude(x) or 0.0)
            slopes += weight * reply.subgradient
            sizes += np.abs(weight * reply.subgradient)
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
