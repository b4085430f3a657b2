"""An objective that is a sum of functions, each of which can be called on its own."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, final

import numpy as np

from cutplane.problem import checks, oracles
from cutplane.problem.answers import Answer, Kind, Outside, Reply
from cutplane.problem.arrays import Indices, Vector, freeze
from cutplane.problem.errors import ProblemError
from cutplane.problem.function import Function, check_curvature, described
from cutplane.problem.on_variables import OnVariables, checked_variables
from cutplane.problem.problem import Oracle, Problem


@final
class Sum:
    """Σ weightsₖ·termsₖ(x). A run keeps a model of each of your terms, and uses ready ones exactly.

    A term returns what an objective may: (value, subgradient[, solution]), `Answer` or `Outside`. None stands for a
    term that lives elsewhere, whose answers a `Session` is told. A term with the weight 0 is never called. Only a
    ready term may have a negative weight, since its curvature can be checked.

    `variables` has an entry for each term: the places in the flat x that it depends on, or None for all. Term k then
    gets `x[variables[k]]`, and returns that many slopes.

    >>> import cutplane
    >>> distances = [lambda x, a=a: (abs(x[0] - a), [1 if x[0] > a else -1]) for a in (1, 2, 7)]
    >>> result = cutplane.solve(cutplane.Problem(cutplane.Sum(distances), x0=[0]))
    >>> print(result.status, result.x.round(4))
    optimal [2.]
    """

    def __init__(self, terms: Iterable[Oracle | None], weights: Any = None, variables: Any = None) -> None:
        if not np.iterable(terms) or isinstance(terms, str | Mapping):
            raise ProblemError(f"Sum: terms must be a list of functions, not a {type(terms).__name__}")
        self.terms: tuple[Any, ...] = tuple(terms)
        if not self.terms:
            raise ProblemError("Sum: there are no terms")
        self.weights = checks.vector(1.0 if weights is None else weights, "Sum: weights", len(self.terms)).copy()
        freeze(self.weights)
        self.dimension: int | None = None
        self.variables = _variables(variables, len(self.terms))
        for index in range(len(self.terms)):
            self._check(index)
        self._functions: tuple[Any, ...] = tuple(
            term if term is None or own is None else OnVariables(term, own)
            for term, own in zip(self.terms, self.variables, strict=True)
        )
        """The terms as functions of the whole x."""
        self._least_dimension = max(
            (int(own.max(initial=-1)) + 1 for own in self.variables if own is not None), default=0
        )

    def __repr__(self) -> str:
        return f"<Sum of {len(self.terms)} term{'' if len(self.terms) == 1 else 's'}>"

    def __call__(self, x: Vector) -> Any:
        """The total, as one oracle would give it. The terms' solutions are left out."""
        x = np.asarray(x, dtype=np.float64)
        value, subgradient, error, is_single = 0.0, np.zeros(x.size), 0.0, False
        for index in np.flatnonzero(self.weights).tolist():
            weight, (sign, reply) = float(self.weights[index]), self._reply(index, x)
            if reply.kind == Kind.OUTSIDE:
                violation = np.float32(reply.value) if reply.is_single else reply.value
                return Outside(violation, reply.subgradient, error=reply.error)
            if reply.kind == Kind.OVERFLOW:
                return sign * weight * np.inf, np.zeros(x.shape)
            value, error = value + weight * reply.value, error + abs(weight) * reply.error
            subgradient += weight * reply.subgradient
            is_single |= reply.is_single
        total = np.float32(value) if is_single else value, subgradient.reshape(x.shape)
        return Answer(*total, error=error) if error else total

    def _reply(self, index: int, x: Vector) -> tuple[float, Reply]:
        """A term's reply, and the sign of its infinity if it overflowed: a sum does not know if it is maximised."""
        term, sign = self._functions[index], 1.0
        if term is None:
            raise ProblemError(f"term {index} of the Sum is None, so only a Session can be told its answers")

        def upright(x: Vector) -> Any:
            nonlocal sign
            answer = term(x.ravel() if isinstance(term, Function) else x)
            value = answer[0] if isinstance(answer, tuple | list) and answer else getattr(answer, "value", None)
            sign = -1.0 if isinstance(value, float | np.floating) and value == -np.inf else 1.0
            return answer if sign > 0 else (np.inf, None)

        try:
            reply = oracles.call(upright, x.ravel(), x.shape)
        except ProblemError as error:
            raise ProblemError(f"{term_name(self, index)}: {error}") from error
        except Exception as error:
            error.add_note(f"It came from {term_name(self, index)} of the Sum.")
            raise
        return sign, reply

    def _check(self, index: int) -> None:
        term = self.terms[index]
        if term is not None and not callable(term):
            raise ProblemError(
                f"Sum: term {index} is a {type(term).__name__}; expected a function, or cutplane.Affine(c) for a vector"
            )
        if self.weights[index] < 0 and not is_ready(term):
            raise ProblemError(
                f"Sum: {term_name(self, index)} has a negative weight, which would turn its curvature over. If that is "
                "meant, negate the value and the subgradient in the function. Only a cheap Function may have one"
            )
        if not isinstance(size := getattr(term, "dimension", None), int | np.integer):
            return
        if (own := self.variables[index]) is not None:
            if len(own) != size:
                raise ProblemError(f"Sum: term {index} has {size} variables, but variables[{index}] lists {len(own)}")
        else:
            if self.dimension not in (None, size):
                raise ProblemError(f"Sum: term {index} has {size} variables, but an earlier one has {self.dimension}")
            self.dimension = int(size)


def _variables(given: Any, count: int) -> tuple[Indices | None, ...]:
    if given is None:
        return (None,) * count
    if not np.iterable(given) or isinstance(given, str | Mapping) or len(entries := list(given)) != count:
        raise ProblemError(f"Sum: variables must be a list with an entry for each of the {count} terms")
    return tuple(
        None if own is None else checked_variables(own, f"Sum: variables[{k}]") for k, own in enumerate(entries)
    )


def is_ready(term: object) -> bool:
    """Whether it is a function that is cheap enough to need no model."""
    return described(term).is_cheap


def terms_of(function: object) -> tuple[Any, ...]:
    """The terms of a sum, as functions of the whole x; or else the function alone."""
    return function._functions if isinstance(function, Sum) else (function,)


def is_elsewhere(function: object) -> bool:
    """Whether an objective, or a term of it, cannot be called from here."""
    return function is None or None in costly_terms(function).values()


def term_name(function: Sum, index: int) -> str:
    term = function.terms[index]
    return f"term {index}" if term is None else oracles.describe(f"term {index}", term)


def costly_terms(function: object) -> dict[int, Any]:
    """The terms of a sum that have weight and are not ready, by their places. Any other function has none."""
    if not isinstance(function, Sum):
        return {}
    return {
        k: function._functions[k] for k in np.flatnonzero(function.weights).tolist() if not is_ready(function.terms[k])
    }


def mean_width(function: object, dimension: int) -> float:
    """The mean number of variables of the costly terms, of which none counts for more than `dimension`."""
    if not isinstance(function, Sum) or not (terms := costly_terms(function)):
        return dimension
    variables = (function.variables[term] for term in terms)
    return sum(dimension if own is None else min(len(own), dimension) for own in variables) / len(terms)


def check_sums(problem: Problem) -> None:
    """Refuse a ready term that bends the wrong way, in any sum of the problem."""
    _check_terms(problem.objective, "the objective", concave=problem.maximize)
    for index, entry in enumerate(problem.constraints):
        _check_terms(entry, f"constraints[{index}]", concave=False)


def _check_terms(function: object, name: str, *, concave: bool) -> None:
    if isinstance(function, Sum):
        for index in np.flatnonzero(function.weights).tolist():
            term, place = function.terms[index], f"term {index} of {name}"
            is_negated = bool(function.weights[index] < 0)
            cause = "its negative weight" if is_negated else "maximising"
            check_curvature(term, place, concave=concave != is_negated, cause=cause)
            _check_terms(term, place, concave=concave)


def call_terms(
    functions: Mapping[int, Oracle], terms: Iterable[int], x: Vector, shape: tuple[int, ...], sign: float
) -> Iterator[tuple[int, Reply | Exception]]:
    """Each term's checked answer, with slopes in its own variables, up to the first that fails."""
    for index in terms:
        try:
            term = functions[index]
            reply = term.reply(x, shape, sign) if isinstance(term, OnVariables) else oracles.call(term, x, shape, sign)
        except Exception as error:
            yield index, error
            return
        yield index, reply
