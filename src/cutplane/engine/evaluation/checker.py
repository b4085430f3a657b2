"""Checking the best points against every row."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from cutplane.engine.evaluation.constraints import Constraints
from cutplane.engine.evaluation.rows import Breaches, Rows
from cutplane.engine.record.incumbent import Candidate, Incumbent
from cutplane.problem.arrays import Indices, Vector
from cutplane.problem.space import Space
from cutplane.proof.claims import row_tolerances
from cutplane.proof.judge import ROW_SHARE, Point

_TIE = 1e-12
"""Levels within this share of each other are the same but for rounding."""
_UNUSED = 1e-4
"""A row that is broken by this share of its tolerance needs no repair."""


class Fit(NamedTuple):
    """How well a point satisfies the rows and the equalities. The fields are `Point`'s."""

    violation: float
    is_feasible: bool
    is_on_rows: bool


@attrs.frozen
class Checker:
    _space: Space
    _incumbent: Incumbent
    _rows: Rows
    _constraints: Constraints
    _tolerance: float

    def reserve(self, candidate: Candidate, *, is_repair: bool) -> None:
        """Keep a point that does not steer the search. A repair is as near to its rows as there is room for."""
        if point := self.checked(candidate).point:
            candidate.point = point._replace(is_on_rows=point.is_on_rows or is_repair)
            self._incumbent.reserves.append(candidate)

    def confirm_leader(self) -> bool:
        """Drop leaders that break a row beyond its slack, and watch those rows. False if the level has had to rise."""
        incumbent, level = self._incumbent, self._incumbent.level
        while incumbent.leader and len(self.checked(incumbent.leader).broken):
            self._constraints.watch(np.asarray(incumbent.leader.broken))
            incumbent.drop(incumbent.leader)
        # A long run ends at the very edge of the slack, where a row's rounding decides either way.
        return level == math.inf or incumbent.level - level <= _TIE * abs(level)

    def lead_from(self, point: Point | None) -> None:
        """Let only this point, at its true value, lead the search."""
        leader = None
        if point:
            z = self._space.coordinates(point.x)
            leader = Candidate(point.value, point.value, point.magnitude, z, point.x, None, point=point)
        self._incumbent.start_over(leader)

    def best_point(self, *, can_evaluate: bool = True) -> Point | None:
        """The best feasible point. One that is on its rows goes before any that is not.

        When the constraints can no longer be called, a candidate passes if every row was seen to hold there.
        """
        ranked = sorted(self._incumbent.history, key=lambda candidate: candidate.value)
        examined = self._checking(ranked) if can_evaluate else map(self._trusted, ranked)
        first = itertools.islice((candidate for candidate in examined if candidate.is_feasible), 1)
        points = [each.point for each in (*first, *self._incumbent.reserves) if each.point and each.is_feasible]
        return min(points, key=lambda point: (not point.is_on_rows, point.value), default=None)

    def fit(self, x: Vector, breaches: Breaches) -> Fit:
        residuals, magnitudes, tolerances = breaches.residuals, breaches.magnitudes, breaches.tolerances
        if len(self._space.b):
            A, b = self._space.A, self._space.b
            sizes = np.abs(A) @ np.abs(x) + np.abs(b)
            residuals, magnitudes = np.append(residuals, np.abs(A @ x - b)), np.append(magnitudes, sizes)
            tolerances = np.append(tolerances, row_tolerances(self._tolerance, A, sizes, x))
        if not len(residuals):
            return Fit(0.0, True, True)
        # The residuals are themselves rounded.
        is_rounding, rooms = residuals <= ROW_SHARE * magnitudes, tolerances - ROW_SHARE * magnitudes
        is_feasible = not len(breaches.broken) and bool((is_rounding | (residuals <= rooms)).all())
        return Fit(float(residuals.max()), is_feasible, bool((is_rounding | (residuals <= _UNUSED * rooms)).all()))

    def checked(self, candidate: Candidate, suspects: Indices | tuple[()] = ()) -> Candidate:
        """The candidate, checked against every row unless it breaks a watched one or one of `suspects`."""
        if candidate.point or len(candidate.broken):
            return candidate
        if len(suspects) or len(self._constraints.watched):
            suspects = np.union1d(suspects, self._constraints.watched).astype(np.int64)
            candidate.broken = self._rows.breaches(candidate.x, suspects).broken
        if not len(candidate.broken):
            breaches = self._rows.possible_breaches(candidate.x)
            candidate.point, candidate.broken = self._point(candidate, breaches), breaches.broken
        return candidate

    def _checking(self, candidates: list[Candidate]) -> Iterator[Candidate]:
        """The rows that one candidate breaks usually dispose of the next ones too, without a full check."""
        suspects = np.empty(0, dtype=np.int64)
        for candidate in candidates:
            yield self.checked(candidate, suspects)
            suspects = np.union1d(suspects, candidate.broken[: len(candidate.z)]).astype(np.int64)

    def _trusted(self, candidate: Candidate) -> Candidate:
        if candidate.point or candidate.seen is None:
            return candidate
        none = np.empty(0, dtype=np.int64)
        seen = Breaches(none, np.array([candidate.seen]), np.zeros(1), np.array([self._tolerance]), none)
        return attrs.evolve(candidate, point=self._point(candidate, seen))

    def _point(self, candidate: Candidate, breaches: Breaches) -> Point:
        return Point(candidate.x, candidate.value, candidate.magnitude, *self.fit(candidate.x, breaches))
