"""Declaring, listing and checking the options of parts and problems."""

import difflib
import inspect
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import attrs

from cutplane.problem import MethodError


def option(
    default: Any, doc: str, *, at_least: float | None = None, above: float | None = None, below: float | None = None
) -> Any:
    """An attrs field for an option, with its description and the limits of a number.

    A value must have the type of `default`. A default of None stands for an optional real number.

    >>> import attrs
    >>> @attrs.frozen
    ... class Patient:
    ...     steps: int = option(10, "the iterations to wait", above=0)
    >>> Patient().steps
    10
    """
    kind = float if default is None else type(default)

    def convert(value: Any) -> Any:
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            if kind is float:
                return float(value)
            if kind is int and math.isfinite(value) and value == int(float(value)):
                return int(float(value)) if isinstance(value, float) else int(value)  # type: ignore[call-overload]
        return value

    def validate(part: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is None and default is None:
            return
        if type(value) is not kind or (kind is float and not math.isfinite(value)):
            wanted = {float: "a finite number", int: "a whole number", bool: "true or false"}.get(kind, kind.__name__)
            raise MethodError(f"option {field.name} must be {wanted}, not {value!r}")
        if at_least is not None and not value >= at_least:
            raise MethodError(f"option {field.name} must be at least {at_least:g}, not {value!r}")
        if above is not None and not value > above:
            raise MethodError(f"option {field.name} must be above {above:g}, not {value!r}")
        if below is not None and not value < below:
            raise MethodError(f"option {field.name} must be below {below:g}, not {value!r}")

    return attrs.field(default=default, converter=convert, validator=validate, metadata={"doc": doc})


class Option(NamedTuple):
    name: str
    default: Any
    doc: str


def options_of(factory: Callable[..., Any]) -> list[Option]:
    """The options of a part's class or a problem's function. One without a default has `inspect.Parameter.empty`."""
    docs = {}
    if isinstance(factory, type) and attrs.has(factory):
        docs = {field.alias: field.metadata.get("doc", "") for field in attrs.fields(factory)}
    return [
        Option(parameter.name, parameter.default, docs.get(parameter.name, ""))
        for parameter in inspect.signature(factory).parameters.values()
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    ]


def build(name: str, factory: Callable[..., Any], values: Mapping[str, Any], error: type[ValueError]) -> Any:
    """Call `factory` with the options `values`, raising `error` for one that is unknown or not valid."""
    if values:
        known = [entry.name for entry in options_of(factory)]
        for key in values:
            if key not in known:
                listed = f"Its options are {', '.join(known)}." if known else "It has no options."
                raise error(f"{name} has no option {key!r}.{suggest(key, known)} {listed}")
    try:
        return factory(**values)
    except (TypeError, ValueError, OverflowError) as cause:
        raise error(f"{name}: {cause.args[0] if cause.args else cause}") from cause


def suggest(word: str, known: Iterable[str]) -> str:
    """' Did you mean …?' for the names that are close to `word`, or nothing."""
    close = difflib.get_close_matches(word.lower(), sorted(set(known)), n=3)
    return f" Did you mean {' or '.join(map(repr, close))}?" if close else ""
