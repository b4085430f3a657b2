"""Simplex embedding that refits the simplex around all that the cuts have left."""

import math

import attrs
import numpy as np

from cutplane.builtin.localizers.refit import kernels
from cutplane.builtin.localizers.simplex.region import SimplexRegion
from cutplane.plugin import Cut, Run, option


@attrs.frozen
class Refit:
    """A simplex that is shrunk, after each cut, to a least one around what the recent cuts leave (Kolosnitsyn 2016)."""

    size: int = option(3, "cuts remembered, in units of n; the least recently used goes first", above=0)
    tol: float = option(0.3, "the smallest step worth taking, as a share of a central cut", above=0, below=1)
    sweeps: int = option(5, "the most passes over the remembered cuts in one refit", above=0)

    def start(self, run: Run) -> "RefittedSimplex":
        return RefittedSimplex(run, self.size * run.dimension + 20, self.tol, self.sweeps)


class RefittedSimplex(SimplexRegion):
    """The paper's step fits a simplex around one cut, and the new one reaches into parts that earlier cuts removed.

    What is left is a polytope: the box, less what the remembered cuts remove. Its vertices are too many to list, but
    they are not needed. A simplex around a convex set can be made smaller by turning one facet unless the centroid
    of that facet lies in the set. And the paper's step on any plane that cuts off a facet's centroid does turn that
    facet, even if the plane leaves the centre standing. So a refit takes such steps until every centroid is in the
    polytope. The facets stay sums of cuts, and give a certificate as before.
    """

    def __init__(self, run: Run, capacity: int, tol: float, sweeps: int) -> None:
        super().__init__(run.lower, run.upper)
        self._run, self._tol, self._sweeps = run, tol, sweeps
        n = run.dimension
        # The sides of the box come first, and are never forgotten.
        self._normals = np.vstack([np.eye(n), -np.eye(n), np.zeros((capacity, n))])
        self._points = np.vstack([np.diag(run.upper), np.diag(run.lower), np.zeros((capacity, n))])
        self._facts = np.zeros((5, 2 * n + capacity))
        self._facts[kernels.ID] = -1
        self._facts[kernels.USED, : 2 * n] = math.inf
        self._size, self._clock = 2 * n, 0

    def cut(self, cut: Cut, depth: float) -> bool:
        self._remember(cut, cut.at(self.center) - depth)
        return super().cut(cut, depth) and self._refit()

    def _remember(self, cut: Cut, limit: float) -> None:
        """Keep the half-space cut(x) ≤ limit, which is as deep as the cut rule has made it."""
        if cut.id < 0:
            return
        slot = int(self._facts[kernels.USED].argmin())
        self._size, self._clock = max(self._size, slot + 1), self._clock + 1
        self._normals[slot], self._points[slot] = cut.normal, cut.point
        self._facts[:, slot] = cut.id, cut.value, limit, cut.is_objective, self._clock

    def _refit(self) -> bool:
        for _ in range(self._sweeps):
            while self._room < self._size:
                self._make_room()
            simplex = self._edges, self._frame, self._facets, self._totals, self._log
            count, alive = kernels.sweep(
                *simplex, self._normals, self._points, self._facts, self._size, self._clock, self._tol
            )
            self._room -= count
            self._run.count_cuts(count)
            if not alive or not count:
                return alive
        return True
