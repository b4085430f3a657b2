"""All the constraints as one list of rows: evaluated in the user's variables, checked and counted."""

import bisect
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cutplane.engine import kernels
from cutplane.engine.geometry.scales import Scales
from cutplane.engine.geometry.slack import Slack
from cutplane.engine.record.record import Tally
from cutplane.problem import Linear, MethodError, OracleError, Problem, ProblemError, oracles
from cutplane.problem.answers import BAD_SUBGRADIENT, SINGLE
from cutplane.problem.arrays import EPSILON, Indices, Matrix, Vector, freeze
from cutplane.proof import claims

_WORTH_KEEPING = 10_000
"""With fewer rows the final check scans again, so that its count does not depend on who looked last."""
_BLOCK = 64
"""Subgradients are fetched this many at a time, while it is not known how many are needed."""
_BLURRED = 1e3
"""Rounding excuses a row only as far as so many times the rounding of x would. A larger blur hides where it lies."""
_TRIED = 32
"""The rows of each family that are tried to see whether it is linear."""
_STRAIGHT = 1e-9
"""A row is linear if its value midway between two points is their mean, to this share of the values."""


class RowFacts(NamedTuple):
    """What is known of one row at a point, beside its residual."""

    subgradient: Vector
    slope: float
    """In natural units; inf if the subgradient has overflowed."""
    magnitude: float
    """The magnitude of the residual."""
    slack: float


class RowsFacts(NamedTuple):
    """The same for several rows."""

    subgradients: Matrix
    slopes: Vector
    magnitudes: Vector
    slacks: Vector


class Breaches(NamedTuple):
    """Rows with positive residuals at a point, the worst first."""

    rows: Indices
    residuals: Vector
    magnitudes: Vector
    tolerances: Vector
    """How far a result may break each of them, rounding aside."""
    broken: Indices
    """The first row that is beyond its slack, and those after it. Their magnitudes and tolerances are not known."""


class _Scan(NamedTuple):
    """All the residuals of a family, and the places and true values of those that were given as 0."""

    values: Vector
    places: Indices = np.empty(0, dtype=np.int64)
    forgiven: Vector = np.empty(0)


class Rows:
    def __init__(self, problem: Problem, scales: Scales, slack: Slack, tally: Tally) -> None:
        self.starts = oracles.row_starts(problem)
        self.families = oracles.families(problem, scales.sizes)
        self.linears = [family.as_linear() for family in self.families]
        if not all(linear is None or type(linear) is Linear for linear in self.linears):
            raise ProblemError("a Family's as_linear must return a cutplane.Linear, or None")
        self.matrices = {
            row: family._as_matrix()
            for row, family in zip(self.starts, self.families, strict=False)
            if family._as_matrix()
        }
        """The matrix inequalities, by their rows."""
        self._names = [oracles.describe(f"constraints[{i}]", entry) for i, entry in enumerate(problem.constraints)]
        self._shape, self._scales, self._slack, self._tally = problem.shape, scales, slack, tally
        self.size, self._is_one = self.starts[-1], len(self.families) == 1
        self.all: Indices = np.arange(self.size)
        freeze(self.all)
        self._are_plain = not any(family._has_origins for family in self.families)
        """Whether no cut has a witness, or was computed in single precision."""
        self.opaque: set[int] = set()
        """Rows whose subgradients were asked for, and whose family does not know its own rounding."""
        self._steepest = [0.0] * len(self.families)
        # At the latest point: each family's latest residuals and its scan, how many rows were seen, the largest
        # residual that was given as 0, and the largest slack.
        self._key = b""
        self._latest: dict[int, tuple[Indices, Vector]] = {}
        self._scans: dict[int, _Scan] = {}
        self._seen = 0
        self._forgiven = self._ceiling = 0.0

    def owner(self, row: int) -> int:
        return bisect.bisect_right(self.starts, row) - 1

    def values(self, x: Vector, rows: Indices, *, forgive: bool = True) -> Vector:
        """The residuals, read-only. With `forgive`, one that is positive but within its slack is given as 0."""
        if self._is_one:
            return self._evaluate(0, x, rows, forgive)
        values = np.empty(len(rows))
        for owner, places, own in self.split(rows):
            values[places] = self._evaluate(owner, x, own, forgive)
        return values

    def value(self, x: Vector, row: int) -> float:
        """One residual, without evaluating it again if it was just seen."""
        return float(self.values(x, np.array([row]))[0]) if math.isnan(value := self.seen(x, row)) else value

    def seen(self, x: Vector, row: int) -> float:
        """One residual if it was just seen at x, or else NaN."""
        latest = self._latest.get(self.owner(row)) if x.tobytes() == self._key else None
        return float(latest[1][place]) if latest and (place := kernels.position(latest[0], row)) >= 0 else math.nan

    def recall(self, x: Vector, rows: Indices) -> Vector:
        """The same for several rows."""
        latest = self._latest.get(0) if self._is_one and x.tobytes() == self._key else None
        if latest:
            places = latest[0].searchsorted(rows)
            if (latest[0].take(places, mode="clip") == rows).all():
                return latest[1].take(places, mode="clip")
        return self.values(x, rows)

    def tangent(self, x: Vector, row: int) -> RowFacts:
        owner = self.owner(row)
        family, own = self.families[owner], int(row) - self.starts[owner]
        try:
            subgradient = oracles.row_subgradient(family, x, own, self._shape)
            slope, magnitude = kernels.measure(subgradient, x, self._scales.moving)
            if math.isnan(slope):
                raise ProblemError(BAD_SUBGRADIENT)
            stated = family.magnitude(x, own)
        except Exception as error:
            raise self.failure(row, x, error) from error
        if stated is None:
            self.opaque.add(int(row))
        magnitude = max(magnitude, stated or 0.0)
        if not slope + magnitude < math.inf:
            return RowFacts(subgradient, math.inf, 0.0, 0.0)
        self._steepest[owner] = max(slope, self._steepest[owner])
        slack = self._slack.of(slope, magnitude)
        self._ceiling = max(slack, self._ceiling)
        return RowFacts(subgradient, slope, magnitude, slack)

    def tangents(self, x: Vector, rows: Indices) -> RowsFacts:
        if self._is_one:
            return self._tangents(0, x, rows)
        found = RowsFacts(np.empty((len(rows), len(x))), *np.empty((3, len(rows))))
        for owner, places, own in self.split(rows):
            for whole, part in zip(found, self._tangents(owner, x, own), strict=True):
                whole[places] = part
        return found

    def origins(self, x: Vector, rows: Indices) -> tuple[list[Any], Vector]:
        """`origin` for several rows."""
        witnesses, coarseness = [None] * len(rows), np.ones(len(rows))
        if not self._are_plain:
            for place, row in enumerate(rows.tolist()):
                witnesses[place], coarseness[place] = self.origin(x, row)
        return witnesses, coarseness

    def look_linear(self, x: Vector, y: Vector) -> bool:
        """Whether every family is `Linear`, or a sample of its rows is linear between two points within the bounds."""
        for family, linear, start in zip(self.families, self.linears, self.starts, strict=False):
            if linear or not family.size:
                continue
            rows = np.arange(start, start + family.size, family.size // _TRIED | 1)
            try:
                one, middle, other = (self.values(point, rows, forgive=False) for point in (x, (x + y) / 2, y))
            except OracleError:
                # The search will report it, if it goes there.
                return False
            if not (np.abs(one + other - 2 * middle) <= _STRAIGHT * (np.abs(one) + np.abs(other))).all():
                return False
        return True

    def origin(self, x: Vector, row: int) -> tuple[Any, float]:
        """The witness of a row's cut at x, and how many times coarser than double precision its family computes."""
        family = self.families[owner := self.owner(row)]
        return family._witness(x, row - self.starts[owner]), SINGLE / EPSILON if family._is_single else 1.0

    def breaches(self, x: Vector, rows: Indices | None = None) -> Breaches:
        """Those of these rows, or of all, whose residuals at x are positive."""
        return self._breaches(x, *self._positive(x, rows))

    def possible_breaches(self, x: Vector) -> Breaches:
        """The same for all rows, with the residuals raised by what rounding may hide."""
        doubts = [family._doubts(x) for family in self.families]
        if all(doubt is None for doubt in doubts):
            return self.breaches(x)
        values = self.values(x, self.all, forgive=False).copy()
        for start, doubt in zip(self.starts, doubts, strict=False):
            if doubt is not None:
                values[start : start + len(doubt)] += doubt
        return self._breaches(x, np.flatnonzero(values > 0), values[values > 0])

    def _breaches(self, x: Vector, rows: Indices, values: Vector) -> Breaches:
        order = (-values).argsort(kind="stable")
        rows, values, (magnitudes, tolerances) = rows[order], values[order], np.zeros((2, len(rows)))
        if len(rows) and (values[0] == math.inf or values[0] > self.tangent(x, int(rows[0])).slack):
            return Breaches(rows, values, magnitudes, tolerances, rows)
        for start in range(0, len(rows), _BLOCK):
            block = slice(start, start + _BLOCK)
            tangents = self.tangents(x, rows[block])
            magnitudes[block] = np.minimum(tangents.magnitudes, _BLURRED * np.abs(tangents.subgradients) @ np.abs(x))
            tolerances[block] = self._tolerances(x, rows[block], values[block], tangents)
            if len(beyond := (values[block] > tangents.slacks).nonzero()[0]):
                return Breaches(rows, values, magnitudes, tolerances, rows[start + beyond[0] :])
        return Breaches(rows, values, magnitudes, tolerances, rows[:0])

    def _tolerances(self, x: Vector, rows: Indices, residuals: Vector, tangents: RowsFacts) -> Vector:
        tolerance, magnitudes = self._slack.asked, tangents.magnitudes
        found = np.minimum(claims.row_tolerances(tolerance, tangents.subgradients, magnitudes, x), tangents.slacks)
        constants = residuals - tangents.subgradients @ x
        for owner, places, own in self.split(rows):
            facts = own - self.starts[owner], constants[places], magnitudes[places]
            found[places] = np.minimum(
                found[places], claims.limit_tolerances(tolerance, self.families[owner], x, *facts)
            )
        return found

    def seen_violation(self, x: Vector) -> float | None:
        """For a point that the selector passed: its violation, if that took as many evaluations as there are rows."""
        if not self.size:
            return 0.0
        return self._forgiven if self._seen >= self.size and x.tobytes() == self._key else None

    def largest(self, points: Matrix, rows: Indices, *, are_inside: bool) -> Vector:
        largest = np.full(len(rows), np.inf)
        for owner, places, own in self.split(rows):
            if are_inside or self.families[owner].everywhere:
                self._tally.constraint_evaluations += len(own) * len(points)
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
            least, greatest = kernels.span(rows)
            if least < 0 or greatest >= self.size:
                raise MethodError(f"a part asked for a row that does not exist: there are {self.size}")
            if greatest < self.starts[(owner := self.owner(least)) + 1]:
                yield owner, slice(None), rows
                return
            owners = np.searchsorted(self.starts, rows, side="right") - 1
            order = np.argsort(owners, kind="stable")
            for places in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
                yield int(owners[places[0]]), places, rows[places]

    def failure(self, row: int, x: Vector, cause: Exception) -> Exception:
        return oracles.failure(self._names[self.owner(row)], x, cause)

    def _positive(self, x: Vector, rows: Indices | None) -> tuple[Indices, Vector]:
        """The rows with positive residuals, and those. A scan that a part has just made here is not repeated."""
        if rows is None and self._scans and len(self._scans) == len(self.families) and x.tobytes() == self._key:
            found, residuals = [], []
            for owner, scan in self._scans.items():
                places = (scan.values > 0).nonzero()[0]
                found += [places + self.starts[owner], scan.places + self.starts[owner]]
                residuals += [scan.values[places], scan.forgiven]
            return np.concatenate(found), np.concatenate(residuals)
        rows = self.all if rows is None else rows
        places = ((values := self.values(x, rows, forgive=False)) > 0).nonzero()[0]
        return rows[places], values[places]

    def _tangents(self, owner: int, x: Vector, rows: Indices) -> RowsFacts:
        family, start, slack = self.families[owner], self.starts[owner], self._slack
        try:
            if linear := self.linears[owner]:
                subgradients, known = linear._rows(rows - start), np.zeros(len(rows))
            else:
                subgradients, known = np.empty((len(rows), len(x))), np.empty(len(rows))
                for place, own in enumerate((rows - start).tolist()):
                    subgradients[place] = oracles.row_subgradient(family, x, own, self._shape)
                    known[place] = -1.0 if (magnitude := family.magnitude(x, own)) is None else magnitude
                self.opaque.update(rows[known < 0].tolist())
            slopes, magnitudes, slacks, self._steepest[owner] = kernels.measure_all(
                subgradients, x, self._scales.moving, known, self._steepest[owner], slack.base, slack.looseness
            )
            if math.isnan(slopes.dot(slopes)):
                raise ProblemError(BAD_SUBGRADIENT)
        except Exception as error:
            raise self.failure(start, x, error) from error
        self._ceiling = max([self._ceiling, *slacks.tolist()])
        return RowsFacts(subgradients, slopes, magnitudes, slacks)

    def _evaluate(self, owner: int, x: Vector, rows: Indices, forgive: bool) -> Vector:
        if not (count := rows.size):
            return np.empty(0)
        family, start, slack = self.families[owner], self.starts[owner], self._slack
        if (key := x.tobytes()) != self._key:
            self._key, self._latest, self._scans = key, {}, {}
            self._seen, self._forgiven, self._ceiling = 0, 0.0, 0.0
        is_whole = count == family.size and kernels.is_range(rows, start)
        self._tally.constraint_evaluations += count
        self._seen += count
        try:
            values = family.scan(x) if is_whole else family.values(x, rows - start if start else rows)
            if values.shape != rows.shape:
                raise ProblemError(f"the residuals have shape {values.shape}; expected {rows.shape}")
            ceiling = kernels.screen(
                values, x, self._scales.moving, self._steepest[owner], self._ceiling, slack.base, slack.looseness
            )
            if not ceiling >= 0:
                raise ProblemError(f"the residual of row {rows[np.isnan(values).argmax()] - start} is nan")
        except Exception as error:
            raise self.failure(start, x, error) from error
        forgiven = self._forgive(owner, x, rows, values, ceiling) if ceiling and forgive else ()
        values.setflags(write=False)
        if is_whole and self.size >= _WORTH_KEEPING:
            self._scans[owner] = _Scan(values, *forgiven)
        self._latest[owner] = (rows, values)
        return values

    def _forgive(self, owner: int, x: Vector, rows: Indices, values: Vector, ceiling: float) -> tuple[Indices, Vector]:
        """Zero the residuals within their slacks, which are under the ceiling. Returns their places and values."""
        places = (values > 0).nonzero()[0]
        places = places[values[places] <= ceiling]
        places = places[values[places] <= self._tangents(owner, x, rows[places]).slacks]
        forgiven, values[places] = values[places], 0.0
        self._forgiven = max([self._forgiven, *forgiven.tolist()])
        return places, forgiven
