"""The solve method: CVXPY's arguments in, and its statuses and values out."""

import inspect
import math
import time
import warnings
from typing import Any

import cvxpy
import numpy as np
from cvxpy.error import DGPError, DQCPError, SolverError
from cvxpy.problems.problem import SolverStats
from cvxpy.reductions.dgp2dcp.dgp2dcp import Dgp2Dcp
from cvxpy.reductions.solution import Solution

import cutplane
from cutplane_cvxpy.bisection import Bisection
from cutplane_cvxpy.refusal import UnsupportedError, solving, translating
from cutplane_cvxpy.screening import screen, screen_leaves
from cutplane_cvxpy.translation.problem import Translation

NEARLY_CLOSED = 1e-4
"""A stalled run whose relative gap is proved to be this small is `optimal_inaccurate`, as with other solvers."""
_OTHER_GRAMMARS = ("nlp", "requires_grad")
_COMPILER_OPTIONS = ("canon_backend", "enforce_dpp", "ignore_dpp")


def solve(
    problem: Any,
    *,
    spec: str | cutplane.Method | None = None,
    verbose: bool = False,
    warm_start: bool = False,
    gp: bool = False,
    qcp: bool = False,
    **options: Any,
) -> float | None:
    """Solve a continuous problem of CVXPY's, and return its value. `problem.solve(method="cutplane")` calls this.

    It sets the problem's `status`, `value` and `solver_stats`, each variable's `value`, and each constraint's
    `dual_value`. `spec` names cutplane's method, `verbose` shows the run, and `warm_start` keeps cuts on the problem
    from one solve to the next. `gp` takes a geometric program, and `qcp` a quasi-convex one. Other options,
    such as `tol` and `time_limit`, go to `cutplane.solve`.

    >>> import cvxpy as cp
    >>> x = cp.Variable()
    >>> round(cp.Problem(cp.Minimize(cp.abs(x - 3)), [x <= 1]).solve(method="cutplane"), 4)
    2.0
    """
    options = {"progress": verbose, **_cutplane_options(options)} | ({} if spec is None else {"method": spec})
    if gp and qcp:
        raise ValueError("At most one of `gp` and `qcp` can be True.")
    if qcp and not problem.is_dcp():
        _solve_quasiconvex(problem, options, verbose)
    elif gp:
        _solve_geometric(problem, options, verbose, warm_start)
    else:
        _solve_convex(problem, options, verbose, problem if warm_start else None)
    return None if problem.value is None else float(problem.value)


def _solve_convex(problem: Any, options: dict[str, Any], verbose: bool, keeper: Any) -> None:
    """`keeper` is the user's problem, which holds the cuts, or None for a cold start."""
    began = time.perf_counter()
    is_warm = keeper is not None
    with translating():
        screen(problem)
        translation = Translation(
            problem,
            _setting(options, "feasibility_tol"),
            warm_start=is_warm,
            recast=not is_warm and ("method" not in options or "central-path" in str(options["method"])),
        )
    warm = None if keeper is None else _kept_cuts(keeper, translation, is_reduced=keeper is not problem)
    setup_time = time.perf_counter() - began
    with solving():
        result = cutplane.solve(translation.problem, warm_start=warm, **options)
    if verbose:
        print(f"cutplane, {result.method}: {result.status} after {result.iterations} iterations. {result.message}")
    problem._solver_stats = SolverStats("CUTPLANE", result.seconds, setup_time, result.iterations, result)
    _unpack(problem, translation, result, _setting(options, "tol"))


def _kept_cuts(problem: Any, translation: Translation, *, is_reduced: bool) -> cutplane.WarmStart:
    """Nothing is promised to be unchanged: even a constant's array can be written to between solves."""
    layout = [variable.id for variable in problem.variables()], translation.variables.dimension, is_reduced
    kept: tuple[object, cutplane.WarmStart] | None = problem._solver_cache.get("CUTPLANE")
    if kept is None or kept[0] != layout:
        kept = problem._solver_cache["CUTPLANE"] = layout, cutplane.WarmStart()
    return kept[1]


def _solve_geometric(problem: Any, options: dict[str, Any], verbose: bool, warm_start: bool) -> None:
    screen_leaves(problem)
    if not problem.is_dgp():
        raise DGPError("The problem does not follow the rules of disciplined geometric programming (DGP).")
    reduction = Dgp2Dcp()
    with translating():
        convex, inverse = reduction.apply(problem)
        reduction.update_parameters(problem)
    problem._clear_solution()
    _solve_convex(convex, options, verbose, problem if warm_start else None)
    problem._solver_stats = convex.solver_stats
    if convex.value is None:
        problem._status = convex.status
    else:
        _store(problem, reduction.invert(convex.solution, inverse))


def _solve_quasiconvex(problem: Any, options: dict[str, Any], verbose: bool) -> None:
    screen_leaves(problem)
    if not problem.is_dqcp():
        raise DQCPError("The problem does not follow the rules of disciplined quasiconvex programming (DQCP).")
    with translating():
        search = Bisection(problem, options, _setting(options, "feasibility_tol"))
    ending = search.run(_setting(options, "tol"))
    runs, (low, high) = search.results, sorted([search.sign * search.low, search.sign * search.high])
    seconds, iterations = sum(run.seconds for run in runs), sum(run.iterations for run in runs)
    problem._clear_solution()
    problem._solver_stats = SolverStats("CUTPLANE", seconds, None, iterations, runs)
    if verbose:
        print(f"cutplane, bisection: {ending} after {len(runs)} steps.")
    if ending in ("infeasible", "unbounded"):
        _store(
            problem,
            Solution(ending.value, search.sign * (math.inf if ending == "infeasible" else -math.inf), {}, {}, {}),
        )
        return
    explanation = (
        f"The bisection ended with the optimum between {low:.9g} and {high:.9g}. Its last step: {runs[-1].message}"
    )
    if ending == "stalled" and search.gap > NEARLY_CLOSED:
        raise SolverError(f"cutplane failed. {explanation}")
    status = {"optimal": cvxpy.OPTIMAL, "stopped": cvxpy.USER_LIMIT}.get(ending.value, cvxpy.OPTIMAL_INACCURATE)
    if status != cvxpy.OPTIMAL:
        warnings.warn(f"Solution may be inaccurate. {explanation}", stacklevel=4)
    if search.point is None or search.high == math.inf:
        problem._status = status
        return
    # A variable that no constraint of the level set mentions is free.
    point = {
        v.id: search.point[v.id] if v.id in search.point else v.project(np.zeros(v.shape)) for v in problem.variables()
    }
    _store(problem, Solution(status, search.sign * search.high + 0.0, point, {}, {}))
    if not search.is_stepped:
        _check_level(problem, search)


def _check_level(problem: Any, search: Bisection) -> None:
    """A level set holds only to a tolerance, and that of a ratio includes 0/0. So ask the objective itself."""
    with np.errstate(all="ignore"):
        value = np.asarray(problem.objective.expr.value).item()
    if not search.sign * value - search.high <= NEARLY_CLOSED * max(abs(search.high), 1.0):
        problem._clear_solution()
        raise SolverError(
            f"cutplane failed. The bisection reached the level {search.sign * search.high:.9g}, but the objective is "
            f"{value:.9g} at its point. Keep denominators away from zero, or lower feasibility_tol."
        )


def _cutplane_options(given: dict[str, Any]) -> dict[str, Any]:
    options = {name: value for name, value in given.items() if name not in _COMPILER_OPTIONS}
    for name in ("solver", *_OTHER_GRAMMARS):
        if value := options.pop(name, None):
            raise UnsupportedError(f'method="cutplane" cannot be combined with {name}={value!r}.')
    known = [name for name in inspect.signature(cutplane.solve).parameters if name not in ("problem", "method")]
    if unknown := sorted(set(options) - set(known)):
        offered = ", ".join(["spec", "verbose", "gp", "qcp", *known])
        raise TypeError(f'method="cutplane" has no option {", ".join(unknown)}; it has {offered}.')
    return options


def _setting(options: dict[str, Any], name: str) -> Any:
    return options.get(name, inspect.signature(cutplane.solve).parameters[name].default)


def _unpack(problem: Any, translation: Translation, result: cutplane.Result, tol: float) -> None:
    problem._clear_solution()
    if result.status in ("infeasible", "unbounded"):
        worst = translation.sign * (math.inf if result.status == "infeasible" else -math.inf)
        problem.unpack(Solution(result.status.value, worst, {}, translation.dual_values(result), {}))
        if result.status == "unbounded" and translation.remark:
            warnings.warn(f"The problem is unbounded.{translation.remark}", stacklevel=5)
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
        raise SolverError(f"cutplane failed. {_explanation(result)}{translation.remark}")
    if status != cvxpy.OPTIMAL:
        warnings.warn(f"Solution may be inaccurate. {_explanation(result)}{translation.remark}", stacklevel=5)
    if value is None or result.x is None:
        problem._status = status
        return
    point = translation.variables.values(result.x)
    _store(problem, Solution(status, translation.sign * value + 0.0, point, translation.dual_values(result), {}))


def _store(problem: Any, solution: Any) -> None:
    """`Problem.unpack` would evaluate the objective again, and get NaN a rounding error outside a domain."""
    for variable in problem.variables():
        variable.save_value(solution.primal_vars.get(variable.id))
    for constraint in problem.constraints:
        if constraint.id in solution.dual_vars:
            constraint.save_dual_value(solution.dual_vars[constraint.id])
    problem._status, problem._value, problem._solution = solution.status, solution.opt_val, solution


def _explanation(result: cutplane.Result) -> str:
    if result.status == "optimal":
        return "At the best point an atom is on the edge of its domain, or overflows, so nothing is proved there."
    return result.message
