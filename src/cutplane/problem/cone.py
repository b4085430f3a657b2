"""Second-order cone and norm inequalities."""

import contextlib
from functools import cached_property
from typing import Any

import numpy as np

from cutplane.problem import checks
from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.problem.errors import ProblemError
from cutplane.problem.family import Family, lipschitz_clearance


class Cone(Family):
    """The rows ‖Aᵢx + bᵢ‖ ≤ cᵢ·x + dᵢ, in the norm 2 (a second-order cone), 1 or inf.

    A has shape (m, k, n), or (k, n) for one row. b, c and d broadcast to (m, k), (m, n) and (m,).

    This minimises 3x + 4y subject to ‖(x, y)‖ ≤ 1.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem([3, 4], [cutplane.Cone([[1, 0], [0, 1]], d=1)]))
    >>> print(result.x.round(2))
    [-0.6 -0.8]
    """

    everywhere = _has_origins = True

    def __init__(self, A: Any, b: Any = 0.0, c: Any = 0.0, d: Any = 0.0, *, norm: float = 2) -> None:
        A = checks.finite_array(A, "Cone: A")
        if A.ndim not in (2, 3) or 0 in A.shape[-2:]:
            raise ProblemError(f"Cone: A has shape {A.shape}; expected (k, n) or (m, k, n)")
        if norm not in (1, 2, np.inf):
            raise ProblemError(f"Cone: norm must be 1, 2 or inf, not {norm!r}")
        self.A: Matrix = A if A.ndim == 3 else A[None]
        self.size, k, self.dimension = self.A.shape
        self.b = _broadcast(b, "b", (self.size, k))
        self.c = _broadcast(c, "c", (self.size, self.dimension))
        self.d = _broadcast(d, "d", (self.size,))
        self.norm = norm

    def values(self, x: Vector, rows: Indices) -> Vector:
        return self._values(x, rows)

    def scan(self, x: Vector) -> Vector:
        return self._values(x, slice(None))

    def subgradient(self, x: Vector, row: int) -> Vector:
        return np.asarray(self._witness(x, row) @ self.A[row] - self.c[row])

    def _witness(self, x: Vector, row: int) -> Vector:
        """A vector u of dual norm 1 or less with u·(Aᵢx + bᵢ) = ‖Aᵢx + bᵢ‖."""
        inner = self.A[row] @ x + self.b[row]
        if self.norm == 2:
            return np.asarray(inner / (np.linalg.norm(inner) or 1.0))
        return np.asarray(np.sign(inner) * (self.norm == 1 or np.arange(len(inner)) == np.abs(inner).argmax()))

    def clearance(self, x: Vector, values: Vector) -> Vector:
        return lipschitz_clearance(values, self._lipschitz)

    def magnitude(self, x: Vector, row: int) -> float:
        sizes = np.abs(x)
        inner = np.abs(self.A[row]) @ sizes + np.abs(self.b[row])
        return float(np.linalg.norm(inner, self.norm) + np.abs(self.c[row]) @ sizes + abs(self.d[row]))

    def data_for_units(self) -> tuple[Matrix, Vector]:
        few = slice(None, None, self.size // checks.SAMPLE + 1)
        inner, limits = np.abs(self.b[few]).max(axis=1), self.d[few]
        slopes = np.abs(self.A[few]).max(axis=1) + np.abs(self.c[few])
        return slopes, np.copysign(inner + np.abs(limits), limits - 2 * inner)

    @cached_property
    def _lipschitz(self) -> Vector:
        """|aⱼ·v| ≤ ‖aⱼ‖ for a unit vector v and each row aⱼ of Aᵢ, so the norm of these lengths bounds ‖Aᵢv‖."""
        lengths = np.sqrt(np.einsum("ijk,ijk->ij", self.A, self.A))
        return np.asarray(np.linalg.norm(lengths, self.norm, axis=1) + np.sqrt(np.einsum("ij,ij->i", self.c, self.c)))

    def _values(self, x: Vector, rows: Indices | slice) -> Vector:
        stack = self.A[rows]
        inner = (stack.reshape(-1, len(x)) @ x).reshape(stack.shape[:2]) if stack.flags.c_contiguous else stack @ x
        inner += self.b[rows]
        if self.norm == 2:
            lengths = np.sqrt(np.einsum("ij,ij->i", inner, inner))
        else:
            lengths = np.linalg.norm(inner, self.norm, axis=1)
        return np.asarray(lengths - self.c[rows] @ x - self.d[rows])


def _broadcast(data: Any, name: str, shape: tuple[int, ...]) -> Vector:
    array = checks.finite_array(data, f"Cone: {name}")
    # Failing that, a column stands for a vector, and a stack of columns for a stack of vectors.
    for reading in (array, array[..., 0]) if array.shape[-1:] == (1,) else (array,):
        with contextlib.suppress(ValueError):
            return np.broadcast_to(reading, shape)
    raise ProblemError(f"Cone: {name} has shape {array.shape}; expected {shape}")
