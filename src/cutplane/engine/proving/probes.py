"""Putting to the test the cuts of users' functions that no other answer has tested.

Automatic differentiation gives a wrong slope at some kinks, and none through a part of the graph that was detached. If
the first point is such a one, its cut proves it optimal, and no later answer would come to contradict that.
"""

import math
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from cutplane.engine.evaluation.constraints import Constraints
from cutplane.engine.evaluation.objective import Objective
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ERROR, MAGNITUDE, ROW, VALUE
from cutplane.engine.query import Asking, Purpose, Query
from cutplane.engine.record.record import Tally
from cutplane.engine.record.store import CutStore
from cutplane.problem import OracleError, Problem
from cutplane.problem.arrays import Matrix, Vector, freeze
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.exact import is_derived

_STEPS = (0.3, 0.003)
"""How far the probes go, as shares of each variable's size."""
_SAME = 1e-9
"""Two numbers that differ by this share of their magnitude are the same."""


@attrs.frozen
class Probes:
    _problem: Problem
    _domain: Domain
    _store: CutStore
    _tally: Tally
    _rows: Rows
    _constraints: Constraints
    _tol: float
    _objective: Objective
    _memo: dict[str, Vector]

    @property
    def are_needed(self) -> bool:
        return self._objective.is_users

    def points(self, proof: Certificate, x: Vector) -> list[tuple[Vector, Vector]]:
        """The points, in coordinates and as the user's x, that would test the cuts on which a claim at x rests."""
        if proof.is_farkas or not self.are_needed or not self._tally.objective_calls:
            return []
        points = self._objective.sources(proof)
        first = self._store.points[(self._store.column(ROW) == OBJECTIVE).argmax()]
        # After a warm start, the first point of all is that of an earlier run.
        first = self._memo.setdefault("first point", first.copy())
        variables = self._unexplored(proof, points)
        if not (points == first).all(axis=1).any():
            return list(self._around(x, variables))
        if (first == x).all():
            return list(self._around(x, self._domain.scales.moving > 0))
        # Starts such as 0 often lie on kinks. A wrong cut from there is above the objective on the way to x.
        freeze(z := self._domain.space.coordinates((first + x) / 2))
        return [(z, self._domain.point(z)), *self._around(x, variables)]

    def ask(self, proof: Certificate, x: Vector) -> Asking[None]:
        """Ask for the objective at those of the `points` that are feasible."""
        for z, there in self.points(proof, x):
            if self._constraints.admit(z, strict=True):
                yield Query(z, there, Purpose.PROBE)

    def _unexplored(self, proof: Certificate, sources: Matrix) -> NDArray[np.bool_]:
        """The variables along which the proof rests on slopes of the objective that no answer has confirmed."""
        store, is_free = self._store, self._domain.scales.moving > 0
        # A cut with no finite error comes from the models of a sum, and so confirms nothing.
        answers = np.flatnonzero((store.column(ROW) == OBJECTIVE) & (store.column(ERROR) < math.inf))
        own = np.flatnonzero(proof.rows == OBJECTIVE)
        point, slopes = proof.points[own[0]], proof.subgradients[own]
        if (sources == sources[0]).all():
            # Another answer confirms a lone cut by lying on it.
            steps = store.points[answers] - point
            heights = store.column(VALUE)[answers] - proof.values[own[0]] - steps @ slopes[0]
            answers = answers[np.abs(heights) <= _SAME * (store.column(MAGNITUDE)[answers] + proof.magnitudes[own[0]])]
        elif not (is_free := is_free & ~slopes.any(axis=0)).any():
            return is_free
        return np.asarray(is_free & (store.points[answers] == point).all(axis=0))

    def contradicted_row(self, proof: Certificate) -> str | None:
        """If a contradiction rests on one answer of a user's constraint: how that constraint belies it nearby."""
        users = [
            place
            for function, places, _ in proof.by_function(self._problem)
            if function is not None and not is_derived(function)
            for place in places.tolist()
        ]
        if not users or not (proof.points[users] == proof.points[users[0]]).all():
            return None
        rows, x = proof.rows[users], proof.points[users[0]]
        for _, y in self._around(x, self._domain.scales.moving > 0):
            rises = proof.subgradients[users] * (y - x)
            cuts, magnitudes = (
                proof.values[users] + rises.sum(axis=1),
                proof.magnitudes[users] + np.abs(rises).sum(axis=1),
            )
            try:
                excess = cuts - self._rows.values(y, rows, forgive=False)
            except OracleError:
                continue
            if (excess > max(self._tol, _SAME) * (magnitudes + np.abs(cuts))).any():
                first, second = (np.array2string(point, threshold=6, precision=6) for point in (x, y))
                answers = f"a constraint's answers at x = {first} and x = {second}"
                return f"{answers} contradict each other by {excess.max():.3g}"
        return None

    def _around(self, x: Vector, variables: NDArray[np.bool_]) -> Iterator[tuple[Vector, Vector]]:
        """Points on both sides of x: along all the variables together, and along an uneven mixture of them."""
        if not variables.any():
            return
        space = self._domain.space
        center, seen = space.coordinates(x), {x.tobytes()}
        sizes = np.maximum(np.abs(x), np.minimum(self._domain.scales.units, space.bounds[1] - space.bounds[0]))
        # Moving an eliminated variable takes the free ones.
        moves = space.free_part(sizes * (variables | variables[space.basic].any()))
        uneven = np.cos(math.e * np.arange(len(center)) ** 2)
        for share, direction in ((_STEPS[0], 1.0), (_STEPS[1], 1.0), (math.prod(_STEPS) ** 0.5, uneven)):
            for side in (1, -1):
                step = side * share * direction * moves
                # A function may be singular on its bounds, so a probe goes at most half way to one.
                z = np.clip(center + step, (center + space.lower) / 2, (center + space.upper) / 2)
                freeze(z)
                if (y := self._domain.point(z)).tobytes() not in seen:
                    seen.add(y.tobytes())
                    yield z, y
