"""Families of constraints: the base class, and the wrapper for a user's vectorised functions."""

import copy
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from cutplane.problem import checks
from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.problem.errors import ProblemError


class Family(ABC):
    """`size` convex constraints fᵢ(x) ≤ 0, called rows. Subclass it for a family with structure to exploit.

    `values` and `subgradient` are required; the other methods are short cuts with plain defaults. No method may change
    its arguments, and each returns a float64 array that the caller may keep.
    """

    size: int
    dimension: int | None = None
    """The number of variables, if the family knows it."""
    everywhere: bool = False
    """Whether the functions may be evaluated outside the problem's bounds."""
    _has_origins = False
    """Whether a cut may have a witness, or be computed in single precision."""
    _is_single = False

    @abstractmethod
    def values(self, x: Vector, rows: Indices) -> Vector:
        """fᵢ(x) for each i in `rows`."""

    @abstractmethod
    def subgradient(self, x: Vector, row: int) -> Vector:
        """A subgradient of one row at x."""

    def scan(self, x: Vector) -> Vector:
        """fᵢ(x) for every row."""
        return self.values(x, np.arange(self.size))

    def largest(self, points: Matrix, rows: Indices) -> Vector:
        """For each i in `rows`, the largest fᵢ over the points."""
        largest = np.full(len(rows), -np.inf)
        for point in points:
            np.maximum(largest, self.values(point, rows), out=largest)
        return largest

    def clearance(self, x: Vector, values: Vector) -> Vector | None:
        """Given `values = scan(x)`, a distance from x within which each row holds; negative for a violated row.

        None if no such distance is known.
        """
        return None

    def magnitude(self, x: Vector, row: int) -> float | None:
        """The sum of the sizes of all that is added up for a row's value, which sets its rounding; None if unknown."""
        return None

    def as_linear(self) -> Any:
        """The same rows as a `Linear`, if that is what they are. They can then be part of a linear program."""
        return None

    def data_for_units(self) -> tuple[Any, Vector] | None:
        """A matrix A and limits b, such that the rows are of about the size and shape of A x ≤ b."""
        linear = self.as_linear()
        return None if linear is None else (linear.A, linear.b)

    def _may_be_linear(self) -> bool:
        """Whether a localizer for linear programs is worth a try."""
        return self.as_linear() is not None

    def _as_matrix(self) -> Any:
        """Itself, if it is a `MatrixInequality`."""
        return None

    def _for_run(self, shape: tuple[int, ...], units: Vector | None) -> "Family":
        """Itself, or a copy for an x of this shape whose entries have about these sizes."""
        return self

    def _doubts(self, x: Vector) -> Vector | None:
        """How much higher each row may be than `scan` says, if its terms can be far larger than its slopes show."""
        return None

    def _witness(self, x: Vector, row: int) -> Vector | None:
        """What a certificate keeps so that the row's cut at x can be derived from the family's data, if anything."""
        return None


def lipschitz_clearance(values: Vector, constants: Vector) -> Vector:
    """−fᵢ/Lᵢ: a function with Lipschitz constant Lᵢ needs at least this distance to reach zero."""
    distances = np.subtract(-1e-300, constants)
    with np.errstate(over="ignore"):
        return np.divide(values, distances, out=distances)


def curved_clearance(values: Vector, slopes: Vector, curvatures: Vector) -> Vector:
    """The root d of fᵢ + slopeᵢ·d + curvatureᵢ·d²/2, an upper bound of fᵢ at distance d."""
    mean_slopes = (slopes + np.sqrt(slopes * slopes - 2 * curvatures * np.minimum(values, 0))) / 2
    return lipschitz_clearance(values, mean_slopes)


class Batch(Family):
    """A user's vectorised family of `size` constraints.

    `values(x, rows)` gives the residuals of an index array, and `subgradient(x, row)` one row's subgradient.
    `lipschitz`, a number or one per row, bounds the Euclidean norms of the subgradients. With it, rows that are far
    from violated need not be evaluated.

    This finds the least number that is above each of 0, 1, …, 999.

    >>> import cutplane
    >>> above = cutplane.Batch(1000, values=lambda x, rows: rows - x[0], subgradient=lambda x, row: [-1])
    >>> result = cutplane.solve(cutplane.Problem([1], [above]))
    >>> print(result.x.round(2))
    [999.]
    """

    def __init__(
        self,
        size: int,
        values: Callable[[Vector, Indices], Any],
        subgradient: Callable[[Vector, int], Any],
        *,
        lipschitz: Any = None,
    ) -> None:
        try:
            self.size = operator.index(size)
        except TypeError:
            raise ProblemError(f"Batch: size must be a whole number, not {size!r}") from None
        if self.size < 0:
            raise ProblemError(f"Batch: size must not be negative, but is {size}")
        if not callable(values) or not callable(subgradient):
            raise ProblemError("Batch: values and subgradient must be functions")
        self._values = values
        self._shape: tuple[int, ...] | None = None
        self._subgradient = subgradient
        self._lipschitz = None if lipschitz is None else checks.vector(lipschitz, "Batch: lipschitz", self.size)
        if self._lipschitz is not None and (self._lipschitz < 0).any():
            raise ProblemError("Batch: lipschitz must not be negative")

    def values(self, x: Vector, rows: Indices) -> Vector:
        return checks.returned(self._values(self._copy(x), rows.copy()), len(rows), "the residuals")

    def subgradient(self, x: Vector, row: int) -> Vector:
        return checks.returned(self._subgradient(self._copy(x), row), len(x), "the subgradient", self._shape)

    def clearance(self, x: Vector, values: Vector) -> Vector | None:
        return None if self._lipschitz is None else lipschitz_clearance(values, self._lipschitz)

    def _may_be_linear(self) -> bool:
        return type(self) is Batch or super()._may_be_linear()

    def _for_run(self, shape: tuple[int, ...], units: Vector | None) -> "Batch":
        if len(shape) == 1:
            return self
        twin = copy.copy(self)
        twin._shape = shape
        return twin

    def _copy(self, x: Vector) -> Vector:
        return x.reshape(self._shape).copy() if self._shape else x.copy()
