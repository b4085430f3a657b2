"""The master problem: a linear program for HiGHS, free of units."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import highspy
import numpy as np

from cutplane.plugin import Indices, Matrix, Vector

_NEGLIGIBLE = 1e-12
"""The least matrix entry that HiGHS can be told to keep."""
_FAR = 1e18
"""HiGHS takes numbers from 1e20 up for infinite."""
_SETTINGS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "small_matrix_value": _NEGLIGIBLE,
    "dual_feasibility_tolerance": 1e-10,
}


class Vertex(NamedTuple):
    step: Vector
    rise: float
    multipliers: Vector


class Master:
    """Minimise r subject to normals·d − lifts·r ≤ rooms and below ≤ d ≤ above.

    HiGHS's tolerances are absolute, so each solve scales the rows and columns afresh, and takes the largest violation
    at the origin for its unit of length. Scaling leaves a basis optimal, so the last one is still a warm start.
    """

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for name, value in _SETTINGS.items():
            self._highs.setOptionValue(name, value)
        # HiGHS fixes its number of threads at the first solve in each calling thread, and refuses any other later.
        # A thread of our own leaves that choice to the user's own models.
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._columns: list[Any] = []
        self._rows: list[Any] = []

    def keep(self, rows: Indices) -> None:
        """Forget the other rows. Rows may be appended without notice."""
        self._rows = [self._rows[row] for row in rows if row < len(self._rows)]

    def solve(
        self, normals: Matrix, lifts: Vector, rooms: Vector, sides: tuple[Vector, Vector], typical: int
    ) -> Vertex | None:
        """None if there is no solution. The slope of the row `typical`, which has a lift, sets the unit of r."""
        units = _column_units(normals, sides[1] - sides[0])
        slope = np.abs(normals[typical] * units).max() / lifts[typical]
        matrix = np.column_stack([normals * units, -lifts * slope])
        sizes = np.abs(matrix).max(axis=1)
        widths = (sides[1] - sides[0]) / units
        zoom = max(float((-rooms / sizes).max()), widths.max() / _FAR)
        limits = np.minimum(rooms / sizes / zoom, _FAR)
        self._pose(matrix / sizes[:, None], limits, sides[0] / units / zoom, sides[1] / units / zoom)
        if not self._run():
            return None
        solution = self._highs.getSolution()
        values = zoom * np.array(solution.col_value)
        return Vertex(units * values[:-1], slope * values[-1], np.maximum(-np.array(solution.row_dual), 0) / sizes)

    def _pose(self, matrix: Matrix, limits: Vector, below: Vector, above: Vector) -> None:
        highs, (count, width) = self._highs, matrix.shape
        highs.clearModel()
        highs.addVars(width, np.append(below, -np.inf), np.append(above, np.inf))
        highs.changeColCost(width - 1, 1.0)
        rows, columns = np.nonzero(np.abs(matrix) > _NEGLIGIBLE)
        starts = np.searchsorted(rows, np.arange(count)).astype(np.int32)
        entries = matrix[rows, columns]
        highs.addRows(count, np.full(count, -np.inf), limits, len(entries), starts, columns.astype(np.int32), entries)
        highs.setOptionValue("simplex_iteration_limit", 1000 + 10 * (count + width))
        if self._columns:
            basis = highspy.HighsBasis()
            basis.col_status = self._columns
            basis.row_status = self._rows + [highspy.HighsBasisStatus.kBasic] * (count - len(self._rows))
            highs.setBasis(basis)

    def _run(self) -> bool:
        """From the last basis, and failing that from none."""
        for _ in range(2):
            self._thread.submit(self._highs.run).result()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                basis = self._highs.getBasis()
                self._columns, self._rows = basis.col_status, basis.row_status
                return True
            self._highs.clearSolver()
        return False


def _column_units(normals: Matrix, widths: Vector) -> Vector:
    """A length for each variable along which the rows change about equally. It starts from the box's sides."""
    units = np.maximum(widths, np.finfo(float).tiny ** 0.25)
    for _ in range(2):
        entries = np.abs(normals) * units
        entries /= entries.max(axis=1, keepdims=True)
        means = entries.sum(axis=0) / np.maximum(np.count_nonzero(entries, axis=0), 1)
        units = units / np.where(means > 0, np.maximum(means, _NEGLIGIBLE), 1.0)
    return units
