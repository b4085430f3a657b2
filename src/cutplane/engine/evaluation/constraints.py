"""The constraints as parts see them, and the cuts on them. Cuts are made here, never by a part."""

import itertools
import math

import numpy as np

from cutplane.engine import kernels
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.geometry.segment import Segment
from cutplane.engine.kernels import MAGNITUDE, ROW
from cutplane.engine.record.record import Tally
from cutplane.engine.record.store import CutStore
from cutplane.plugin import Cut, Cuts
from cutplane.problem import MethodError, ProblemError
from cutplane.problem.answers import BAD_SUBGRADIENT
from cutplane.problem.arrays import Indices, Matrix, Vector, freeze
from cutplane.proof.certificate import BOUND, COMBINED, Certificate

_INWARD = (0.5, 1e-2, 1e-5)
_WATCHED = 20
"""How many of a point's broken rows are watched, in units of n."""


class Constraints:
    """Implements `plugin.Constraints`, and owns the choice of rows that are active or watched."""

    def __init__(self, rows: Rows, domain: Domain, store: CutStore, tally: Tally) -> None:
        self._rows, self._domain, self._store, self._tally = rows, domain, store, tally
        self.size = rows.size
        self.watched: Indices = np.empty(0, dtype=np.int64)
        """Rows that a part skipped and a point then broke. They are never pruned, and the engine tests them itself."""
        self.activate(rows.all)

    def activate(self, rows: Indices) -> None:
        """Make these ascending rows the active ones."""
        self.active = self._rows.all if len(rows) == self.size else rows
        freeze(self.active)
        ends = self.active.searchsorted(self._rows.starts).tolist()
        groups = (self.active[start:end] for start, end in itertools.pairwise(ends) if end > start)
        self.groups = tuple(self.active if len(group) == len(rows) else group for group in groups)

    def drop(self, rows: Indices) -> None:
        self.activate(self.active[~np.isin(self.active, np.setdiff1d(rows, self.watched))])

    def watch(self, rows: Indices) -> None:
        """A point that passed the parts has violated these rows."""
        new = np.setdiff1d(rows[: _WATCHED * self._domain.space.dimension], self.watched)
        pruned = int(np.count_nonzero(~np.isin(new, self.active)))
        self._tally.assists.update(restored_rows=pruned, overlooked_rows=len(new) - pruned)
        self.watched = np.union1d(self.watched, new)

    def values(self, x: Vector, rows: Indices) -> Vector:
        return self._rows.values(self._domain.point(x), np.ascontiguousarray(rows, np.int64))

    def subgradients(self, x: Vector, rows: Indices) -> Matrix:
        point, checked = self._domain.point(x), self._checked(rows)
        self._tally.constraint_evaluations += len(checked)
        return self._domain.space.project(self._rows.tangents(point, checked).subgradients)

    def clearance(self, x: Vector, values: Vector) -> Vector:
        point, is_pruned = self._domain.point(x), len(self.active) < self.size
        if is_pruned:
            values, known = np.zeros(self.size), values
            values[self.active] = known
        parts = []
        for family, start in zip(self._rows.families, self._rows.starts, strict=False):
            distances = family.clearance(point, values[start : start + family.size])
            parts.append(np.full(family.size, np.nan) if distances is None else distances)
        joined = parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])
        return joined[self.active] if is_pruned else joined

    def distance(self, x: Vector, y: Vector) -> float:
        # Moving two points onto the bounds brings them no farther apart.
        step = self._domain.space.point_at(x) - self._domain.space.point_at(y)
        return math.sqrt(step.dot(step))

    def largest(self, points: Matrix, rows: Indices) -> Vector:
        space = self._domain.space
        points = np.ascontiguousarray(space.point_at(np.asarray(points, dtype=np.float64)))
        are_inside = bool(((points >= space.bounds[0]) & (points <= space.bounds[1])).all())
        return self._rows.largest(points, np.ascontiguousarray(rows, np.int64), are_inside=are_inside)

    def cut(self, x: Vector, rows: Indices, weights: Vector) -> Cut | None:
        checked, weights = self._checked(rows), np.array(weights, dtype=np.float64)
        if weights.shape != (len(checked),) or not (np.isfinite(weights) & (weights >= 0)).all():
            raise MethodError("a combined cut needs one finite weight, 0 or more, for each row")
        z, point = np.array(x, dtype=np.float64), self._domain.point(x)
        checked, weights = checked[weights > 0], weights[weights > 0]
        values = self._rows.values(point, checked, forgive=False)
        if len(checked) == 1 and values[0] > 0:
            return self.cut_on(z, int(checked[0]))
        if (is_infinite := values == math.inf).any():
            return self.cut_on(z, int(checked[is_infinite.argmax()]))
        tangents = [self._rows.tangent(point, row) for row in checked.tolist()]
        origins = [self._rows.origin(point, row) for row in checked.tolist()]
        value, slack = float(weights @ values), float(weights @ [tangent.slack for tangent in tangents])
        if not value > slack:
            return None
        subgradients = np.array([tangent.subgradient for tangent in tangents])
        magnitudes = np.array(
            [tangent.magnitude * coarseness for tangent, (_, coarseness) in zip(tangents, origins, strict=True)]
        )
        cuts = np.tile(point, (len(checked), 1)), values, subgradients, magnitudes, [witness for witness, _ in origins]
        return self.combine(z, Certificate(checked, *cuts, weights, np.empty(0), point), slack)

    def combine(self, z: Vector, pieces: Certificate, slack: float) -> Cut:
        """Store, as one cut, the weighted sum of cuts that were made at z's point."""
        point, weights = pieces.anchor, pieces.weights
        value, subgradient = float(weights @ pieces.values), weights @ pieces.subgradients
        sizes = self._domain.measure(subgradient, point)[0], float(weights @ pieces.magnitudes)
        identity = self._store.add(COMBINED, point, value, subgradient, sizes, pieces)
        return self._domain.reduced(identity, COMBINED, z, point, value, subgradient, slack / 2)

    def cut_on(self, z: Vector, row: int, *, strict: bool = False) -> Cut | None:
        """The cut on a row that was found violated at z; None if it is within its slack, unless `strict`."""
        if not isinstance(row, int | np.integer) or not 0 <= row < self.size:
            raise MethodError(f"the selector returned {row!r}, which is not a row: there are {self.size}")
        x, row = self._domain.point(z), int(row)
        if not (value := self._rows.value(x, row)) > 0:
            raise MethodError(f"the selector returned row {row}, which is not violated")
        if value == math.inf or (tangent := self._rows.tangent(x, row)).slope == math.inf:
            return self._cut_nearer(z, row)
        slack = 0.0 if strict else tangent.slack
        if value <= slack:
            return None
        witness, coarseness = self._rows.origin(x, row)
        identity = self._store.add(
            row, x, value, tangent.subgradient, (tangent.slope, tangent.magnitude * coarseness), witness
        )
        cut = self._domain.reduced(identity, row, z, x, value, tangent.subgradient, slack / 2)
        # If not, moving the point onto the bounds is what broke the row.
        return cut if cut.value > slack / 2 else self.bound_cut(z, strict=True)

    def bound_cut(self, z: Vector, *, strict: bool = False) -> Cut | None:
        """A cut on an eliminated variable's bound that z breaks beyond the slack, or at all if `strict`."""
        if not (broken := self._domain.broken_bound(z, strict=strict)):
            return None
        (subgradient, sizes, slack), x = broken, self._domain.point(z)
        return self._domain.reduced(
            self._store.add(BOUND, x, 0.0, subgradient, sizes), BOUND, z, x, 0.0, subgradient, slack
        )

    def store_cut(self, x: Vector, row: int) -> float:
        """Store a row's cut at the user's point x, whether or not it is violated there. Returns its value."""
        value = float(self._rows.values(x, np.array([row]), forgive=False)[0])
        if value < math.inf and (facts := self._rows.tangent(x, row)).slope < math.inf and facts.subgradient.any():
            witness, coarseness = self._rows.origin(x, row)
            self._store.add(row, x, value, facts.subgradient, (facts.slope, facts.magnitude * coarseness), witness)
        return value

    def admit(self, z: Vector, *, strict: bool = False) -> bool:
        """Whether z is within the slack of every row, and of the bounds; if `strict`, within the bounds themselves."""
        return not (self.bound_cut(z, strict=strict) or len(self._rows.breaches(self._domain.point(z)).broken))

    def cuts_on(self, z: Vector, rows: Indices) -> Cuts:
        """The cuts on several rows at z, without those that overflow there."""
        x, rows = self._domain.point(z), self._checked(rows)
        values = self._rows.recall(x, rows)
        if not kernels.is_finite(values):
            rows, values = rows[np.isfinite(values)], values[np.isfinite(values)]
        subgradients, slopes, magnitudes, slacks = self._rows.tangents(x, rows)
        if not kernels.is_finite(slopes):
            return self.cuts_on(z, rows[np.isfinite(slopes)])
        witnesses, coarseness = self._rows.origins(x, rows)
        ids = self._store.add_block(rows, x, values, subgradients, (slopes, magnitudes * coarseness), witnesses)
        return self._domain.reduced_block(ids, z, values, subgradients, slacks / 2)

    def further_cuts(self, cut: Cut) -> list[Cut]:
        """After a new cut on a matrix inequality: the others that the eigendecompositions at its point give."""
        store, rows = self._store, self._rows
        if (
            not rows.matrices
            or cut.id != store.issued - 1
            or (first := int(store.column(ROW)[-1])) not in rows.matrices
        ):
            return []
        z, x, found = cut.point, self._domain.point(cut.point), []
        for row, family in rows.matrices.items():
            if not rows.seen(x, row) > 0 or not (leading := cut if row == first else self.cut_on(z, row)):
                continue
            if row != first:
                found.append(leading)
            magnitude = float(store.column(MAGNITUDE)[-1])
            for value, subgradient, witness in zip(*family._further_cuts(x), strict=True):
                if value > 2 * leading.slack:
                    identity = store.add(
                        row, x, value, subgradient, (self._domain.measure(subgradient, x)[0], magnitude), witness
                    )
                    found.append(self._domain.reduced(identity, row, z, x, value, subgradient, leading.slack))
        return found

    def watched_cut(self, z: Vector) -> Cut | None:
        broken = self._rows.breaches(self._domain.point(z), self.watched).broken
        return self.cut_on(z, int(broken[0])) if len(broken) else None

    def _cut_nearer(self, z: Vector, row: int) -> Cut | None:
        """A row overflows at z. Cut where it does not, on the way from a moderate point, and far enough to remove z."""
        segment, space = Segment(self._moderate_point(row), z), self._domain.space
        for nearer in segment:
            x = self._domain.point(nearer)
            if (value := self._rows.value(x, row)) == math.inf or (
                tangent := self._rows.tangent(x, row)
            ).slope == math.inf:
                segment.too_far()
            elif (
                value > 0
                and space.project(tangent.subgradient) @ (z - nearer) >= 0
                and (cut := self.cut_on(nearer, row))
            ):
                return cut
            else:
                segment.too_near()
        x = self._domain.point(z)
        fault = f"the value is inf or {BAD_SUBGRADIENT}, and stepping back found no point to cut at"
        raise self._rows.failure(row, x, ProblemError(fault))

    def _moderate_point(self, row: int) -> Vector:
        """The start; or if the row overflows there, as a logarithm does at 0, a point of the box where it does not."""
        start, box = self._domain.space.start, self._domain.box
        inner = (
            start + share * (side - start)
            for share in _INWARD
            for side in ((box.lower + box.upper) / 2, box.upper, box.lower)
        )
        for z in itertools.chain([start], inner):
            x = self._domain.point(z)
            if self._rows.value(x, row) < math.inf and self._rows.tangent(x, row).slope < math.inf:
                return z
        return start

    def _checked(self, rows: Indices) -> Indices:
        given = np.asarray(rows)
        if given.ndim == 1 and (given.dtype.kind in "iu" or not len(given)):
            checked = given.astype(np.int64)
            least, greatest = kernels.span(checked) if len(checked) else (0, -1)
            if least >= 0 and greatest < self.size:
                return checked
        raise MethodError(f"a part asked for a row that does not exist: there are {self.size}")
