"""Ready convex functions. Each maps x to (value, subgradient), so it can be an objective or a constraint."""

import copy
from functools import cached_property
from typing import Any

import numpy as np

from cutplane.problem import checks
from cutplane.problem.arrays import EPSILON, Matrix, Vector
from cutplane.problem.errors import ProblemError
from cutplane.problem.screening import LARGE, SignScreen, TopScreen
from cutplane.problem.symmetric import make_semidefinite, symmetric_part

_BLOCK = 2048


class Affine:
    """The linear function c·x + constant.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem(cutplane.Affine([1, 2], 10), bounds=(1, 3)))
    >>> round(result.value, 3)
    13.0
    """

    def __init__(self, c: Any, constant: float = 0.0) -> None:
        self.c = checks.flat_column(checks.finite_array(c, "the objective vector")).copy()
        if self.c.ndim != 1 or not self.c.size:
            raise ProblemError(f"the objective vector has shape {self.c.shape}; expected one entry for each variable")
        self.constant = float(checks.vector(constant, "the objective's constant", 1)[0])
        self.dimension = len(self.c)

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        return float(self.c.dot(x)) + self.constant, self.c


class QuadraticForm:
    """½ xᵀQx + c·x + constant. `Problem` checks that Q is positive semidefinite (negative, to maximise).

    A Q that is semidefinite only to the rounding of its data, as in float32, is stored without its wrong eigenvalues.
    A diagonal Q, dense or sparse, is stored as the vector `diagonal`, which is None for any other Q.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem(cutplane.QuadraticForm([[2, 0], [0, 2]], [-2, -4])))
    >>> print(result.x.round(2))
    [1. 2.]
    """

    def __init__(self, Q: Any, c: Any = 0.0, constant: float = 0.0) -> None:
        self.diagonal = _diagonal(Q)
        if self.diagonal is not None:
            self.dimension = len(self.diagonal)
            self._is_convex, self._is_concave = bool(self.diagonal.min() >= 0), bool(self.diagonal.max() <= 0)
        else:
            square = symmetric_part(Q, "QuadraticForm: Q")
            if square.ndim != 2:
                raise ProblemError(f"QuadraticForm: Q has shape {square.shape}; expected one square matrix")
            sign = -1.0 if square.trace() < 0 else 1.0
            square *= sign
            is_semidefinite = make_semidefinite(square, Q)
            square *= sign
            self._is_convex = is_semidefinite and sign > 0
            self._is_concave = is_semidefinite and (sign < 0 or not square.any())
            self._square, self.dimension, self._sizes = square, len(square), np.abs(square)
        self.c = checks.vector(c, "QuadraticForm: c", self.dimension)
        self.constant = float(checks.vector(constant, "QuadraticForm: constant", 1)[0])

    @property
    def Q(self) -> Matrix:
        """The dense symmetric matrix. A diagonal one is formed only when it is asked for."""
        if self.diagonal is None:
            return self._square
        checks.check_dense_size((self.dimension, self.dimension), "QuadraticForm: Q")
        return np.diag(self.diagonal)

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        gradient = (self._square.dot(x) if self.diagonal is None else self.diagonal * x) + self.c
        return float((gradient + self.c).dot(x)) / 2 + self.constant, gradient

    def magnitude(self, x: Vector) -> float:
        """The size of the terms that add up to the value, which sets its rounding error."""
        sizes = np.abs(x)
        slopes = self._sizes.dot(sizes) if self.diagonal is None else np.abs(self.diagonal) * sizes
        return float((slopes + np.abs(self.c)).dot(sizes))


def _diagonal(Q: Any) -> Vector | None:
    """The diagonal of a square matrix that has no other entries; else None."""
    matrix: Any = Q if checks.is_sparse(Q) else checks.real_array(Q, "QuadraticForm: Q")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        return None
    entries = matrix.tocsr().count_nonzero() if checks.is_sparse(Q) else np.count_nonzero(matrix)
    diagonal = checks.finite_array(matrix.diagonal(), "QuadraticForm: Q")
    return diagonal.copy() if entries == np.count_nonzero(diagonal) else None


class _OfResiduals:
    """A convex function of the rows of A and the entries of b."""

    _screen: Any = None
    """Only the copy that `for_one_run` makes has one."""

    def __init__(self, A: Any, b: Any) -> None:
        name = type(self).__name__
        self.A, self._norms = checks.matrix(A, f"{name}: A")
        size, self.dimension = self.A.shape
        if not size:
            raise ProblemError(f"{name}: A has no rows")
        self.b = checks.vector(b, f"{name}: b", size)

    def _row(self, row: int) -> Vector:
        return checks.dense_rows(self.A, [row]).ravel()


class MaxAffine(_OfResiduals):
    """The largest of several linear functions, maxᵢ (aᵢ·x + bᵢ). This minimises max(x, 4 − x).

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem(cutplane.MaxAffine([[1], [-1]], [0, 4])))
    >>> print(result.x.round(2))
    [2.]
    """

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        if self._screen:
            row, value = self._screen(x)
            return value, self._row(row)
        pieces = self.A @ x + self.b
        row = int(pieces.argmax())
        return float(pieces[row]), self._row(row)


class L1Residual(_OfResiduals):
    """The sum of the absolute errors, ‖Ax − b‖₁. The constant that minimises it is the median of b.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem(cutplane.L1Residual([[1], [1], [1]], [1, 2, 9])))
    >>> print(result.x.round(2))
    [2.]
    """

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        if self._screen:
            value, slope = self._screen(x)
            return value, slope
        residuals = self.A @ x - self.b
        signs = np.sign(residuals)
        return float(signs.dot(residuals)), signs @ self.A

    def magnitude(self, x: Vector) -> float:
        """The size of the terms that add up to the value, which sets its rounding error."""
        return float(self._column_sums.dot(np.abs(x))) + self._constant_terms

    @cached_property
    def _column_sums(self) -> Vector:
        """Σᵢ|Aᵢⱼ|, a block of rows at a time."""
        A: Any = self.A
        blocks = (abs(A[start : start + _BLOCK]) for start in range(0, len(self.b), _BLOCK))
        return np.asarray(sum(np.ones(block.shape[0]) @ block for block in blocks))

    @cached_property
    def _constant_terms(self) -> float:
        return float(np.abs(self.b).sum())


class MaxNormResidual(_OfResiduals):
    """The largest absolute error, ‖Ax − b‖∞. The constant that minimises it is midway between the extremes of b.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem(cutplane.MaxNormResidual([[1], [1], [1]], [1, 2, 9])))
    >>> print(result.x.round(2))
    [5.]
    """

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        if self._screen:
            row, residual = self._screen(x)
            return abs(residual), np.sign(residual) * self._row(row)
        residuals = self.A @ x - self.b
        row = int(np.abs(residuals).argmax())
        return abs(float(residuals[row])), np.sign(residuals[row]) * self._row(row)


READY = (Affine, QuadraticForm, MaxAffine, L1Residual, MaxNormResidual)


def for_one_run(function: Any) -> Any:
    """The function; or, if it has many residuals, a copy that spares itself work by remembering the run's points."""
    kind = type(function)
    if kind not in (MaxAffine, L1Residual, MaxNormResidual) or function.A.size < LARGE:
        return function
    twin, A, b, norms = copy.copy(function), function.A, function.b, function._norms
    if kind is L1Residual:
        twin._screen = SignScreen(A, b, norms)
    elif isinstance(A, np.ndarray):
        twin._screen = TopScreen(A, b if kind is MaxAffine else -b, norms, is_absolute=kind is MaxNormResidual)
    return twin


def is_bounded(function: object) -> bool:
    """Whether a ready function is known to have a least value, or a greatest if it is concave."""
    if not isinstance(function, QuadraticForm):
        return isinstance(function, L1Residual | MaxNormResidual)
    diagonal = np.abs(np.diag(function.Q) if function.diagonal is None else function.diagonal)
    if function.c[diagonal == 0].any():
        return False
    if function.diagonal is not None or not function.c.any():
        return True
    roots = np.sqrt(diagonal[diagonal > 0])
    eigenvalues = np.abs(np.linalg.eigvalsh(function.Q[np.ix_(diagonal > 0, diagonal > 0)] / np.outer(roots, roots)))
    return bool(eigenvalues.min() > len(roots) * EPSILON * eigenvalues.max())


def check_curvature(function: object, name: str, *, concave: bool, cause: str = "maximising") -> None:
    """Refuse a ready function that bends the wrong way for its place."""
    wanted = f"concave, as {cause} needs" if concave else "convex"
    if isinstance(function, QuadraticForm) and not (function._is_concave if concave else function._is_convex):
        eigenvalues = np.linalg.eigvalsh(function.Q) if function.diagonal is None else function.diagonal
        eigenvalue = eigenvalues.max() if concave else eigenvalues.min()
        raise ProblemError(f"{name} is not {wanted}: its Q has the eigenvalue {eigenvalue:.3g}")
    if concave and isinstance(function, _OfResiduals):
        raise ProblemError(f"{name} is not {wanted}: {type(function).__name__} is convex")
