"""The solve method: CVXPY's arguments in, and its statuses and values out."""

import inspect
import math
import time
import warnings
from typing import Any

import cvxpy
from cvxpy.error import SolverError
from cvxpy.problems.problem import SolverStats
from cvxpy.reductions.solution import Solution

import cutplane
from cutplane_cvxpy.refusal import UnsupportedError
from cutplane_cvxpy.screening import screen
from cutplane_cvxpy.translation.problem import Translation

NEARLY_CLOSED = 1e-4
"""A stalled run whose relative gap is proved to be this small is `optimal_inaccurate`, as with other solvers."""
_OTHER_GRAMMARS = ("gp", "qcp", "nlp", "requires_grad")
_COMPILER_OPTIONS = ("canon_backend", "enforce_dpp", "ignore_dpp")


def solve(
    problem: Any,
    *,
    spec: str | cutplane.Method | None = None,
    verbose: bool = False,
    warm_start: bool = False,
    **options: Any,
) -> float | None:
    """Solve a continuous DCP problem of CVXPY's, and return its value. `problem.solve(method="cutplane")` calls this.

    It sets the problem's `status`, `value` and `solver_stats`, each variable's `value`, and each constraint's
    `dual_value`. `spec` names cutplane's method, `verbose` shows the run, and `warm_start` starts from the variables'
    present values. Other options, such as `tol` and `time_limit`, go to `cutplane.solve`.

    >>> import cvxpy as cp
    >>> x = cp.Variable()
    >>> round(cp.Problem(cp.Minimize(cp.abs(x - 3)), [x <= 1]).solve(method="cutplane"), 4)
    2.0
    """
    began = time.perf_counter()
    options = {"progress": verbose, **_cutplane_options(options)} | ({} if spec is None else {"method": spec})
    screen(problem)
    translation = Translation(problem, _setting(options, "feasibility_tol"), warm_start=warm_start)
    setup_time = time.perf_counter() - began
    result = cutplane.solve(translation.problem, **options)
    if verbose:
        print(f"cutplane, {result.method}: {result.status} after {result.iterations} iterations. {result.message}")
    problem._solver_stats = SolverStats("CUTPLANE", result.seconds, setup_time, result.iterations, result)
    _unpack(problem, translation, result, _setting(options, "tol"))
    return None if problem.value is None else float(problem.value)


def _cutplane_options(given: dict[str, Any]) -> dict[str, Any]:
    options = {name: value for name, value in given.items() if name not in _COMPILER_OPTIONS}
    for name in ("solver", *_OTHER_GRAMMARS):
        if value := options.pop(name, None):
            raise UnsupportedError(f'method="cutplane" cannot be combined with {name}={value!r}.')
    known = [name for name in inspect.signature(cutplane.solve).parameters if name not in ("problem", "method")]
    if unknown := sorted(set(options) - set(known)):
        offered = ", ".join(["spec", "verbose", "warm_start", *known])
        raise TypeError(f'method="cutplane" has no option {", ".join(unknown)}; it has {offered}.')
    return options


def _setting(options: dict[str, Any], name: str) -> Any:
    return options.get(name, inspect.signature(cutplane.solve).parameters[name].default)


def _unpack(problem: Any, translation: Translation, result: cutplane.Result, tol: float) -> None:
    problem._clear_solution()
    if result.status in ("infeasible", "unbounded"):
        worst = translation.sign * (math.inf if result.status == "infeasible" else -math.inf)
        problem.unpack(Solution(result.status.value, worst, {}, translation.dual_values(result), {}))
        return
    value, gap_counts = translation.check(result, tol)
    gap = math.inf if value is None or result.bound is None else (value - result.bound) / max(abs(value), 1.0)
    if result.status == "optimal" and gap_counts:
        status = cvxpy.OPTIMAL
    elif result.status == "stopped":
        status = cvxpy.USER_LIMIT
    elif gap <= NEARLY_CLOSED:
        status = cvxpy.OPTIMAL_INACCURATE
    else:
        raise SolverError(f"cutplane failed. {_explanation(result)}")
    if status != cvxpy.OPTIMAL:
        warnings.warn(f"Solution may be inaccurate. {_explanation(result)}", stacklevel=4)
    if value is None or result.x is None:
        problem._status = status
        return
    point = dict.fromkeys(variable.id for variable in problem.variables()) | translation.variables.values(result.x)
    _store(problem, Solution(status, translation.sign * value + 0.0, point, translation.dual_values(result), {}))


def _store(problem: Any, solution: Any) -> None:
    """`Problem.unpack` would evaluate the objective again, and get NaN a rounding error outside a domain."""
    for variable in problem.variables():
        variable.save_value(solution.primal_vars[variable.id])
    for constraint in problem.constraints:
        if constraint.id in solution.dual_vars:
            constraint.save_dual_value(solution.dual_vars[constraint.id])
    problem._status, problem._value, problem._solution = solution.status, solution.opt_val, solution


def _explanation(result: cutplane.Result) -> str:
    if result.status == "optimal":
        return "At the best point an atom is on the edge of its domain, or overflows, so nothing is proved there."
    return result.message
