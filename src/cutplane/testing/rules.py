"""The checks for cut rules, query rules, schedules and stopping rules."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import numpy as np

from cutplane.plugin import Cut
from cutplane.testing.harness import Call, expect, watch
from cutplane.testing.subject import Subject


def cuts_keep_the_optimum(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        run, survivors = call.run, call.trial.survivors(call.run)

        def cut(cut: Cut, depth: float) -> None:
            expect(depth >= 0, f"It cut at the depth {depth:.3g}. Skip a cut whose run.depth is negative.")
            steps = survivors - run.region.center
            rounding = 1e-9 * (1 + np.abs(steps) @ np.abs(cut.normal))
            expect(
                (steps @ cut.normal + depth <= rounding).all(),
                f"At iteration {run.iterations} it cut off the optimum, or another feasible point that beats the best "
                "one. Cut no deeper than run.depth(cut), read after the centre last moved, and only if that is ≥ 0.",
            )

        def set_level(level: float) -> None:
            expect(level >= run.level, f"It set the level {level:.7g}, below run.level. Pass run.level.")

        with _spying(run.region, "cut", cut), _spying(run.region, "set_level", set_level):
            return call.proceed()

    watch(subject, watcher, iterations=100)


def passes_on_a_collapse(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        with _spying(call.run.region, "cut", lambda *_: None) as answers:
            alive = call.proceed()
        expect(isinstance(alive, bool | np.bool_), f"Its apply returned {alive!r:.80}. Return what region.cut does.")
        expect(
            all(answers[:-1]) and (all(answers) or not alive),
            "It went on after region.cut had returned False. Return False at once: the region is of no more use.",
        )
        return alive

    watch(subject, watcher)


def gives_a_point(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        answer = call.proceed()
        point = np.asarray(answer)
        expect(
            point.shape == (call.run.dimension,) and point.dtype.kind in "fiu" and np.isfinite(point).all(),
            f"Its point returned {answer!r:.80}. Return a vector of run.dimension finite numbers; while run.best is "
            "None, the centre will do.",
        )
        return answer

    watch(subject, watcher)


def says_whether_it_is_due(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        is_due = call.proceed()
        expect(
            isinstance(is_due, bool | np.bool_),
            f"Its is_due returned {is_due!r:.80}. Return True when the pruner is to run now, and False otherwise.",
        )
        return is_due

    watch(subject, watcher)


def gives_a_reason(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        reason = call.proceed()
        expect(
            reason is None or (isinstance(reason, str) and reason.strip()),
            f"Its check returned {reason!r:.80}. Return None to go on, or the reason to stop in a few words.",
        )
        return reason

    watch(subject, watcher)


def lets_the_run_begin(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        reason = call.proceed()
        expect(
            not reason or call.run.iterations,
            f"It stopped before the first iteration, saying {reason!r}. Allow for run.level being inf and run.best "
            "None until a feasible point is found.",
        )
        return reason

    watch(subject, watcher, iterations=1)


@contextlib.contextmanager
def _spying(region: Any, name: str, inspect: Callable[..., None]) -> Iterator[list[Any]]:
    """Show `inspect` the arguments of a region's method before each call, and collect the answers."""
    answers: list[Any] = []
    method = getattr(region, name, None)

    def spy(*arguments: Any, **keywords: Any) -> Any:
        assert method is not None
        inspect(*arguments, **keywords)
        answers.append(method(*arguments, **keywords))
        return answers[-1]

    # A region with slots can be watched only through its class.
    owner, replacement = (region, spy) if hasattr(region, "__dict__") else (type(region), staticmethod(spy))
    with mock.patch.object(owner, name, replacement) if method else contextlib.nullcontext():
        yield answers
