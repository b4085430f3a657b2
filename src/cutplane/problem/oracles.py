"""A problem's functions in one form: each takes a flat x, and every constraint is a family of rows."""

import itertools
import weakref
from typing import Any

import numpy as np

from cutplane.problem.answers import HUGE, Kind, Reply, Shape, check_answer, overflow
from cutplane.problem.arrays import Indices, Vector
from cutplane.problem.errors import OracleError, ProblemError
from cutplane.problem.family import Family
from cutplane.problem.function import Function, described
from cutplane.problem.problem import Oracle, Problem

TOLD_OF_A_CONSTRAINT: weakref.WeakSet[Problem] = weakref.WeakSet()
"""Problems that a session has been told have one more constraint, which lives elsewhere."""


def call(function: Oracle, x: Vector, shape: tuple[int, ...], sign: float = 1.0) -> Reply:
    """The checked answer of a function, which gets its own copy of x in the problem's shape."""
    try:
        answer = function((x if x.shape == shape or isinstance(function, Function) else x.reshape(shape)).copy())
    except OverflowError as error:
        return overflow(len(x), f"it raised OverflowError: {error}")
    return check_answer(answer, shape, sign)


def row_subgradient(family: Family, x: Vector, row: int, shape: tuple[int, ...]) -> Vector:
    """A row's subgradient. A slope that is not finite counts as 0 in a variable that its bounds fix."""
    subgradient = np.asarray(family.subgradient(x, row), np.float64)
    if subgradient.shape != x.shape:
        raise ProblemError(f"the subgradient has shape {subgradient.shape}; expected {x.shape}")
    if isinstance(shape, Shape):
        return np.where(shape.is_fixed & ~(np.abs(subgradient) < HUGE), 0.0, subgradient)
    return subgradient


def describe(place: str, function: object) -> str:
    """A function's place in the problem, and its name."""
    return f"{place} ({getattr(function, '__name__', type(function).__name__)})"


def failure(name: str, x: Vector, cause: Exception) -> OracleError:
    """The error for a function that raised `cause`, or whose answer did."""
    what = f"gave a bad answer: {cause}" if type(cause) is ProblemError else f"raised {type(cause).__name__}: {cause}"
    return OracleError(f"{name} {what}, at x = {np.array2string(x, threshold=8, precision=6)}", name, x.copy())


def families(problem: Problem, units: Vector | None = None) -> list[Family]:
    """One family for each entry of the constraints. `units` are the variables' sizes, if they are known."""
    return [
        entry._for_run(problem.shape, units) if isinstance(entry, Family) else OneRow(entry, problem.shape)
        for entry in problem.constraints
    ]


def row_starts(problem: Problem) -> list[int]:
    """The number of each entry's first row, and last the number of rows."""
    sizes = (int(entry.size) if isinstance(entry, Family) else 1 for entry in problem.constraints)
    return [0, *itertools.accumulate(sizes)]


class OneRow(Family):
    """A callable constraint as a family of one row. It is called once for a value and its subgradient."""

    size = 1
    _has_origins = True

    def __init__(self, function: Oracle, shape: tuple[int, ...]) -> None:
        self._function, self._shape = function, shape
        self._point, self._subgradient = b"", np.empty(0)

    def values(self, x: Vector, rows: Indices) -> Vector:
        reply = call(self._function if isinstance(self._function, Function) else self._separate, x, self._shape)
        if reply.error or reply.kind == Kind.OUTSIDE:
            raise ProblemError(
                "a constraint must return (value, subgradient): only an objective may be inexact or Outside"
            )
        self._point, self._subgradient = x.tobytes(), reply.subgradient
        self._is_single |= reply.is_single
        return np.array([reply.value] * len(rows))

    def subgradient(self, x: Vector, row: int) -> Vector:
        if x.tobytes() != self._point:
            self.scan(x)
        return self._subgradient

    def magnitude(self, x: Vector, row: int) -> float | None:
        return described(self._function).magnitude(x)

    def _separate(self, x: Vector) -> Any:
        """A separation oracle that finds no violation need not make up a subgradient."""
        answer = self._function(x)
        if isinstance(answer, tuple | list) and len(answer) == 2 and answer[1] is None and answer[0] <= 0:
            return answer[0], np.zeros(x.size)
        return answer
