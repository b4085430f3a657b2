"""Solve one problem of the trial and judge the result."""

import time
from typing import NamedTuple

import cutplane
from benchmarks.trial.judge import Verdict, judge
from benchmarks.trial.kinds import GROUPS, draw


class Outcome(NamedTuple):
    kind: str
    seed: int
    well_posed: bool
    expected: str
    status: str
    verdict: Verdict
    objective_calls: int
    seconds: float
    """The CPU time of the solve alone."""

    @property
    def fault(self) -> str | None:
        return self.verdict.reason if self.verdict.grade in ("false", "failed") else None


def warm_up(method: str) -> None:
    """Load the kernels before anything is timed."""
    cutplane.solve(cutplane.Problem([1, 1], [cutplane.Linear([[-1, -2], [-2, -1]], [1, 1])]), method, max_iterations=99)


def run(kind: str, seed: int, method: str = "default") -> Outcome:
    """Draw, solve and judge. In the runs that are stopped early, every bound on the way is judged too."""
    case = draw(kind, seed)
    history: list[float | None] = []
    watch = (lambda progress: history.append(progress.bound)) if kind == "stopped" else None
    status, calls, seconds, start = "exception", 0, 0.0, time.process_time()
    try:
        result = cutplane.solve(case.problem, method, callback=watch, **case.options)
        status, calls, seconds = str(result.status), result.objective_calls, time.process_time() - start
        verdict = judge(case, result, history)
    except Exception as error:
        verdict = Verdict("failed", f"{type(error).__name__}: {error}")
    return Outcome(kind, seed, case.well_posed, case.truth.status, status, verdict, calls, seconds)


def trial(seed: int, method: str = "default") -> tuple[str, str, str | None]:
    """One LP or QP: the true status, cutplane's, and what is wrong with its result, if anything."""
    kinds = GROUPS["programs"]
    outcome = run(kinds[seed % len(kinds)], seed, method)
    return outcome.expected, outcome.status, outcome.fault
