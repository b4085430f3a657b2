"""The master problem: a linear program for HiGHS, free of units."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from cutplane.plugin import Indices, Matrix, Vector
from cutplane_level.highs import NEGLIGIBLE, Solver

_FAR = 1e18
"""HiGHS takes numbers from 1e20 up for infinite."""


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
        self._solver = Solver()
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
        if (found := self._solver.solve(sum(matrix.shape))) is None:
            return None
        basis = self._solver.highs.getBasis()
        self._columns, self._rows = basis.col_status, basis.row_status
        scaled, multipliers = found
        values = zoom * scaled
        return Vertex(units * values[:-1], slope * values[-1], multipliers / sizes)

    def _pose(self, matrix: Matrix, limits: Vector, below: Vector, above: Vector) -> None:
        highs, (count, width) = self._solver.highs, matrix.shape
        highs.clearModel()
        highs.addVars(width, np.append(below, -np.inf), np.append(above, np.inf))
        highs.changeColCost(width - 1, 1.0)
        self._solver.add_rows(matrix, limits)
        if self._columns:
            basis = highspy.HighsBasis()
            basis.col_status = self._columns
            basis.row_status = self._rows + [highspy.HighsBasisStatus.kBasic] * (count - len(self._rows))
            highs.setBasis(basis)


def _column_units(normals: Matrix, widths: Vector) -> Vector:
    """A length for each variable along which the rows change about equally. It starts from the box's sides."""
    units = np.maximum(widths, np.finfo(float).tiny ** 0.25)
    for _ in range(2):
        entries = np.abs(normals) * units
        entries /= entries.max(axis=1, keepdims=True)
        means = entries.sum(axis=0) / np.maximum(np.count_nonzero(entries, axis=0), 1)
        units = units / np.where(means > 0, np.maximum(means, NEGLIGIBLE), 1.0)
    return units
