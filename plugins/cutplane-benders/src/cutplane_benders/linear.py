"""Solving a model with no integers, and checking each claim against the whole before it is made."""

import math
import time
from typing import Any

import attrs
import numpy as np

import cutplane
from cutplane import Status
from cutplane.plugin import Vector
from cutplane_benders.block import UnboundedBlockError, new_solver
from cutplane_benders.checking import check, dual_bound
from cutplane_benders.first_stage import FirstStage
from cutplane_benders.model import Model
from cutplane_benders.solution import Solution
from cutplane_benders.staging import Program, Stages
from cutplane_benders.structure import Structure

_OF_TOL = 0.9
"""The search closes this share of the gap allowed, since the whole model's duals may prove a little less."""
_FAR = 1e6
"""A best point that is so many times larger than expected calls for a search for a ray."""
_NOISE = 1e-9
_MESSAGES = {
    Status.OPTIMAL: "The point is feasible, and the duals of the whole model put it within tol of the optimum.",
    Status.INFEASIBLE: "No point satisfies the constraints. The rows with nonzero row_duals contradict each other.",
    Status.UNBOUNDED: "The objective improves for ever from x along the ray. Look for a missing bound.",
}


def solve_linear(stage: FirstStage, structure: Structure, settings: dict[str, Any]) -> Solution:
    run = _Run(structure, settings)
    solution = attrs.evolve(run.solve(stage), tol=run.tol, rounds=run.rounds, term_calls=run.term_calls)
    if solution.status in _MESSAGES and not (report := check(relaxed(stage.stages.model), solution, min(run.tol, 0.5))):
        reason = report.reason.removeprefix("Refused: ")
        message = f"The blocks say {solution.status.value}, but the whole model does not confirm that: {reason}"
        duals = None if solution.status == Status.INFEASIBLE else solution.row_duals
        return attrs.evolve(solution, status=Status.STALLED, message=message, row_duals=duals, ray=None)
    return solution


def relaxed(model: Model) -> Model:
    return attrs.evolve(model, is_integer=np.zeros_like(model.is_integer))


class _Run:
    """Telling unbounded from infeasible takes further solves. They share the time limit and the counts."""

    def __init__(self, structure: Structure, settings: dict[str, Any]) -> None:
        self._structure, self._settings, self._began = structure, settings, time.perf_counter()
        self.tol = settings.get("tol", 1e-6)
        self.rounds = self.term_calls = 0

    def solve(self, stage: FirstStage) -> Solution:
        model = stage.stages.model
        if (weights := stage.stages.crossed_bounds()) is not None or (model.row_lower > model.row_upper).any():
            return Solution(status=Status.INFEASIBLE, message=_MESSAGES[Status.INFEASIBLE], row_duals=weights)
        watch = _Watch(self, stage, self._settings.get("callback"))
        try:
            tol = _OF_TOL * self.tol if isinstance(self.tol, float) and self.tol > 0 else self.tol
            solution = self._plain(stage, {"warm_start": stage.warm} | self._settings | {"callback": watch, "tol": tol})
        except cutplane.OracleError as error:
            watch.ray = self.ray(model)
            if watch.ray is None and not isinstance(error.__cause__, UnboundedBlockError):
                raise
            solution = Solution(status=Status.UNBOUNDED, message=str(error))
        if watch.ray is None and solution.status in (Status.UNBOUNDED, Status.STALLED):
            watch.ray = self.ray(model)
        if watch.ray is None and solution.status != Status.UNBOUNDED:
            return solution
        # The search has gone so far that rounding spoils its points. With no costs, it stays near.
        costless = FirstStage(Stages(attrs.evolve(model, costs=0 * model.costs), self._structure))
        found = self._plain(costless, {"time_limit": self._seconds_left()})
        if found.x is None:
            return attrs.evolve(found, bound=None)
        value, message = float(model.costs @ found.x) + model.offset, _MESSAGES[Status.UNBOUNDED]
        return Solution(status=Status.UNBOUNDED, message=message, x=found.x, value=value, ray=watch.ray)

    def ray(self, model: Model) -> Vector | None:
        """The best direction, with entries of at most 1, that no row or bound blocks; None if it gains nothing."""
        rows = [np.where(np.isfinite(side), 0.0, side) for side in (model.row_lower, model.row_upper)]
        lower, upper = (np.where(np.isfinite(side), 0.0, np.sign(side)) for side in (model.lower, model.upper))
        # With no limits left, presolve removes most of a real model.
        costs = model.sign * model.costs / (np.abs(model.costs).max() or 1.0)
        cone = Program(costs, model.matrix, rows[0], rows[1], lower, upper)
        highs = new_solver(cone, presolve="on", time_limit=self._seconds_left(), dual_feasibility_tolerance=1e-10)
        highs.run()
        if not len(ray := np.array(highs.getSolution().col_value)):
            return None
        ray = np.clip(np.where(np.abs(ray) > _NOISE * np.abs(ray).max(), ray, 0.0), lower, upper)
        return ray if model.sign * model.costs @ ray < -_NOISE * np.abs(model.costs) @ np.abs(ray) else None

    def _seconds_left(self) -> float:
        limit = self._settings.get("time_limit")
        return math.inf if limit is None else max(float(limit) - (time.perf_counter() - self._began), 0.0)

    def _plain(self, stage: FirstStage, settings: dict[str, Any]) -> Solution:
        result = cutplane.solve(stage.problem(), **settings)
        self.rounds += result.objective_calls
        self.term_calls += result.term_calls
        return whole_solution(stage, result)


class _Watch:
    """The run's callback. It calls the user's, and ends the run once the search has strayed far and a ray is found."""

    def __init__(self, run: _Run, stage: FirstStage, callback: Any) -> None:
        self._run, self._stage, self._callback = run, stage, callback
        self._has_looked = False
        self.ray: Vector | None = None

    def __call__(self, progress: cutplane.Progress) -> object:
        if not self._has_looked and (x := progress.x) is not None and (np.abs(x) > _FAR * self._stage.sizes).any():
            self._has_looked = True
            self.ray = self._run.ray(self._stage.stages.model)
        return self.ray is not None or (self._callback and self._callback(progress))


def whole_solution(stage: FirstStage, result: cutplane.Result) -> Solution:
    """The whole model's point and duals, from the blocks' solutions and the weights of the result's proof."""
    stages, model = stage.stages, stage.stages.model
    x = value = bound = duals = None
    if result.x is not None and isinstance(result.solution, list):
        x = stages.whole_point(result.x, result.solution[1:])
        value = float(model.costs @ x) + model.offset
    means = result.recovered[1:] if isinstance(result.recovered, list) else [None] * stages.count
    if result.status == Status.INFEASIBLE:
        duals = stages.whole_duals(stage.row_duals(result), means, 0 * model.costs)
    elif all(mean is not None for mean in means):
        duals = model.sign * stages.whole_duals(stage.row_duals(result), means, model.sign * model.costs) + 0.0
        bound = dual_bound(model, duals, x)
        if not math.isfinite(bound):
            bound = duals = None
    message = _MESSAGES.get(result.status, result.message)
    return Solution(
        status=result.status,
        message=message,
        value=value,
        bound=bound,
        x=x,
        row_duals=duals,
        notes=result.notes,
        result=result,
    )
