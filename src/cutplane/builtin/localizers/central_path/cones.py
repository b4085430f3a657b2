"""The constraints of a `Path`, each with its slack and its dual in the scaling of Nesterov and Todd.

In that scaling the slack and the dual are one and the same diagonal, `middle`. A step changes them by amounts that add
up to a `target`. Both kinds of constraint have the same members, so the path need not tell them apart.
"""

from typing import Any

import numpy as np

from cutplane.plugin import Matrix, Pencil, Vector

_CALL = 3e5
"""The products that BLAS gets through in the time that Python needs for one variable of a sparse pencil."""
_SPARSE_PRODUCT = 20
"""The same for one product of a sparse matrix."""
_MOST_DENSE = 2e7
"""The most numbers of a pencil that are kept as a dense array."""


class Rows:
    """normals·x ≤ limits."""

    def __init__(self, normals: Matrix, limits: Vector, x: Vector, radii: Vector, barrier: float) -> None:
        self.normals, self._limits = normals, limits
        self.slacks = self._first_slacks(limits - self._times(x), radii)
        self.duals = barrier / self.slacks
        self.size = len(limits)

    def examine(self, x: Vector) -> tuple[float, Vector]:
        """Prepare for a step from x. Returns the value and the slope there of the sum of cuts that the duals give."""
        rooms = self._limits - self._times(x)
        self._scales = np.sqrt(self.duals / self.slacks)
        self.middle = np.sqrt(self.duals * self.slacks)
        self._residual = self._scales * (rooms - self.slacks)
        return -float(self.duals @ rooms), self._transposed(self.duals)

    def add_curvature(self, matrix: Matrix) -> None:
        scaled = self.normals * self._scales[:, None]
        matrix += scaled.T @ scaled

    def target(self, barrier: float, guess: tuple[Vector, Vector] | None) -> Vector:
        return (barrier - (guess[0] * guess[1] if guess else 0.0)) / self.middle - self.middle

    def pull(self, dual: Vector) -> Vector:
        """What this change of the dual takes from the slope."""
        return -self._transposed(self._scales * dual)

    def changes(self, move: Vector, target: Vector, kept: float) -> tuple[Vector, Vector]:
        """Those of the slack and of the dual, in a step that keeps this share of the gap.

        It keeps as much of the violations. Rows often leave no interior, and their duals would grow without limit.
        """
        slack = (1 - kept) * self._residual - self._scales * self._times(move)
        return slack, target - slack

    def shrinkage(self, change: Vector) -> float:
        """The largest share of the middle that this change takes away."""
        return -float((change / self.middle).min(initial=0.0))

    def gap(self, slack: Vector, dual: Vector) -> float:
        """The product of the slack and the dual, after these changes."""
        return float((self.middle + slack) @ (self.middle + dual))

    def advance(self, slack: Vector, dual: Vector) -> None:
        self.slacks, self.duals = (self.middle + slack) / self._scales, (self.middle + dual) * self._scales

    def _first_slacks(self, rooms: Vector, radii: Vector) -> Vector:
        return np.asarray(np.maximum(np.abs(rooms), np.linalg.norm(self.normals * radii, axis=1)))

    def _times(self, x: Vector) -> Vector:
        return self.normals @ x

    def _transposed(self, weights: Vector) -> Vector:
        return weights @ self.normals


class Sides(Rows):
    """The upper sides of the box, and then the lower ones. They hold from the start."""

    def __init__(self, lower: Vector, upper: Vector, x: Vector, barrier: float) -> None:
        super().__init__(np.empty((0, 0)), np.append(upper, -lower), x, upper - lower, barrier)

    def add_curvature(self, matrix: Matrix) -> None:
        matrix.flat[:: len(matrix) + 1] += (self._scales**2).reshape(2, -1).sum(axis=0)

    def _first_slacks(self, rooms: Vector, radii: Vector) -> Vector:
        return rooms

    def _times(self, x: Vector) -> Vector:
        return np.concatenate([x, -x])

    def _transposed(self, weights: Vector) -> Vector:
        return weights[: len(weights) // 2] - weights[len(weights) // 2 :]


class Block:
    """F(x) ⪰ 0. With G the basis and Λ the middle, the dual is GΛGᵀ, and the slack S has GᵀSG = Λ."""

    def __init__(self, pencil: Pencil, x: Vector, radii: Vector, barrier: float) -> None:
        self.size = order = len(pencil.constant)
        self._constant, self._dimension = pencil.constant, len(x)
        self._used = np.flatnonzero(np.diff(pencil.stack.indptr))
        self._places = np.ix_(self._used, self._used)
        stack, count = pencil.stack[self._used], len(self._used)
        self._corners: list[tuple[Any, Matrix]] | None = None
        dense_work = order**2 * (4 * order + count)
        if count * order**2 > _MOST_DENSE or dense_work > _CALL + _SPARSE_PRODUCT * stack.nnz:
            self._corners = [_corner(stack, row, order) for row in range(count)]
        self._stack = stack.toarray() if self._corners is None else stack
        self._transpose = self._stack.T
        spread = np.sqrt((stack.multiply(stack).sum(axis=1) @ radii[self._used] ** 2) / order)
        slack = max(float(np.linalg.norm(self._matrix(x))), spread) or 1.0
        self.middle = np.full(order, np.sqrt(barrier))
        self._basis = np.eye(order) * np.sqrt(self.middle / slack)

    @property
    def factor(self) -> Matrix:
        """V, for the dual VVᵀ."""
        return np.asarray(self._basis * np.sqrt(self.middle))

    def examine(self, x: Vector) -> tuple[float, Vector]:
        self._diagonal = np.diag(self.middle)
        scaled = self._scaled(self._matrix(x))
        self._residual, roots = scaled - self._diagonal, np.sqrt(self.middle)
        self._roots = np.outer(roots, roots)
        return -float(scaled.diagonal() @ self.middle), -self.pull(self._diagonal)

    def add_curvature(self, matrix: Matrix) -> None:
        basis, order = self._basis, self.size
        if self._corners is None:
            halves = (self._stack.reshape(-1, order) @ basis).reshape(-1, order, order)
            scaled = (halves.transpose(0, 2, 1).reshape(-1, order) @ basis).reshape(-1, order**2)
            matrix[self._places] += scaled @ scaled.T
        elif self._corners:
            metric = basis @ basis.T
            matrix[self._places] += [
                self._stack @ np.dot(metric[rows].T, corner @ metric[rows]).ravel() for rows, corner in self._corners
            ]

    def target(self, barrier: float, guess: tuple[Matrix, Matrix] | None) -> Matrix:
        target = np.diag(barrier / self.middle - self.middle)
        if guess:
            product = guess[0] @ guess[1]
            target -= (product + product.T) / (self.middle + self.middle[:, None])
        return target

    def pull(self, dual: Matrix) -> Vector:
        pull = np.zeros(self._dimension)
        pull[self._used] = self._stack @ (self._basis @ dual @ self._basis.T).ravel()
        return pull

    def changes(self, move: Vector, target: Matrix, kept: float) -> tuple[Matrix, Matrix]:
        slack = self._residual + self._scaled((self._transpose @ move[self._used]).reshape(self.size, self.size))
        return slack, target - slack

    def shrinkage(self, change: Matrix) -> float:
        return -float(np.linalg.eigvalsh(change / self._roots)[0])

    def gap(self, slack: Matrix, dual: Matrix) -> float:
        return float(np.vdot(self._diagonal + slack, self._diagonal + dual))

    def advance(self, slack: Matrix, dual: Matrix) -> None:
        """The scaling is updated, never found afresh, which keeps the small eigenvalues accurate (Vandenberghe)."""
        slack_root, dual_root = np.linalg.cholesky(self._diagonal + np.array([slack, dual]))
        turn, self.middle, _ = np.linalg.svd(dual_root.T @ slack_root)
        self._basis = self._basis @ dual_root @ turn / np.sqrt(self.middle)

    def _matrix(self, x: Vector) -> Matrix:
        return np.asarray(self._constant + (self._transpose @ x[self._used]).reshape(self.size, self.size))

    def _scaled(self, matrix: Matrix) -> Matrix:
        scaled = self._basis.T @ matrix @ self._basis
        return np.asarray((scaled + scaled.T) / 2)


def _corner(stack: Any, row: int, order: int) -> tuple[Any, Matrix]:
    """The rows and columns in which one matrix of the stack has entries, and those entries as a square."""
    span = slice(stack.indptr[row], stack.indptr[row + 1])
    rows, places = np.unique(np.divmod(stack.indices[span], order), return_inverse=True)
    corner = np.zeros((len(rows), len(rows)))
    corner[tuple(places.reshape(2, -1))] = stack.data[span]
    return rows, corner
