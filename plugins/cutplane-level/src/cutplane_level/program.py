"""The linear program over the bundle, kept warm in HiGHS."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import highspy
import numpy as np

from cutplane.plugin import Matrix, Vector

_NEGLIGIBLE = 1e-12
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "small_matrix_value": _NEGLIGIBLE,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-10,
}


class Solution(NamedTuple):
    step: Vector
    height: float
    multipliers: Vector


class Program:
    """Maximise h subject to normals·d + lifts·h ≤ rooms and below ≤ d ≤ above.

    From one solve to the next rows may be appended and the right-hand sides may change, and the basis is kept.
    """

    def __init__(self, dimension: int) -> None:
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(dimension + 1, np.full(dimension + 1, -np.inf), np.full(dimension + 1, np.inf))
        self._highs.changeColCost(dimension, -1.0)
        self._scales: Vector = np.empty(0)
        # The first solve in a thread settles how many threads HiGHS may use there, which is for the user to say.
        self._worker = ThreadPoolExecutor(1)

    def solve(
        self, normals: Matrix, lifts: Vector, rooms: Vector, sides: tuple[Vector, Vector], unit: float
    ) -> Solution | None:
        """None if there is no solution. HiGHS's tolerances are absolute, so it is given lengths in `unit`s."""
        highs, (count, n), known = self._highs, normals.shape, len(self._scales)
        self._append(normals[known:], lifts[known:])
        limits = np.minimum(rooms * self._scales / unit, 1e19)
        highs.changeRowsBounds(count, np.arange(count, dtype=np.int32), np.full(count, -np.inf), limits)
        highs.changeColsBounds(n, np.arange(n, dtype=np.int32), sides[0] / unit, sides[1] / unit)
        highs.setOptionValue("simplex_iteration_limit", 1000 + 10 * (count + n))
        for _ in ("warm", "cold"):
            self._worker.submit(highs.run).result()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found = highs.getSolution()
                values = unit * np.array(found.col_value)
                return Solution(values[:n], float(values[n]), np.maximum(-np.array(found.row_dual), 0) * self._scales)
            highs.clearSolver()
        return None

    def _append(self, normals: Matrix, lifts: Vector) -> None:
        scales = 1 / np.maximum(lifts, 1.0)
        self._scales = np.append(self._scales, scales)
        free = np.full(len(lifts), np.inf)
        entries = np.column_stack([normals, lifts]) * scales[:, None]
        present = np.abs(entries) > _NEGLIGIBLE
        starts = np.cumsum(present.sum(axis=1)) - present.sum(axis=1)
        columns = np.nonzero(present)[1].astype(np.int32)
        self._highs.addRows(len(lifts), -free, free, len(columns), starts.astype(np.int32), columns, entries[present])
