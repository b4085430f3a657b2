"""All the constraints as one list of rows: evaluated in the user's variables, checked and counted."""

import bisect
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cutplane.engine import kernels
from cutplane.engine.scales import Scales
from cutplane.engine.slack import Slack
from cutplane.problem import MethodError, Problem, ProblemError, oracles
from cutplane.problem.answers import BAD_SUBGRADIENT, SINGLE
from cutplane.problem.arrays import EPSILON, Indices, Matrix, Vector, freeze


class Tangent(NamedTuple):
    """What is known of one row at a point, beside its residual."""

    subgradient: Vector
    slope: float
    """In natural units; inf if the subgradient has overflowed."""
    magnitude: float
    """The terms of the residual."""
    slack: float


class Breaches(NamedTuple):
    """Rows with positive residuals at a point, the worst first."""

    rows: Indices
    residuals: Vector
    magnitudes: Vector
    broken: Indices
    """The first row that is beyond its slack, and those after it. Their magnitudes are not known."""


class Rows:
    def __init__(self, problem: Problem, scales: Scales, slack: Slack) -> None:
        self.families, self.starts = oracles.families(problem), oracles.row_starts(problem)
        self._names = [oracles.describe(f"constraints[{i}]", entry) for i, entry in enumerate(problem.constraints)]
        self._scales, self._slack = scales, slack
        self.size = self.starts[-1]
        self.all: Indices = np.arange(self.size)
        freeze(self.all)
        self.evaluations = 0
        self.opaque: set[int] = set()
        """Rows whose subgradients were asked for, and whose family does not know its own rounding."""
        self._steepest = [0.0] * len(self.families)
        # At the latest point: each family's latest residuals, how many rows were seen, the largest residual that was
        # given as 0, and the largest slack.
        self._key = b""
        self._latest: dict[int, tuple[Indices, Vector]] = {}
        self._seen = 0
        self._forgiven = self._ceiling = 0.0

    def owner(self, row: int) -> int:
        return bisect.bisect_right(self.starts, row) - 1

    def values(self, x: Vector, rows: Indices, *, forgive: bool = True) -> Vector:
        """The residuals, read-only. With `forgive`, one that is positive but within its slack is given as 0."""
        if len(self.families) == 1:
            return self._evaluate(0, x, rows, forgive)
        values = np.empty(len(rows))
        for owner, places, own in self.split(rows):
            values[places] = self._evaluate(owner, x, own, forgive)
        return values

    def value(self, x: Vector, row: int) -> float:
        """One residual, without evaluating it again if it was just seen."""
        latest = self._latest.get(self.owner(row)) if x.tobytes() == self._key else None
        if latest and (place := kernels.position(latest[0], row)) >= 0:
            return float(latest[1][place])
        return float(self.values(x, np.array([row]))[0])

    def tangent(self, x: Vector, row: int) -> Tangent:
        owner = self.owner(row)
        family, own = self.families[owner], int(row) - self.starts[owner]
        try:
            subgradient = family.subgradient(x, own)
            if subgradient.shape != x.shape:
                raise ProblemError(f"the subgradient has shape {subgradient.shape}; expected {x.shape}")
            slope, terms = kernels.measure(subgradient, x, self._scales.moving)
            if math.isnan(slope):
                raise ProblemError(BAD_SUBGRADIENT)
            magnitude = family.magnitude(x, own)
        except Exception as error:
            raise self.failure(row, x, error) from error
        if magnitude is None:
            self.opaque.add(int(row))
        terms = max(terms, magnitude or 0.0)
        if not slope + terms < math.inf:
            return Tangent(subgradient, math.inf, 0.0, 0.0)
        self._steepest[owner] = max(slope, self._steepest[owner])
        # Where a user's function flattens out, its rounding does not.
        slack = self._slack.of(slope, terms if magnitude is not None else max(terms, min(self._steepest[owner], 1.0)))
        self._ceiling = max(slack, self._ceiling)
        return Tangent(subgradient, slope, terms, slack)

    def origin(self, x: Vector, row: int) -> tuple[Any, float]:
        """The witness of a row's cut at x, and how many times coarser than double precision its family computes."""
        family = self.families[owner := self.owner(row)]
        return family._witness(x, row - self.starts[owner]), SINGLE / EPSILON if getattr(
            family, "is_single", False
        ) else 1.0

    def breaches(self, x: Vector, rows: Indices | None = None) -> Breaches:
        """Those of these rows, or of all, whose residuals at x are positive."""
        rows = self.all if rows is None else rows
        values = self.values(x, rows, forgive=False)
        places = np.flatnonzero(values > 0)
        places = places[np.argsort(-values[places], kind="stable")]
        rows, values, magnitudes = rows[places], values[places], np.zeros(len(places))
        for count, row in enumerate(rows.tolist()):
            if values[count] == math.inf or values[count] > (tangent := self.tangent(x, row)).slack:
                return Breaches(rows, values, magnitudes, rows[count:])
            magnitudes[count] = tangent.magnitude
        return Breaches(rows, values, magnitudes, rows[:0])

    def seen_violation(self, x: Vector) -> float | None:
        """For a point that the selector passed: its violation, if that took as many evaluations as there are rows."""
        if not self.size:
            return 0.0
        return self._forgiven if self._seen >= self.size and x.tobytes() == self._key else None

    def largest(self, points: Matrix, rows: Indices, *, are_inside: bool) -> Vector:
        largest = np.full(len(rows), np.inf)
        for owner, places, own in self.split(rows):
            if are_inside or self.families[owner].everywhere:
                self.evaluations += len(own) * len(points)
                try:
                    largest[places] = self.families[owner].largest(points, own - self.starts[owner])
                except Exception as error:
                    raise self.failure(own[0], points[0], error) from error
        return largest

    def split(self, rows: Indices) -> Iterator[tuple[int, Indices | slice, Indices]]:
        """For each family that has some of `rows`: its number, their places in `rows`, and themselves."""
        if len(rows) == self.size and kernels.is_range(rows, 0):
            for owner in range(len(self.families)):
                span = slice(self.starts[owner], self.starts[owner + 1])
                yield owner, span, rows[span]
        elif len(rows):
            owners = np.searchsorted(self.starts, rows, side="right") - 1
            if owners.min() < 0 or owners.max() >= len(self.families):
                raise MethodError(f"a part asked for a row that does not exist: there are {self.size}")
            order = np.argsort(owners, kind="stable")
            for places in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
                yield int(owners[places[0]]), places, rows[places]

    def failure(self, row: int, x: Vector, cause: Exception) -> Exception:
        return oracles.failure(self._names[self.owner(row)], x, cause)

    def _evaluate(self, owner: int, x: Vector, rows: Indices, forgive: bool) -> Vector:
        if not (count := len(rows)):
            return np.empty(0)
        family, start, slack = self.families[owner], self.starts[owner], self._slack
        if (key := x.tobytes()) != self._key:
            self._key, self._latest, self._seen, self._forgiven, self._ceiling = key, {}, 0, 0.0, 0.0
        self.evaluations += count
        self._seen += count
        try:
            is_whole = count == family.size and kernels.is_range(rows, start)
            values = family.scan(x) if is_whole else family.values(x, rows - start if start else rows)
            if values.shape != rows.shape:
                raise ProblemError(f"the residuals have shape {values.shape}; expected {rows.shape}")
            ceiling = kernels.screen(
                values, x, self._scales.moving, self._steepest[owner], self._ceiling, slack.base, slack.looseness
            )
            if math.isnan(ceiling):
                raise ProblemError(f"the residual of row {rows[np.isnan(values).argmax()] - start} is nan")
        except Exception as error:
            raise self.failure(start, x, error) from error
        if ceiling and forgive:
            for place in np.flatnonzero((values > 0) & (values <= ceiling)).tolist():
                if values[place] <= self.tangent(x, int(rows[place])).slack:
                    self._forgiven, values[place] = max(self._forgiven, float(values[place])), 0.0
        values.setflags(write=False)
        self._latest[owner] = (rows, values)
        return values
