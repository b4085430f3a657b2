"""A Result as one strict JSON object, and back."""

import json
import math
from typing import Any

import attrs
import numpy as np

from cutplane.engine.result import Result
from cutplane.problem import ProblemError
from cutplane.problem.arrays import Vector
from cutplane.proof.certificate import Certificate
from cutplane.proof.status import Status

FORMAT_VERSION = 2
_BY_TERM = ("recovered", "solution")


def to_json(result: Result) -> str:
    """A result as JSON text, with its fields and `format_version`. An open side of `box` is null."""
    fields = {field.name: _plain(getattr(result, field.name)) for field in attrs.fields(Result)}
    for name in _BY_TERM:
        if isinstance(getattr(result, name), list):
            fields[name] = {"terms": fields[name]}
    return json.dumps({"format_version": FORMAT_VERSION, **fields}, allow_nan=False)


def from_json(text: str | bytes) -> Result:
    """The Result that `to_json` wrote. Keys that are not its fields are ignored.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.load("cb2"))
    >>> from_json(to_json(result)).value == result.value
    True
    """
    try:
        data = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text, parse_constant=_refuse)
    except (ValueError, RecursionError) as error:
        raise ProblemError(f"the result is not valid JSON: {error}") from None
    version = data.get("format_version") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise ProblemError("this is not a cutplane result: it has no valid format_version")
    if version > FORMAT_VERSION:
        raise ProblemError(
            f"the result has format_version {version}, and this cutplane reads up to {FORMAT_VERSION}; upgrade cutplane"
        )
    fields = {}
    for field in attrs.fields(Result):
        try:
            # Version 1 lacks the fields that have defaults, and version 2 may lack the last two.
            is_optional = field.default != attrs.NOTHING if version == 1 else field.name in ("solution", "assists")
            if field.name in data or not is_optional:
                fields[field.name] = _restored(field, data[field.name])
        except (KeyError, IndexError, TypeError, ValueError, OverflowError):
            raise ProblemError(f"the result's {field.name} is missing or not valid") from None
    if version == 1:
        # Its box was the search box, so that is all that its bound was known to hold over.
        fields |= {"local_bound": fields["bound"], "search_box": fields["box"]}
    return Result(**fields)


def _refuse(word: str) -> None:
    raise ValueError(f"{word} is not a JSON number")


def _plain(value: Any) -> Any:
    if isinstance(value, Certificate):
        return {name: _plain(entry) for name, entry in attrs.asdict(value, recurse=False).items()}
    if isinstance(value, np.ndarray | np.generic):
        return np.where(np.isfinite(value), value, np.array(None)).tolist()
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _restored(field: "attrs.Attribute[Any]", value: Any) -> Any:
    kind: Any = field.type
    if kind is Status:
        return Status(value)
    if kind in (str, int, float, float | None):
        if isinstance(value, bool) or not (isinstance(value, kind) or (type(value) is int and kind is not str)):
            raise TypeError
        return value
    if value is None:
        return None
    if field.name in ("box", "search_box"):
        lower, upper = value
        return _array(lower, -np.inf), _array(upper, np.inf)
    if field.name == "certificate":
        return _certificate(value)
    if field.name in _BY_TERM and isinstance(value, dict):
        return [None if entry is None else _array(entry) for entry in value["terms"]]
    if field.name == "assists":
        return {str(kind): int(count) for kind, count in dict(value).items()}
    if field.name == "notes":
        return tuple(map(str, value))
    if field.name == "multipliers":
        return [_array(entry) for entry in value]
    return _array(value)


def _certificate(data: dict[str, Any]) -> Certificate:
    vectors = {name: _array(data[name]) for name in ("values", "magnitudes", "weights", "equality_weights", "anchor")}
    shape = len(data["rows"]), len(vectors["anchor"])
    best = data["best"] and (_array(data["best"][0]), float(data["best"][1]), float(data["best"][2]))
    return Certificate(
        rows=np.array(data["rows"], dtype=np.int64),
        points=_array(data["points"]).reshape(shape),
        subgradients=_array(data["subgradients"]).reshape(shape),
        witnesses=[None if witness is None else _array(witness) for witness in data["witnesses"]],
        best=best,
        terms=None if data.get("terms") is None else np.array(data["terms"], dtype=np.int64),
        groups=None if data.get("groups") is None else np.array(data["groups"], dtype=np.int64),
        equality_remainders=data["equality_remainders"] and _array(data["equality_remainders"]),
        **vectors,
    )


def _array(value: Any, null: float = np.nan) -> Vector:
    """Only where `null` is given may an entry be missing."""
    array = np.array(value, dtype=np.float64)
    array[np.isnan(array)] = null
    if np.isnan(array).any():
        raise ValueError
    return array
