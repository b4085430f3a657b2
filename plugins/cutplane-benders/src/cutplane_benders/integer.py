"""Solving a model with whole numbers in its first stage.

The relaxation comes first. A mixed-integer master with its cuts then proposes whole numbers, and for each proposal the
rest of the model is solved as a linear program. That gives a feasible point, and more cuts for the master.
"""

import math
import time
from typing import Any

import attrs
import numpy as np

import cutplane
from cutplane import Status
from cutplane.plugin import Vector
from cutplane_benders.checking import ON_HIGHS, check
from cutplane_benders.first_stage import FirstStage
from cutplane_benders.linear import solve_linear, whole_solution
from cutplane_benders.master import Master
from cutplane_benders.solution import Solution
from cutplane_benders.staging import Stages
from cutplane_benders.structure import Structure

_ROUGH = 0.25
"""An early master is solved to this share of the present gap, and the last to this share of the gap allowed."""
_PROPOSALS = 3
"""So many of a master's points are tried, if they promise a gain."""
_NEAR = 1e-3
"""The first master has the cuts that are within this share of the value from the highest, at the relaxed optimum."""
_WHOLE = 1e-9
"""A bound this near to a whole number admits it."""
_MESSAGES = {
    Status.OPTIMAL: f"The point is feasible, and within tol of the bound. {ON_HIGHS}",
    Status.INFEASIBLE: f"The relaxation is feasible, but no point has whole numbers. {ON_HIGHS}",
}


def solve_integer(stage: FirstStage, structure: Structure, settings: dict[str, Any]) -> Solution:
    search = _Search(stage, structure, settings)
    solution = attrs.evolve(search.run(), tol=search.tol, rounds=search.rounds, term_calls=search.term_calls)
    if not (report := check(stage.stages.model, solution, min(search.tol, 0.5))):
        message = f"The whole model does not confirm the result. {report.reason}"
        return attrs.evolve(solution, status=Status.STALLED, message=message, bound=None, ray=None)
    return solution


class _Search:
    """Values and bounds in here are those of the minimisation."""

    def __init__(self, stage: FirstStage, structure: Structure, settings: dict[str, Any]) -> None:
        self._stage, self._structure, self._settings = stage, structure, settings
        self._began, self.tol = time.perf_counter(), settings.get("tol", 1e-6)
        self._model, first = stage.stages.model, stage.stages.first
        self._is_integer = np.append(self._model.is_integer, np.zeros(len(first), dtype=bool))[first]
        self.rounds = self.term_calls = self._iterations = 0
        self._best: cutplane.Result | None = None
        self._value, self._bound = math.inf, -math.inf
        self._tried: set[bytes] = set()
        self._stop: str | None = None

    def run(self) -> Solution:
        if "warm_start" in self._settings:
            self._stage.warm = self._settings["warm_start"] or self._stage.warm
        relaxation = solve_linear(self._stage, self._structure, self._settings | {"warm_start": self._stage.warm})
        self.rounds, self.term_calls = relaxation.rounds, relaxation.term_calls
        if relaxation.status == Status.UNBOUNDED:
            return self._unbounded(relaxation)
        if relaxation.status != Status.OPTIMAL:
            duals = relaxation.row_duals if relaxation.status == Status.INFEASIBLE else None
            return attrs.evolve(relaxation, x=None, value=None, row_duals=duals)
        assert relaxation.result
        assert relaxation.result.x is not None
        assert relaxation.bound is not None
        self._bound, self._iterations = self._model.sign * relaxation.bound, relaxation.result.iterations
        try:
            status, reason = self._branch(relaxation.result.x)
        except KeyboardInterrupt:
            status, reason = Status.STOPPED, "it was interrupted"
        message = _MESSAGES.get(status, f"The gap is not closed: {reason}. {ON_HIGHS}")
        bound = None if status == Status.INFEASIBLE else self._model.sign * min(self._bound, self._value)
        found = whole_solution(self._stage, self._best) if self._best else Solution(status=status, message="")
        return attrs.evolve(found, status=status, message=message, bound=bound, notes=relaxation.notes)

    def _branch(self, relaxed: Vector) -> tuple[Status, str]:
        size = float(np.abs(self._stage.data()[0]) @ np.abs(relaxed)) + abs(self._bound)
        master = Master(self._stage, self._is_integer, size or 1.0)
        master.take_cuts()
        master.use_cuts_at(relaxed, _NEAR * size / len(self._stage.blocks))
        # More capacity is seldom infeasible, so rounding up gives a first point.
        self._try(master, np.where(self._is_integer, np.ceil(relaxed - 1e-6), relaxed))
        is_rough = True
        while (gap := self._value - self._bound) > (allowed := self._allowed(size)):
            if self._stop or not self._seconds_left():
                return Status.STOPPED, self._stop or f"time_limit={self._settings['time_limit']:g} seconds was reached"
            wanted = _ROUGH * (max(min(gap, _NEAR * 10 * size), allowed) if is_rough else allowed)
            found = master.search(wanted, self._seconds_left(), self._best.x if self._best else None)
            if found.bound == math.inf and not self._best:
                return Status.INFEASIBLE, ""
            if found.bound > self._value + allowed:
                return Status.STALLED, "HiGHS's bound on the master is beyond a feasible point"
            self._bound, has_news = max(self._bound, found.bound), False
            for x in found.points[: _PROPOSALS + 1]:
                has_news |= master.use_cuts_at(x)
                if master.promise(x) < self._value - _ROUGH * allowed:
                    has_news |= self._try(master, x)
            if not has_news and not is_rough and self._value - self._bound > allowed and self._seconds_left():
                return Status.STALLED, "the master keeps proposing whole numbers that have been tried"
            is_rough = has_news
        return Status.OPTIMAL, ""

    def _try(self, master: Master, x: Vector) -> bool:
        """Solve the model with these whole numbers, until it is seen to be no better. False if they have been tried."""
        _, lower, upper = self._stage.data()
        whole = np.clip(x, np.ceil(lower - _WHOLE), np.floor(upper + _WHOLE)) + 0.0
        key = whole[self._is_integer].tobytes()
        if key in self._tried or self._stop or ((whole < lower - _WHOLE) & self._is_integer).any():
            return False
        self._tried.add(key)
        bounds = np.where(self._is_integer, whole, lower), np.where(self._is_integer, whole, upper)
        settings: dict[str, Any] = {
            name: self._settings[name] for name in ("method", "registry") if name in self._settings
        }
        if (most := self._settings.get("max_iterations")) is not None:
            settings["max_iterations"] = max(most - self._iterations, 0)
        seconds = self._seconds_left()
        result = cutplane.solve(
            self._stage.problem(bounds),
            tol=_ROUGH * self.tol,
            time_limit=None if seconds == math.inf else seconds,
            callback=self._is_beaten,
            warm_start=self._stage.warm,
            **settings,
        )
        self.rounds += result.objective_calls
        self.term_calls += result.term_calls
        self._iterations += result.iterations
        if result.stopped_by in ("max_iterations", "interrupt"):
            self._stop = f"max_iterations={most} was reached" if most is not None else "it was interrupted"
        if result.value is not None and result.value < self._value:
            self._best, self._value = result, result.value
        master.take_cuts()
        master.use_cuts_at(x)
        if result.certificate:
            for point in np.unique(result.certificate.points, axis=0):
                master.use_cuts_at(point)
        return True

    def _is_beaten(self, progress: cutplane.Progress) -> bool:
        if (callback := self._settings.get("callback")) and callback(progress) is True:
            self._stop = "the callback asked for it"
        return bool(self._stop) or (progress.estimate or -math.inf) > self._value

    def _unbounded(self, relaxation: Solution) -> Solution:
        """Then the model is unbounded too, if it has any point with whole numbers."""
        costless = FirstStage(Stages(attrs.evolve(self._model, costs=0 * self._model.costs), self._structure))
        limit = self._seconds_left()
        found = solve_integer(costless, self._structure, {} if limit == math.inf else {"time_limit": limit})
        self.rounds += found.rounds
        self.term_calls += found.term_calls
        if found.x is None:
            return attrs.evolve(found, bound=None)
        return attrs.evolve(relaxation, x=found.x, value=float(self._model.costs @ found.x) + self._model.offset)

    def _allowed(self, size: float) -> float:
        """The gap that counts as closed. For a value under 1 it shrinks with the model's costs."""
        scale = max(abs(self._value), min(1.0, size or 1.0)) if self._best else abs(self._bound)
        return float(0.99 * self.tol * scale)

    def _seconds_left(self) -> float:
        limit = self._settings.get("time_limit")
        return math.inf if limit is None else max(float(limit) - (time.perf_counter() - self._began), 0.0)
