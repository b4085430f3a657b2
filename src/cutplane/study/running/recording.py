"""What is stored of a run: its scalars, its improvements, its trace, its metrics and its notes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cutplane import Problem, Progress, Result
from cutplane.study.defining.columns import COSTS, STORED
from cutplane.study.defining.metrics import Metrics
from cutplane.study.running.accuracy import Improvements
from cutplane.study.running.outside import OutsideProgress
from cutplane.study.running.sampling import Sampler

_OUTSIDE_COSTS = ("objective_calls", "constraint_evaluations", "seconds")
_CLOCK_DIGITS = 7


class Recorder:
    """The callback of a study's run. Without a trace, an iteration that finds no better point costs one comparison."""

    def __init__(self, maximize: bool, traced: bool, metrics: Metrics) -> None:
        self._sign, self._traced = -1 if maximize else 1, traced
        self._improvements, self._sampler = Improvements(), Sampler(metrics=metrics)

    def __call__(self, progress: Progress) -> None:
        if (level := progress.run.level) != self._improvements.level:
            self._improvements.note(level, self._net({name: getattr(progress, name) for name in COSTS}))
        if self._traced:
            self._sampler(progress)

    def outside(self, progress: OutsideProgress) -> None:
        """The callback of an outside solver, whose clock stands still meanwhile."""
        if (level := self._level(progress.value)) < self._improvements.level:
            self._improvements.note(level, self._net({name: getattr(progress, name) for name in _OUTSIDE_COSTS}))
        if self._traced:
            self._sampler(progress)
            self._sampler.own_seconds = 0.0

    def of_result(self, result: Result) -> dict[str, Any]:
        scalars = self._net({name: getattr(result, name) for name in STORED})
        self._improvements.note(self._level(result.value), scalars)
        return self._record(scalars, result.notes) | {"method": result.method, "assists": dict(result.assists)}

    def of_outside(self, scalars: Mapping[str, Any], problem: Problem) -> dict[str, Any]:
        self._improvements.cap(self._level(scalars["value"]))
        notes = ["The point that the solver returned is not feasible."] * (scalars["status"] == "rejected")
        unseen = {
            "objective_calls": problem.objective is not None and "never called the objective",
            "constraint_evaluations": problem.constraints and "evaluated no constraint",
        }
        uncounted = [cost for cost, has_any in unseen.items() if has_any and not scalars[cost]]
        notes += [f"The solver {unseen[cost]}, so that count is left out of the comparisons." for cost in uncounted]
        record = self._record(dict.fromkeys(STORED) | dict(scalars), notes)
        return record | {"uncounted": ["iterations", "cuts", *uncounted]}

    def _record(self, scalars: Mapping[str, Any], notes: Sequence[str]) -> dict[str, Any]:
        trace = {name: list(map(_plain, column.tolist())) for name, column in self._sampler.columns().items()}
        return {
            "result": {name: _plain(scalars[name]) for name in STORED},
            "improvements": {name: list(map(_plain, steps)) for name, steps in self._improvements.columns().items()},
            "trace": trace if self._traced else None,
            "metrics": {name: trace[name][-1] for name in self._sampler.metrics if trace[name]},
            "notes": [*notes, *self._sampler.faults.values()],
        }

    def _level(self, value: float | None) -> float:
        return math.inf if value is None else self._sign * value

    def _net(self, costs: dict[str, Any]) -> dict[str, Any]:
        """Without what the trace and the metrics have spent."""
        seconds = round(costs["seconds"] - self._sampler.own_seconds, _CLOCK_DIGITS)
        rows = costs["constraint_evaluations"] - self._sampler.own_rows
        return costs | {"seconds": seconds, "constraint_evaluations": rows}


def _plain(value: Any) -> Any:
    """The value as strict JSON can hold it."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return None if value is None else str(value) if isinstance(value, str) else int(value)
