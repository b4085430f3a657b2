"""The linear program over the bundle, kept warm in HiGHS."""

from typing import NamedTuple

import numpy as np

from cutplane.plugin import Matrix, Vector
from cutplane_level.highs import Solver


class Solution(NamedTuple):
    step: Vector
    height: float
    multipliers: Vector


class Program:
    """Maximise h subject to normals·d + lifts·h ≤ rooms and below ≤ d ≤ above.

    From one solve to the next rows may be appended and the right-hand sides may change, and the basis is kept.
    """

    def __init__(self, dimension: int) -> None:
        self._solver = Solver(primal_feasibility_tolerance=1e-8)
        self._solver.highs.addVars(dimension + 1, np.full(dimension + 1, -np.inf), np.full(dimension + 1, np.inf))
        self._solver.highs.changeColCost(dimension, -1.0)
        self._scales: Vector = np.empty(0)

    def solve(
        self, normals: Matrix, lifts: Vector, rooms: Vector, sides: tuple[Vector, Vector], unit: float
    ) -> Solution | None:
        """None if there is no solution. HiGHS's tolerances are absolute, so it is given lengths in `unit`s."""
        highs, (count, n), known = self._solver.highs, normals.shape, len(self._scales)
        self._append(normals[known:], lifts[known:])
        limits = np.minimum(rooms * self._scales / unit, 1e19)
        highs.changeRowsBounds(count, np.arange(count, dtype=np.int32), np.full(count, -np.inf), limits)
        highs.changeColsBounds(n, np.arange(n, dtype=np.int32), sides[0] / unit, sides[1] / unit)
        if (found := self._solver.solve(count + n)) is None:
            return None
        values, multipliers = found
        return Solution(unit * values[:n], float(unit * values[n]), multipliers * self._scales)

    def _append(self, normals: Matrix, lifts: Vector) -> None:
        scales = 1 / np.maximum(lifts, 1.0)
        self._scales = np.append(self._scales, scales)
        self._solver.add_rows(np.column_stack([normals, lifts]) * scales[:, None], np.full(len(lifts), np.inf))
