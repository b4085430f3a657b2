"""Convex quadratic inequalities."""

from typing import Any

import numpy as np

from cutplane.problem import checks
from cutplane.problem.arrays import EPSILON, Indices, Matrix, Vector
from cutplane.problem.errors import ProblemError
from cutplane.problem.family import Family, curved_clearance
from cutplane.problem.linear import Linear
from cutplane.problem.symmetric import make_semidefinite, symmetric_part


class Quadratic(Family):
    """The rows ½ xᵀQᵢx + aᵢ·x ≤ bᵢ, with each Qᵢ positive semidefinite.

    Q has shape (m, n, n), or (n, n) when all rows share it. A has shape (m, n), or (n,) for one row.

    This minimises x + y in the disc x² + y² ≤ 2.

    >>> import cutplane
    >>> disc = cutplane.Quadratic([[2, 0], [0, 2]], [0, 0], [2])
    >>> result = cutplane.solve(cutplane.Problem([1, 1], [disc]))
    >>> print(result.x.round(2))
    [-1. -1.]
    """

    everywhere = True

    def __init__(self, Q: Any, A: Any, b: Any) -> None:
        self.Q = symmetric_part(Q, "Quadratic: Q")
        A, _ = checks.matrix(A, "Quadratic: A")
        if A.shape == (self.Q.shape[-1], 1):
            A, _ = checks.matrix(A.T, "Quadratic: A")
        self.linear = Linear(A, checks.vector(b, "Quadratic: b", A.shape[0]))
        self.size, self.dimension = m, n = A.shape
        if self.Q.shape not in ((n, n), (m, n, n)):
            raise ProblemError(f"Quadratic: Q has shape {self.Q.shape}; expected {(n, n)} or {(m, n, n)}")
        is_convex = make_semidefinite(self.Q, Q)
        eigenvalues = np.asarray(np.linalg.eigvalsh(self.Q), dtype=np.float64)
        if not is_convex:
            raise ProblemError(f"Quadratic: Q is not convex: it has the eigenvalue {eigenvalues.min():.3g}")
        self._curvatures = np.maximum(eigenvalues[..., -1], 0.0)

    def values(self, x: Vector, rows: Indices) -> Vector:
        return self.linear.values(x, rows) + self._forms(self.Q if self.Q.ndim == 2 else self.Q[rows], x)

    def subgradient(self, x: Vector, row: int) -> Vector:
        return self.linear.subgradient(x, row) + (self.Q if self.Q.ndim == 2 else self.Q[row]) @ x

    def scan(self, x: Vector) -> Vector:
        return self.linear.scan(x) + self._forms(self.Q, x)

    def clearance(self, x: Vector, values: Vector) -> Vector:
        slopes = self.linear.norms + self._curvatures * np.linalg.norm(x)
        return curved_clearance(values, slopes, self._curvatures)

    def magnitude(self, x: Vector, row: int) -> float:
        sizes = np.abs(x)
        form = sizes @ np.abs(self.Q if self.Q.ndim == 2 else self.Q[row]) @ sizes
        return float(form + np.abs(self.linear.subgradient(x, row)) @ sizes + abs(self.linear.b[row]))

    def data_for_units(self) -> tuple[Matrix, Vector]:
        """The roots of the first row's curvatures and limit, and a sample of the linear parts."""
        Q, limit = self.Q if self.Q.ndim == 2 else self.Q[0], self.linear.b[0]
        roots = np.copysign(np.sqrt(np.abs(np.append(np.diag(Q), limit))), limit)
        rows = np.vstack([roots, checks.sample(self.linear.A, self.linear.b, checks.SAMPLE)])
        return rows[:, :-1], rows[:, -1]

    def _doubts(self, x: Vector) -> Vector:
        return np.asarray(EPSILON * (2 * self._forms(np.abs(self.Q), np.abs(x)) + np.abs(self.linear.b)))

    @staticmethod
    def _forms(stack: Vector, x: Vector) -> Vector:
        return np.asarray((stack.reshape(-1, len(x)) @ x).reshape(-1, len(x)) @ x / 2)
