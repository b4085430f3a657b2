"""What each run had spent when it first came within the same distance of the optimum."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cutplane.study.defining.columns import COSTS

_LIMIT = 20_000
"""The most improvements that a run keeps, which is about a megabyte of JSON."""


class Improvements:
    """The costs at each change of the best value. Values are levels: negated, if the problem is a maximisation."""

    def __init__(self) -> None:
        self.level = math.inf
        self._steps: list[tuple[Any, ...]] = []

    def note(self, level: float, costs: Mapping[str, Any]) -> None:
        self.level, steps = level, self._steps
        while steps and steps[-1][0] < level:  # Those points turned out to violate a row that had been skipped.
            steps.pop()
        if level < (steps[-1][0] if steps else math.inf):
            if len(steps) == _LIMIT:
                del steps[1::2]
            steps.append((float(level), *map(costs.get, COSTS)))

    def cap(self, level: float) -> None:
        """Credit no point with more than `level`: an outside solver is as good as the point that it returns."""
        if better := [step for step in self._steps if step[0] < level]:
            self.note(level, dict(zip(COSTS, better[0][1:], strict=True)))

    def columns(self) -> dict[str, list[Any]]:
        return {name: [step[place] for step in self._steps] for place, name in enumerate(("level", *COSTS))}


def is_outside(result: Mapping[str, Any]) -> bool:
    """Whether a stored result is an outside solver's: only those have no count of iterations."""
    return result["iterations"] is None


def least_cost(cost: str) -> float:
    """What stands for a cost of zero in a ratio or on a logarithmic axis."""
    return 1e-7 if cost == "seconds" else 1.0


def reference(results: Sequence[Mapping[str, Any]], sign: int) -> tuple[float | None, float | None]:
    """The best checked value of the runs on one problem, and its relative distance from their best proved bound."""
    sound = [result for result in results if result["status"] not in ("inconsistent", "unbounded")]
    bounds = [sign * run["bound"] for run in sound if run["bound"] is not None]
    # An outside solver that uses up the tolerance on the rows must not set a mark that no exact point can reach.
    floor = max(bounds, default=-math.inf)
    found = [(sign * run["value"], is_outside(run)) for run in sound if run["value"] is not None]
    values = [max(value, floor) if is_floored else value for value, is_floored in found]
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
                return {name: steps[name][place] for name in COSTS if name not in record.get("uncounted", ())}
        settled = result["status"] == "optimal" and result["gap"] is not None and result["gap"] <= allowed
    return {name: result[name] for name in COSTS} if settled else None
