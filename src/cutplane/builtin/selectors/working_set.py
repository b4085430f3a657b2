"""The selector for very many rows."""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from cutplane.builtin.selectors.max_residual import most_violated
from cutplane.builtin.selectors.sifting import Sifting
from cutplane.plugin import Indices, Run, Vector, option

_RING = 8
"""A scan sets aside the nearest 1/_RING of the rows."""
_SCATTERED = 4
"""How much more a row costs when it is picked out than in a scan."""


@attrs.frozen
class WorkingSet:
    """Cut on the nearest rows; look at the others only for a new best point that may have reached them."""

    size: int = option(20, "rows in the set, in units of n; with under three times as many, all rows are used", above=0)

    def start(self, run: Run) -> "_Selection | _InBlocks":
        singly = _Selection(run, max(self.size * run.dimension, 200))
        return _InBlocks(run, Sifting(run), singly) if hasattr(run.region, "take_cuts") else singly


@attrs.frozen
class _InBlocks:
    """Many rows at once, for as long as the region takes them: a restart may bring one that does not."""

    run: Run
    sifting: Sifting
    singly: "_Selection"

    def select(self, x: Vector) -> int | Indices | None:
        return self.sifting.select(x) if hasattr(self.run.region, "take_cuts") else self.singly.select(x)

    def confirm(self, x: Vector) -> int | None:
        return None if hasattr(self.run.region, "take_cuts") else self.singly.confirm(x)


class _Selection:
    """A scan leaves each row's clearance: the row holds within that distance of the scanned point, the anchor.

    The nearest rows are the working set, and more make up the ring. A new best point is checked against the ring's rows
    that it may have reached. The next scan comes when a point is beyond the ring, or when those checks have cost as
    much as a scan. Rows that know no clearance stay in the set if they are few. Otherwise theirs is a guess, and scans
    also follow a schedule. The engine checks the answer against every row in any case.
    """

    def __init__(self, run: Run, size: int) -> None:
        self.constraints, self.dimension, self.size = run.constraints, run.dimension, size
        self.active: Indices | None = None
        self.rows = self.ring = np.empty(0, dtype=np.int64)
        self.anchor = self.ring_clearance = np.empty(0)
        self.radius = self.ring_radius = math.inf
        self.guess: _SlopeGuess | None = None
        self.spent = self.confirmed = self.next_scan = 0

    def select(self, x: Vector) -> int | None:
        if self.active is not self.constraints.active:
            self.active, self.guess = self.constraints.active, None
            if len(self.active) > 3 * self.size:
                return self._scan(x)
            self.rows = self.active
        return most_violated(self.constraints, x, self.rows)

    def confirm(self, x: Vector) -> int | None:
        if self.rows is self.active or x is self.anchor:
            return None
        self.confirmed += 1
        distance = self.constraints.distance(x, self.anchor)
        if distance >= self.ring_radius or (self.guess is not None and self.confirmed >= self.next_scan):
            return self._scan(x)
        if distance < self.radius:
            return None
        rows = self.ring[self.ring_clearance <= distance]
        self.spent += _SCATTERED * len(rows) + len(self.ring) // 20
        if self.spent > len(self.constraints.active) or len(self.rows) > 2 * self.size:
            return self._scan(x)
        values = self.constraints.values(x, rows)
        violated = np.flatnonzero(values > 0)
        if not len(violated):
            return None
        worst = rows[violated[np.argsort(-values[violated])[: self.dimension]]]
        self.rows = np.union1d(self.rows, worst)
        return int(worst[0])

    def _scan(self, x: Vector) -> int | None:
        active = self.constraints.active
        values = self.constraints.values(x, active)
        clearance = self.constraints.clearance(x, values)
        if self.guess is None and math.isnan(clearance.min()):
            unknown = np.isnan(clearance)
            if np.count_nonzero(unknown) <= self.size // 2:
                clearance[unknown] = -np.inf
            else:
                self.guess = _SlopeGuess(unknown, self.dimension)
        if self.guess is not None:
            self.guess.fill(clearance, values, self.constraints.distance(x, self.anchor) if len(self.anchor) else 0.0)
            self.next_scan = 2 * self.confirmed + 1
        places, self.ring_radius = _smallest(clearance, max(len(active) // _RING, 2 * self.size))
        nearest = np.argpartition(clearance[places], self.size)[: self.size]
        others = np.delete(places, nearest)
        self.rows, self.ring, self.ring_clearance = np.sort(active[places[nearest]]), active[others], clearance[others]
        self.anchor, self.radius, self.spent = x, float(self.ring_clearance.min()), 0
        worst = places[values[places].argmax()]
        return int(active[worst]) if values[worst] > 0 else None


def _smallest(values: Vector, count: int) -> tuple[Indices, float]:
    """The places of roughly the `count` smallest values, and a number that no other value is below."""
    stride = max(count // 500, 1)
    limit = float(np.partition(values[::stride], count // stride)[count // stride])
    places = np.flatnonzero(values < limit)
    if count // 2 < len(places) < 2 * count:
        return places, limit
    order = np.argpartition(values, count)
    return np.sort(order[:count]), float(values[order[count]])


class _SlopeGuess:
    """Lipschitz constants from differences between scans: a step shows about 1/√n of a row's slope.

    A row that happened to change little is taken to be as steep, for its residual, as the typical row.
    """

    def __init__(self, unknown: NDArray[np.bool_], dimension: int) -> None:
        self.unknown = slice(None) if unknown.all() else unknown
        self.margin = math.sqrt(dimension)
        self.values = self.sizes = self.slopes = np.empty(0)

    def fill(self, clearance: Vector, values: Vector, moved: float) -> None:
        values = np.clip(values[self.unknown], -1e100, 1e100)
        if not len(self.values):
            self.sizes, self.slopes = np.abs(values) + 1e-100, np.zeros(len(values))
        elif moved > 0:
            np.maximum(self.slopes, np.abs(values - self.values) / moved, out=self.slopes)
        self.values = values
        sample = slice(None, None, len(values) // 1000 + 1)
        typical = float(np.median(self.slopes[sample] / self.sizes[sample])) or 1e50
        clearance[self.unknown] = -values / (self.margin * np.maximum(self.slopes, typical * self.sizes))
