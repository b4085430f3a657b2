"""A method: one part of each kind, and any number of stopping rules."""

import contextlib
import functools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from cutplane.plugin.grammar import Term, parse
from cutplane.plugin.loading import AUTOMATIC, Entry
from cutplane.plugin.options import build
from cutplane.plugin.parts import (
    CutRule,
    Localizer,
    Pruner,
    QueryRule,
    Schedule,
    Selector,
    StoppingRule,
    Summing,
    SumRule,
)
from cutplane.plugin.registry import Registry, default_registry
from cutplane.plugin.run import MismatchError, Run
from cutplane.problem import MethodError

_SINGLE_KINDS = ("localizer", "selector", "pruner", "cut_rule")
_OPTIONAL_KINDS = {"query_rule": "cutplane:center", "schedule": "cutplane:own-schedule", "sum_rule": "cutplane:models"}
"""Kinds that a spec omits while they are at these defaults."""
_FALLBACK = "cutplane:max"


@attrs.frozen(init=False)
class Method:
    """A method, as one part of each kind; those left out come from the preset `max`. `parse` makes one from a spec.

    `query_rule` and `schedule` are None while the method asks at the centre, and leaves the timing to its pruner.
    `sum_rule` is None while it is `models` with its own options.

    >>> import cutplane
    >>> from cutplane.builtin import Deep, Ellipsoid, Gap
    >>> method = cutplane.Method(localizer=Ellipsoid(), cut_rule=Deep(), stopping_rules=[Gap()])
    >>> print(method)
    ellipsoid+max-residual+no-pruning+deep+gap
    >>> method == cutplane.Method.parse("els+deep+gap")
    True
    """

    localizer: Localizer
    selector: Selector
    pruner: Pruner
    cut_rule: CutRule
    stopping_rules: tuple[StoppingRule, ...]
    query_rule: QueryRule | None = None
    schedule: Schedule | None = None
    sum_rule: SumRule | None = None

    def __init__(
        self,
        localizer: Localizer | None = None,
        selector: Selector | None = None,
        pruner: Pruner | None = None,
        cut_rule: CutRule | None = None,
        stopping_rules: Iterable[StoppingRule] | StoppingRule = (),
        query_rule: QueryRule | None = None,
        schedule: Schedule | None = None,
        sum_rule: SumRule | None = None,
    ) -> None:
        rules = tuple(stopping_rules) if isinstance(stopping_rules, Iterable) else (stopping_rules,)
        given: dict[str, Any] = dict(zip(_SINGLE_KINDS, (localizer, selector, pruner, cut_rule), strict=True))
        given |= {"query_rule": query_rule, "schedule": schedule, "sum_rule": sum_rule}
        parts: dict[str, Any] = {kind: part for kind, part in given.items() if part is not None}
        for kind, part in [*parts.items(), *(("stopping_rule", rule) for rule in rules)]:
            if isinstance(part, type) or not attrs.has(type(part)) or not hasattr(part, "start"):
                raise MethodError(f"the {kind} must be an instance of an attrs class with a start method, not {part!r}")
        if rules:
            parts["stopping_rules"] = rules
        for kind in _OPTIONAL_KINDS.keys() & parts.keys():
            if parts[kind] == _default(kind):
                del parts[kind]
        self.__attrs_init__(**_completed(parts, None))

    @classmethod
    def parse(cls, spec: str, registry: Registry | None = None) -> "Method":
        """The method that a spec such as `first-act+ellipsoid` stands for."""
        if not isinstance(spec, str):
            raise MethodError(f"a method must be a spec or a cutplane.Method, not {spec!r}")
        registry = registry or default_registry()
        return cls(**_completed(_resolve(spec, registry), registry))

    def parts(self) -> list[tuple[str, Any]]:
        """(kind, part) for every part, in the order of the spec."""
        kinds = [kind for kind in (*_SINGLE_KINDS, *_OPTIONAL_KINDS) if getattr(self, kind) is not None]
        singles = [(kind, getattr(self, kind)) for kind in kinds]
        return singles + [("stopping_rule", rule) for rule in self.stopping_rules]

    def summing(self, run: Run) -> Summing:
        """The sum rule, started."""
        rule = self.sum_rule or _default("sum_rule")
        if not isinstance(started := rule.start(run), Summing):
            raise MethodError(f"{type(rule).__name__} is not a sum rule: its start must return a Summing")
        return started

    def terms(self, registry: Registry | None = None) -> list[Term]:
        """The name and options of each of `parts()`. A part that is not registered is named after its class."""
        registry = registry or default_registry()
        return [Term(_name(kind, part, registry), _options(part)) for kind, part in self.parts()]

    def spec(self, registry: Registry | None = None) -> str:
        """The full spec, with every option spelled out."""
        return "+".join(map(str, self.terms(registry)))

    def __str__(self) -> str:
        return self.spec()


@contextlib.contextmanager
def advising(method: str | Method, registry: Registry | None) -> Iterator[None]:
    """Around the start of a run: if a part that the user never named is refused, say where it came from."""
    try:
        yield
    except MismatchError as error:
        advice = _advice(method, error.part, registry or default_registry())
        raise MethodError(f"{error.fault} {advice}" if advice else str(error)).with_traceback(
            error.__traceback__
        ) from None


def _advice(method: str | Method, part: str, registry: Registry) -> str:
    origin = "the preset max, which supplies the parts that are not named"
    if isinstance(method, Method):
        fallback = Method()
        inherited = [term.name for term in fallback.terms(registry)]
        if part not in inherited or method.stopping_rules != fallback.stopping_rules:
            return ""
        own = [term for term in method.terms(registry) if term.name not in inherited]
        return f"It comes from {origin}. Give stopping_rules, or try the spec {_on_default(own)}."
    terms = parse(method)
    if method == AUTOMATIC or part in (registry.find(term.name).name for term in terms):
        return ""
    if registry.find(terms[0].name).kind == "method":
        origin = f"the preset {terms.pop(0).name}"
    return f"It comes from {origin}. Try {_on_default(terms)}." if terms and _on_default(terms) != method else ""


def _on_default(terms: list[Term]) -> str:
    return "+".join(["default", *map(str, terms)])


@functools.cache
def _shipped() -> Registry:
    return Registry(installed=False)


def _default(kind: str) -> Any:
    return _shipped().find(_OPTIONAL_KINDS[kind]).target()


def _completed(parts: dict[str, Any], registry: Registry | None) -> dict[str, Any]:
    is_complete = parts.keys() >= {*_SINGLE_KINDS, "stopping_rules"}
    return parts if is_complete else _resolve(_FALLBACK, registry or default_registry()) | parts


def _resolve(spec: str, registry: Registry, within: tuple[Entry, ...] = ()) -> dict[str, Any]:
    """The parts that `spec` names, by the field of `Method` that they fill."""
    inherited: dict[str, Any] = {}
    parts: dict[str, Any] = {}
    for position, term in enumerate(parse(spec)):
        entry = _find(term.name, registry, within)
        if entry.kind == "method":
            if position:
                raise MethodError(f"the preset {term.name} must come first in {spec!r}")
            if term.options:
                raise MethodError(
                    f"the preset {term.name} has no options; give them to a part, as in max+gap(tol=1e-4)"
                )
            if entry in within:
                raise MethodError(f"the preset {term.name} is defined in terms of itself")
            inherited = _resolve(entry.target, registry, (*within, entry))
            continue
        part = build(term.name, entry.target, term.options, MethodError)
        if entry.kind == "stopping_rule":
            parts["stopping_rules"] = (*parts.get("stopping_rules", ()), part)
        else:
            parts[entry.kind] = part
    return inherited | parts


def _find(name: str, registry: Registry, within: tuple[Entry, ...]) -> Entry:
    """Inside a preset, a bare name means its own plugin's part first, so other plugins cannot break the preset."""
    if within and ":" not in name:
        for entry in registry._named(name):
            if entry.distribution == within[-1].distribution and entry not in within:
                return entry
    return registry.find(name)


def _name(kind: str, part: object, registry: Registry) -> str:
    if entry := registry._entry_of(kind, type(part)):
        return registry.label(entry)
    return "unregistered:" + re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", type(part).__name__).lower()


def _options(part: Any) -> dict[str, Any]:
    """Every option, except those that are unset: None, by default too."""
    fields = [field for field in attrs.fields(type(part)) if field.init]
    values = [(field, getattr(part, field.name)) for field in fields]
    return {field.alias: value for field, value in values if value is not None or field.default is not None}
