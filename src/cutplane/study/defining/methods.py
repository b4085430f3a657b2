"""What a study can run: a spec, a `Method`, or an outside solver."""

import contextlib
import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from cutplane.interfaces.choice import AUTOMATIC
from cutplane.plugin import Method, MethodError, Registry
from cutplane.plugin.loading import Entry
from cutplane.study.defining.fingerprint import Parcel, pack
from cutplane.study.defining.importing import import_object, is_import_path
from cutplane.study.errors import StudyError


@attrs.frozen
class Variant:
    """One of the methods that a study compares."""

    label: str
    spec: str
    """The full spec; for an outside solver, `outside:` and its name."""
    parcel: Parcel | None = None
    """The solver or the `Method` itself, where the spec cannot bring it back."""
    entries: tuple[Entry, ...] = ()
    """The registered parts that it uses."""
    levels: Mapping[str, Any] = attrs.field(factory=dict)


def resolve(given: Any, registry: Registry, folder: Path) -> Any:
    """A `Method`, an outside solver or `auto`. Text is a spec if it can be read as one, and else an import path."""
    if isinstance(given, str):
        if given == AUTOMATIC:
            return given
        try:
            return Method.parse(given, registry)
        except MethodError as error:
            if not is_import_path(given):
                raise
            given = _imported(given, folder, error)
    if isinstance(given, str):
        return Method.parse(given, registry)
    if not isinstance(given, Method):
        check_function(given, "a spec, a cutplane.Method, or a function that takes a problem and returns x")
    return given


def _imported(path: str, folder: Path, as_spec: MethodError) -> Any:
    try:
        return import_object(path, folder)
    except StudyError as error:
        if isinstance(error.__cause__, ModuleNotFoundError) and error.__cause__.name == path.partition(":")[0]:
            raise StudyError(f"{error}. Nor is it a spec: {as_spec}") from None
        raise


def check_function(given: Any, expected: str) -> None:
    """Refuse what cannot be called with one argument."""
    if not callable(given):
        raise StudyError(f"expected {expected}, found {given!r}")
    try:
        with contextlib.suppress(ValueError):  # Some compiled functions have no signature.
            inspect.signature(given).bind(None)
    except TypeError as error:
        raise StudyError(f"expected {expected}, but {name_of(given)} cannot take one argument: {error}") from None


def name_of(function: object) -> str:
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def variant(label: str | None, method: Any, registry: Registry, levels: Mapping[str, Any] | None = None) -> Variant:
    """`method` is what `resolve` gave. Without a label, it goes by its spec or its name."""
    if isinstance(method, str):  # The choice is made for each problem.
        return Variant(label or method, method)
    if not isinstance(method, Method):
        label = label or name_of(method)
        return Variant(label, f"outside:{name_of(method)}", pack(label, method))
    spec, classes = method.spec(registry), [type(part) for _, part in method.parts()]
    entries = tuple(entry for entry in registry.entries() if entry.target in classes)
    parcel = None if _is_named_by(spec, method, registry) else pack(label or spec, method)
    return Variant(label or spec, spec, parcel, entries, levels or {})


def _is_named_by(spec: str, method: Method, registry: Registry) -> bool:
    """Not so if a part is not registered, or has an option, such as an array or a function, that text cannot hold."""
    try:
        parsed = Method.parse(spec, registry)
    except MethodError:
        return False
    pairs = zip(parsed.parts(), method.parts(), strict=True)
    return all(type(a) is type(b) and _is_plain(b) and _fields(a) == _fields(b) for (_, a), (_, b) in pairs)


def _fields(part: Any) -> list[Any]:
    return [getattr(part, field.name) for field in attrs.fields(type(part)) if field.init]


def _is_plain(part: Any) -> bool:
    return all(isinstance(value, str | int | float | None) for value in _fields(part))
