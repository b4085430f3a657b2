"""Tangents of a `QuadraticForm`, and mending a certificate by moving the point at which its one tangent touches.

A tangent is valid wherever it touches. So a slope that the constraints' weights cannot cancel may be taken up by the
curvature, at a loss that is only the square of the move.
"""

from typing import NamedTuple

import attrs
import numpy as np

from cutplane.problem import Problem, QuadraticForm
from cutplane.problem.arrays import Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.polish import ROUNDS, Held, least_norm, scaled
from cutplane.proof.table import tabulate
from cutplane.proof.weights import Timer

_MOST_ENTRIES = 1e7
"""Of Q, which is worked on as a dense matrix."""


class Tangent(NamedTuple):
    """A cut at some point, with the magnitudes of its value and of its slopes."""

    value: float
    slopes: Vector
    magnitude: float
    sizes: Vector

    def plus(self, other: "Tangent") -> "Tangent":
        value, slopes, magnitude, sizes = other
        return Tangent(self.value + value, self.slopes + slopes, self.magnitude + magnitude, self.sizes + sizes)


def tangent(function: QuadraticForm, factor: float, x: Vector) -> Tangent:
    """That of the function times the factor, at x."""
    value, gradient = function(x)
    sizes = abs(factor) * function._slope_magnitudes(x)
    return Tangent(
        factor * value, factor * gradient, abs(factor * function.constant) + float(sizes.dot(np.abs(x))), sizes
    )


def move_tangent(problem: Problem, certificate: Certificate, held: Held, timer: Timer) -> Certificate | None:
    """A certificate whose costly slopes vanish, or None."""
    objective, is_tangent = problem.objective, certificate.rows == OBJECTIVE
    if type(objective) is not QuadraticForm or np.count_nonzero(is_tangent) != 1:
        return None
    if objective.dimension**2 > _MOST_ENTRIES:
        return None
    place, count, sign = int(is_tangent.argmax()), len(is_tangent), -1.0 if problem.maximize else 1.0
    Q, first = sign * objective.Q, certificate.points[place]
    curved = np.flatnonzero(Q.diagonal() > 0)
    # A share of 1 changes the value by about its magnitude, as it does for a weight.
    strides = np.sqrt((certificate.magnitudes[place] or 1.0) / Q.diagonal()[curved])
    for _ in range(ROUNDS):
        table, weights = tabulate(problem, certificate), np.append(certificate.weights, certificate.equality_weights)
        if (found := held.errors(certificate, table, weights)) is None:
            return certificate.reweighted(certificate.weights, certificate.equality_weights)
        if timer() <= 0:
            break
        columns, sizes, errors = found
        effects = np.vstack([table.normals * weights[:, None], Q[curved] * strides[:, None]])[:, columns] / sizes
        effects[place] = 0.0
        shares = least_norm(effects, -errors, timer)[0]
        point = certificate.points[place].copy()
        point[curved] += strides * shares[len(weights) :]
        # Much farther out, the tangent's rounding could hide a real slope.
        if not (np.abs(point - first) <= np.abs(first) + held.units).all():
            return None
        weights = scaled(weights, shares[: len(weights)], count)
        certificate = attrs.evolve(certificate, weights=weights[:count], equality_weights=weights[count:])
        certificate = certificate.part(np.arange(count))
        certificate.points[place] = point
        certificate.values[place], certificate.subgradients[place], certificate.magnitudes[place], _ = tangent(
            objective, sign, point
        )
    return None
