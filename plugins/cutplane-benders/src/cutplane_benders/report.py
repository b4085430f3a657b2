"""A solution as the command shows it."""

import json
import math
from collections.abc import Callable
from typing import TextIO

import attrs

from cutplane.plugin import Vector
from cutplane_benders.model import Model
from cutplane_benders.solution import Solution


def show(text: str, stream: TextIO) -> None:
    """Print names from a file on a terminal that may lack their letters."""
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def summary(solution: Solution, shown: tuple[str, ...]) -> str:
    """The solution, without the notes that were shown already."""
    return str(attrs.evolve(solution, notes=tuple(note for note in solution.notes if note not in shown)))


def to_json(model: Model, solution: Solution) -> str:
    """Strict JSON, with the vectors by name. What is missing or not finite is null."""
    source = model.source
    fields = {
        "status": solution.status.value,
        "message": solution.message,
        **{name: _finite(getattr(solution, name)) for name in ("value", "bound", "gap", "seconds")},
        "rounds": int(solution.rounds),
        "term_calls": int(solution.term_calls),
        "notes": solution.notes,
        "x": _by_name(solution.x, source.column_name),
        "row_duals": _by_name(solution.row_duals, source.row_name),
        "ray": _by_name(solution.ray, source.column_name),
    }
    return json.dumps(fields, indent=1, allow_nan=False)


def _finite(number: float | None) -> float | None:
    return float(number) + 0.0 if number is not None and math.isfinite(number) else None


def _by_name(values: Vector | None, name_of: Callable[[int], str]) -> dict[str, float | None] | None:
    return None if values is None else {name_of(place): _finite(value) for place, value in enumerate(values.tolist())}
