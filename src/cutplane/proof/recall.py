"""Calling users' functions again at a certificate's points, for `verify`."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from cutplane.problem import Family, Problem, Sum, oracles
from cutplane.problem.answers import SINGLE, Kind
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.problem.sum import is_ready, terms_of
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.exact import is_derived
from cutplane.proof.refusal import RefusalError, require
from cutplane.proof.weights import contradicting_weights, shortest_step

_SAME = 1e-7
"""Answers that differ by this share are the same but for noise."""
_MARGINS = (1e-7, 1e-5, 1e-3)
"""By what share of its magnitude a cut is lowered in the search for answers that imply it. A solver inside the function
may not notice the least of these."""
_MORE_CALLS = 30
"""That search may take two calls for each variable, and this many more."""


class Line(NamedTuple):
    """One answer: value + slopes·(y − point) lies below the objective, or else is not positive at feasible points."""

    point: Vector
    value: float
    slopes: Vector
    is_objective: bool
    error: float = 0.0
    """How much higher an inexact function may be at the point."""

    def at(self, y: Vector) -> float:
        return self.value + float(self.slopes @ (y - self.point))

    @property
    def magnitude(self) -> float:
        return abs(self.value) + float(np.abs(self.slopes) @ np.abs(self.point))


Ask: TypeAlias = Callable[[Vector], list[Line]]


def recalled(problem: Problem, cuts: Certificate, recall: bool) -> tuple[Certificate, int]:
    """The certificate with what the users' functions answer now, and the number of cuts that stay as recorded.

    A cut that its function neither repeats nor implies gives way to the present answer, and the proof stands or falls
    with that.
    """
    values, subgradients, trusted = cuts.values.copy(), cuts.subgradients.copy(), 0
    for place, ask, is_users in _sources(problem, cuts):
        line = Line(cuts.points[place], float(values[place]), subgradients[place].copy(), cuts.rows[place] == OBJECTIVE)
        if ask is None or (is_users and not recall):
            # A problem with no objective has the objective 0.
            trusted += bool(problem.objective or not line.is_objective or line.value or line.slopes.any())
            continue
        lower, upper = problem.bounds
        require(((lower <= line.point) & (line.point <= upper)).all(), "a cut was made outside the bounds")
        try:
            present = _present(line, ask, problem.bounds)
        except RefusalError:
            raise
        except Exception as error:
            raise RefusalError(f"a function failed at a point of the certificate ({error!r})") from error
        values[place], subgradients[place] = present.value, present.slopes
        trusted += present is line
    return attrs.evolve(cuts, values=values, subgradients=subgradients), trusted


def _sources(problem: Problem, cuts: Certificate) -> Iterator[tuple[int, Ask | None, bool]]:
    """For each cut that does not follow from data: its place, how to call its function, and if that is a user's."""
    families, starts = oracles.families(problem), oracles.row_starts(problem)
    objective: Any = problem.objective
    terms: list[tuple[Any, Any]] = (
        list(zip(objective.weights, terms_of(objective), strict=True)) if type(objective) is Sum else [(1, objective)]
    )
    for function, places, rows in cuts.by_function(problem):
        if is_derived(function):
            continue
        for place, row in zip(places.tolist(), rows.tolist(), strict=True):
            if OBJECTIVE < cuts.rows[place] < starts[-1]:
                family = families[int(np.searchsorted(starts, cuts.rows[place], side="right")) - 1]
                yield place, _of_row(family, row, problem.shape), not all(map(is_ready, terms_of(function)))
                continue
            members = terms
            if cuts.rows[place] == OBJECTIVE and cuts.terms is not None and cuts.terms[place] >= 0:
                if is_derived(terms[cuts.terms[place]][1]):
                    continue
                members = [terms[k] for k in np.flatnonzero(cuts.groups == cuts.terms[place]).tolist()]
            called = [term for weight, term in members if weight and not is_derived(term)]
            is_told = cuts.rows[place] != OBJECTIVE and problem in oracles.TOLD_OF_A_CONSTRAINT
            require(
                called or is_told or cuts.rows[place] == OBJECTIVE,
                "a cut is on a function that the problem does not have. If a session was told it, add that function "
                "to the end of the constraints",
            )
            is_elsewhere = is_told or any(term is None for term in called)
            yield place, None if is_elsewhere else _of_terms(problem, members), not all(map(is_ready, called))


def _of_row(family: Family, row: int, shape: tuple[int, ...]) -> Ask:
    def ask(x: Vector) -> list[Line]:
        value = float(family.values(x.copy(), np.array([row]))[0])
        line = Line(x, value, oracles.row_subgradient(family, x.copy(), row, shape).copy(), False)
        return [_less_rounding(line, family._is_single)] if math.isfinite(value) else []

    return ask


def _of_terms(problem: Problem, members: list[tuple[float, Any]]) -> Ask:
    """The terms' weighted total, or else all their `Outside` answers."""

    def ask(x: Vector) -> list[Line]:
        weights = [abs(weight) for weight, _ in members if weight]
        replies = [
            oracles.call(term, x, problem.shape, -1 if problem.maximize != (weight < 0) else 1)
            for weight, term in members
            if weight
        ]
        if all(reply.kind == Kind.VALUE for reply in replies):
            value = math.fsum(weight * reply.value for weight, reply in zip(weights, replies, strict=True))
            slopes, errors = np.array([reply.subgradient for reply in replies]), [reply.error for reply in replies]
            total = Line(x, value, weights @ slopes, True, float(np.dot(weights, errors)))
            return [_less_rounding(total, any(reply.is_single for reply in replies))]
        return [
            _less_rounding(
                Line(x, reply.value - reply.error, reply.subgradient, False, 2 * reply.error), reply.is_single
            )
            for reply in replies
            if reply.kind == Kind.OUTSIDE
        ]

    return ask


def _less_rounding(line: Line, is_single: bool) -> Line:
    """Far enough out, any function answers with its rounding alone."""
    return line._replace(value=line.value - (SINGLE if is_single else EPSILON) * line.magnitude)


def _present(recorded: Line, ask: Ask, bounds: tuple[Vector, Vector]) -> Line:
    """A cut at the recorded point that today's answers give, as like the recorded one as may be; or else that one."""
    answers = ask(recorded.point)
    alike = [line for line in answers if line.is_objective == recorded.is_objective]
    require(alike, "a function no longer gives the kind of answer that was recorded: has its domain changed?")
    noise = _SAME * np.abs(recorded.slopes).max()
    nearest = min(alike, key=lambda line: (max(np.abs(line.slopes - recorded.slopes).max(), noise), -line.value))
    is_parallel = (np.abs(nearest.slopes - recorded.slopes) <= noise).all()
    if is_parallel and nearest.value >= recorded.value - 4 * EPSILON * recorded.magnitude:
        return nearest
    if nearest.error and recorded.value <= nearest.value + nearest.error:
        # An inexact function need not repeat itself, and cannot be asked more closely.
        return recorded
    if is_parallel and (recorded.is_objective or nearest.value >= recorded.value - _SAME * recorded.magnitude):
        return nearest
    for share in _MARGINS:
        if implied := _implied(recorded, share * max(recorded.magnitude, nearest.magnitude), answers, ask, bounds):
            return implied
    return nearest


def _implied(recorded: Line, margin: float, answers: list[Line], ask: Ask, box: tuple[Vector, Vector]) -> Line | None:
    """A weighted sum of answers that lies above the recorded cut, less the margin. `answers` gains those it took.

    At a kink a solver may return any subgradient, and outside its domain any ray. So the function is asked where the
    recorded cut is higher than the answers so far imply, until there is no such point.
    """
    point, sizes = recorded.point, np.maximum(np.abs(recorded.point), 1.0)
    sides, rooms = (
        np.vstack([-np.eye(len(point)), np.eye(len(point))]),
        np.concatenate([point - box[0], box[1] - point]),
    )
    sides, rooms = sides[np.isfinite(rooms)], rooms[np.isfinite(rooms)]
    margin = margin or EPSILON**0.5 * float(np.abs(recorded.slopes) @ sizes)
    for _ in range(2 * len(point) + _MORE_CALLS):
        lines = [line for line in answers if recorded.is_objective or not line.is_objective]
        slopes, heights = np.array([line.slopes for line in lines]), np.array([line.at(point) for line in lines])
        # The recorded cut is taken from each of the objective's. A cut on a constraint is taken from nothing, once.
        taken = np.append([line.is_objective for line in lines], not recorded.is_objective)
        normals = np.vstack([np.vstack([slopes, 0 * point]) - np.outer(taken, recorded.slopes), sides]) * sizes
        limits = np.append(taken * (recorded.value - margin) - np.append(heights, 0.0), rooms)
        if (step := shortest_step(normals, limits)) is None or np.abs(step).max() > 1 / _SAME:
            weights = contradicting_weights(normals, np.abs(normals), limits, lambda: math.inf)
            if not (total := weights[: len(taken)] @ taken) > 0:
                # If the answers leave no feasible point by themselves, nothing can contradict the recorded cut.
                is_empty = -_SAME * weights @ limits > np.abs(weights @ normals).sum()
                return recorded if is_empty else None
            weights = weights[: len(lines)] / total
            return Line(point, float(weights @ heights), weights @ slopes, recorded.is_objective)
        there = np.clip(point + step * sizes, *box)
        answers += (new := ask(there))
        floor = recorded.at(there) - margin / 2 if recorded.is_objective else math.inf
        if not any(line.value > (floor if line.is_objective else 0.0) for line in new):
            return None
    return None
