"""What a user asks to have solved."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, cast

import numpy as np

from cutplane.problem import checks
from cutplane.problem.answers import Shape
from cutplane.problem.arrays import Matrix, Vector, freeze
from cutplane.problem.bounds import checked_bounds, read_sides
from cutplane.problem.errors import ProblemError
from cutplane.problem.family import Family
from cutplane.problem.function import check_curvature
from cutplane.problem.objectives import Affine

Oracle: TypeAlias = Callable[[Vector], Any]

MAX_VARIABLES = 100_000
"""Every cut is a dense vector, so at this size a thousand of them take 800 MB."""
MAX_DENSE_VARIABLES = 5000
"""The limit wherever n² numbers are stored: a region takes 8n² bytes, and about n² steps of n² operations each."""
_MAX_NARROW_EQUALITIES = 5 * 10**8
"""Entries allowed in the equalities of a problem within that limit: as many as a file may hold."""
SUITED_VARIABLES = 500
"""Beyond this many free variables a solve warns that another kind of method is likely to be faster."""


class Problem:
    """Minimise a convex objective, or maximise a concave one, over convex constraints, equalities and bounds.

    - `objective` is a function that takes x and returns `(value, subgradient)`, perhaps with a solution to recover as a
      third item; or a vector c, for c·x; or None, to find a feasible point.
    - `constraints` is a list of families such as `Linear`, and of functions g like the objective, meaning g(x) ≤ 0.
    - `equalities` is `(A_eq, b_eq)`, meaning A_eq x = b_eq.
    - `bounds` is `(lower, upper)`, each a number or an array; a list with a pair `(low, high)` for each variable; or
      SciPy's `Bounds`. An infinity or None means no bound.
    - `x0` is where to start looking. It gives the number of variables where nothing else does, and may have any shape.

    Functions get x in the shape `shape`, which is that of x0, or (n,). The attributes `x0` and `bounds` are flat, and
    families and equalities speak of x flattened row by row.

    >>> import cutplane
    >>> problem = cutplane.Problem([1, 2], equalities=([[1, 1]], [3]), bounds=[(0, 2), (0, None)])
    >>> print(cutplane.solve(problem).x.round(2))
    [2. 1.]
    """

    def __init__(
        self,
        objective: Any = None,
        constraints: Iterable[Family | Oracle] | Family | Oracle | None = (),
        equalities: tuple[Any, Any] | None = None,
        bounds: Any = None,
        x0: Any = None,
        maximize: bool = False,
    ) -> None:
        if not isinstance(maximize, bool | np.bool_):
            raise ProblemError(f"maximize must be True or False, not {maximize!r}")
        self.maximize = bool(maximize)
        start = None if x0 is None else _start(x0)
        shape = None if start is None else start.shape
        self.objective = _objective(objective, shape)
        check_curvature(self.objective, "the objective", concave=self.maximize)
        self.constraints = _constraints(constraints)
        self.equalities = None if equalities is None else _equalities(equalities)
        self.x0 = None if start is None else start.reshape(-1)
        lower, upper = read_sides(bounds, shape)
        self.dimension = self._dimension(lower, upper)
        self.bounds = checked_bounds(lower, upper, self.dimension)
        self.shape: tuple[int, ...] = Shape.of(shape or (self.dimension,), self.bounds[0] == self.bounds[1])

    def __repr__(self) -> str:
        rows = sum(entry.size if isinstance(entry, Family) else 1 for entry in self.constraints)
        equalities = 0 if self.equalities is None else len(self.equalities[1])
        return f"<Problem: {self.dimension} variables, {rows} constraint rows, {equalities} equalities>"

    def _dimension(self, lower: Vector, upper: Vector) -> int:
        claims = {"the objective": getattr(self.objective, "dimension", None)}
        claims |= {f"constraints[{i}]": getattr(entry, "dimension", None) for i, entry in enumerate(self.constraints)}
        claims["equalities"] = None if self.equalities is None else self.equalities[0].shape[1]
        claims["the lower bound"] = len(lower) if lower.ndim else None
        claims["the upper bound"] = len(upper) if upper.ndim else None
        claims["x0"] = None if self.x0 is None else len(self.x0)
        known = [(name, int(size)) for name, size in claims.items() if isinstance(size, int | np.integer)]
        # The terms of a `Sum` may name their variables.
        named = max(getattr(entry, "_least_dimension", 0) for entry in (self.objective, *self.constraints))
        if not known and named:
            known = [("the Sum", named)]
        if not known:
            raise ProblemError("the number of variables is unknown: give x0, or bounds as arrays")
        first, dimension = known[0]
        for name, size in known:
            if size != dimension:
                raise ProblemError(f"the shapes disagree: {first} has {dimension} variables, but {name} has {size}")
        if named > dimension:
            raise ProblemError(f"a term of the Sum uses variable {named - 1}, but {first} has only {dimension}")
        check_dimension(dimension)
        return dimension


def check_dimension(dimension: int, limit: int = MAX_VARIABLES) -> None:
    """Refuse a number of variables that is zero or past the limit."""
    if dimension < 1:
        raise ProblemError("the problem has no variables")
    if dimension > limit:
        raise ProblemError(f"the problem has {dimension} variables; the limit is {limit}")


def _objective(given: Any, shape: tuple[int, ...] | None) -> Oracle | None:
    if given is None or callable(given):
        return cast(Oracle | None, given)
    c = checks.real_array(given, "the objective vector")
    return Affine(c.ravel() if c.shape == shape else c)


def _constraints(given: Any) -> tuple[Family | Oracle, ...]:
    if given is None:
        return ()
    entries = tuple(given) if np.iterable(given) else (given,)
    for index, entry in enumerate(entries):
        if not isinstance(entry, Family) and not callable(entry):
            raise ProblemError(
                f"constraints[{index}] is a {type(entry).__name__}; expected a function, or a family such as "
                "cutplane.Linear(A, b)"
            )
        check_curvature(entry, f"constraints[{index}]", concave=False)
    return entries


def _equalities(given: Any) -> tuple[Matrix, Vector] | None:
    try:
        A, b = given
    except (TypeError, ValueError):
        raise ProblemError("equalities must be a pair (A_eq, b_eq)") from None
    A, _ = checks.matrix(A, "equalities: A_eq")
    check_dimension(A.shape[1])
    if A.shape[1] > MAX_DENSE_VARIABLES or math.prod(A.shape) > _MAX_NARROW_EQUALITIES:
        checks.check_dense_size(A.shape, "equalities: A_eq")
    b = checks.vector(b, "equalities: b_eq", A.shape[0])
    return checks.real_array(A, "equalities: A_eq").copy(), b.copy()


def _start(given: Any) -> Vector:
    try:
        array = checks.real_array(given, "x0")
    except ProblemError as error:
        if isinstance(given, str | bytes) or np.isscalar(given) or isinstance(given, np.ndarray):
            raise
        raise ProblemError(
            f"{error}. If it is a pytree, flatten it: `flat, unravel = jax.flatten_util.ravel_pytree(tree)`, then "
            "pass x0=flat and from_jax(lambda x: f(unravel(x)))"
        ) from None
    x0 = np.atleast_1d(checks.finite_array(array, "x0")).copy()
    freeze(x0)
    return x0
