"""The paper's test for inactive constraints."""

import math

import attrs
import numpy as np

from cutplane.builtin.schedules.periodic import Periodic, Timer
from cutplane.plugin import HasVertices, Indices, Matrix, Run, option, require

_BLOCK_ROWS = 4096


@attrs.frozen
class VertexTest:
    """Drop the rows that hold at every vertex, and so, by convexity, in the whole region (Kolosnitsyn 2019)."""

    first: int = option(50, "iterations before the first test, in units of n", above=0)
    every: int = option(5, "iterations between later tests, in units of n", above=0)

    def start(self, run: Run) -> "_Pruning":
        require(run, HasVertices, "vertex-test")
        return _Pruning(run, Periodic(self.first, self.every).start(run))


@attrs.define
class _Pruning:
    run: Run
    timer: Timer

    def prune(self) -> Indices | None:
        return self.prune_now() if self.run.iterations >= self.timer.due and self.timer.is_due() else None

    def prune_now(self) -> Indices | None:
        rows, region = self.run.constraints.active, self.run.region
        if not len(rows):
            return None
        assert isinstance(region, HasVertices)
        vertices = region.vertices()
        blocks = np.array_split(rows, math.ceil(len(rows) / _BLOCK_ROWS))
        return np.concatenate([self._holding(block, vertices) for block in blocks])

    def _holding(self, rows: Indices, vertices: Matrix) -> Indices:
        """Test against ever more vertices at once, and only the rows that have held so far."""
        start, count = 0, 4
        while start < len(vertices) and len(rows):
            rows = rows[self.run.constraints.largest(vertices[start : start + count], rows) <= 0]
            start, count = start + count, 2 * count
        return rows
