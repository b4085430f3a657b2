"""Putting to the test the cuts of users' functions that no other answer has tested.

Automatic differentiation gives a wrong slope at some kinks, and none through a part of the graph that was detached. If
the first point is such a one, its cut proves it optimal, and no later answer would come to contradict that.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cutplane.engine.kernels import MAGNITUDE, ROW, VALUE
from cutplane.engine.query import Asking, Purpose, Query
from cutplane.engine.state import State
from cutplane.problem import OracleError
from cutplane.problem.arrays import Vector, freeze
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.exact import DERIVED

_STEPS = (0.3, 0.003)
"""How far the probes go, as shares of each variable's size."""
_SAME = 1e-9
"""Two numbers that differ by this share of their terms are the same."""


def probes(state: State, proof: Certificate, x: Vector) -> list[tuple[Vector, Vector]]:
    """The points, in coordinates and as the user's x, that would test the cuts on which a claim at x rests."""
    if proof.is_farkas or not state.objective.is_users or not state.objective.calls:
        return []
    points = proof.points[proof.rows == OBJECTIVE]
    first = state.store.points[(state.store.column(ROW) == OBJECTIVE).argmax()]
    variables = _unexplored(state, proof)
    if not (points == first).all(axis=1).any():
        return list(_around(state, x, variables))
    if (first == x).all():
        return list(_around(state, x, state.scales.moving > 0))
    # The first point is a round one, where kinks lie. A wrong cut from there is above the objective on the way to x.
    freeze(z := state.space.coordinates((first + x) / 2, 0.5))
    return [(z, state.domain.point(z)), *_around(state, x, variables)]


def probe_objective(state: State, points: list[tuple[Vector, Vector]]) -> Asking[None]:
    """Ask for the objective at those of these points that are feasible."""
    for z, x in points:
        if not state.domain.cut(z, strict=True) and not len(state.rows.breaches(x).broken):
            yield Query(z, x, Purpose.PROBE)


def _unexplored(state: State, proof: Certificate) -> NDArray[np.bool_]:
    """The variables along which the proof rests on slopes of the objective that no answer has confirmed."""
    store, is_free = state.store, state.scales.moving > 0
    answers, own = np.flatnonzero(store.column(ROW) == OBJECTIVE), np.flatnonzero(proof.rows == OBJECTIVE)
    point, slopes = proof.points[own[0]], proof.subgradients[own]
    if (proof.points[own] == point).all():
        # Another answer confirms a lone cut by lying on it.
        steps = store.points[answers] - point
        heights = store.column(VALUE)[answers] - proof.values[own[0]] - steps @ slopes[0]
        answers = answers[np.abs(heights) <= _SAME * (store.column(MAGNITUDE)[answers] + proof.magnitudes[own[0]])]
    elif not (is_free := is_free & ~slopes.any(axis=0)).any():
        return is_free
    return np.asarray(is_free & (store.points[answers] == point).all(axis=0))


def contradicted_row(state: State, proof: Certificate) -> str | None:
    """If a contradiction rests on one answer of a user's constraint: how that constraint belies it nearby."""
    users = [
        place
        for function, places, _ in proof.by_function(state.problem)
        if function is not None and type(function) not in DERIVED
        for place in places.tolist()
    ]
    if not users or not (proof.points[users] == proof.points[users[0]]).all():
        return None
    rows, x = proof.rows[users], proof.points[users[0]]
    for _, y in _around(state, x, state.scales.moving > 0):
        rises = proof.subgradients[users] * (y - x)
        cuts, terms = proof.values[users] + rises.sum(axis=1), proof.magnitudes[users] + np.abs(rises).sum(axis=1)
        try:
            excess = cuts - state.rows.values(y, rows, forgive=False)
        except OracleError:
            continue
        if (excess > max(state.settings.tol, _SAME) * (terms + np.abs(cuts))).any():
            first, second = (np.array2string(point, threshold=6, precision=6) for point in (x, y))
            return f"a constraint's answers at x = {first} and x = {second} contradict each other by {excess.max():.3g}"
    return None


def _around(state: State, x: Vector, variables: NDArray[np.bool_]) -> Iterator[tuple[Vector, Vector]]:
    """Points on both sides of x: along all the variables together, and along an uneven mixture of them."""
    if not variables.any():
        return
    space = state.space
    center, seen = space.coordinates(x, 0.5), {x.tobytes()}
    sizes = np.maximum(np.abs(x), np.minimum(state.scales.units, space.bounds[1] - space.bounds[0]))
    # Moving an eliminated variable takes the free ones.
    moves = space.coordinates(sizes * (variables | variables[space.basic].any()), 0.0)
    uneven = np.cos(math.e * np.arange(len(center)) ** 2)
    for share, direction in ((_STEPS[0], 1.0), (_STEPS[1], 1.0), (math.prod(_STEPS) ** 0.5, uneven)):
        for side in (1, -1):
            step = side * share * direction * moves
            # A function may be singular on its bounds, so a probe goes at most half way to one.
            z = np.clip(center + step, (center + space.lower) / 2, (center + space.upper) / 2)
            freeze(z)
            if (y := state.domain.point(z)).tobytes() not in seen:
                seen.add(y.tobytes())
                yield z, y
