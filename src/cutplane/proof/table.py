"""A certificate's cuts and the equalities as affine functions about the anchor, with their magnitudes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutplane.problem import (
    Affine,
    Cone,
    L1Residual,
    Linear,
    MatrixInequality,
    Problem,
    Quadratic,
    QuadraticForm,
    Sum,
    checks,
)
from cutplane.problem.arrays import EPSILON, Indices, Matrix, Vector
from cutplane.problem.precise import precise_residuals
from cutplane.proof.addends import Addends
from cutplane.proof.certificate import Certificate
from cutplane.proof.exact import is_derived

VALUE_ULPS = 2
"""Every value is lowered by this many ulps of its magnitude, which is more than a sum loses in practice."""
_LARGE = 1e4
"""A linear row of a larger magnitude, such as one with a big M, is evaluated in higher precision."""
_LEFT = 1e-5
"""The share of its rounding that is then left."""
SOLVER_NOISE = 1e-8
"""A user's constraint may come from a solver, whose answers are good to about this share."""


class Table(NamedTuple):
    """One entry for each cut, then one for each equality."""

    heights: Vector
    """The values at the anchor."""
    roundings: Vector
    """How far each height may be off."""
    magnitudes: Vector
    """The magnitude of each height."""
    noises: Vector
    """How far it may be off if a solver gave it; 0 for the objective and for shipped rows."""
    normals: Matrix
    sizes: Matrix
    """The magnitude of each entry of `normals`."""
    is_rounded: NDArray[np.bool_]
    """Whether the normal was computed from data. The others are data, or a user's answer."""


def tabulate(problem: Problem, certificate: Certificate) -> Table:
    anchor, normals = certificate.anchor, certificate.subgradients
    steps, sizes = anchor - certificate.points, np.abs(normals)
    heights = certificate.values + np.vecdot(normals, steps)
    magnitudes = certificate.magnitudes + np.vecdot(sizes, np.abs(steps))
    is_exact, noises = np.zeros(len(heights), dtype=bool), np.zeros(len(heights))
    is_rounded = np.zeros(len(heights) + len(certificate.equality_weights), dtype=bool)
    for function, places, rows in certificate.by_function(problem):
        is_rounded[places] = type(function) in (QuadraticForm, Quadratic, Cone, MatrixInequality, L1Residual, Sum)
        if certificate.rows[places[0]] >= 0 and not is_derived(function):
            # `Outside` nearly always comes from a solver. Other constraints are doubted only away from their points.
            moves = np.abs(certificate.values[places]) + np.vecdot(sizes[places], np.abs(steps[places]))
            noises[places] = SOLVER_NOISE * (magnitudes[places] if function is None else moves)
        if type(function) in (Linear, Affine, Cone, MatrixInequality):
            # These cuts have a constant term in the data, so they lose nothing by having been made far away.
            constants, constant_magnitude, sizes[places] = _affine_parts(function, certificate, places, rows)
            sign = -1 if problem.maximize and certificate.rows[places[0]] < 0 else 1
            heights[places] = sign * constants + normals[places] @ anchor
            magnitudes[places] = constant_magnitude + sizes[places] @ np.abs(anchor)
            if type(function) is Linear and magnitudes[places].max() > _LARGE:
                heights[places], is_exact[places] = precise_residuals(normals[places], anchor, -constants), True
        elif type(function) in (QuadraticForm, Quadratic):
            sizes[places] = _quadratic_sizes(function, np.abs(certificate.points[places]), rows)
        elif type(function) is L1Residual:
            sizes[places] = function._column_sums * np.any(normals[places], axis=1, keepdims=True)
        elif type(function) is Sum:
            for place in places.tolist():
                if isinstance(witness := certificate.witnesses[place], Addends):
                    sizes[place] = witness.sizes
            magnitudes[places] = certificate.magnitudes[places] + np.vecdot(sizes[places], np.abs(steps[places]))
    if problem.equalities is not None:
        A, b = problem.equalities
        heights, magnitudes = (
            np.append(heights, precise_residuals(A, anchor, b)),
            np.append(magnitudes, np.abs(A) @ np.abs(anchor) + np.abs(b)),
        )
        normals, sizes = np.vstack([normals, A]), np.vstack([sizes, np.abs(A)])
        is_exact = np.append(is_exact, np.ones(len(b), dtype=bool))
        noises = np.append(noises, np.zeros(len(b)))
    roundings = VALUE_ULPS * EPSILON * np.where(is_exact, np.abs(heights) + _LEFT * magnitudes, magnitudes)
    return Table(heights, roundings, magnitudes, noises, normals, sizes, is_rounded)


def _affine_parts(function: Any, certificate: Certificate, places: Indices, rows: Indices) -> tuple[Any, Any, Matrix]:
    """The cuts' values at the origin, the magnitude of those, and the magnitude of their subgradients."""
    if isinstance(function, Linear | Affine):
        constants = -function.b[rows] if isinstance(function, Linear) else function.constant
        return constants, np.abs(constants), np.abs(certificate.subgradients[places])
    witnesses = np.array([certificate.witnesses[place] for place in places.tolist()])
    sizes = np.abs(witnesses)
    if isinstance(function, Cone):
        b, d = function.b[rows], function.d[rows]
        slopes = np.abs(function.c[rows])
        for row in np.unique(rows).tolist():
            slopes[rows == row] += sizes[rows == row] @ np.abs(function.A[row])
        return np.vecdot(witnesses, b) - d, np.vecdot(sizes, np.abs(b)) + np.abs(d), slopes
    constants = -np.vecdot(witnesses @ function.F0, witnesses)
    return constants, np.vecdot(sizes @ np.abs(function.F0), sizes), function._slope_magnitudes(sizes)


def _quadratic_sizes(function: QuadraticForm | Quadratic, points: Matrix, rows: Indices) -> Matrix:
    if isinstance(function, QuadraticForm):
        return function._slope_magnitudes(points)
    Q = function.Q
    bends = (
        points @ np.abs(Q) if Q.ndim == 2 else np.array([p @ np.abs(Q[i]) for p, i in zip(points, rows, strict=True)])
    )
    return np.asarray(bends + np.abs(checks.dense_rows(function.linear.A, rows)))
