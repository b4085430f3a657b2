"""Counting a solver's oracle calls, and noting when it arrives."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import cutplane
from cutplane.plugin import Matrix, Vector


class Stop(BaseException):
    """Raised through a solver that has arrived, or run out of time."""


class Cost(NamedTuple):
    calls: float
    seconds: float


NEVER = Cost(math.inf, math.inf)


class Tracker:
    """The oracle of a problem whose constraints are linear. A solver arrives at a feasible point within `tol`."""

    def __init__(self, problem: cutplane.Problem, optimum: float, limit: float, tol: float = 1e-6) -> None:
        self.problem, self.objective = problem, problem.objective
        self.rows, self.least, self.most = _rows(problem)
        self._enough, self._limit = optimum + tol * abs(optimum), limit
        self.awaits_proof = False
        """Set by a solver that stops by itself."""
        self.calls, self.arrival, self.end = 0, NEVER, NEVER
        self._began = time.perf_counter()

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        objective: Any = self.objective
        value, subgradient = objective(x)
        self._note(x, value)
        return value, subgradient

    def parts(self, x: Vector) -> tuple[Vector, Matrix]:
        """All parts of a `Separable` objective, as one call."""
        objective: Any = self.objective
        values, subgradients = objective.parts(x)
        self._note(x, objective.linear @ x + values.sum())
        return values, subgradients

    def follow(self, solver: Callable[["Tracker"], object]) -> "Tracker":
        """Run a solver. `end` is its cost if it returns true, which says that it has a proof."""
        self._began = time.perf_counter()
        with contextlib.suppress(Stop):
            if solver(self):
                self.end = Cost(self.calls, time.perf_counter() - self._began)
        return self

    def _note(self, x: Vector, value: float) -> None:
        self.calls += 1
        seconds = time.perf_counter() - self._began
        if self.arrival is NEVER and value <= self._enough:
            heights = self.rows @ x
            if ((self.least - 1e-7 <= heights) & (heights <= self.most + 1e-7)).all():
                self.arrival = Cost(self.calls, seconds)
        if seconds > self._limit or not (self.arrival is NEVER or self.awaits_proof):
            raise Stop


def _rows(problem: cutplane.Problem) -> tuple[Matrix, Vector, Vector]:
    """The equalities and the linear rows, as least ≤ rows·x ≤ most."""
    A, b = problem.equalities or (np.empty((0, problem.dimension)), np.empty(0))
    families: Any = problem.constraints
    most = np.concatenate([b, *(family.b for family in families)])
    return np.vstack([A, *(family.A for family in families)]), np.append(b, np.full(len(most) - len(b), -np.inf)), most
