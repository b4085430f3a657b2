"""The methods of a study: those listed, and every combination of the factors."""

import collections
import contextlib
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from cutplane.plugin import Method, MethodError, Registry
from cutplane.plugin.grammar import format_value, parse
from cutplane.plugin.options import build, suggest
from cutplane.study.defining.definition import Definition
from cutplane.study.defining.methods import Variant, resolve, variant
from cutplane.study.errors import StudyError, under

_FIELDS = {name.replace("stopping_rules", "stopping_rule"): name for name in attrs.fields_dict(Method)}
"""For each kind of part, the field of `Method` that holds it."""


def variants(study: Definition, registry: Registry) -> list[Variant]:
    found = _listed(study, registry)
    with under("base"):
        base = resolve("default" if study.base is None else study.base, registry, study.folder)
        if not isinstance(base, Method):
            raise StudyError("an outside solver has no parts to vary, and nor has auto; list it under methods")
    labels = [each.label for each in found]
    if study.factors:
        found += _combinations(base, study.factors, labels, registry)
    elif study.base is not None:
        alone = variant(study.base if isinstance(study.base, str) else None, base, registry)
        found += [alone] * (alone.label not in labels)
    for label, count in collections.Counter(each.label for each in found).items():
        if count > 1:
            raise StudyError(f"methods: {count} of them are called {label!r}; give each a label of its own")
    return found


def baseline(study: Definition, found: Sequence[Variant], registry: Registry) -> str | None:
    """The label of the method that `study.baseline` names by its label or by a spec."""
    labels = [each.label for each in found]
    if study.baseline is None or study.baseline in labels:
        return study.baseline
    with contextlib.suppress(MethodError, ValueError):
        return labels[[each.spec for each in found].index(Method.parse(study.baseline, registry).spec(registry))]
    raise StudyError(
        f"baseline: {study.baseline!r} is not a method of this study.{suggest(study.baseline, labels)} "
        f"Its methods are {', '.join(map(repr, labels))}."
    )


def describe(key: str, level: Any) -> str:
    """A part speaks for itself; an option's value needs its name."""
    return f"{key}={format_value(level)}" if "." in key else str(level)


def _listed(study: Definition, registry: Registry) -> list[Variant]:
    if isinstance(study.methods, dict):
        given = [(f"methods.{label}", label, method) for label, method in study.methods.items()]
    else:
        given = [("methods", method if isinstance(method, str) else "", method) for method in study.methods]
    found = []
    for key, label, method in given:
        with under(key):
            found.append(variant(label, resolve(method, registry, study.folder), registry))
    return found


def _combinations(
    base: Method, factors: Mapping[str, tuple[Any, ...]], taken: Sequence[str], registry: Registry
) -> list[Variant]:
    for key, levels in factors.items():
        with under(f"factors.{key}"):
            (_check_option if "." in key else _check_kind)(key, levels, registry)
    found, unused = [], {key for key in factors if "." in key}
    for combination in itertools.product(*factors.values()):
        chosen = dict(zip(factors, combination, strict=True))
        label = ", ".join(describe(key, level) for key, level in chosen.items())
        with under("factors"):
            method, used = _apply(base, chosen, registry)
            found.append(variant(label + " (on base)" * (label in taken), method, registry, chosen))
        unused -= used
    for key in sorted(unused):
        raise StudyError(f"factors.{key}: no combination has the part {key.rpartition('.')[0]}; add it to base")
    return found


def _check_option(key: str, levels: tuple[Any, ...], registry: Registry) -> None:
    name, _, option = key.rpartition(".")
    if (entry := registry.find(name)).kind == "method":
        raise StudyError(f"{name} is a preset, which has no options; name one of its parts")
    for level in levels:
        if not isinstance(level, str | int | float | None):
            raise StudyError(f"expected a number, true, false or text, found {level!r}")
        if option.replace("-", "_") not in {field.alias for field in attrs.fields(entry.target)}:
            build(name, entry.target, {option: level}, StudyError)


def _check_kind(key: str, levels: tuple[Any, ...], registry: Registry) -> None:
    if (kind := key.replace("-", "_")) not in _FIELDS:
        raise StudyError(
            f"unknown factor.{suggest(key, _FIELDS)} A factor is one of {', '.join(_FIELDS)}, or a part's option, as "
            "in vertex-test.first."
        )
    for level in levels:
        if not isinstance(level, str):
            raise StudyError(f"expected the name of a {kind}, found {level!r}")
        for term in parse(level):
            if (entry := registry.find(term.name)).kind != kind:
                raise StudyError(f"{term.name} is a {entry.kind}, not a {kind}")
        Method.parse(level, registry)


def _apply(base: Method, levels: Mapping[str, Any], registry: Registry) -> tuple[Method, set[str]]:
    """`base` at these levels, and the option factors that found their part in it."""
    fields = {key: _FIELDS[key.replace("-", "_")] for key in levels if "." not in key}
    swaps = {field: getattr(Method.parse(levels[key], registry), field) for key, field in fields.items()}
    parts, used = attrs.asdict(base, recurse=False) | swaps, set()

    def with_options(part: Any) -> Any:
        for key, level in levels.items():
            name, _, option = key.rpartition(".")
            if name and type(part) is registry.find(name).target:
                options = {field.alias: getattr(part, field.name) for field in attrs.fields(type(part)) if field.init}
                part = build(name, type(part), options | {option.replace("-", "_"): level}, MethodError)
                used.add(key)
        return part

    rules = tuple(map(with_options, parts.pop("stopping_rules")))
    return Method(**{field: with_options(part) for field, part in parts.items()}, stopping_rules=rules), used
