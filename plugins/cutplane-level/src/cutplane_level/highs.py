"""HiGHS, as the linear programs of `level` and of `kelley` use it."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np

from cutplane.plugin import Matrix, Vector

NEGLIGIBLE = 1e-12
"""The least matrix entry that HiGHS can be told to keep."""
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "small_matrix_value": NEGLIGIBLE,
    "dual_feasibility_tolerance": 1e-10,
}


class Solver:
    """The simplex method on rows of the form matrix·x ≤ limits. Columns, costs and bases are set through `highs`."""

    def __init__(self, **options: float) -> None:
        self.highs = highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            self.highs.setOptionValue(name, value)
        # HiGHS fixes its number of threads at the first solve in each calling thread, and refuses any other later.
        # A thread of our own leaves that choice to the user's own models.
        self._thread = ThreadPoolExecutor(max_workers=1)

    def add_rows(self, matrix: Matrix, limits: Vector) -> None:
        count = len(matrix)
        rows, columns = np.nonzero(np.abs(matrix) > NEGLIGIBLE)
        starts = np.searchsorted(rows, np.arange(count)).astype(np.int32)
        entries = matrix[rows, columns]
        self.highs.addRows(count, np.full(count, -np.inf), limits, len(rows), starts, columns.astype(np.int32), entries)

    def solve(self, size: int) -> tuple[Vector, Vector] | None:
        """The optimum and the rows' multipliers, or None. The iterations allowed grow with the program's `size`."""
        self.highs.setOptionValue("simplex_iteration_limit", 1000 + 10 * size)
        for _ in ("from the last basis", "from none"):
            self._thread.submit(self.highs.run).result()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found = self.highs.getSolution()
                return np.array(found.col_value), np.maximum(-np.array(found.row_dual), 0)
            self.highs.clearSolver()
        return None
