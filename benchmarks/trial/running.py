"""Solve one problem of the trial and judge the result."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import cutplane
from benchmarks.trial.case import Case
from benchmarks.trial.judge import Shown, Verdict, judge
from benchmarks.trial.kinds import GROUPS, draw
from cutplane.plugin import Vector

TIME_LIMIT = 20.0
"""Seconds for one problem, which is hundreds of times the mean. A run that reaches it makes no claim."""
LOCALIZERS = ("proximal", "dual-simplex", "central-path", "multi-cut")
"""What `auto` chooses, where it does not keep the simplex."""


class Outcome(NamedTuple):
    kind: str
    seed: int
    change: str
    well_posed: bool
    expected: str
    status: str
    verdict: Verdict
    localizer: str
    objective_calls: int
    seconds: float
    """The CPU time of drawing, solving, judging and verifying."""

    @property
    def fault(self) -> str | None:
        return self.verdict.reason if self.verdict.grade in ("false", "failed") else None


class _Watcher:
    """A callback that keeps what it is shown, and ends the run where the case says."""

    def __init__(self, case: Case) -> None:
        self.bounds: list[float | None] = []
        self.x: Vector | None = None
        self._best = math.inf
        self._sign = -1.0 if case.problem.maximize else 1.0
        self._last_iteration = case.last_iteration or math.inf

    def __call__(self, progress: cutplane.Progress) -> bool:
        self.bounds.append(progress.bound)
        if progress.value is not None and self._sign * progress.value < self._best:
            self._best, self.x = self._sign * progress.value, progress.x
        return progress.iterations >= self._last_iteration


def warm_up(method: str) -> None:
    """Load the kernels before anything is timed."""
    problem = cutplane.Problem([1, 1], [cutplane.Linear([[-1, -2], [-2, -1]], [1, 1])])
    others = [f"default+{name}" for name in LOCALIZERS] if method == "auto" else []
    for spec in (method, *others):
        cutplane.solve(problem, spec, max_iterations=99)


def solve(case: Case, method: str = "auto") -> tuple[cutplane.Result, Shown]:
    """The result, and what a run that is stopped early showed on the way."""
    watcher = _Watcher(case)
    callback = watcher if case.is_stopped else None
    result = cutplane.solve(case.problem, method, callback=callback, time_limit=TIME_LIMIT, **case.options)
    return result, Shown(watcher.bounds, watcher.x)


def run(kind: str, seed: int, method: str = "default", change: str | Sequence[str] = "none") -> Outcome:
    """Draw, solve and judge."""
    start = time.process_time()
    case = draw(kind, seed, change)
    status, localizer, calls = "exception", "unknown", 0
    try:
        result, shown = solve(case, method)
        status, localizer, calls = str(result.status), _localizer(result.method), result.objective_calls
        verdict = judge(case, result, shown)
    except Exception as error:
        is_solvers_fault = isinstance(error, cutplane.OracleError) and bool(case.lapses)
        verdict = Verdict("no claim" if is_solvers_fault else "failed", f"{type(error).__name__}: {error}")
    seconds = time.process_time() - start
    return Outcome(
        kind, seed, case.change, case.well_posed, case.truth.status, status, verdict, localizer, calls, seconds
    )


def trial(seed: int, method: str = "default") -> tuple[str, str, str | None]:
    """One LP or QP: the true status, cutplane's, and what is wrong with its result, if anything."""
    kinds = GROUPS["programs"]
    outcome = run(kinds[seed % len(kinds)], seed, method)
    return outcome.expected, outcome.status, outcome.fault


def _localizer(spec: str) -> str:
    return next((name for name in (*LOCALIZERS, "simplex") if name in spec), "other")
