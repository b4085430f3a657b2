"""Ready convex functions. Each maps x to (value, subgradient), so it can be an objective or a constraint."""

import copy
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from cutplane.problem import checks
from cutplane.problem.arrays import EPSILON, Matrix, Vector
from cutplane.problem.errors import ProblemError
from cutplane.problem.function import Function
from cutplane.problem.screening import LARGE, SignScreen, TopScreen
from cutplane.problem.symmetric import make_semidefinite, symmetric_part

_BLOCK = 2048


class _Shipped(Function):
    """A subclass may compute something else, at any cost. So it inherits no claim to be cheap, or to be a formula."""

    dimension: int

    def __init_subclass__(cls) -> None:
        cls.is_cheap = vars(cls).get("is_cheap", cls.__module__ == __name__)


class Affine(_Shipped):
    """The linear function c·x + constant.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem(cutplane.Affine([1, 2], 10), bounds=(1, 3)))
    >>> round(result.value, 3)
    13.0
    """

    is_concave = True

    def __init__(self, c: Any, constant: float = 0.0) -> None:
        self.c = checks.flat_column(checks.finite_array(c, "the objective vector")).copy()
        if self.c.ndim != 1 or not self.c.size:
            raise ProblemError(f"the objective vector has shape {self.c.shape}; expected one entry for each variable")
        self.constant = float(checks.vector(constant, "the objective's constant", 1)[0])
        self.dimension = len(self.c)

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        return float(self.c.dot(x)) + self.constant, self.c

    def data_for_units(self) -> tuple[Matrix, Vector]:
        return self.c[None], np.zeros(1)

    def as_affine(self) -> "Affine | None":
        return self if type(self) is Affine else None


class QuadraticForm(_Shipped):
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
            self.is_convex, self.is_concave = bool(self.diagonal.min() >= 0), bool(self.diagonal.max() <= 0)
        else:
            square = symmetric_part(Q, "QuadraticForm: Q")
            if square.ndim != 2:
                raise ProblemError(f"QuadraticForm: Q has shape {square.shape}; expected one square matrix")
            sign = -1.0 if square.trace() < 0 else 1.0
            square *= sign
            is_semidefinite = make_semidefinite(square, Q)
            square *= sign
            self.is_convex = is_semidefinite and sign > 0
            self.is_concave = is_semidefinite and (sign < 0 or not square.any())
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
        """The sum of the sizes of all that is added up for the value, which sets its rounding error."""
        return float(self._slope_magnitudes(x).dot(np.abs(x)))

    def data_for_units(self) -> tuple[Matrix, Vector]:
        roots = np.sqrt(self._curvatures)
        pull = np.abs(self.c[roots > 0] / roots[roots > 0]).max(initial=0.0)
        return np.where(roots > 0, roots, self.c / (pull or np.inf))[None], np.array([pull])

    def as_quadratic(self) -> "QuadraticForm | None":
        return self if type(self) is QuadraticForm else None

    @property
    def is_bounded(self) -> bool:  # type: ignore[override]
        is_curved = self._curvatures > 0
        if self.c[~is_curved].any():
            return False
        if self.diagonal is not None or not self.c.any():
            return True
        roots = np.sqrt(self._curvatures[is_curved])
        eigenvalues = np.abs(np.linalg.eigvalsh(self.Q[np.ix_(is_curved, is_curved)] / np.outer(roots, roots)))
        return bool(eigenvalues.min() > len(roots) * EPSILON * eigenvalues.max())

    @property
    def _curvatures(self) -> Vector:
        return np.abs(np.diag(self._square) if self.diagonal is None else self.diagonal)

    def _slope_magnitudes(self, points: Matrix) -> Matrix:
        """The magnitude of each entry of the gradient, at a point or at one in each row."""
        bends = (self._sizes @ np.abs(points).T).T if self.diagonal is None else np.abs(self.diagonal * points)
        return np.asarray(bends + np.abs(self.c))

    def _wrong_bend(self, *, concave: bool) -> str:
        eigenvalues = np.linalg.eigvalsh(self.Q) if self.diagonal is None else self.diagonal
        return f"its Q has the eigenvalue {eigenvalues.max() if concave else eigenvalues.min():.3g}"


def _diagonal(Q: Any) -> Vector | None:
    """The diagonal of a square matrix that has no other entries; else None."""
    matrix: Any = Q if checks.is_sparse(Q) else checks.real_array(Q, "QuadraticForm: Q")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        return None
    entries = matrix.tocsr().count_nonzero() if checks.is_sparse(Q) else np.count_nonzero(matrix)
    diagonal = checks.finite_array(matrix.diagonal(), "QuadraticForm: Q")
    return diagonal.copy() if entries == np.count_nonzero(diagonal) else None


class _OfResiduals(_Shipped):
    """A convex function of the rows of A and the entries of b."""

    _screen: Any = None
    """Only the copy that `_for_one_run` makes has one."""

    def __init__(self, A: Any, b: Any) -> None:
        name = type(self).__name__
        self.A, self._norms = checks.matrix(A, f"{name}: A")
        size, self.dimension = self.A.shape
        if not size:
            raise ProblemError(f"{name}: A has no rows")
        self.b = checks.vector(b, f"{name}: b", size)

    def data_for_units(self) -> tuple[Any, Vector]:
        return self.A, self.b

    def _for_one_run(self) -> Function:
        if not self.is_cheap or self.A.size < LARGE:
            return self
        twin = copy.copy(self)
        twin._screen = self._new_screen()
        return twin

    @abstractmethod
    def _new_screen(self) -> Any: ...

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

    def _new_screen(self) -> TopScreen | None:
        return TopScreen(self.A, self.b, self._norms, is_absolute=False) if isinstance(self.A, np.ndarray) else None


class L1Residual(_OfResiduals):
    """The sum of the absolute errors, ‖Ax − b‖₁. The constant that minimises it is the median of b.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem(cutplane.L1Residual([[1], [1], [1]], [1, 2, 9])))
    >>> print(result.x.round(2))
    [2.]
    """

    is_bounded = True

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        if self._screen:
            value, slope = self._screen(x)
            return value, slope
        residuals = self.A @ x - self.b
        signs = np.sign(residuals)
        return float(signs.dot(residuals)), signs @ self.A

    def magnitude(self, x: Vector) -> float:
        """The sum of the sizes of all that is added up for the value, which sets its rounding error."""
        return float(self._column_sums.dot(np.abs(x))) + self._constant_magnitude

    def _new_screen(self) -> SignScreen:
        return SignScreen(self.A, self.b, self._norms)

    @cached_property
    def _column_sums(self) -> Vector:
        """Σᵢ|Aᵢⱼ|, a block of rows at a time."""
        A: Any = self.A
        blocks = (abs(A[start : start + _BLOCK]) for start in range(0, len(self.b), _BLOCK))
        return np.asarray(sum(np.ones(block.shape[0]) @ block for block in blocks))

    @cached_property
    def _constant_magnitude(self) -> float:
        return float(np.abs(self.b).sum())


class MaxNormResidual(_OfResiduals):
    """The largest absolute error, ‖Ax − b‖∞. The constant that minimises it is midway between the extremes of b.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem(cutplane.MaxNormResidual([[1], [1], [1]], [1, 2, 9])))
    >>> print(result.x.round(2))
    [5.]
    """

    is_bounded = True

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        if self._screen:
            row, residual = self._screen(x)
            return abs(residual), np.sign(residual) * self._row(row)
        residuals = self.A @ x - self.b
        row = int(np.abs(residuals).argmax())
        return abs(float(residuals[row])), np.sign(residuals[row]) * self._row(row)

    def _new_screen(self) -> TopScreen | None:
        return TopScreen(self.A, -self.b, self._norms, is_absolute=True) if isinstance(self.A, np.ndarray) else None
