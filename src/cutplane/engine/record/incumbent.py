"""The best points so far."""

import math
from typing import Any

import attrs

from cutplane.problem.arrays import Indices, Vector
from cutplane.proof.judge import Point

_HISTORY = 2048
"""Beyond this many candidates, every second one of the older half is forgotten."""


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
    solution: Any = None
    """What the objective returned as its third item."""
    point: Point | None = None
    """Known once it has been checked against every row."""
    broken: Indices | tuple[()] = ()
    """Rows that this check found beyond their slack."""

    @property
    def is_feasible(self) -> bool:
        """Whether it has passed that check."""
        return bool(self.point and self.point.is_feasible)


class Incumbent:
    """The leader has the least level, and steers the search. Parts may skip rows, and the search forgives more than a
    result may, so earlier candidates are kept until a later one has passed the full check.
    """

    leader: Candidate | None
    level: float
    best: Candidate | None
    """The candidate with the least value. Only an inexact oracle can make it differ from the leader."""
    value: float

    def __init__(self) -> None:
        self.history: list[Candidate] = []
        self.reserves: list[Candidate] = []
        """Points that may be returned, but do not steer the search."""
        self.first = math.nan
        """The first value at a feasible point."""
        self._elect()

    def improve(self, candidate: Candidate) -> None:
        if len(self.history) == _HISTORY:
            del self.history[1 : _HISTORY // 2 : 2]
        self.history.append(candidate)
        if math.isnan(self.first):
            self.first = candidate.level
        if candidate.level < self.level:
            self.leader, self.level = candidate, candidate.level
        if candidate.value < self.value:
            self.best, self.value = candidate, candidate.value

    def solution_at(self, x: Vector) -> Any:
        solutions = (candidate.solution for candidate in (*self.reserves, *self.history) if candidate.x is x)
        return next((solution for solution in solutions if solution is not None), None)

    def drop(self, candidate: Candidate) -> None:
        self.history.remove(candidate)
        self._elect()

    def start_over(self, leader: Candidate | None) -> None:
        """Let only this candidate lead the search. The feasible ones so far become reserves."""
        self.reserves = [candidate for candidate in (*self.reserves, *self.history) if candidate.is_feasible]
        self.history = [leader] if leader else []
        self._elect()

    def _elect(self) -> None:
        self.leader = min(reversed(self.history), key=lambda candidate: candidate.level, default=None)
        self.best = min(reversed(self.history), key=lambda candidate: candidate.value, default=None)
        self.level = self.leader.level if self.leader else math.inf
        self.value = self.best.value if self.best else math.inf
