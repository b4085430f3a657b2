"""A warm start as a file. docs/warm-starts.md describes it."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from cutplane.engine.record.past import Past, RowVisit, Visit
from cutplane.interfaces import archive
from cutplane.problem.answers import Kind, Reply
from cutplane.problem.arrays import Vector, freeze

VERSION = 1


def write(past: Past, path: Path) -> None:
    answers = [(number, *entry) for number, visit in enumerate(past.visits) for entry in visit.replies.items()]
    header = {
        "format": "cutplane-warm-start",
        "format_version": VERSION,
        "maximize": past.maximize,
        "fingerprints": past.fingerprints,
        "variables": {place: own.tolist() for place, own in past.variables.items()},
        "shapes": {place: reply.solution.shape for _, place, reply in answers if reply.solution is not None},
        "memo": list(past.memo),
    }
    flags = [
        (
            number,
            place,
            reply.kind == Kind.OUTSIDE,
            reply.is_single,
            place in past.visits[number].doubted,
            reply.solution is not None,
        )
        for number, place, reply in answers
    ]
    arrays = {
        "best": np.empty(0) if past.best is None else past.best,
        "points": np.array([visit.x for visit in past.visits]),
        "flags": np.array(flags, np.int64),
        "values": np.array([(reply.value, reply.error) for *_, reply in answers]),
        "slopes": np.concatenate([[], *(reply.subgradient for *_, reply in answers)]),
        "solutions": np.concatenate(
            [[], *(reply.solution.ravel() for *_, reply in answers if reply.solution is not None)]
        ),
        "rows": np.array([(visit.entry, visit.row) for visit in past.rows], np.int64),
        "row_points": np.array([visit.x for visit in past.rows]),
        "row_values": np.array([visit.value for visit in past.rows]),
    }
    archive.write(path, header, arrays | {f"memo{k}": np.asarray(entry) for k, entry in enumerate(past.memo.values())})


def read(path: Path) -> Past:
    return archive.read(path, "warm start", VERSION, _from_arrays)


def _from_arrays(header: dict[str, Any], arrays: dict[str, Any]) -> Past:
    for name in ("best", "points", "values", "slopes", "row_points", "row_values"):
        arrays[name] = np.array(arrays[name], np.float64)
        freeze(arrays[name])
        if not np.isfinite(arrays[name]).all():
            raise ValueError(f"its {name} are not finite")
    n = len(arrays["best"])
    if (
        any(x.shape != (n,) for x in (arrays["best"], *arrays["points"], *arrays["row_points"]))
        or (arrays["rows"] < 0).any()
    ):
        raise ValueError("its points or rows are not valid")
    variables = {int(place): np.array(own, np.int64) for place, own in header["variables"].items()}
    visits, slopes, solutions = (
        [Visit(x, {}) for x in arrays["points"]],
        _Flat(arrays["slopes"]),
        _Flat(arrays["solutions"]),
    )
    for flags, (value, error) in zip(arrays["flags"].tolist(), arrays["values"].tolist(), strict=True):
        number, place, is_outside, is_single, is_doubted, has_solution = flags
        subgradient = slopes.take((len(variables[place]) if place in variables else n,))
        solution = solutions.take(tuple(header["shapes"][str(place)])) if has_solution else None
        kind = Kind.OUTSIDE if is_outside else Kind.VALUE
        visits[number].replies[place] = Reply(kind, value, subgradient, solution, error, bool(is_single))
        if is_doubted:
            visits[number].doubted.add(place)
    columns = zip(arrays["rows"].tolist(), arrays["row_points"], arrays["row_values"].tolist(), strict=True)
    return Past(
        arrays["best"] if n else None,
        bool(header["maximize"]),
        visits,
        [RowVisit(entry, row, x, value) for (entry, row), x, value in columns],
        {int(place): str(text) for place, text in header["fingerprints"].items()},
        variables,
        {str(name): np.array(arrays[f"memo{k}"], np.float64) for k, name in enumerate(header["memo"])},
    )


class _Flat:
    """Arrays that were stored one after another."""

    def __init__(self, numbers: Vector) -> None:
        self._numbers, self._start = numbers, 0

    def take(self, shape: tuple[int, ...]) -> Vector:
        start, self._start = self._start, self._start + math.prod(shape)
        return np.array(self._numbers[start : self._start], np.float64).reshape(shape)
