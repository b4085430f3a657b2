"""The stored form of a session: its problem's data, its settings and the answers that it was told.

It is a NumPy .npz archive without pickles. `header` is JSON; the other members are arrays of numbers. Nothing of a
part's state is stored, so any part can be checkpointed, and a file outlives changes to the algorithms.
"""

import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from cutplane.engine.settings import Settings
from cutplane.interfaces import archive
from cutplane.problem import Answer, Outside, Problem, Sum
from cutplane.problem.answers import Kind, Reply
from cutplane.problem.arrays import Vector
from cutplane.problem.oracles import row_starts

FORMAT = "cutplane-checkpoint"
VERSION = 2
OBJECTIVE, VIOLATED, FEASIBLE, OUTSIDE = range(4)


class Told(NamedTuple):
    kind: int
    was_asked: bool
    """Whether a question was open. The answer may still be about another point."""
    x: Vector
    value: float
    subgradient: Vector
    solution: Vector | None
    error: float = 0.0
    is_single: bool = False
    term: int = -1
    """The term of a `Sum` that answered; −1 for the whole objective."""
    has_more: bool = False
    """Whether the next term's answer was told together with this one."""

    @classmethod
    def of(cls, kind: int, was_asked: bool, x: Vector, reply: Reply, sign: float) -> "Told":
        """The record of a reply, in the user's own sense."""
        if reply.kind == Kind.OUTSIDE:
            kind, sign = VIOLATED if kind == VIOLATED else OUTSIDE, 1.0
        value, subgradient = sign * reply.value, sign * reply.subgradient
        return cls(kind, was_asked, x, value, subgradient, reply.solution, reply.error, reply.is_single)

    def answer(self) -> Answer | Outside:
        """What was told."""
        value = np.float32(self.value) if self.is_single else self.value
        if self.kind in (VIOLATED, OUTSIDE):
            return Outside(value, self.subgradient, self.solution, self.error)
        return Answer(value, self.subgradient, self.solution, self.error)


@attrs.frozen
class Checkpoint:
    frame: Problem
    """The problem without its objective and constraints, which may be code."""
    outline: dict[str, Any]
    method: str
    settings: Settings
    journal: list[Told]
    is_asking: bool
    seconds: float
    constraint_evaluations: int


def frame(problem: Problem) -> Problem:
    x0 = None if problem.x0 is None else problem.x0.reshape(problem.shape)
    return Problem(None, (), problem.equalities, problem.bounds, x0, problem.maximize)


def outline(problem: Problem) -> dict[str, Any]:
    """What can be said of the parts of a problem that are not stored."""
    sizes = np.diff(row_starts(problem)).tolist()
    known: dict[str, Any] = {"has_objective": problem.objective is not None, "constraint_sizes": sizes}
    if isinstance(problem.objective, Sum):
        weights = problem.objective.weights
        known |= {"terms": len(weights), "weights_checksum": zlib.crc32(weights.astype("<f8").tobytes())}
    return known


def frame_arrays(problem: Problem) -> dict[str, Any]:
    arrays = {"lower": problem.bounds[0], "upper": problem.bounds[1], "maximize": np.array(problem.maximize)}
    arrays |= {} if problem.x0 is None else {"x0": problem.x0.reshape(problem.shape)}
    return arrays | ({} if problem.equalities is None else dict(zip(("A_eq", "b_eq"), problem.equalities, strict=True)))


def write(checkpoint: Checkpoint, path: Path) -> None:
    """Replace `path` in one step: a crash leaves the old file or the new."""
    journal, n = checkpoint.journal, checkpoint.frame.dimension
    header = {"format": FORMAT, "format_version": VERSION, "settings": attrs.asdict(checkpoint.settings)}
    header |= {name: getattr(checkpoint, name) for name in _PLAIN}
    solved = [(told.term, told.solution) for told in journal if told.solution is not None]
    header["term_shapes"] = {term: solution.shape for term, solution in solved if term >= 0}
    arrays: dict[str, Any] = frame_arrays(checkpoint.frame) | {
        "flags": np.array([(told.kind, told.was_asked, told.solution is not None) for told in journal], np.int8),
        "errors": np.array([told.error for told in journal]),
        "singles": np.array([told.is_single for told in journal], np.int8),
        "points": np.array([told.x for told in journal]).reshape(-1, n),
        "values": np.array([told.value for told in journal]),
        "subgradients": np.array([told.subgradient for told in journal]).reshape(-1, n),
        "solutions": np.array([solution for term, solution in solved if term < 0]),
        "terms": np.array([(told.term, told.has_more) for told in journal], np.int64),
        "term_solutions": np.concatenate([[], *(solution.ravel() for term, solution in solved if term >= 0)]),
    }
    archive.write(path, header, arrays)


def read(path: Path) -> Checkpoint:
    return archive.read(path, "checkpoint", VERSION, _from_arrays)


def _from_arrays(header: dict[str, Any], arrays: dict[str, Any]) -> Checkpoint:
    equalities = (arrays["A_eq"], arrays["b_eq"]) if "A_eq" in arrays else None
    bounds = arrays["lower"], arrays["upper"]
    problem = Problem(None, (), equalities, bounds, arrays.get("x0"), bool(arrays["maximize"]))
    if header["format_version"] == 1:
        arrays |= dict.fromkeys(("errors", "singles"), np.zeros(len(arrays["values"])))
    arrays.setdefault("terms", np.tile([-1, 0], (len(arrays["values"]), 1)))
    columns = [arrays[name] for name in ("flags", "points", "values", "subgradients", "errors", "singles", "terms")]
    solutions, journal = _solutions(header, arrays), []
    for flags, x, value, subgradient, error, single, (term, has_more) in zip(*columns, strict=True):
        kind, was_asked, has_solution = flags
        solution = next(solutions) if has_solution else None
        told = Told(int(kind), bool(was_asked), x, float(value), subgradient, solution, float(error), bool(single))
        journal.append(told._replace(term=int(term), has_more=bool(has_more)))
    plain = {name: header[name] for name in _PLAIN}
    return Checkpoint(frame=problem, settings=Settings(**header["settings"]), journal=journal, **plain)


def _solutions(header: dict[str, Any], arrays: dict[str, Any]) -> Iterator[Vector]:
    """In the journal's order. Each term's have a shape of their own, so those are stored flat."""
    wholes, start = iter(arrays["solutions"]), 0
    for flags, (term, _) in zip(arrays["flags"], arrays["terms"], strict=True):
        if flags[2] and term < 0:
            yield next(wholes)
        elif flags[2]:
            shape = header["term_shapes"][str(term)]
            yield arrays["term_solutions"][start : (start := start + math.prod(shape))].reshape(shape)


_PLAIN = ("outline", "method", "is_asking", "seconds", "constraint_evaluations")
