"""The checks for every kind of part."""

import types
from typing import Any

import attrs
import numpy as np

from cutplane import Session
from cutplane.plugin import Cut, Method, MethodError, Registry, Vector, hookimpl
from cutplane.plugin.loading import HOOKS
from cutplane.testing.harness import Call, Setting, expect, in_every_setting, watch
from cutplane.testing.subject import ConformanceError, Subject

_STEPS = 12


def is_frozen(subject: Subject) -> None:
    try:
        duplicate = attrs.evolve(subject.part)
        setattr(duplicate, next((field.name for field in attrs.fields(type(duplicate))), "start"), None)
    except attrs.exceptions.FrozenInstanceError:
        return
    except (AttributeError, TypeError, ValueError):
        pass
    raise ConformanceError("It can be changed. Use @attrs.frozen, and keep what changes in what start returns.")


def is_documented(subject: Subject) -> None:
    cls = type(subject.part)
    expect((cls.__doc__ or "").strip(), "It has no docstring. Write one: `cutplane list` shows its first line.")
    for field in attrs.fields(cls):
        expect(
            not field.init or field.metadata.get("doc"),
            f"Its option {field.alias} has no description. Declare it with cutplane.plugin.option(default, doc).",
        )


def spec_round_trips(subject: Subject) -> None:
    part, kind, registry = subject.part, subject.kind, subject.registry
    if not any(entry.target is type(part) for entry in registry.entries(kind)):
        registry = Registry(installed=False)
        registry.add(types.SimpleNamespace(**{HOOKS[kind]: hookimpl(lambda: {"part": type(part)})}), "checked")
    method = Method(stopping_rules=part) if kind == "stopping_rule" else Method(**{kind: part})
    places = [place for place, (_, other) in enumerate(method.parts()) if other is part]
    if not places:  # It is the default of its kind, which a spec leaves out.
        return
    place = places[0]
    spec = str(method.terms(registry)[place])
    advice = "Options must be numbers, true or false, none or text, and converting one twice must change nothing."
    try:
        again = Method.parse(spec, registry).parts()[place][1]
    except MethodError as error:
        raise ConformanceError(f"Its spec {spec} cannot be read back: {error}. {advice}") from error
    options = [field.name for field in attrs.fields(type(part)) if field.init]
    same = type(again) is type(part) and all(
        np.array_equal(getattr(again, name), getattr(part, name)) for name in options
    )
    expect(same, f"Its spec {spec} is read back as {again!r}, not {part!r}. {advice}")


def leaves_inputs_alone(subject: Subject) -> None:
    def visible(call: Call) -> dict[str, Any]:
        run = call.run
        arrays = {"run.lower": run.lower, "run.upper": run.upper, "run.constraints.active": run.constraints.active}
        if run.best is not None:
            arrays["run.best"] = run.best
        if call.name != "apply":
            arrays["the region's centre"] = run.region.center
        for given in call.arguments:
            arrays |= {"cut.normal": given.normal, "cut.point": given.point} if isinstance(given, Cut) else {"x": given}
        return arrays

    def watcher(call: Call) -> Any:
        before = {name: np.array(array) for name, array in visible(call).items()}
        answer = call.proceed()
        for name, array in visible(call).items():
            expect(np.array_equal(before[name], array, equal_nan=True), f"It changed {name}. Work on a copy.")
        return answer

    watch(subject, watcher, iterations=40)


def is_repeatable(subject: Subject) -> None:
    def test(setting: Setting) -> None:
        first, second = (_trace(subject, setting, None) for _ in range(2))
        expect(
            _agree(first, second),
            "Two runs of one problem differ. Keep nothing between runs, and make any random generator in start, from "
            "an option: numpy.random.default_rng(self.seed).",
        )

    in_every_setting(subject, test)


def runs_are_independent(subject: Subject) -> None:
    def test(setting: Setting) -> None:
        alone = _trace(subject, setting, None)
        expect(
            _agree(alone, _trace(subject, setting, setting.open(subject, iterations=20 * _STEPS))),
            "A run changes when another is under way. Let start return a new object that holds all the state; keep "
            "none in the part, its class or its module.",
        )

    in_every_setting(subject, test)


def _trace(subject: Subject, setting: Setting, other: Session | None) -> list[Vector]:
    """The centres of a run's first steps, and what the part answered. `other` takes two steps after each."""
    trace: list[Vector] = []

    def watcher(call: Call) -> Any:
        answer = call.proceed()
        trace.append(np.append(call.run.region.center, _as_numbers(answer)))
        return answer

    session = setting.open(subject, watcher, 20 * _STEPS)
    for _ in range(_STEPS):
        for turn in (session, other, other):
            if turn is not None and turn.ask() is not None:
                turn.tell_feasible()
    return trace


def _as_numbers(answer: Any) -> Any:
    """Any part's answer. A stopping rule's words may hold a time, so only their presence counts."""
    if isinstance(answer, Cut):
        return answer.normal
    return -1 - bool(answer) if answer is None or isinstance(answer, str) else answer


def _agree(first: list[Vector], second: list[Vector]) -> bool:
    return len(first) == len(second) and all(
        a.shape == b.shape and np.allclose(a, b, rtol=1e-7, atol=1e-9, equal_nan=True)
        for a, b in zip(first, second, strict=True)
    )
