"""From the arguments of `scipy.optimize.minimize` to a `Problem`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cutplane.problem import Batch, Family, Linear, Problem, ProblemError, checks
from cutplane.problem.arrays import Indices, Matrix, Vector

_NO_DIFFERENCES = "Finite differences give false cuts at a kink, so they are not used."
_LINEAR_EQUALITIES = (
    "A nonlinear equality is not convex. If it is linear, write LinearConstraint(A, b, b); if it binds from one side "
    "only, write that inequality."
)


def translate(fun: Any, x0: Any, args: tuple[Any, ...], jac: Any, bounds: Any, constraints: list[Any]) -> Problem:
    """Entry i of the problem's constraints holds the inequalities of `constraints[i]`."""
    from scipy.optimize import LinearConstraint

    if not callable(fun):
        raise ProblemError(f"fun must be a function, not {fun!r}")
    if jac is not True and not callable(jac):
        raise ProblemError(
            "cutplane needs a subgradient of fun: pass a function as jac, or jac=True if fun returns (value, "
            f"subgradient). {_NO_DIFFERENCES}"
        )

    def objective(x: Vector) -> Any:
        return fun(x, *args) if jac is True else (fun(x.copy(), *args), jac(x, *args))

    start = Problem(x0=x0).x0
    assert start is not None
    box = Problem(x0=start, bounds=_bounds(bounds, len(start))).bounds
    start = np.clip(start, *box)
    families: dict[int, Family] = {}
    functions, equalities = {}, []
    for i, given in enumerate(constraints):
        if isinstance(given, LinearConstraint):
            families[i], equality = _linear(given, f"constraints[{i}]", len(start))
            equalities.append(equality)
        else:
            functions[i] = _nonlinear(given, f"constraints[{i}]")
    # A function is called, to count its rows, only once all the rest has been accepted.
    families |= {i: _family(*parts, start, f"constraints[{i}]") for i, parts in functions.items()}
    joined = np.vstack([np.empty((0, len(start) + 1)), *equalities])
    ordered = [families[i] for i in range(len(constraints))]
    return Problem(objective, ordered, (joined[:, :-1], joined[:, -1]) if len(joined) else None, box, start)


def _bounds(bounds: Any, dimension: int) -> tuple[Vector, Vector] | None:
    from scipy.optimize import Bounds

    if isinstance(bounds, Bounds):
        return _sides(bounds.lb, bounds.ub, dimension, "bounds")
    try:
        pairs = [] if bounds is None else [(low, high) for low, high in bounds]
        lower = [-np.inf if low is None else np.asarray(low).item() for low, _ in pairs]
        upper = [np.inf if high is None else np.asarray(high).item() for _, high in pairs]
    except (TypeError, ValueError):
        raise ProblemError("bounds must be a scipy.optimize.Bounds, or a (min, max) pair for each variable") from None
    return _sides(lower, upper, dimension, "bounds") if pairs else None


def _sides(lower: Any, upper: Any, size: int, name: str) -> tuple[Vector, Vector]:
    """Two limits for each of `size` things. As in SciPy, a single limit is repeated."""

    def side(given: Any, label: str) -> Vector:
        array = checks.real_array(given, label)
        return checks.vector(array.item() if array.size == 1 else array, label, size, finite=False)

    return side(lower, f"{name}: lb"), side(upper, f"{name}: ub")


def _inequalities(lower: Vector, upper: Vector, name: str) -> tuple[Indices, Vector, Vector]:
    """Rows, signs and limits such that sign·c[row] ≤ limit stands for lower ≤ c ≤ upper, equalities apart."""
    if (lower == np.inf).any() or (upper == -np.inf).any():
        raise ProblemError(f"{name} has lb = inf or ub = -inf, which nothing satisfies")
    above, below = (np.flatnonzero(np.isfinite(side) & (lower != upper)) for side in (upper, lower))
    signs = np.repeat([1.0, -1.0], [len(above), len(below)])
    return np.concatenate([above, below]), signs, np.concatenate([upper[above], -lower[below]])


def _linear(given: Any, name: str, dimension: int) -> tuple[Linear, Matrix]:
    """The inequalities, and the equalities as [A_eq | b_eq]."""
    from scipy.sparse import diags_array

    A, _ = checks.matrix(given.A, f"{name}: A")
    if A.shape[1] != dimension:
        raise ProblemError(f"{name}: A has {A.shape[1]} columns, but x0 has {dimension} entries")
    lower, upper = _sides(given.lb, given.ub, A.shape[0], name)
    rows, signs, limits = _inequalities(lower, upper, name)
    equal = np.flatnonzero(lower == upper)
    is_plain = len(rows) == A.shape[0] and (signs > 0).all()
    signed = A if is_plain else diags_array(signs) @ A[rows]
    return Linear(signed, limits), np.column_stack([checks.dense_rows(A, equal), upper[equal]])


def _nonlinear(given: Any, name: str) -> tuple[Callable[[Vector], Any], Callable[[Vector], Any], Any, Any]:
    """The function, its Jacobian, and its lower and upper limits."""
    from scipy.optimize import NonlinearConstraint

    fun: Any
    jac: Any
    lower: Any
    upper: Any
    if isinstance(given, NonlinearConstraint):
        fun, jac, args, lower, upper = given.fun, given.jac, (), given.lb, given.ub
    elif isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq"):
            raise ProblemError(f"{name} must have the type 'ineq', meaning fun(x) >= 0, not {given.get('type')!r}")
        fun, jac, args = given.get("fun"), given.get("jac"), given.get("args", ())
        lower, upper = 0.0, (0.0 if kind == "eq" else np.inf)
    else:
        raise ProblemError(
            f"{name} is a {type(given).__name__}; expected a LinearConstraint, a NonlinearConstraint or a dict"
        )
    lower, upper = _sides(lower, upper, max(np.size(lower), np.size(upper)), name)
    if (lower == upper).any():
        raise ProblemError(f"{name} is an equality given by a function. {_LINEAR_EQUALITIES}")
    if not callable(fun):
        raise ProblemError(f"{name} needs a function as fun, not {fun!r}")
    if not callable(jac):
        raise ProblemError(f"{name} needs subgradients: give it a function as jac. {_NO_DIFFERENCES}")
    extra: tuple[Any, ...] = tuple(args) if np.iterable(args) else (args,)
    return lambda x: fun(x, *extra), lambda x: jac(x, *extra), lower, upper


def _family(
    fun: Callable[[Vector], Any], jac: Callable[[Vector], Any], lower: Any, upper: Any, start: Vector, name: str
) -> Batch:
    size = np.size(fun(start.copy()))
    rows, signs, limits = _inequalities(*_sides(lower, upper, size, name), name)
    values = _remembering(lambda x: checks.returned(fun(x), size, "what fun returned"))
    jacobian = _remembering(lambda x: _jacobian(jac(x), size, len(x)))
    return Batch(
        len(rows),
        lambda x, some: signs[some] * values(x)[rows[some]] - limits[some],
        lambda x, row: signs[row] * checks.dense_rows(jacobian(x), [rows[row]]),
    )


def _jacobian(answer: Any, size: int, dimension: int) -> Any:
    if min(size, dimension) == 1:
        return checks.returned(answer, size * dimension, "what jac returned").reshape(size, dimension)
    matrix, _ = checks.matrix(answer, "what jac returned")
    if matrix.shape != (size, dimension):
        raise ProblemError(f"what jac returned has shape {matrix.shape}; expected {(size, dimension)}")
    return matrix.copy()


def _remembering(function: Callable[[Vector], Any]) -> Callable[[Vector], Any]:
    """Selectors ask for a few rows at a time; the function gives them all, so it is called once for each point."""
    latest: tuple[bytes, Any] = (b"", None)

    def remembered(x: Vector) -> Any:
        nonlocal latest
        if (key := x.tobytes()) != latest[0]:
            latest = key, function(x)
        return latest[1]

    return remembered
