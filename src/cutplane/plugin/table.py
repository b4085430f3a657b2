"""Remembered cuts, and the loop that applies them again."""

from typing import Protocol, runtime_checkable

import numpy as np

import cutplane.plugin.kernels as kernels
from cutplane.plugin.cut import Cut
from cutplane.plugin.regions import Region
from cutplane.plugin.run import Run
from cutplane.problem.arrays import Vector

_WORK = 10**7
"""Entries of an n × n region that are updated between looks at the clock."""
_PATIENCE, _LEAST_PATIENCE = 2, 500
"""The cuts that one `settle` may make: so many times n, and so many more. Each that uses them up halves the next one's:
in a thin region the same few cuts can take turns for ever, where a new one would help."""


class CutTable:
    """Up to `capacity` cuts, and the sides of the search box. When it is full, the least recently used cut goes.

    The distance by which x violates entry k, for k < size, is normals[k]·x + offsets[k] − lifts[k]·level.
    `lengths` are the norms of the cuts' own normals; `used[k]` is the `clock` when entry k was last added or applied.
    Distances and norms are those of the variables divided by `scales`.
    """

    def __init__(self, run: Run, capacity: int) -> None:
        self._run = run
        self.lower, self.upper, self.scales = run.lower, run.upper, run.scales
        self.normals = np.empty((capacity, run.dimension))
        self.columns = np.zeros((5, capacity))
        self.offsets, self.lifts, self.lengths, self.ids, self.used = self.columns
        self.cuts: list[Cut] = []
        self.size = 0
        self.clock = 0
        self._chunk = max(1, _WORK // run.dimension**2)
        self._patience = self._most = _PATIENCE * run.dimension + _LEAST_PATIENCE

    def add(self, cut: Cut) -> None:
        self.clock += 1
        height = cut.value if cut.is_objective else cut.value - cut.slack
        table = self.normals, self.columns, self.scales, self.size, self.clock
        slot = kernels.store(*table, cut.normal, cut.point, height, cut.is_objective, cut.id)
        if slot == self.size:
            self.cuts.append(cut)
            self.size += 1
        elif slot >= 0:
            self.cuts[slot] = cut

    def settle(self) -> bool:
        """Cut the region on violated entries until its centre satisfies them all. False if no room is left.

        It returns early if that takes very long, so that the run can try a new cut, and look at its limits.
        """
        run = self._run
        region, level = run.region, run.level
        settle = getattr(region, "settle", None)
        patience, self._patience = self._patience, max(self._patience // 2, 1)
        for done in range(0, patience, self._chunk):
            limit = min(self._chunk, patience - done)
            count, alive = settle(self, level, limit) if settle else self._settle(region, level, limit)
            run.count_cuts(count)
            if not alive or count < limit or run.is_overdue:
                self._patience = min(4 * patience, self._most)
                return bool(alive)
        return True

    def _settle(self, region: Region, level: float, limit: int) -> tuple[int, bool]:
        for count in range(limit):
            center = np.ascontiguousarray(region.center, dtype=np.float64)
            if kernels.is_outside(center, self.lower, self.upper):
                cut = side_cut(center, self.lower, self.upper, self.scales)
            else:
                slot = kernels.most_violated(self.normals, self.columns, self.size, center, level)
                # The table's distance can be positive by rounding alone.
                if slot < 0 or self.cuts[slot].depth(center, level) <= 0:
                    return count, True
                cut, self.used[slot] = self.cuts[slot], self.clock
            if not region.cut(cut, max(cut.depth(center, level), 0.0)):
                return count + 1, False
            if self._run.is_overdue:
                return count + 1, True
        return limit, True


@runtime_checkable
class Settles(Protocol):
    """A region with its own, faster loop for applying a table's cuts until the centre satisfies them all."""

    def settle(self, table: CutTable, level: float, limit: int) -> tuple[int, bool]:
        """Do what `CutTable.settle` describes, in a loop of its own, making at most `limit` cuts.

        Returns their number, and what the last `cut` would have returned.
        """


def side_cut(x: Vector, lower: Vector, upper: Vector, scales: Vector) -> Cut:
    """The cut that separates x from the box by the greatest distance: on all the bounds that x violates, at once.

    One bound at a time takes a simplex many more steps: 18,000 against 700 on paper-l1(n=100).
    """
    beyond = x - np.minimum(np.maximum(x, lower), upper)
    normal = beyond / scales
    normal /= np.abs(normal).max() * scales
    return Cut(-1, normal, float(normal.dot(beyond)), x.copy() if x.flags.writeable else x, False, 0.0)
