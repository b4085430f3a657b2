"""What a study consists of."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from cutplane.plugin import Method
from cutplane.study.errors import StudyError


def _listed(key: str, given: Any, kind: Any, noun: str) -> tuple[Any, ...]:
    """One item stands for a list of one."""
    items = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else (given,)
    for position, item in enumerate(items):
        if not isinstance(item, kind) or (isinstance(item, bool) and kind is not object):
            raise StudyError(f"{key}: expected {noun}, found {item!r}")
        if item in items[:position]:
            raise StudyError(f"{key}: {item!r} is listed twice")
    return items


def _problems(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        problems = {str(name): source for name, source in given.items()}
    else:
        noun = "a name or a path (Problem objects go in a dict, by name)"
        problems = {os.fspath(source): source for source in _listed("problems", given, str | os.PathLike, noun)}
    if not problems:
        raise StudyError('problems: name at least one, as in problems = ["paper-l1"]')
    return problems


def _methods(given: Any) -> tuple[Any, ...] | dict[str, Any]:
    if not isinstance(given, Mapping):
        return _listed("methods", given, str | Method | Callable, "a spec, a cutplane.Method or a function")
    for label in given:
        if not isinstance(label, str) or not label.strip():
            raise StudyError(f"methods: a label must be text, not {label!r}")
    return _own_keys("methods", given)


def _base(given: Any) -> str | Method | None:
    if not isinstance(given, str | Method | None):
        raise StudyError(f"base: expected a spec or a cutplane.Method, found {given!r}")
    return given


def _metrics(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise StudyError(f"metrics: expected a table from names to functions or import paths, found {given!r}")
    return _own_keys("metrics", given)


def _own_keys(table: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """In TOML, every key below a table's heading belongs to that table."""
    for name, value in given.items():
        if name in attrs.fields_dict(Definition) and not (isinstance(value, str | Method) or callable(value)):
            raise StudyError(f"{table}.{name}: {name} is a key of the study; move it above the line [{table}]")
    return dict(given)


def _seeds(given: Any) -> tuple[int, ...]:
    if isinstance(given, numbers.Real):
        raise StudyError(f"seeds: expected a list such as [0, 1, 2], found {given!r}")
    return tuple(map(int, _listed("seeds", given, numbers.Integral, "a whole number")))


def _factors(given: Any) -> dict[str, tuple[Any, ...]]:
    if not isinstance(given, Mapping):
        raise StudyError(f"factors: expected a table from factors to their levels, found {given!r}")
    factors = {}
    for name, levels in given.items():
        if name in attrs.fields_dict(Definition):
            raise StudyError(f"factors.{name}: {name} is not a factor; move it above the line [factors]")
        # To TOML, an unquoted vertex-test.first is a table within the table.
        inner = {f"{name}.{key}": levels[key] for key in levels} if isinstance(levels, Mapping) else {name: levels}
        for key, values in inner.items():
            factors[str(key)] = _listed(f"factors.{key}", values, object, "a level")
            if not factors[str(key)]:
                raise StudyError(f"factors.{key}: it has no levels")
    return factors


def _setting(default: Any, kind: Any = numbers.Real, noun: str = "a positive number") -> Any:
    def validate(study: object, field: attrs.Attribute[Any], value: Any) -> None:
        if value is None and default is None:
            return
        fits = isinstance(value, kind) and isinstance(value, bool) == (kind is bool)
        if not fits or (kind not in (str, bool) and not 0 < value < math.inf):
            raise StudyError(f"{field.name}: expected {noun}, found {value!r}")

    return attrs.field(default=default, validator=validate)


@attrs.frozen(kw_only=True, eq=False)
class Definition:
    """The keys of a study, checked for their types."""

    problems: dict[str, Any] = attrs.field(converter=_problems)
    seeds: tuple[int, ...] = attrs.field(default=(), converter=_seeds)
    methods: tuple[Any, ...] | dict[str, Any] = attrs.field(default=(), converter=_methods)
    base: str | Method | None = attrs.field(default=None, converter=_base)
    factors: dict[str, tuple[Any, ...]] = attrs.field(factory=dict, converter=_factors)
    baseline: str | None = _setting(None, str, "the label of a method")
    metrics: dict[str, Any] = attrs.field(factory=dict, converter=_metrics)
    tol: float = _setting(1e-6)
    feasibility_tol: float = _setting(1e-8)
    accuracy: float | None = _setting(None)
    max_iterations: int | None = _setting(None, numbers.Integral, "a positive whole number")
    time_limit: float = _setting(300.0, noun="a positive number of seconds")
    grace: float = _setting(20.0, noun="a positive number of seconds")
    traces: bool = _setting(False, bool, "true or false")
    folder: Path = attrs.field(default=Path(), converter=Path)
    """Where relative paths start. For a study file, it is the file's folder."""

    def __attrs_post_init__(self) -> None:
        if not (self.methods or self.base or self.factors):
            raise StudyError("there is nothing to run: give methods, or base and [factors]")
