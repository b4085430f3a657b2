"""A term of a sum that depends on only some of the variables."""

from typing import Any

import numpy as np

from cutplane.problem import checks, oracles
from cutplane.problem.answers import Answer, Outside, Reply, Shape
from cutplane.problem.arrays import Indices, Vector, freeze
from cutplane.problem.errors import ProblemError
from cutplane.problem.function import Function, described


def checked_variables(given: Any, name: str) -> Indices:
    """Places in the flat x: whole numbers, none negative and none twice."""
    try:
        places = np.atleast_1d(np.array(given))
    except ValueError:
        places = np.array(None)
    if places.ndim != 1 or (places.size and places.dtype.kind not in "iu"):
        raise ProblemError(f"{name} must be None or a list of whole numbers, not {given!r}")
    if places.size and places.min() < 0:
        raise ProblemError(f"{name} has the negative entry {places.min()}")
    if len(np.unique(places)) < len(places):
        raise ProblemError(f"{name} has variable {np.bincount(places).argmax()} twice")
    freeze(places := places.astype(np.int64))
    return places


def spread(slopes: Vector, variables: Indices | None, size: int) -> Vector:
    """Slopes in these variables, or a row of them for each cut, as slopes in all."""
    if variables is None:
        return slopes
    whole = np.zeros((*slopes.shape[:-1], size))
    whole[..., variables] = slopes
    return whole


class OnVariables(Function):
    """The term as a function of the whole x."""

    def __init__(self, term: Any, variables: Indices) -> None:
        self.term, self.variables, self.is_cheap = term, variables, described(term).is_cheap

    def __call__(self, x: Vector) -> Any:
        answer, size = self.term(x[self.variables]), len(self.variables)

        def whole(slopes: Any) -> Any:
            if slopes is None:
                return None
            return spread(checks.returned(slopes, size, "the subgradient"), self.variables, len(x))

        if isinstance(answer, Answer):
            return Answer(answer.value, whole(answer.subgradient), answer.solution, answer.error)
        if isinstance(answer, Outside):
            return Outside(answer.violation, whole(answer.subgradient), answer.solution, answer.error)
        is_usual = isinstance(answer, tuple | list) and len(answer) > 1
        return (answer[0], whole(answer[1]), *answer[2:]) if is_usual else answer

    def reply(self, x: Vector, shape: tuple[int, ...], sign: float) -> Reply:
        """The checked answer, with slopes in the term's own variables."""
        own = Shape.of(self.variables.shape, isinstance(shape, Shape) and shape.is_fixed[self.variables])
        return oracles.call(self.term, x[self.variables], own, sign)

    def magnitude(self, x: Vector) -> float | None:
        return described(self.term).magnitude(x[self.variables])
