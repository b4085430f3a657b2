"""The simplex embedding localizer."""

import math

import attrs
import numpy as np

from cutplane.builtin.localizers.simplex import kernels, pool_kernels
from cutplane.plugin import Cut, CutTable, Indices, Matrix, Run, Vector

_LOG_LIMIT = 1 << 19


@attrs.frozen
class Simplex:
    """A simplex, replaced at each cut by the smallest one that shares its best vertex (Kolosnitsyn 2019)."""

    def start(self, run: Run) -> "SimplexRegion":
        return SimplexRegion(run.lower, run.upper)


class SimplexRegion:
    """Starts from x⁰ = l and xⁱ = l + n(uᵢ − lᵢ)eᵢ.

    A step changes one facet to a mix of itself and the cut, so every facet is a non-negative sum of cuts. Keeping
    track of those sums gives the weights of a certificate, a running bound, and facets that follow the level.

    With an aim, the steps work on the smaller, similar simplex of a target level between the best value and the bound,
    as a level method does. `vertices`, `log_volume` and `diameter` still describe the region at the best value.
    """

    def __init__(self, lower: Vector, upper: Vector) -> None:
        n = len(lower)
        self._edges = _aligned_zeros(n + 1, n)
        np.fill_diagonal(self._edges[1:], n * (upper - lower))
        self._frame = _aligned_zeros(4, n)
        self._frame[kernels.OFFSET] = self._edges.sum(axis=0) / (n + 1)
        self._frame[kernels.CENTER] = lower + self._frame[kernels.OFFSET]
        self._facets = np.zeros((5, n + 1))
        self._facets[kernels.SCALE] = 1.0
        self._totals = np.zeros(9)
        self._totals[kernels.LOG_VOLUME] = np.log(n * (upper - lower)).sum() - math.lgamma(n + 1)
        self._totals[kernels.ESTIMATE] = -math.inf
        self._totals[kernels.BEST] = self._totals[kernels.TARGET] = math.inf
        self._log = np.empty((4096, 4))
        self._room = len(self._log)
        self._is_aiming = False
        self._hint = np.array([0, 1], dtype=np.int64)
        self.center: Vector = self._frame[kernels.CENTER]

    @property
    def log_volume(self) -> float:
        stored = self._totals.item(kernels.LOG_VOLUME)
        return stored + len(self.center) * math.log1p(self._margins().sum()) if self._is_aiming else stored

    @property
    def estimate(self) -> float:
        return self._totals.item(kernels.ESTIMATE)

    def vertices(self) -> Matrix:
        spokes = self._edges - self._frame[kernels.OFFSET]
        if self._is_aiming:
            margins = self._margins()
            spokes = (1 + margins.sum()) * spokes - margins @ spokes
        return np.asarray(self.center + spokes)

    def diameter(self, enough: float) -> float:
        length = kernels.longest_edge(self._edges, enough, self._hint)
        return length * float(1 + self._margins().sum()) if length <= enough and self._is_aiming else length

    def cut(self, cut: Cut, depth: float) -> bool:
        if not self._room:
            self._make_room()
        self._room -= 1
        identity, normal, value, point, is_objective, _ = cut
        edges, frame, facets, totals = self._edges, self._frame, self._facets, self._totals
        return kernels.cut(edges, frame, facets, totals, self._log, normal, point, value, is_objective, identity, depth)

    def set_aim(self, share: float) -> None:
        self._totals[kernels.AIM] = share

    def set_level(self, level: float) -> bool:
        self._is_aiming = level < math.inf and self._totals.item(kernels.AIM) > 0
        return pool_kernels.set_level(self._edges, self._frame, self._facets, self._totals, level)

    def settle(self, table: CutTable, level: float, limit: int) -> tuple[int, bool]:
        done = 0
        while True:
            if not self._room:
                self._make_room()
            allowed = min(limit - done, self._room)
            arrays = self._edges, self._frame, self._facets, self._totals, self._log, table.normals, table.columns
            count, alive = pool_kernels.settle(
                *arrays, table.size, table.lower, table.upper, table.scales, table.clock, level, allowed
            )
            self._room -= count
            done += count
            if count < allowed or done == limit or not alive:
                return done, alive

    def weights(self) -> tuple[Indices, Vector]:
        """The barycentric coordinates add up to 1, so the facets' normals cancel. A failed cut gives a better sum."""
        totals = self._totals
        logged = int(totals[kernels.LOGGED])
        ids = self._log[:logged, kernels.CUT_ID].astype(np.int64)
        shares = self._facets[kernels.SCALE].copy()
        if not totals[kernels.FAILED]:
            return ids, kernels.backward_pass(self._log, logged, shares)
        alpha = np.nan_to_num(self._facets[kernels.ALPHA])
        weights = kernels.backward_pass(self._log, logged, shares * (alpha - alpha.min()))
        return np.append(ids, int(totals[kernels.LAST_ID])), np.append(weights, totals[kernels.LAST_WEIGHT])

    def _margins(self) -> Vector:
        """How far each facet of the region lies outside the stored simplex, in barycentric coordinates."""
        facets = self._facets
        return np.asarray(facets[kernels.MASS] * np.maximum(self._totals[kernels.BEST] - facets[kernels.LEVEL], 0.0))

    def _make_room(self) -> None:
        """Double the log; or, once it is long, forget its older half, whose weights have all but died out."""
        logged = int(self._totals[kernels.LOGGED])
        if len(self._log) < _LOG_LIMIT:
            self._log = np.concatenate([self._log, np.empty_like(self._log)])
        else:
            self._log[: logged // 2] = self._log[logged - logged // 2 : logged]
            self._totals[kernels.LOGGED] = logged = logged // 2
        self._room = len(self._log) - logged


def _aligned_zeros(rows: int, columns: int) -> Matrix:
    """A matrix that starts on a cache line, so that vector loads and stores do not straddle two."""
    memory = np.zeros(rows * columns + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + rows * columns].reshape(rows, columns)
