"""The ready terms that are used exactly."""

from typing import Any, NamedTuple

import numpy as np

from cutplane.engine.sums import kernels
from cutplane.problem import Affine, QuadraticForm, oracles
from cutplane.problem.arrays import Vector


class Tangent(NamedTuple):
    """A cut at some point, with the terms of its value and of its slopes."""

    value: float
    slopes: Vector
    magnitude: float
    sizes: Vector

    def plus(self, other: "Tangent") -> "Tangent":
        value, slopes, magnitude, sizes = other
        return Tangent(self.value + value, self.slopes + slopes, self.magnitude + magnitude, self.sizes + sizes)


class ReadyTerms:
    """Each term comes with a factor: its weight, with the sign that makes the sum one to minimise."""

    def __init__(self, terms: list[tuple[float, Any]], dimension: int) -> None:
        lines = [(factor, term) for factor, term in terms if type(term) is Affine]
        self._others = [(factor, term) for factor, term in terms if type(term) not in (Affine, QuadraticForm)]
        self.quadratics: list[tuple[float, Any]] = [
            (factor, term) for factor, term in terms if type(term) is QuadraticForm
        ]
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
        for factor, term in self._others:
            height, subgradient = term(x)
            plain = abs(height) + float(np.abs(subgradient).dot(np.abs(x)))
            value += factor * height
            magnitude += abs(factor) * max(plain, oracles.magnitude(term, x) or 0.0)
            slopes += factor * subgradient
            sizes += np.abs(factor * subgradient)
        return Tangent(value, slopes, magnitude, sizes)

    def curved(self, x: Vector) -> Tangent:
        """The cut on the quadratic terms."""
        value, slopes, magnitude, sizes = 0.0, np.zeros(len(x)), 0.0, np.zeros(len(x))
        for factor, term in self.quadratics:
            height, gradient = term(x)
            bends = np.abs(term.Q) @ np.abs(x) if term.diagonal is None else np.abs(term.diagonal * x)
            terms = abs(factor) * (bends + np.abs(term.c))
            value += factor * height
            magnitude += abs(factor * term.constant) + float(terms.dot(np.abs(x)))
            slopes += factor * gradient
            sizes += terms
        return Tangent(value, slopes, magnitude, sizes)

    def hessian(self) -> Vector:
        """That of the quadratic terms: its diagonal if it has nothing else, or the matrix."""
        if all(term.diagonal is not None for _, term in self.quadratics):
            return np.asarray(sum((factor * term.diagonal for factor, term in self.quadratics), 0 * self._line.sizes))
        return np.asarray(sum(factor * term.Q for factor, term in self.quadratics))
