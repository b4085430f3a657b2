"""Running a part in the real engine while a check looks on."""

import contextlib
import functools
import types
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from cutplane import Result, Session
from cutplane.plugin import Method, MethodError, Run
from cutplane.testing.subject import MEMBERS, ConformanceError, Subject
from cutplane.testing.trials import Trial, kink, trials

PATIENCE = 20_000
"""Iterations for a trial."""
SHORT_PATIENCE = 2_000
"""Several times what the ellipsoid method needs for any trial. A localizer that needs more is slow."""
_WATCHED = ("select", "confirm", "prune", "prune_now", "apply", "point", "is_due", "check")


class Call(NamedTuple):
    """A call that the engine is about to make on the state of a part."""

    trial: Trial
    run: Run
    state: Any
    name: str
    arguments: tuple[Any, ...]

    def proceed(self) -> Any:
        return getattr(self.state, self.name)(*self.arguments)


Watcher: TypeAlias = Callable[[Call], Any]
"""Makes the call, looks at what happened, and returns the answer."""


def expect(condition: object, advice: str) -> None:
    if not condition:
        raise ConformanceError(advice)


@contextlib.contextmanager
def under_test(title: str, advice: str = "") -> Iterator[None]:
    """Turn any failure into a `ConformanceError` that says what was being checked."""
    try:
        yield
    except ConformanceError as error:
        raise ConformanceError(f"{title} fails a check. {error} {advice}".strip()) from error.__cause__
    except Exception as error:
        raise ConformanceError(f"{title} raised {type(error).__name__}: {error}. {advice}".strip()) from error


def start(part: Any, kind: str, run: Run) -> Any:
    """`part.start(run)`, which must give a state of this kind and leave the box alone."""
    box = np.array([run.lower, run.upper])
    state = part.start(run)
    for member in MEMBERS[kind]:
        expect(hasattr(state, member), f"Its start returned a {type(state).__name__}. Give that state a {member}.")
    expect(np.array_equal(box, [run.lower, run.upper]), "Its start changed run.lower or run.upper. Copy them first.")
    if kind == "localizer":
        shape = np.shape(state.center)
        expect(shape == (run.dimension,), f"Its center has shape {shape}. Make it a vector of run.dimension numbers.")
    return state


@attrs.frozen
class _Watched:
    """A part whose calls go through a watcher. A region stays as it is, since other parts look at its type."""

    part: Any
    kind: str
    trial: Trial
    watcher: Watcher

    @property
    def remembers(self) -> bool:
        return bool(getattr(self.part, "remembers", False))

    def start(self, run: Run) -> Any:
        state = start(self.part, self.kind, run)
        if self.kind == "localizer":
            return state
        names = [name for name in _WATCHED if hasattr(state, name)]
        return types.SimpleNamespace(**{name: functools.partial(self._call, run, state, name) for name in names})

    def _call(self, run: Run, state: Any, name: str, *arguments: Any) -> Any:
        return self.watcher(Call(self.trial, run, state, name, arguments))


def compose(subject: Subject, method: Method, trial: Trial, watcher: Watcher = Call.proceed) -> Method:
    """`method` with the subject in it. A localizer is watched through the cut rule, which calls it."""
    part = _Watched(subject.part, subject.kind, trial, watcher)
    changes: dict[str, Any] = {subject.kind: part}
    if subject.kind == "stopping_rule":
        changes = {"stopping_rules": (part, *method.stopping_rules)}
    elif subject.kind == "localizer":
        changes["cut_rule"] = _Watched(method.cut_rule, "cut_rule", trial, watcher)
    return Method(**(attrs.asdict(method, recurse=False) | changes))


class Setting(NamedTuple):
    trial: Trial
    method: Method
    """The companions."""

    def open(self, subject: Subject, watcher: Watcher = Call.proceed, iterations: int = PATIENCE) -> Session:
        method = compose(subject, self.method, self.trial, watcher)
        return Session(self.trial.problem(), method, max_iterations=iterations, registry=subject.registry)


def in_every_setting(subject: Subject, test: Callable[[Setting], object], only: Trial | None = None) -> None:
    """Call `test` for each trial and companion that is not refused, and say where it failed."""
    for setting in _settings(subject, only):
        try:
            test(setting)
        except Exception as error:
            terms = zip(setting.method.parts(), setting.method.terms(subject.registry), strict=True)
            others = "+".join(str(term) for (kind, _), term in terms if kind != subject.kind)
            error.add_note(f"It ran with {others} on {setting.trial.name}.")
            raise


def _settings(subject: Subject, only: Trial | None) -> Iterator[Setting]:
    refusal, accepted = None, False
    companions = subject.companions()
    if len(companions) > 1 and is_slow(subject):
        # A pool goes on cutting until the centre satisfies all its cuts, which would take such a localizer for ever.
        companions = [method for method in companions if not getattr(method.cut_rule, "remembers", False)]
    for method in companions:
        for trial in [only] if only else trials():
            setting = Setting(trial, method)
            try:
                setting.open(subject)
            except MethodError as error:
                refusal = error
            else:
                accepted = True
                yield setting
    expect(accepted or only, f"Every run was refused: {refusal} Name a method that it works in, as base=.")


def is_slow(subject: Subject) -> bool:
    """Whether the subject is a localizer that is still at work on a small problem when others have long finished."""
    if subject.kind != "localizer":
        return False
    if "is_slow" not in subject.findings:
        subject.findings["is_slow"] = False
        # The checks meet a refusal or a fault again, and explain it.
        with contextlib.suppress(ValueError, TypeError, LookupError, AttributeError, ArithmeticError):
            session = Setting(kink(), subject.companions()[0]).open(subject, iterations=SHORT_PATIENCE)
            subject.findings["is_slow"] = finish(session).stopped_by == "max_iterations"
    return subject.findings["is_slow"]


def finish(session: Session) -> Result:
    while session.ask() is not None:
        session.tell_feasible()
    return session.result()


def watch(subject: Subject, watcher: Watcher, iterations: int = PATIENCE, only: Trial | None = None) -> None:
    """Run every setting under `watcher`."""
    in_every_setting(subject, lambda setting: finish(setting.open(subject, watcher, iterations)), only=only)
