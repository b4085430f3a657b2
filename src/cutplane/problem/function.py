"""The base of ready functions, which say for themselves what a run needs to know of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from cutplane.problem.arrays import Vector
from cutplane.problem.errors import ProblemError


class Function(ABC):
    """A ready function: a formula in some data, for an objective, a constraint or a term of a `Sum`.

    Only `__call__` is required. It gets a flat x that it must not change, and returns (value, subgradient).

    >>> import numpy as np, cutplane
    >>> class Distance(cutplane.Function):
    ...     dimension = 2
    ...
    ...     def __call__(self, x):
    ...         return np.abs(x - [1, 2]).sum(), np.sign(x - [1, 2])
    >>> print(cutplane.solve(cutplane.Problem(Distance())).x.round(2))
    [1. 2.]
    """

    dimension: int | None = None
    """The number of variables, if the function knows it."""
    is_convex: bool = True
    is_concave: bool = False
    """A concave function sets this, and sets `is_convex` to False."""
    is_bounded: bool = False
    """Whether it is known to have a least value, or a greatest if it is concave."""
    is_cheap: bool = True
    """Whether a `Sum` calls it at every point that is examined, instead of keeping a model of it."""

    @abstractmethod
    def __call__(self, x: Vector) -> tuple[float, Vector]: ...

    def magnitude(self, x: Vector) -> float | None:
        """The sum of the sizes of all that is added up to give the value, which sets its rounding; None if unknown."""
        return None

    def data_for_units(self) -> tuple[Any, Vector] | None:
        """A matrix A and a vector b, such that the variables are of a natural size when A x is about as large as b."""
        return None

    @property
    def call_cost(self) -> int:
        """About how many numbers a call reads. By default, the entries of the A of `data_for_units`."""
        data = unit_data(self, self.dimension)
        return 0 if data is None else int(data[0].size)

    def as_affine(self) -> Any:
        """The same function as an `Affine`, if it is one. It can then be part of a linear program."""
        return None

    def as_quadratic(self) -> Any:
        """The same function as a `QuadraticForm`, if it is one. It can then be part of a quadratic program."""
        return None

    def _for_one_run(self) -> Function:
        """Itself, or a copy that spares itself work by remembering a run's points."""
        return self

    def _wrong_bend(self, *, concave: bool) -> str:
        """Why it is not concave, or not convex."""
        name = type(self).__name__
        return f"{name} is convex" if concave and self.is_convex else f"{name} says that it is not"


class _Plain(Function):
    """Stands for a user's plain function, of which nothing is known."""

    is_concave, is_cheap = True, False

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        raise NotImplementedError


_PLAIN = _Plain()


def described(function: object) -> Function:
    """What answers questions about a function: itself if it is a `Function`, or else the defaults for a plain one."""
    return function if isinstance(function, Function) else _PLAIN


def unit_data(owner: Any, dimension: int | None) -> tuple[Any, Vector] | None:
    """The checked `data_for_units` of a function or a family."""
    try:
        if (data := owner.data_for_units()) is None:
            return None
        A, b = data
        A, b = A if hasattr(A, "shape") else np.array(A), np.asarray(b)
        if A.shape != (len(b), dimension or A.shape[1]):
            raise ValueError(f"A has shape {A.shape}, and b has {len(b)} entries")
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        expected = "(A, b), with a column of A for each variable; and as_linear a cutplane.Linear"
        raise ProblemError(f"{type(owner).__name__}: data_for_units must give {expected} ({error})") from error
    return A, b


def check_curvature(function: object, name: str, *, concave: bool, cause: str = "maximising") -> None:
    """Refuse a ready function that bends the wrong way for its place."""
    known = described(function)
    if not (known.is_concave if concave else known.is_convex):
        wanted = f"concave, as {cause} needs" if concave else "convex"
        raise ProblemError(f"{name} is not {wanted}: {known._wrong_bend(concave=concave)}")
