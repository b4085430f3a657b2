"""The polytope of the cuts, and its best vertex."""

import math

import numpy as np

from cutplane.builtin.localizers.dual_simplex import kernels
from cutplane.plugin import Cut, Cuts, Indices, Run, Vector

_KEPT = 10
"""The rows kept beside the sides of the box: 300, and so many for each variable. Every pivot looks at them all."""
_PERTURBATION = 1e-10
"""Each cost is raised by about this share of itself, which breaks the ties that would let pivots cycle."""
_IDLE = 1e-2
"""A variable that costs nothing is perturbed as if it had this share of the largest cost."""
_SIDE_SLACK = 1e-13
"""A vertex may be outside the box by this share of the box's size, and is then moved onto it."""
_GOLDEN = (math.sqrt(5) - 1) / 2
"""The fractional parts of its multiples are all far apart."""
_PIVOTS = 4
"""The basis is inverted afresh after 100 pivots and so many more for each variable."""
_INVERSIONS = 25
"""A program that takes so many of those for one vertex is cycling."""
_VERTICES = 30
"""Linear rows take at most a few vertices for each variable. Beyond 200 and this many each, they are curved."""
_WIDEST = 1e40
"""A box grows so wide only if the vertices have shown no ray. Points inside the rows may show one."""


class DualSimplexRegion:
    """The rows `normals`·x ≤ limits, of which the first 2n are the sides of the box, and n of them as the basis.

    The basis meets in the vertex, and with the weights `duals` ≥ 0 its normals cancel the cost. So the vertex is the
    least point of those n rows, and it is the least of all as soon as it breaks no other.
    """

    keeps_cuts = True

    def __init__(self, run: Run, cost: Vector) -> None:
        self._run, self.cost = run, cost
        self._lower, self._upper, self._scales = lower, upper, scales = run.lower, run.upper, run.scales
        n = len(cost)
        self._size, self._room = 2 * n, _KEPT * n + 300
        self._normals, self._facts = np.zeros((2 * n + self._room, n)), np.zeros((5, 2 * n + self._room))
        self._normals[:n], self._normals[n : 2 * n] = np.diag(1 / scales), np.diag(-1 / scales)
        sides = self._facts[:, : 2 * n].reshape(5, 2, n)
        sides[kernels.LIMIT] = upper / scales, -lower / scales
        sides[kernels.SLACK] = _SIDE_SLACK * np.maximum(upper, -lower) / scales
        sides[kernels.LENGTH], sides[kernels.ID] = 1.0, -1

        self._basis = np.arange(n) + n * (cost >= 0)
        self._facts[kernels.BASIC, self._basis] = 1.0
        self._edges = np.diag(np.where(cost >= 0, -scales, scales))
        self._vertex = np.where(cost >= 0, lower, upper)
        slopes = np.abs(cost) * scales
        sizes = np.where(slopes > 0, slopes, _IDLE * slopes.max() or 1.0)
        self._duals = slopes + _PERTURBATION * sizes * (1 + np.arange(n) * _GOLDEN % 1)

        self.center: Vector = self._vertex.copy()
        self.estimate = -math.inf
        self._objective = self._blocked = -1
        """The id of a cut on the objective, and the place of a row that contradicts the basis."""
        self._pivots_left, self._vertices_left = 100 + _PIVOTS * n, 200 + _VERTICES * n
        self._has_failed = False
        if cuts := run.cuts(self._room // 2):
            for cut in cuts:
                self._add(cut)
            self._solve()

    def take_cuts(self, cuts: Cuts) -> None:
        self._make_room(len(cuts.ids) + 1)
        self._size = kernels.add_all(self._normals, self._facts, self._size, self._scales, *cuts)

    def cut(self, cut: Cut, depth: float) -> bool:
        self._add(cut)
        is_alive = self._solve()
        if cut.is_objective:
            self.estimate = cut.at(self.center)
        return is_alive

    def weights(self) -> tuple[Indices, Vector]:
        """Those under which the basis cancels the true cost, or the row that contradicts it."""
        basis, ids, lengths = self._basis, self._facts[kernels.ID], self._facts[kernels.LENGTH]
        slope, identity, weight = self.cost, self._objective, 1.0
        if (row := self._blocked) >= 0:
            slope, identity, weight = self._normals[row], ids[row], 1 / lengths[row]
        duals = -(self._edges @ slope)
        duals -= self._edges @ (slope + duals @ self._normals[basis])
        weights = np.maximum(duals, 0.0) / lengths[basis]
        return np.append(ids[basis], identity).astype(np.int64), np.append(weights, weight)

    def needs_only_room(self, widths: Vector) -> bool:
        """Whether the pivots did their work, and a box of these widths is larger than this one."""
        return not self._has_failed and bool((widths > self._upper - self._lower).any() and widths.max() < _WIDEST)

    def _add(self, cut: Cut) -> None:
        if cut.is_objective:
            self._objective = cut.id
        else:
            self._make_room(1)
            table = self._normals, self._facts, self._size, self._scales
            self._size = kernels.add(*table, cut.id, cut.normal, cut.value, cut.point, cut.slack)

    def _solve(self) -> bool:
        """Pivot to the best vertex. False if there is none, or if it cannot be reached."""
        self._vertices_left -= 1
        for _ in range(_INVERSIONS if self._vertices_left > 0 else 0):
            basis = self._basis, self._edges, self._duals, self._vertex
            pivots, self._blocked = kernels.pivot(self._normals, self._facts, self._size, *basis, self._pivots_left)
            self._pivots_left -= pivots
            if not np.isfinite(self._vertex).all():
                break
            self.center = np.minimum(np.maximum(self._vertex, self._lower), self._upper)
            if self._pivots_left or self._run.is_overdue:
                return self._blocked < 0
            try:
                self._edges = np.ascontiguousarray(np.linalg.inv(self._normals[self._basis]).T)
            except np.linalg.LinAlgError:
                break
            self._pivots_left = 100 + _PIVOTS * len(self.cost)
        self._has_failed = True
        return False

    def _make_room(self, count: int) -> None:
        """If need be, forget the rows that are farthest from the vertex."""
        if self._size + count <= len(self._normals):
            return
        size, sides = self._size, 2 * len(self.cost)
        distances = self._facts[kernels.LIMIT, :size] - self._normals[:size] @ self._vertex
        distances[:sides] = distances[self._basis] = -np.inf
        kept = np.sort(np.argsort(distances, kind="stable")[: sides + self._room // 3])
        normals, facts = self._normals[kept], self._facts[:, kept]
        if len(kept) + count > len(self._normals):
            self._normals = np.zeros((len(kept) + count, len(self.cost)))
            self._facts = np.zeros((5, len(kept) + count))
        self._size, self._basis, self._blocked = len(kept), np.searchsorted(kept, self._basis), -1
        self._normals[: len(kept)], self._facts[:, : len(kept)] = normals, facts
