"""The compiled residuals of the paper's problems."""

from __future__ import annotations

from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.problem.compiler import kernel
from cutplane.problem.kernels import dense_residuals


@kernel(lazy=True)
def distance(x: Vector, center: Vector, is_squared: bool) -> float:
    """‖x − center‖₂² or ‖x − center‖₁."""
    if len(x) != len(center):
        raise ValueError("the point has the wrong length")
    squares = sizes = 0.0
    for j in range(len(x)):
        squares += (x[j] - center[j]) ** 2
        sizes += abs(x[j] - center[j])
    return squares if is_squared else sizes


@kernel(lazy=True)
def residuals(
    matrix: Matrix, right: Vector, gamma: Vector, star: Vector, is_squared: bool, x: Vector, rows: Indices
) -> Vector:
    values, penalty = dense_residuals(matrix, right, x, rows), distance(x, star, is_squared)
    for k in range(len(rows)):
        values[k] += gamma[rows[k]] * penalty
    return values
