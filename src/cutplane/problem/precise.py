"""Sums and solves in more than double precision, from operations on doubles that round nothing."""

import math

import numpy as np

from cutplane.problem.arrays import EPSILON, Matrix, Vector

CANCELLED = 4 * EPSILON
"""A sum that is this small beside its terms is a zero that rounding filled in."""
_BITS = 20
"""Products of numbers with so few bits add up without rounding, thousands at a time."""


def precise_residuals(A: Matrix, x: Vector, b: Vector) -> Vector:
    """Ax − b, with twenty more bits."""
    products, errors = _products(A, x)
    terms = np.column_stack([products, -b])
    heads = _leading_bits(terms, axis=1)
    return np.asarray(heads.sum(axis=1) + ((terms - heads).sum(axis=1) + errors.sum(axis=1)))


def exact_product(A: Matrix, x: Vector) -> tuple[Vector, Vector]:
    """Ax, correctly rounded, and what that rounding left out."""
    rows = np.hstack(_products(A, x)).tolist()
    sums = [math.fsum(row) for row in rows]
    return np.array(sums), np.array([math.fsum([*row, -total]) for row, total in zip(rows, sums, strict=True)])


def precise_solve(square: Matrix, sides: Matrix) -> Matrix:
    """square⁻¹ sides, refined with residuals of more than double precision, and with exact zeros."""
    from scipy import linalg

    factors = linalg.lu_factor(square, check_finite=False)
    solution = linalg.lu_solve(factors, sides, check_finite=False)
    leading = _leading_bits(square, axis=1)
    for _ in range(2):
        head = _leading_bits(solution, axis=0)
        residuals = (sides - leading @ head) - (leading @ (solution - head) + (square - leading) @ solution)
        solution += linalg.lu_solve(factors, residuals, check_finite=False)
    # Skeel's bound on each entry's error, at that precision.
    inverse = np.abs(linalg.lu_solve(factors, np.eye(len(square)), check_finite=False))
    errors = inverse @ (np.abs(square) @ np.abs(solution)) * 2.0 ** (-_BITS / 2) + EPSILON**0.5 * np.abs(solution).max(
        axis=0
    )
    return np.where(np.abs(solution) > CANCELLED * errors, solution, 0.0)


def power_of_two(sizes: Vector) -> Vector:
    """The next powers of two above these sizes. Scaling by them rounds nothing."""
    return np.asarray(np.ldexp(1.0, np.frexp(sizes)[1]))


def _leading_bits(matrix: Matrix, axis: int) -> Matrix:
    """The entries, rounded to a grid that leaves the largest along `axis` with _BITS (Ozaki's splitting)."""
    grid = np.maximum(power_of_two(np.abs(matrix).max(axis=axis, keepdims=True)) * 2.0**-_BITS, 1e-300)
    return np.asarray(np.rint(matrix / grid) * grid)


def _products(A: Matrix, x: Vector) -> tuple[Matrix, Matrix]:
    """Each Aᵢⱼxⱼ, and its rounding error (Dekker)."""
    (A_high, A_low), (x_high, x_low), products = _halves(A), _halves(x), A * x
    return products, ((A_high * x_high - products) + A_high * x_low + A_low * x_high) + A_low * x_low


def _halves(numbers: Vector) -> tuple[Vector, Vector]:
    high = (spread := numbers * (2.0**27 + 1)) - (spread - numbers)
    return high, numbers - high
