"""Running an outside solver: it gets the problem with counting functions, and we judge the points that it visits."""

import contextlib
import copy
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from cutplane import Family, Problem
from cutplane.plugin import Vector
from cutplane.study.running.judging import Verdict, judge, point_of, value_of


@attrs.define(eq=False)
class OutsideProgress:
    """What a metric is told of an outside solver. `x` is the best feasible point at which it called the objective."""

    x: Vector | None = None
    value: float | None = None
    objective_calls: int = 0
    constraint_evaluations: int = 0
    seconds: float = 0.0
    bound = local_bound = estimate = iterations = cuts = last_cut = None

    @property
    def run(self) -> Any:
        raise AttributeError("an outside solver has no region and no parts, so progress.run does not exist")


class _Halt(BaseException):
    """Ends the solver from inside its own call. No `except Exception` of the solver's catches it."""


class _StandIn:
    """Passes for `original`, to `isinstance` too, so that a solver can still read data such as a `Linear`'s A and b."""

    def __init__(self, original: Any, **replaced: Any) -> None:
        vars(self).update(replaced, _original=original)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)

    def __copy__(self) -> "_StandIn":
        return self

    def __deepcopy__(self, memo: object) -> "_StandIn":
        """A copy must go on counting."""
        return self

    __class__ = property(lambda self: type(self._original))


class _Function(_StandIn):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._counted(*arguments, **keywords)


class OutsideRun:
    """One run. `callback` hears of every call of the objective and of the end; its time is not the solver's."""

    def __init__(
        self,
        problem: Problem,
        settings: Mapping[str, Any],
        callback: Callable[[OutsideProgress], object] = lambda progress: None,
        max_calls: float = math.inf,
    ) -> None:
        self._problem, self._callback, self._calls_left = problem, callback, max_calls
        self._tolerance, self._time_limit = settings["feasibility_tol"], settings["time_limit"]
        self._sign = -1 if problem.maximize else 1
        self._progress = OutsideProgress()
        self._began = self._paused = 0.0

    def solve(self, solver: Callable[[Problem], Any]) -> dict[str, Any]:
        """The scalars of a result. The solver proves nothing to us, so the status is never `optimal`."""
        counted, progress = self._counted(), self._progress
        self._began = time.perf_counter()
        try:
            returned, stopped_by = solver(counted), "solver"
        except _Halt:
            returned, stopped_by = progress.x, "time_limit"
        progress.seconds = self._clock()
        x = point_of(returned, self._problem)
        verdict = None if x is None else judge(self._problem, x, self._tolerance)
        self._adopt(verdict)
        self._callback(progress)
        is_rejected = verdict is not None and verdict.value is None
        return {
            "status": "rejected" if is_rejected else "stopped",
            "stopped_by": stopped_by,
            "value": progress.value,
            "max_violation": verdict and verdict.violation,
            "objective_calls": progress.objective_calls,
            "constraint_evaluations": progress.constraint_evaluations,
            "seconds": progress.seconds,
            "message": _message(verdict, stopped_by),
        }

    def _counted(self) -> Problem:
        counted = copy.copy(self._problem)
        if counted.objective is not None:
            counted.objective = _Function(counted.objective, _counted=self._objective)
        counted.constraints = tuple(map(self._constraint, counted.constraints))
        return counted

    def _constraint(self, entry: Any) -> Any:
        def counting(function: Callable[..., Any], count: Callable[..., int]) -> Callable[..., Any]:
            def counted(*arguments: Any, **keywords: Any) -> Any:
                self._halt_if_due()
                self._progress.constraint_evaluations += count(*arguments, **keywords)
                return function(*arguments, **keywords)

            return counted

        if not isinstance(entry, Family):
            return _Function(entry, _counted=counting(entry, lambda x: 1))
        values = counting(entry.values, lambda x, rows: len(rows))
        largest = counting(entry.largest, lambda points, rows: len(points) * len(rows))
        return _StandIn(entry, values=values, largest=largest, scan=counting(entry.scan, lambda x: int(entry.size)))

    def _objective(self, x: Any) -> Any:
        assert self._problem.objective is not None
        self._halt_if_due()
        progress, point = self._progress, np.array(x, np.float64).ravel()
        progress.objective_calls += 1
        answer = self._problem.objective(x)
        progress.seconds, paused = self._clock(), time.perf_counter()
        with contextlib.suppress(Exception):  # A point at which a constraint fails is merely not a feasible one.
            if self._improves(value := value_of(self._problem, answer)):
                verdict = judge(self._problem, point, self._tolerance, value)
                if verdict.value is not None and self._improves(verdict.value):
                    self._adopt(verdict)
        self._callback(progress)
        self._paused += time.perf_counter() - paused
        return answer

    def _improves(self, value: float) -> bool:
        return self._progress.value is None or self._sign * value < self._sign * self._progress.value

    def _adopt(self, verdict: Verdict | None) -> None:
        if verdict is None or verdict.value is None:
            self._progress.x = self._progress.value = None
        else:
            self._progress.x, self._progress.value = verdict.x.reshape(self._problem.shape), verdict.value

    def _halt_if_due(self) -> None:
        self._calls_left -= 1
        if self._calls_left < 0 or time.perf_counter() - self._began > self._time_limit:
            raise _Halt

    def _clock(self) -> float:
        return time.perf_counter() - self._began - self._paused


def _message(verdict: Verdict | None, stopped_by: str) -> str:
    if stopped_by == "time_limit":
        kept = "It had visited no feasible point." if verdict is None else "This is the best point that it visited."
        return f"The time limit ended the solver. {kept}"
    if verdict is None:
        return "The solver returned no point."
    if verdict.value is not None:
        return "The solver returned a feasible point. Nothing is proved about it."
    if verdict.fault is None:
        return "The objective has no finite value at the solver's point."
    return f"The solver's point {verdict.fault}, so it is not feasible."
