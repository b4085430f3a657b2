"""The part under test: what it is, and the methods in which it is tried."""

from typing import Any

import attrs

from cutplane import Session
from cutplane.builtin import Gap
from cutplane.plugin import Method, MethodError, Registry
from cutplane.plugin.grammar import parse
from cutplane.plugin.options import build
from cutplane.plugin.registry import default_registry
from cutplane.testing.trials import polygon

MEMBERS = {
    "localizer": ("center", "cut"),
    "selector": ("select",),
    "pruner": ("prune",),
    "cut_rule": ("apply",),
    "query_rule": ("point",),
    "schedule": ("is_due",),
    "sum_rule": ("groups",),
    "stopping_rule": ("check",),
}
_PLAIN = "simplex+max-residual+no-pruning+central"
_COMPANIONS = {
    "localizer": ("central", "deep", "pool"),
    "selector": ("deep+vertex-test(first=2,every=1)", "pool"),
    "pruner": ("simplex", "ellipsoid", "pool", "deep+doubling"),
    "cut_rule": ("ellipsoid", "simplex"),
    "query_rule": ("central", "ellipsoid+deep", "pool"),
    "schedule": ("vertex-test", "pool+vertex-test"),
    "sum_rule": ("pool",),
    "stopping_rule": ("simplex", "ellipsoid", "pool"),
}


class ConformanceError(AssertionError):
    """A part breaks the contract. The message says how, and what to change."""


class ConformanceWarning(UserWarning):
    """A part keeps the contract, but is too slow for the kit to see it through to a proof."""


@attrs.frozen
class Subject:
    part: Any
    kind: str
    registry: Registry
    base: str | None
    findings: dict[str, bool] = attrs.field(factory=dict, init=False, eq=False)
    """What one check has found out and the next can use."""

    def companions(self) -> list[Method]:
        """The methods that the part is put into. They stop on a proof alone."""
        specs = [self.base] if self.base else [f"{_PLAIN}+{other}" for other in _COMPANIONS[self.kind]]
        return [attrs.evolve(Method.parse(spec, self.registry), stopping_rules=(Gap(),)) for spec in specs]


def identify(given: Any, registry: Registry | None, kind: str | None, base: str | None) -> Subject:
    """The subject for a part, its class or its spec."""
    if kind is not None and kind not in MEMBERS:
        raise MethodError(f"kind must be one of {', '.join(MEMBERS)}, not {kind!r}")
    registry = registry or default_registry()
    if base is not None:
        Method.parse(base, registry)
    if isinstance(given, str):
        term, *others = parse(given)
        entry = registry.find(term.name)
        if others or entry.kind == "method":
            raise MethodError(f"{given!r} is a method; check its parts one at a time")
        return Subject(build(term.name, entry.target, term.options, MethodError), kind or entry.kind, registry, base)
    cls = given if isinstance(given, type) else type(given)
    if not attrs.has(cls) or not callable(getattr(cls, "start", None)):
        raise ConformanceError(f"{cls.__name__} is not a part. Make it an @attrs.frozen class with start(self, run).")
    part = build(cls.__name__, cls, {}, MethodError) if given is cls else given
    kind = kind or next((entry.kind for entry in registry.entries() if entry.target is cls), None)
    return Subject(part, kind or _guess_kind(part, base or _PLAIN, registry), registry, base)


def _guess_kind(part: Any, base: str, registry: Registry) -> str:
    run = Session(polygon().problem(), base, registry=registry).progress.run
    try:
        state = part.start(run)
    except Exception as error:
        raise ConformanceError(
            f"The start of {type(part).__name__} raised {type(error).__name__}: {error}. Mend the line that the "
            "traceback shows; or, if the part needs particular companions, name them as base=."
        ) from error
    kinds = [kind for kind, members in MEMBERS.items() if hasattr(state, members[-1])]
    if len(kinds) != 1:
        raise ConformanceError(
            f"Cannot tell what kind of part {type(part).__name__} is: its start must return an object with one of cut, "
            f"select, prune, apply, point, is_due or check. If it has several, pass kind=, one of {', '.join(MEMBERS)}."
        )
    return kinds[0]
