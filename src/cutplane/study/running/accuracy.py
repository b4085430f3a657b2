"""What each run had spent when it first came within the same distance of the optimum."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cutplane.engine import Progress, Result

COSTS = ("iterations", "cuts", "objective_calls", "constraint_evaluations", "seconds")
_LIMIT = 20_000


class Improvements:
    """A callback that notes the costs whenever the best value changes. Any other iteration costs one comparison."""

    def __init__(self) -> None:
        self.steps: list[tuple[float, ...]] = []
        self.paused = 0.0
        """Seconds that the run has spent on something else."""
        self._level = math.inf

    def __call__(self, progress: Progress) -> None:
        if (level := progress.run.level) != self._level:
            self._level = level
            self._note(level, progress)

    def finish(self, result: Result, *, maximize: bool) -> dict[str, list[float]]:
        """The steps by column, which end at the result's checked value. `level` is the value, negated to maximise."""
        value = result.value
        self._note(math.inf if value is None else -value if maximize else value, result)
        return {name: [step[place] for step in self.steps] for place, name in enumerate(("level", *COSTS))}

    def _note(self, level: float, now: Progress | Result) -> None:
        steps = self.steps
        while steps and steps[-1][0] < level:  # Those points turned out to violate a row that had been skipped.
            steps.pop()
        if level < (steps[-1][0] if steps else math.inf):
            if len(steps) == _LIMIT:
                del steps[1::2]
            counts = now.iterations, now.cuts, now.objective_calls, now.constraint_evaluations
            steps.append((float(level), *map(int, counts), round(now.seconds - self.paused, 7)))


def least_cost(cost: str) -> float:
    """What stands for a cost of zero in a ratio or on a logarithmic axis."""
    return 1e-7 if cost == "seconds" else 1.0


def reference(results: Sequence[Mapping[str, Any]], sign: int) -> tuple[float | None, float | None]:
    """The best checked value of the runs on one problem, and its relative distance from their best proved bound."""
    sound = [result for result in results if result["status"] not in ("inconsistent", "unbounded")]
    values, bounds = ([sign * run[name] for run in sound if run[name] is not None] for name in ("value", "bound"))
    if not values:
        return None, None
    best = min(values)
    return sign * best, max(best - max(bounds), 0.0) / max(1.0, abs(best)) if bounds else None


def costs_to_accuracy(record: Mapping[str, Any], level: float | None, accuracy: float) -> dict[str, float] | None:
    """The costs at the first value within accuracy·max(1, |level|) of `level`; None if the run never got there.

    A run that proves as much, or that settles a problem without an optimum, gets there at its end at the latest.
    """
    result, steps = record["result"], record["improvements"]
    if level is None:
        settled = result["status"] in ("infeasible", "unbounded")
    elif result["status"] in ("inconsistent", "unbounded"):
        settled = False
    else:
        allowed = accuracy * max(1.0, abs(level))
        for place, reached in enumerate(steps["level"]):
            if reached <= level + allowed:
                return {name: steps[name][place] for name in COSTS}
        settled = result["status"] == "optimal" and result["gap"] is not None and result["gap"] <= allowed
    return {name: result[name] for name in COSTS} if settled else None
