"""The best points so far, and the check that they satisfy every row."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from cutplane.engine.constraints import Constraints
from cutplane.engine.rows import Breaches, Rows
from cutplane.problem.arrays import Indices, Vector
from cutplane.problem.space import Space
from cutplane.proof.claims import row_tolerances
from cutplane.proof.judge import ROW_SHARE, Point

_HISTORY = 2048
"""Beyond this many candidates, every second one of the older half is forgotten."""
_TIE = 1e-12
"""Levels within this share of each other are the same but for rounding."""
_UNUSED = 1e-4
"""A row that is broken by this share of its tolerance needs no repair."""


class Fit(NamedTuple):
    """How well a point satisfies the rows and the equalities. The fields are `Point`'s."""

    violation: float
    is_feasible: bool
    is_on_rows: bool


@attrs.define(eq=False)
class Candidate:
    level: float
    """The value that the oracle gave."""
    value: float
    """The most that the true value can be."""
    magnitude: float
    z: Vector
    x: Vector
    seen: float | None
    """A bound on the violation, if the selector happened to evaluate every row here."""
    point: Point | None = None
    """Known once it has been checked against every row."""
    broken: Indices | tuple[()] = ()
    """Rows that this check found beyond their slack."""


class Incumbent:
    """The leader has the least level, and steers the search. Parts may skip rows, and the search forgives more than a
    result may, so earlier candidates are kept until a later one has passed the full check.
    """

    leader: Candidate | None
    level: float
    best: Candidate | None
    """The candidate with the least value. Only an inexact oracle can make it differ from the leader."""
    value: float

    def __init__(self, space: Space, rows: Rows, constraints: Constraints, feasibility_tol: float) -> None:
        self._space, self._rows, self._constraints, self._tolerance = space, rows, constraints, feasibility_tol
        self._history: list[Candidate] = []
        self._reserve: list[Candidate] = []
        """Points that may be returned, but do not steer the search."""
        self.first = math.nan
        """The first value at a feasible point."""
        self._elect()

    def is_improved_by(self, level: float, value: float) -> bool:
        return level < self.level or value < self.value

    def improve(self, candidate: Candidate) -> None:
        if len(self._history) == _HISTORY:
            del self._history[1 : _HISTORY // 2 : 2]
        self._history.append(candidate)
        if math.isnan(self.first):
            self.first = candidate.level
        if candidate.level < self.level:
            self.leader, self.level = candidate, candidate.level
        if candidate.value < self.value:
            self.best, self.value = candidate, candidate.value

    def reserve(self, candidate: Candidate, *, is_repair: bool) -> None:
        """Keep a point that does not steer the search. A repair is as near to its rows as there is room for."""
        if point := self.checked(candidate).point:
            candidate.point = point._replace(is_on_rows=point.is_on_rows or is_repair)
            self._reserve.append(candidate)

    def verify(self) -> bool:
        """Drop leaders that break a row beyond its slack, and watch those rows. False if the level has had to rise."""
        level = self.level
        while self.leader and len(self.checked(self.leader).broken):
            self._constraints.watch(np.asarray(self.leader.broken))
            self._history.remove(self.leader)
            self._elect()
        # A long run ends at the very edge of the slack, where a row's rounding decides either way.
        return level == math.inf or self.level - level <= _TIE * abs(level)

    def start_over(self, point: Point | None) -> None:
        """Let only this point, at its true value, lead the search."""
        self._reserve = [candidate for candidate in (*self._reserve, *self._history) if self._passes(candidate)]
        self._history = []
        if point:
            z = self._space.coordinates(point.x, 0.5)
            self._history = [Candidate(point.value, point.value, point.magnitude, z, point.x, None, point)]
        self._elect()

    def point(self, *, can_evaluate: bool = True) -> Point | None:
        """The best feasible point. One that is on its rows goes before any that is not.

        When the constraints can no longer be called, a candidate passes if every row was seen to hold there.
        """
        ranked = sorted(self._history, key=lambda candidate: candidate.value)
        passing = filter(self._passes, self._checking(ranked) if can_evaluate else map(self._trusted, ranked))
        found = [*itertools.islice(passing, 1), *filter(self._passes, self._reserve)]
        points = [candidate.point for candidate in found if candidate.point]
        return min(points, key=lambda point: (not point.is_on_rows, point.value), default=None)

    def fit(self, x: Vector, breaches: Breaches) -> Fit:
        residuals, terms, tolerances = breaches.residuals, breaches.magnitudes, breaches.tolerances
        if len(self._space.b):
            A, b = self._space.A, self._space.b
            sizes = np.abs(A) @ np.abs(x) + np.abs(b)
            residuals, terms = np.append(residuals, np.abs(A @ x - b)), np.append(terms, sizes)
            tolerances = np.append(tolerances, row_tolerances(self._tolerance, A, sizes, x))
        if not len(residuals):
            return Fit(0.0, True, True)
        # The residuals are themselves rounded.
        is_rounding, rooms = residuals <= ROW_SHARE * terms, tolerances - ROW_SHARE * terms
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

    def _passes(self, candidate: Candidate) -> bool:
        return bool(candidate.point and candidate.point.is_feasible)

    def _point(self, candidate: Candidate, breaches: Breaches) -> Point:
        return Point(candidate.x, candidate.value, candidate.magnitude, *self.fit(candidate.x, breaches))

    def _elect(self) -> None:
        self.leader = min(reversed(self._history), key=lambda candidate: candidate.level, default=None)
        self.best = min(reversed(self._history), key=lambda candidate: candidate.value, default=None)
        self.level = self.leader.level if self.leader else math.inf
        self.value = self.best.value if self.best else math.inf
