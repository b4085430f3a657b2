"""Quasi-convex problems: bisection on the levels of the objective, whose sets CVXPY's `Dqcp2Dcp` writes down.

CVXPY's own loop cannot call a solve method, and takes a run that hit a limit for feasible. In this one, only a checked
point lowers the upper end, and only a proof of infeasibility raises the lower end.
"""

import math
import time
from typing import Any

import cvxpy
import numpy as np
from cvxpy.reductions.dqcp2dcp.dqcp2dcp import Dqcp2Dcp

import cutplane
from cutplane_cvxpy.refusal import solving, translating
from cutplane_cvxpy.screening import screen
from cutplane_cvxpy.translation.problem import Translation

FARTHEST = 1e15
"""The search for a first interval ends at levels of this size."""
GROWTH = 4.0
SHARES = (0.5, 0.75, 0.25)
"""Where in the interval to ask. The later ones are for when a step decides nothing."""


class Bisection:
    """Minimises `sign` times the objective. The optimum is between `low` and `high`, and `point` attains `high`."""

    def __init__(self, problem: Any, options: dict[str, Any], feasibility_tol: float) -> None:
        self.sign = -1.0 if problem.objective.NAME == "maximize" else 1.0
        self._objective = problem.objective.expr if self.sign > 0 else -problem.objective.expr
        self._levels = _reduce(cvxpy.Problem(cvxpy.Minimize(self._objective), problem.constraints))
        self._feasible, self._level, self._raise, self._lower = self._levels._bisection_data
        self._options, self._feasibility_tol, self._began = options, feasibility_tol, time.perf_counter()
        self.low, self.high = 0.0 if self._level.is_nonneg() else -math.inf, math.inf
        self.point: dict[int, Any] | None = None
        self.results: list[cutplane.Result] = []

    @property
    def gap(self) -> float:
        return (self.high - self.low) / max(abs(self.high), 1.0) if self.high < math.inf else math.inf

    @property
    def is_stepped(self) -> bool:
        """Whether the objective takes whole values only."""
        return bool(self._lower(0.5) != 0.5)

    def run(self, tol: float) -> cutplane.Status:
        domain = [constraint for constraint in self._objective.domain if constraint.is_dcp()]
        is_feasible = self._decide(self._feasible, domain)
        if is_feasible is False:
            return cutplane.Status.INFEASIBLE
        while not self._is_stopped and self.gap > tol:
            if self.high <= -FARTHEST:
                return cutplane.Status.UNBOUNDED
            if self.low >= FARTHEST or not any(self._narrow(level) for level in self._candidates()):
                break
        if self.gap <= tol:
            return cutplane.Status.OPTIMAL
        return cutplane.Status.STOPPED if self._is_stopped else cutplane.Status.STALLED

    @property
    def _is_stopped(self) -> bool:
        return self.results[-1].status == "stopped"

    def _candidates(self) -> list[float]:
        low, high = self.low, self.high
        if high == math.inf and self._level.is_nonpos():
            levels = [-1.0, -1e-3, -1e-6, 0.0]
        elif high == math.inf:
            levels = [GROWTH * max(low, 0.5) * share for share in SHARES]
        elif low == -math.inf:
            levels = [high - GROWTH * max(abs(high), 1.0) * share for share in SHARES]
        else:
            levels = [low + share * (high - low) for share in SHARES]
        return [level for level in levels if low < level < high]

    def _narrow(self, level: float) -> bool:
        """Whether this level was decided."""
        if self._is_stopped:
            return False
        self._level.value = level
        is_feasible = self._decide(self._levels, [])
        if is_feasible:
            self.high = float(self._lower(level))
        elif is_feasible is False:
            self.low = float(self._raise(level))
        return is_feasible is not None

    def _decide(self, family: Any, more: list[Any]) -> bool | None:
        """Whether the constraints can be met, or None if the run does not tell."""
        with translating(), np.errstate(all="ignore"):
            constraints = [*family.constraints, *(make() for make in family._lazy_constraints), *more]
            step = cvxpy.Problem(cvxpy.Minimize(0), [_finite(constraint) for constraint in constraints])
            screen(step)
            translation, options = Translation(step, self._feasibility_tol), dict(self._options)
        if self.results and options.get("time_limit") is not None:
            options["time_limit"] = max(options["time_limit"] - (time.perf_counter() - self._began), 0.0)
        with solving():
            self.results.append(result := cutplane.solve(translation.problem, **options))
        if result.status == "infeasible":
            return False
        if result.status != "optimal" or result.x is None or translation.check(result, 0.0)[0] is None:
            return None
        self.point = translation.variables.values(result.x)
        return True


def _reduce(problem: Any) -> Any:
    """The convex atoms stay as they are if the rules of DCP allow: their conic forms add a variable for each row."""
    reduction = Dqcp2Dcp()
    reduction.canon_methods = {}
    levels = reduction.apply(problem)[0]
    return levels if levels.is_dcp() else Dqcp2Dcp().apply(problem)[0]


def _finite(constraint: Any) -> Any:
    """The inverse of an atom can make a side infinite, as log does at the level 0. That decides the constraint."""
    if isinstance(constraint, cvxpy.constraints.Inequality):
        for side, never in zip(constraint.args, (math.inf, -math.inf), strict=True):
            if not side.variables() and side.size == 1 and side.value is not None and np.isinf(side.value).all():
                return bool(np.all(side.value != never))
    return constraint
