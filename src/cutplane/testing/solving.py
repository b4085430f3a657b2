"""The check that runs end with the right answer, which tells a slow localizer from a faulty one."""

import warnings

import numpy as np

from cutplane import Result, Status
from cutplane.testing.harness import PATIENCE, SHORT_PATIENCE, Setting, expect, in_every_setting, is_slow
from cutplane.testing.subject import ConformanceWarning, Subject

_ADVICE = {
    "localizer": "Check that cut keeps the side where normal·(x − center) + depth ≤ 0, moves center into what is left, "
    "and returns True while there is room; and that start covers the box from run.lower to run.upper.",
    "selector": "Check that select returns a violated row whenever there is one.",
    "pruner": "Check that prune drops only rows that hold in the whole region.",
    "cut_rule": "Check that apply cuts run.region at every call, and returns False only when the region does.",
    "query_rule": "Check that point leaves the region alone, and that its cuts do more than graze the centre.",
    "sum_rule": "Check that start leaves the run alone.",
    "schedule": "Check that is_due leaves the region and the rows alone.",
}
_HEADWAY = 0.25
"""A slow run has made headway if no more than this share of its first error is left."""
_NEAR = 0.02
"""Or if its relative error is below this, as it may be from the start."""


def solves(subject: Subject) -> None:
    patience, unfinished = SHORT_PATIENCE if is_slow(subject) else PATIENCE, set()

    def test(setting: Setting) -> None:
        session = setting.open(subject, iterations=patience)
        levels = []
        while session.ask() is not None:
            session.tell_feasible()
            levels.append(session.progress.run.level)
        result, minimum = session.result(), setting.trial.minimum
        if _is_right(result, minimum):
            return
        wanted = "infeasible" if minimum == np.inf else f"optimal with {minimum:.7g}"
        ran_out = subject.kind == "localizer" and (result.status, result.stopped_by) == (
            Status.STOPPED,
            "max_iterations",
        )
        expect(
            ran_out and (minimum == np.inf or _is_on_its_way(levels, minimum)),
            f"The run ended as {result.status} with the value {result.value} after {result.iterations} iterations, "
            f"not as {wanted}. {'It had stopped making headway. ' * ran_out}{_ADVICE[subject.kind]}",
        )
        unfinished.add(setting.trial.name)

    in_every_setting(subject, test)
    if unfinished:
        warnings.warn(
            f"The localizer {subject.part!r} is sound but slow. It claimed nothing false and was making headway, but "
            f"had no proof after {patience} iterations on: {'; '.join(sorted(unfinished))}. "
            "Give its runs max_iterations or a time_limit.",
            ConformanceWarning,
            stacklevel=2,
        )


def _is_right(result: Result, minimum: float) -> bool:
    if minimum == np.inf:
        return result.status is Status.INFEASIBLE
    is_close = result.value is not None and abs(result.value - minimum) <= 1e-5 * (1 + abs(minimum))
    return result.status is Status.OPTIMAL and is_close


def _is_on_its_way(levels: list[float], minimum: float) -> bool:
    """Whether the best values have come most of the way to the minimum, or still fell in the run's second half."""
    errors = [level - minimum for level in levels if level < np.inf]
    if not errors:
        return False
    return errors[-1] <= max(_HEADWAY * errors[0], _NEAR * (1 + abs(minimum))) or errors[-1] < errors[len(errors) // 2]
