"""The methods of a study: those listed, and every combination of the factors."""

import itertools
from collections.abc import Mapping
from typing import Any

import attrs

from cutplane.plugin import Method, Registry
from cutplane.plugin.grammar import Term, format_value, parse
from cutplane.plugin.options import build, suggest
from cutplane.study.defining.definition import Definition
from cutplane.study.errors import StudyError, under

_KINDS = ("localizer", "selector", "pruner", "cut_rule", "stopping_rule")


@attrs.frozen
class Variant:
    label: str
    spec: str
    """The full spec."""
    levels: Mapping[str, Any]


def variants(study: Definition, registry: Registry) -> list[Variant]:
    with under("methods"):
        listed = [Variant(spec, Method.parse(spec, registry).spec(registry), {}) for spec in study.methods]
    with under("base"):
        base = Method.parse("default" if study.base is None else study.base, registry)
    if not study.factors:
        alone = study.base is not None and study.base not in study.methods
        return listed + [Variant(str(study.base), base.spec(registry), {})] * alone
    for key, levels in study.factors.items():
        with under(f"factors.{key}"):
            _check(key, levels, registry)
    unused = {key for key in study.factors if "." in key}
    for combination in itertools.product(*study.factors.values()):
        chosen = dict(zip(study.factors, combination, strict=True))
        with under("factors"):
            spec, used = _apply(base, chosen, registry)
        unused -= used
        label = ", ".join(describe(key, level) for key, level in chosen.items())
        listed.append(Variant(label + " (on base)" * (label in study.methods), spec, chosen))
    for key in sorted(unused):
        raise StudyError(f"factors.{key}: no combination has the part {key.rpartition('.')[0]}; add it to base")
    return listed


def describe(key: str, level: Any) -> str:
    """A part speaks for itself; an option's value needs its name."""
    return f"{key}={format_value(level)}" if "." in key else str(level)


def _check(key: str, levels: tuple[Any, ...], registry: Registry) -> None:
    if "." in key:
        name, _, option = key.rpartition(".")
        if (entry := registry.find(name)).kind == "method":
            raise StudyError(f"{name} is a preset, which has no options; name one of its parts")
        for level in levels:
            if not isinstance(level, str | int | float | None):
                raise StudyError(f"expected a number, true, false or text, found {level!r}")
            if option.replace("-", "_") not in {field.alias for field in attrs.fields(entry.target)}:
                build(name, entry.target, {option: level}, StudyError)
        return
    if (kind := key.replace("-", "_")) not in _KINDS:
        raise StudyError(
            f"unknown factor.{suggest(key, _KINDS)} A factor is one of {', '.join(_KINDS)}, or a part's option, as in "
            "vertex-test.first."
        )
    for level in levels:
        if not isinstance(level, str):
            raise StudyError(f"expected the name of a {kind}, found {level!r}")
        for term in parse(level):
            if (entry := registry.find(term.name)).kind != kind:
                raise StudyError(f"{term.name} is a {entry.kind}, not a {kind}")
        Method.parse(level, registry)


def _apply(base: Method, levels: Mapping[str, Any], registry: Registry) -> tuple[str, set[str]]:
    """The full spec of `base` at these levels, and the option factors that found their part in it."""
    by_kind: dict[str, list[Term]] = {kind: [] for kind in _KINDS}
    for (kind, _), term in zip(base.parts(), base.terms(registry), strict=True):
        by_kind[kind].append(term)
    by_kind |= {key.replace("-", "_"): parse(level) for key, level in levels.items() if "." not in key}
    terms, used = list(itertools.chain(*by_kind.values())), set()
    for key, level in levels.items():
        name, _, option = key.rpartition(".")
        for position, term in enumerate(terms):
            if name and registry.find(term.name) == registry.find(name):
                terms[position] = Term(term.name, {**term.options, option.replace("-", "_"): level})
                used.add(key)
    return Method.parse("+".join(map(str, terms)), registry).spec(registry), used
