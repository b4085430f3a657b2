"""Linear inequalities."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from cutplane.problem import checks, kernels
from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.problem.errors import ProblemError
from cutplane.problem.family import Family, lipschitz_clearance

_BLOCK = 1 << 12
_FEW = 30
"""Fewer sparse rows are fetched faster one by one than by SciPy."""


class Linear(Family):
    """The rows of A x ≤ b, for a dense or sparse A. An entry of b may be +inf.

    A dense float64 matrix, memory-mapped or not, is used where it lies: do not change it afterwards.

    This maximises x + y subject to x + 2y ≤ 4 and 3x + y ≤ 7.

    >>> import cutplane
    >>> rows = cutplane.Linear([[1, 2], [3, 1]], [4, 7])
    >>> result = cutplane.solve(cutplane.Problem([1, 1], [rows], maximize=True))
    >>> print(result.x.round(2))
    [2. 1.]
    """

    everywhere = True

    def __init__(self, A: Any, b: Any) -> None:
        checked, self.norms = checks.matrix(A, "Linear: A")
        self.A: Any = checked
        self.size, self.dimension = self.A.shape
        self.b = checks.vector(b, "Linear: b", self.size, finite=False)
        if self.size and self.b.min() == -np.inf:
            raise ProblemError(f"Linear: b is -inf in row {int(self.b.argmin())}")

    def values(self, x: Vector, rows: Indices) -> Vector:
        return self._residuals(x, rows)

    def subgradient(self, x: Vector, row: int) -> Vector:
        return self.A[row].copy() if isinstance(self.A, np.ndarray) else checks.dense_rows(self.A, [row]).ravel()

    def scan(self, x: Vector) -> Vector:
        # BLAS shares a large product between the cores.
        residuals: Vector = self.A @ x
        residuals -= self.b
        return residuals

    def largest(self, points: Matrix, rows: Indices) -> Vector:
        return np.asarray((self.A[rows] @ points.T).max(axis=1) - self.b[rows])

    def clearance(self, x: Vector, values: Vector) -> Vector:
        return lipschitz_clearance(values, self.norms)

    def magnitude(self, x: Vector, row: int) -> float:
        """Nothing beyond Σ|gⱼxⱼ|, which is always allowed for."""
        return 0.0

    def as_linear(self) -> "Linear | None":
        # A subclass may compute something else.
        return self if type(self) is Linear else None

    def data_for_units(self) -> tuple[Any, Vector]:
        return self.A, self.b

    def _rows(self, rows: Indices) -> Matrix:
        """Several subgradients at once."""
        if isinstance(self.A, np.ndarray) or len(rows) < _FEW:
            return np.ascontiguousarray(checks.dense_rows(self.A, rows))
        return np.ascontiguousarray(self.A[rows].toarray())

    @cached_property
    def _residuals(self) -> Callable[[Vector, Indices], Vector]:
        A = self.A
        if not isinstance(A, np.ndarray):
            columns, starts = A.indices.astype(np.int64), A.indptr.astype(np.int64)
            return partial(kernels.sparse_residuals, A.data, columns, starts, self.b)
        if A.flags.c_contiguous and A.flags.aligned:
            return partial(kernels.dense_residuals, A, self.b)
        return self._strided_residuals

    def _strided_residuals(self, x: Vector, rows: Indices) -> Vector:
        """For a matrix that is not stored row by row: copy a block of rows at a time."""
        residuals = -self.b[rows]
        for start in range(0, len(rows), _BLOCK):
            residuals[start : start + _BLOCK] += self.A[rows[start : start + _BLOCK]] @ x
        return residuals

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_residuals"}
