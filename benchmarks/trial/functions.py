"""Shipped objectives and families, each paired with a plain evaluation that shares no code with it."""

from collections.abc import Callable
from typing import Any

import numpy as np

import cutplane
from benchmarks.trial import precise
from benchmarks.trial.case import Function
from cutplane.plugin import Matrix, Vector


def own(evaluate: Callable[[Vector], tuple[Any, Vector, Any]]) -> Function:
    """A user's function, from one that returns the value, a subgradient and the size of the terms.

    It overflows quietly, as it does for a user who has turned NumPy's warnings off.
    """
    quiet = np.errstate(over="ignore", invalid="ignore")(evaluate)
    return Function(lambda x: quiet(x)[:2], lambda x: quiet(x)[::2])


def hidden(function: Function) -> Function:
    """The same objective or rows as a user's function, whose data cutplane cannot see. Rows become their maximum."""
    given = function.given

    def worst_row(x: Vector) -> tuple[float, Vector]:
        values = given.scan(x)
        row = int(values.argmax())
        return values[row], given.subgradient(x, row)

    plain = worst_row if isinstance(given, cutplane.Family) else lambda x: given(x)
    return Function(plain, function.measure, unit=function.unit)


def quadratic(Q: Matrix, c: Vector, constant: float = 0.0) -> Function:
    given = cutplane.QuadraticForm(Q, c, constant) if Q.any() else cutplane.Affine(c, constant)
    return Function(given, lambda x: precise.quadratic(Q, c, constant, x), "quadratic", (Q, c, constant))


def affine(c: Vector, constant: float = 0.0) -> Function:
    return quadratic(np.zeros((len(c), len(c))), c, constant)


def residual_norm(A: Matrix, b: Vector, norm: float) -> Function:
    """‖Ax − b‖ in the norm 1 or inf."""

    def measure(x: Vector) -> tuple[Any, Any]:
        return np.linalg.norm(precise.affine(A, x, -b), norm), np.linalg.norm(abs(A) @ abs(x) + abs(b), norm)

    given = cutplane.L1Residual(A, b) if norm == 1 else cutplane.MaxNormResidual(A, b)
    return Function(given, measure, "residual", (A, b, norm))


def linear(A: Matrix, b: Vector) -> Function:
    def measure(x: Vector) -> tuple[Any, Any]:
        return precise.affine(A, x, -b), abs(A) @ abs(x) + abs(b)

    return Function(cutplane.Linear(A, b), measure, "linear", (A, b))


def quadratic_row(Q: Matrix, a: Vector, b: float) -> Function:
    return Function(cutplane.Quadratic(Q, a, b), lambda x: precise.quadratic(Q, a, -b, x), "quadratic-row", (Q, a, b))


def cone(A: Matrix, b: Vector, c: Vector, d: float, norm: float = 2) -> Function:
    def measure(x: Vector) -> tuple[Any, Any]:
        terms = np.linalg.norm(abs(A) @ abs(x) + abs(b), norm) + abs(c) @ abs(x) + abs(d)
        return np.linalg.norm(precise.affine(A, x, b), norm) - precise.affine(c[None], x, d)[0], terms

    return Function(cutplane.Cone(A, b, c, d, norm=norm), measure, "cone", (A, b, c, d, norm))


def matrix_inequality(F0: Matrix, F: Matrix) -> Function:
    def measure(x: Vector) -> tuple[Any, Any]:
        entries = precise.affine(F.reshape(len(F), -1).T, x, F0.ravel())
        terms = np.linalg.norm(abs(F0) + np.tensordot(abs(x).astype(float), abs(F), 1), 2)
        return -np.linalg.eigvalsh(entries.astype(float).reshape(F0.shape))[0], terms

    return Function(cutplane.MatrixInequality(F0, F), measure, "matrix", (F0, F))
