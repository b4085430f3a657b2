"""Linear matrix inequalities."""

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np

from cutplane.problem.arrays import EPSILON, Indices, Matrix, Vector
from cutplane.problem.family import Family
from cutplane.problem.symmetric import symmetric_matrix, symmetric_stack

_BLOCK = 1 << 16
"""Products that are formed at once."""
_MOST_VECTORS = 8
"""Eigenvectors that are found at once. They cost little more than one."""
_BLUR, _UNEVEN = 1e3 * EPSILON, 1e3
"""An eigenvalue under the first share of the matrix's norm is checked by balancing rows that differ by the second."""
_TIGHT = 30.0
"""An eigenvalue within this factor of the least one is nearly null too."""
_DOUBT = 8 * EPSILON
"""More than is ever forgiven of a row's magnitude."""
_TRUSTED = 1e7
"""Rounding is forgiven up to a magnitude of so many times F0. Beyond that it counts against the point: far out, an
inequality that nothing satisfies holds to rounding."""


class MatrixInequality(Family):
    """F0 + Σ xⱼ F[j] ⪰ 0, for symmetric matrices, dense or sparse.

    F is a sequence of matrices, or one sparse matrix whose row j is F[j], flattened.

    It is one row, whose value is minus the least eigenvalue. With v its unit eigenvector, −(vᵀF[j]v)ⱼ is a subgradient.

    This finds the least t for which tI − M is positive semidefinite, which is the largest eigenvalue of M.

    >>> import cutplane
    >>> inequality = cutplane.MatrixInequality([[-2, -1], [-1, -2]], [[[1, 0], [0, 1]]])
    >>> result = cutplane.solve(cutplane.Problem([1], [inequality]))
    >>> print(result.x.round(2))
    [3.]
    """

    everywhere = _has_origins = True
    size = 1
    _scaling: Vector | None = None

    def __init__(self, F0: Any, F: Any) -> None:
        from scipy import sparse

        self.F0 = symmetric_matrix(F0, "MatrixInequality: F0")
        stack = symmetric_stack(F, len(self.F0), "MatrixInequality: F")
        self.dimension = size = int(stack.shape[0])
        # Row j is F[j], flattened. Sparse products pay only for large, thin stacks.
        is_thin = size * self.F0.size > 10 * stack.nnz + 20_000
        self._stack: Any = stack if is_thin else stack.toarray()
        self._entries: Any = sparse.csr_array(stack.T) if is_thin else self._stack.T
        """A dense or sparse matrix whose column j is F[j], flattened."""
        self._sizes: Any = abs(self._entries)
        self._largest_entry = float(abs(stack).max())
        self._trusted = _TRUSTED * float(np.abs(self.F0).max()) or np.inf
        self._latest: tuple[bytes, Matrix, Matrix] = (b"", self.F0, self.F0)

    def matrix(self, x: Vector) -> Matrix:
        """F0 + Σ xⱼ F[j]."""
        return np.asarray(self.F0 + (self._entries @ x).reshape(self.F0.shape))

    def values(self, x: Vector, rows: Indices) -> Vector:
        # The Rayleigh quotient makes a valid cut even where the eigenvector is inaccurate.
        matrix, vectors = self._decomposed(x)
        value = -float(vectors[0].dot(matrix).dot(vectors[0]))
        if self._largest_entry * math.sqrt(len(x) * x.dot(x)) > self._trusted:
            value += _DOUBT * max(self._magnitude(x) - self._trusted, 0.0)
        return np.full(len(rows), value)

    def subgradient(self, x: Vector, row: int) -> Vector:
        vector = self._decomposed(x)[1][0]
        return np.asarray(-(self._stack @ np.outer(vector, vector).ravel()))

    def magnitude(self, x: Vector, row: int) -> float:
        return min(self._magnitude(x), self._trusted)

    def data_for_units(self) -> tuple[Matrix, Vector]:
        """Each variable's mean entry, once the constant's diagonal is scaled to 1. With none, the diagonal's rows."""
        diagonal = self.F0.diagonal()
        if not diagonal.any():
            rows = self._diagonal_rows()
            return rows[:, :-1], rows[:, -1]
        roots = np.sqrt(np.where(diagonal != 0, np.abs(diagonal), np.abs(diagonal).max()))
        shares = 1 / np.outer(roots, roots)
        means = (shares.ravel() @ self._sizes) / np.maximum((self._entries != 0).sum(axis=0), 1)
        return means[None], np.copysign([np.abs(self.F0 * shares).max()], diagonal.min())

    def _as_matrix(self) -> "MatrixInequality | None":
        return self if type(self) is MatrixInequality else None

    def _for_run(self, shape: tuple[int, ...], units: Vector | None) -> "MatrixInequality":
        return self if units is None or self._as_matrix() is None else self._scaled(units)

    def _witness(self, x: Vector, row: int) -> Vector:
        return np.asarray(self._decomposed(x)[1][0])

    def _diagonal_rows(self) -> Matrix:
        """The sizes of the coefficients of each diagonal entry, with its constant last."""
        rows = self._sizes[:: len(self.F0) + 1]
        return np.column_stack([rows if isinstance(rows, np.ndarray) else rows.toarray(), np.abs(self.F0.diagonal())])

    def _scaled(self, units: Vector) -> "MatrixInequality":
        """The same inequality, whose cuts are chosen after scaling its diagonal to one size, for x in these units.

        Otherwise a violation that is forgiven among large entries would hide a gross one among small entries.
        """
        sizes = self._diagonal_rows() @ np.append(units, 1.0)
        if not _is_uneven(sizes):
            return self
        twin = copy.copy(self)
        twin._scaling, twin._latest = 1 / np.sqrt(np.where(sizes > 0, sizes, 1.0)), (b"", self.F0, self.F0)
        return twin

    def _rescaled(self, units: Vector) -> tuple["MatrixInequality", Matrix]:
        """The inequality S F(x) S ⪰ 0 for that scaling S, and S as a column."""
        from scipy import sparse

        if (scaling := self._scaled(units)._scaling) is None:
            return self, np.ones((len(self.F0), 1))
        both = np.outer(scaling, scaling)
        stack = sparse.csr_array(self._stack) @ sparse.diags_array(both.ravel())
        return MatrixInequality(self.F0 * both, stack), scaling[:, None]

    def _scaled_violation(self, x: Vector) -> float:
        """The violation among the diagonal entries that have a constant, once each is scaled to a magnitude of 1."""
        if not len(kept := np.flatnonzero(self.F0.diagonal())):
            return 0.0
        roots = np.sqrt(self._diagonal_rows()[kept] @ np.append(np.abs(x), 1.0))
        return -float(np.linalg.eigvalsh(self.matrix(x)[np.ix_(kept, kept)] / np.outer(roots, roots))[0])

    def _further_cuts(self, x: Vector) -> tuple[Vector, Matrix, Matrix]:
        """The values, subgradients and witnesses of the cuts from the next eigenvectors, where those are violated."""
        matrix, vectors = self._decomposed(x)
        if len(vectors) == 1:
            return np.empty(0), vectors[:0], vectors[:0]
        values = -np.vecdot(vectors[1:] @ matrix, vectors[1:])
        values, vectors = values[values > 0], vectors[1:][values > 0]
        return values, self._slopes(vectors), vectors

    def _tight_cuts(self, x: Vector, most: int) -> tuple[Vector, Matrix]:
        """The values and subgradients of the cuts from each nearly null eigenvector, and from each pair of them.

        Where several eigenvalues vanish together, a step that heeds only the eigenvectors breaks what lies between.
        """
        matrix, scaling = self.matrix(x), np.ones(len(self.F0)) if self._scaling is None else self._scaling
        eigenvalues, columns = np.linalg.eigh(matrix * np.outer(scaling, scaling))
        vectors = columns.T[eigenvalues < _TIGHT * abs(eigenvalues[0])][:most]
        firsts, seconds = (vectors[places] for places in np.triu_indices(len(vectors), 1))
        vectors = scaling * np.vstack([vectors, firsts + seconds, firsts - seconds])
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return -np.vecdot(vectors @ matrix, vectors), self._slopes(vectors)

    def _slopes(self, vectors: Matrix) -> Matrix:
        """The subgradient of −vᵀF(x)v for each row v."""
        return -self._forms(self._pattern[2], vectors)

    def _slope_magnitudes(self, sizes: Matrix) -> Matrix:
        """The magnitude of each vᵀF[j]v, for vectors v whose entries have the sizes in each row of `sizes`."""
        return self._forms(self._pattern[3], sizes)

    @cached_property
    def _pattern(self) -> tuple[Indices, Indices, Any, Any]:
        """The rows and columns of the entries that depend on x; each variable's share in them, and its size."""
        used = np.flatnonzero(self._sizes.sum(axis=1))
        firsts, seconds = np.divmod(used, len(self.F0))
        return firsts, seconds, self._entries[used].T, self._sizes[used].T

    def _forms(self, weights: Any, vectors: Matrix) -> Matrix:
        firsts, seconds, _, _ = self._pattern
        columns, step = np.ascontiguousarray(vectors.T), _BLOCK // (len(firsts) + 1) + 1
        forms = np.empty((len(vectors), weights.shape[0]))
        for start in range(0, len(vectors), step):
            block = columns[:, start : start + step]
            forms[start : start + step] = (weights @ (block[firsts] * block[seconds])).T
        return forms

    def _magnitude(self, x: Vector) -> float:
        """The magnitude of vᵀF(x)v does not vanish with the subgradient."""
        sizes = np.abs(self._decomposed(x)[1][0])
        return float(sizes @ (np.abs(self.F0) + (self._sizes @ np.abs(x)).reshape(self.F0.shape)) @ sizes)

    def _decomposed(self, x: Vector) -> tuple[Matrix, Matrix]:
        """F(x), and its eigenvectors for the least few eigenvalues, one to a row."""
        key, latest = x.tobytes(), self._latest
        if key != latest[0]:
            matrix, count = self.matrix(x), min(len(self.F0) // 8 + 1, _MOST_VECTORS)
            if (scaling := self._scaling) is None:
                vectors = _least_eigenvectors(matrix, count)
            else:
                vectors = scaling * _least_eigenvectors(matrix * np.outer(scaling, scaling), count)
                vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
            least = vectors[0].dot(matrix).dot(vectors[0])
            # LAPACK's error goes by the largest entry, which could hide a violation among much smaller ones.
            if least**2 < _BLUR**2 * np.vdot(matrix, matrix) and _is_uneven(sizes := np.abs(matrix).max(axis=1)):
                scales = 1 / np.sqrt(np.where(sizes > 0, sizes, 1.0))
                other = scales * _least_eigenvectors(matrix * np.outer(scales, scales), 1)[0]
                if (other := other / np.linalg.norm(other)) @ matrix @ other < least:
                    vectors[0] = other
            self._latest = latest = (key, matrix, vectors)
        return latest[1], latest[2]


def _is_uneven(sizes: Vector) -> bool:
    return bool(sizes.max() > _UNEVEN * sizes.min(where=sizes > 0, initial=np.inf))


def _least_eigenvectors(matrix: Matrix, count: int) -> Matrix:
    from scipy.linalg.lapack import dsyevr

    _, vectors, *_, failed = dsyevr(matrix, range="I", il=1, iu=count)
    if failed:
        vectors = np.linalg.eigh(matrix)[1] if np.isfinite(matrix).all() else np.full_like(matrix, np.nan)
    return np.ascontiguousarray(vectors[:, :count].T)
