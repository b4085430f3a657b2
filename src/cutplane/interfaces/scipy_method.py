"""cutplane as a method of `scipy.optimize.minimize`."""

from __future__ import annotations

import inspect
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cutplane.engine.progress import Progress
from cutplane.engine.settings import Settings
from cutplane.interfaces.choice import AUTOMATIC
from cutplane.interfaces.scipy_problem import translate
from cutplane.interfaces.solve import solve
from cutplane.plugin import Method, Registry
from cutplane.plugin.options import suggest
from cutplane.problem import ProblemError
from cutplane.proof.status import Status

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# 0 to 4 are as in scipy.optimize.linprog.
_CODES = {
    Status.OPTIMAL: 0,
    Status.STOPPED: 1,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
    Status.STALLED: 4,
    Status.INCONSISTENT: 5,
}
_STOP_ITERATION = {"success": False, "status": 99, "message": "`callback` raised `StopIteration`."}
_OPTIONS = ("method", "tol", "feasibility_tol", "maxiter", "time_limit", "disp", "registry")
_CALLER_OF_MINIMIZE = 3


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    method: str | Method = AUTOMATIC,
    tol: float | None = None,
    feasibility_tol: float = 1e-8,
    maxiter: int | None = None,
    time_limit: float | None = None,
    disp: bool = False,
    registry: Registry | None = None,
    **unknown: Any,
) -> OptimizeResult:
    """Pass this as `method` to `scipy.optimize.minimize`, for a convex `fun` whose `jac` gives a subgradient.

    The arguments from `method` on are its `options`. The result also has the proved `bound` and `gap`.

    >>> import cutplane
    >>> from scipy.optimize import minimize
    >>> result = minimize(lambda x: ((x[0] - 2) ** 2, 2 * (x - 2)), [0], jac=True, method=cutplane.scipy_method)
    >>> print(result.success, result.x.round(2))
    True [2.]
    """
    from scipy.optimize import OptimizeWarning

    is_single = isinstance(constraints, Mapping) or not isinstance(constraints, Iterable)
    constraints = [] if constraints is None else [constraints] if is_single else list(constraints)
    for message in _ignored(unknown, constraints):
        warnings.warn(message, OptimizeWarning, stacklevel=_CALLER_OF_MINIMIZE)
    if hess is not None or hessp is not None:
        warnings.warn("cutplane does not use Hessian information.", RuntimeWarning, stacklevel=_CALLER_OF_MINIMIZE)
    settings = Settings(1e-6 if tol is None else tol, feasibility_tol, maxiter, time_limit)
    relay = None if callback is None else _Relay(callback)
    problem = translate(fun, x0, args, jac, bounds, constraints)
    result = solve(
        problem,
        method,
        tol=settings.tol,
        feasibility_tol=feasibility_tol,
        max_iterations=maxiter,
        time_limit=time_limit,
        callback=relay,
        progress=bool(disp),
        registry=registry,
    )
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    answer: dict[str, Any] = {
        "x": np.array(problem.x0) if result.x is None else result.x,
        "fun": math.inf if result.value is None else result.value,
        "success": result.status is Status.OPTIMAL,
        "status": _CODES[result.status],
        "message": result.message,
        "nit": result.iterations,
        "nfev": result.objective_calls,
        "njev": result.objective_calls,
        "maxcv": math.inf if result.max_violation is None else result.max_violation,
        "bound": -math.inf if result.bound is None else result.bound,
        "gap": math.inf if result.gap is None else result.gap,
    }
    if relay is not None and relay.has_stopped:
        answer.update(_STOP_ITERATION)
    if disp:
        print("{message}\n    fun: {fun}, gap: {gap:.3g}, nit: {nit}, nfev: {nfev}".format_map(answer))
    return _as_result(answer)


def _as_result(fields: dict[str, Any]) -> OptimizeResult:
    from scipy.optimize import OptimizeResult

    result = OptimizeResult()
    result.update(fields)
    return result


def _ignored(unknown: Mapping[str, Any], constraints: list[Any]) -> Iterable[str]:
    if unknown:
        hints = "".join(suggest(name, _OPTIONS) for name in unknown)
        yield f"Unknown solver options: {', '.join(unknown)}.{hints} cutplane has {', '.join(_OPTIONS)}."
    if any(np.any(getattr(constraint, "keep_feasible", False)) for constraint in constraints):
        yield "keep_feasible is ignored for constraints: only the bounds are sure to hold wherever fun is called."


class _Relay:
    """Calls a SciPy callback with the best point, once there is one. Only StopIteration ends the run."""

    def __init__(self, callback: Callable[..., object]) -> None:
        if not callable(callback):
            raise ProblemError(f"callback must be a function, not {callback!r}")
        self._callback = callback
        try:
            self._takes_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
        except ValueError:
            self._takes_result = False
        self.has_stopped = False

    def __call__(self, progress: Progress) -> bool:
        if (x := progress.x) is None:
            return False
        try:
            if self._takes_result:
                fields = {"x": x, "fun": progress.value, "nit": progress.iterations, "nfev": progress.objective_calls}
                self._callback(intermediate_result=_as_result(fields))
            else:
                self._callback(x)
        except StopIteration:
            self.has_stopped = True
        return self.has_stopped
