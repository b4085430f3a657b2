"""The cuts in hand, in the user's variables: the raw material of certificates and restarts."""

from typing import Any

import numpy as np

from cutplane.engine import kernels
from cutplane.engine.geometry.scales import Scales
from cutplane.engine.kernels import ERROR, ID, MAGNITUDE, ROW, SLOPE, VALUE
from cutplane.problem.answers import Reply
from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate

_BYTES = 128 << 20
"""The memory for cuts, unless that would hold too few for a proof."""
_FIRST_ROWS = 256


class CutStore:
    """Cuts in the order of their ids. Once there are `limit` of them, `thin` makes room."""

    def __init__(self, dimension: int, scales: Scales) -> None:
        self._scales = scales
        self.size = self.issued = 0
        fitting = _BYTES // (16 * dimension)
        ample = min(fitting, max(200 * dimension, 20_000))
        enough_for_a_proof = 8 * min(dimension, fitting)
        self.limit = max(ample, enough_for_a_proof, _FIRST_ROWS)
        self.subgradients, self.points = np.empty((2, _FIRST_ROWS, dimension))
        self.facts, self._room = np.empty((_FIRST_ROWS, 6)), _FIRST_ROWS
        self.witnesses: list[Any] = []
        """For each cut: what gives it from a family's data, the solution that came with it, or the rows it combines."""

    def add(
        self,
        row: int,
        x: Vector,
        value: float,
        subgradient: Vector,
        sizes: tuple[float, float],
        witness: Any = None,
        error: float = 0.0,
    ) -> int:
        """Record a cut, and return its id. `sizes` are its slope and its value's magnitude."""
        index, identity = self.size, self.issued
        if index == self._room:
            self._enlarge(1)
        kernels.write(
            self.subgradients,
            self.points,
            self.facts,
            index,
            subgradient,
            x,
            value,
            sizes[1],
            error,
            sizes[0],
            row,
            identity,
        )
        self.witnesses.append(witness)
        self.size, self.issued = index + 1, identity + 1
        return identity

    def add_objective(self, x: Vector, reply: Reply, stated: float) -> tuple[int, float]:
        """Record a cut on the objective. Returns its id, and its value's magnitude, which is at least `stated`."""
        index, identity = self.size, self.issued
        if index == self._room:
            self._enlarge(1)
        _, value, subgradient, solution, error, _, _ = reply
        magnitude = kernels.write_objective(
            self.subgradients, self.points, self.facts, index, subgradient, x, value, stated, error,
            self._scales.moving, identity,
        )  # fmt: skip
        self.witnesses.append(solution)
        self.size, self.issued = index + 1, identity + 1
        return identity, magnitude

    def add_block(
        self,
        rows: Indices,
        x: Vector,
        values: Vector,
        subgradients: Matrix,
        sizes: tuple[Vector, Vector],
        witnesses: list[Any],
    ) -> Indices:
        """The same for several cuts at one point."""
        count = len(rows)
        if self.size + count > self._room:
            self._enlarge(count)
        places, ids = slice(self.size, self.size + count), np.arange(self.issued, self.issued + count)
        self.subgradients[places], self.points[places], facts = subgradients, x, self.facts[places].T
        facts[VALUE], facts[ERROR], facts[ROW], facts[ID] = values, 0.0, rows, ids
        facts[SLOPE], facts[MAGNITUDE] = sizes
        self.witnesses += witnesses
        self.size, self.issued = self.size + count, self.issued + count
        return ids

    def column(self, fact: int) -> Vector:
        return self.facts[: self.size, fact]

    def seen_from(self, x: Vector) -> tuple[Vector, Vector, Vector]:
        """Every cut's value at x, its slope, and the distance from x to where it was made."""
        return kernels.heights(self.subgradients, self.points, self.facts, self.size, x, self._scales.moving)

    def nearest(self, x: Vector, level: float, count: int) -> Indices:
        """The places of the `count` cuts that leave x the least room, the nearest last."""
        heights, slopes, _ = self.seen_from(x)
        beyond = (heights - np.where(self.column(ROW) == OBJECTIVE, level, 0.0)) / np.where(slopes > 0, slopes, 1.0)
        return np.argsort(beyond, kind="stable")[max(self.size - count, 0) :]

    def gather(self, ids: Indices, weights: Vector) -> Vector:
        """Weights by id, as one weight for each cut in hand. Unknown ids and improper weights are dropped."""
        if self.size == self.issued:
            places, found = ids, (ids >= 0) & (ids < self.size)
        else:
            places = np.minimum(np.searchsorted(self.column(ID), ids), self.size - 1)
            found = self.column(ID)[places] == ids
        found &= (weights > 0) & (weights < np.inf)
        return np.bincount(places[found], weights[found], minlength=self.size).astype(np.float64, copy=False)

    def certificate(self, places: Indices, weights: Vector, anchor: Vector) -> Certificate:
        """A copy of some cuts, with no weights on the equalities yet."""
        facts, witnesses = self.facts[places], [self.witnesses[place] for place in places.tolist()]
        cuts = self.points[places], facts[:, VALUE], self.subgradients[places], facts[:, MAGNITUDE], witnesses
        return Certificate(facts[:, ROW].astype(np.int64), *cuts, weights, np.empty(0), anchor)

    def thin(self, x: Vector, level: float, weights: Vector | None) -> None:
        """Keep at most half: the latest cuts, those nearest to x, and those with the most weight."""
        share = self.size // 6
        keep = self.column(VALUE) == level
        keep[-share:] = keep[self.nearest(x, level, share)] = True
        if weights is not None:
            keep[np.argsort(np.where(keep, 0.0, weights * self.seen_from(x)[1]))[-share:]] = True
        self.keep(np.flatnonzero(keep)[-(self.size // 2 + 1) :])

    def keep(self, kept: Indices) -> None:
        """Drop all but the cuts at these ascending places."""
        for table in (self.subgradients, self.points, self.facts):
            table[: len(kept)] = table[kept]
        self.witnesses = [self.witnesses[place] for place in kept.tolist()]
        self.size = len(kept)

    def _enlarge(self, count: int) -> None:
        self._room = rows = max(min(4 * self.size, self.limit), self.size + count) + _FIRST_ROWS
        old = self.subgradients, self.points, self.facts
        self.subgradients, self.points, self.facts = new = [np.empty((rows, table.shape[1])) for table in old]
        for source, target in zip(old, new, strict=True):
            target[: self.size] = source[: self.size]
