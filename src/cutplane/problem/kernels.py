"""Compiled residuals of chosen rows, computed in place: NumPy would copy the rows first."""

from __future__ import annotations

import numpy as np

from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.problem.compiler import kernel


@kernel(lazy=True)
def dense_residuals(matrix: Matrix, right: Vector, x: Vector, rows: Indices) -> Vector:
    """(matrix @ x − right)[rows], four rows at a time so that they share the loads of x."""
    size, n = matrix.shape
    count = len(rows)
    if len(x) != n:
        raise ValueError("the point has the wrong length")
    for k in range(count):
        if not 0 <= rows[k] < size:
            raise IndexError("no such row")
    residuals = np.empty(count)
    for k in range(0, count, 4):
        k1, k2, k3 = min(k + 1, count - 1), min(k + 2, count - 1), min(k + 3, count - 1)
        a, b, c, d = rows[k], rows[k1], rows[k2], rows[k3]
        sum_a = sum_b = sum_c = sum_d = 0.0
        for j in range(n):
            sum_a += matrix[a, j] * x[j]
            sum_b += matrix[b, j] * x[j]
            sum_c += matrix[c, j] * x[j]
            sum_d += matrix[d, j] * x[j]
        residuals[k] = sum_a - right[a]
        residuals[k1] = sum_b - right[b]
        residuals[k2] = sum_c - right[c]
        residuals[k3] = sum_d - right[d]
    return residuals


@kernel(lazy=True)
def sparse_residuals(
    entries: Vector, columns: Indices, starts: Indices, right: Vector, x: Vector, rows: Indices
) -> Vector:
    """The same for a CSR matrix."""
    residuals = np.empty(len(rows))
    for k in range(len(rows)):
        row = rows[k]
        if not 0 <= row < len(right):
            raise IndexError("no such row")
        total = 0.0
        for position in range(starts[row], starts[row + 1]):
            total += entries[position] * x[columns[position]]
        residuals[k] = total - right[row]
    return residuals
