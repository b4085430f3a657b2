"""The master problem: a linear program in the step and in one height for each model, solved by HiGHS."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from cutplane.plugin import Indices, Matrix, TermModels, Vector

_TOLERANCE = 1e-9
_VIOLATED = 1e-7
"""A model's cut joins the program if the solution is below it by this many units of the objective."""
_PASSES = 20
"""The most solves for one step, each with the cuts that the last one violated."""
_IDLE = 8
"""A model's cut leaves the program after so many steps with no weight. It returns when it is violated."""
_HUGE = 1e18
_BASIC = highspy.HighsBasisStatus.kBasic


class Step(NamedTuple):
    x: Vector
    value: float
    """That of the models there."""
    weights: Vector
    """One for each cut of the master."""
    slopes: Vector
    """Of the weighted sum of the cuts. It is not 0 only where a side of the box holds the step back."""


class Master:
    """Cut i is normals[i]·(x − origin) + values[i] ≤ the height of model owners[i], or ≤ 0 if that is −1.

    The program is written afresh for each step, about the best point and in units of the last step. That keeps its
    numbers near 1. Only the basis is carried over.
    """

    def __init__(self, models: TermModels, is_overdue: Callable[[], bool]) -> None:
        self._is_overdue = is_overdue
        self._models, self.origin = models, np.array(models.start)
        self.normals: Any = sparse.csr_array((0, len(self.origin)))
        self.values, self._idle = np.empty(0), np.empty(0)
        self.owners, self.ids = np.empty((2, 0), dtype=np.int64)
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._statuses: tuple[list[Any], list[Any]] | None = None

    @property
    def is_complete(self) -> bool:
        """Whether every model has a cut."""
        return bool(np.isfinite(self._heights).all())

    def add_constraints(self, ids: Indices, normals: Matrix, values: Vector, point: Vector) -> None:
        new = ~np.isin(ids, self.ids[self.owners < 0])
        values = values[new] + normals[new] @ (self.origin - point)
        self._append(ids[new], np.full(len(values), -1), sparse.csr_array(normals[new]), values)

    def add_highest(self, x: Vector, floors: Vector | float = -np.inf) -> int:
        """Add the models' highest cuts at x that are above the floors. Returns how many were new."""
        heights, ids = self._models.highest(x)
        owners = np.flatnonzero((heights > floors) & ~np.isin(ids, self.ids[self.owners >= 0]))
        if len(owners):
            normals = self._models.normals(ids[owners])
            self._append(ids[owners], owners, normals, heights[owners] + normals @ (self.origin - x))
        return len(owners)

    def write(self, origin: Vector, radii: Vector, unit: float, margin: float) -> None:
        """Set the program up about this point, with the variables and the objective in these units.

        A step keeps `margin` inside the constraints, in the variables' units.
        """
        self._drop_idle()
        self.values += self.normals @ (origin - self.origin)
        self.origin, self._radii, self._unit, self._margin = np.array(origin), radii, unit, margin
        self.add_highest(origin)
        count, n = self._models.count, len(origin)
        self._heights = np.full(count, -np.inf)
        np.maximum.at(self._heights, self.owners[self.owners >= 0], self.values[self.owners >= 0])
        reach = np.where(np.isfinite(self._heights), np.inf, 0.0)
        self._highs.clearModel()
        self._highs.addVars(n + count, np.append(np.zeros(n), -reach), np.append(np.zeros(n), reach))
        costs = np.append(self._models.cost * radii / unit, np.ones(count))
        self._highs.changeColsCost(n + count, np.arange(n + count), costs)
        self._factors = np.empty(0)
        self._write_rows()
        if self._statuses:
            basis, (columns, rows) = highspy.HighsBasis(), self._statuses
            basis.col_status, basis.row_status = columns, rows + [_BASIC] * (len(self.ids) - len(rows))
            basis.valid, basis.alien = True, False
            self._highs.setBasis(basis)

    def solve(self, lower: Vector, upper: Vector) -> Step | None:
        """Where the models are least within this box; None if no point is feasible, or HiGHS fails."""
        highs, n = self._highs, len(self.origin)
        low, high = (np.clip((side - self.origin) / self._radii, -_HUGE, _HUGE) for side in (lower, upper))
        highs.changeColsBounds(n, np.arange(n), low, high)
        for passes in range(_PASSES):
            if not self._run():
                return None
            solution = highs.getSolution()
            moves, rises = np.split(np.array(solution.col_value), [n])
            x = np.where(moves <= low, lower, np.where(moves >= high, upper, self.origin + moves * self._radii))
            heights = np.where(np.isfinite(self._heights), self._heights + rises * self._unit, np.inf)
            is_last = passes + 1 == _PASSES or self._is_overdue()
            if is_last or not self.add_highest(x, heights + _VIOLATED * self._unit):
                break
            self._write_rows()
        weights = np.maximum(-np.array(solution.row_dual), 0.0) * self._factors * self._unit
        self._idle[weights > 0] = 0
        basis = highs.getBasis()
        self._statuses = basis.col_status, basis.row_status
        value = self._models.constant + float(self._models.cost @ x + heights[np.isfinite(heights)].sum())
        return Step(
            np.clip(x, lower, upper), value, weights, np.array(solution.col_dual[:n]) * self._unit / self._radii
        )

    def _run(self) -> bool:
        for _ in range(2):
            self._highs.run()
            status = self._highs.getModelStatus()
            if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible):
                break
            self._highs.clearSolver()
        return bool(status == highspy.HighsModelStatus.kOptimal)

    def _write_rows(self) -> None:
        """Give HiGHS the cuts that it lacks."""
        first, n = len(self._factors), len(self.origin)
        normals, owners = self.normals[first:], self.owners[first:]
        rows, is_model = np.repeat(np.arange(len(owners)), np.diff(normals.indptr)), owners >= 0
        entries = normals.data * self._radii[normals.indices]
        lengths = np.sqrt(np.bincount(rows, entries**2, len(owners)))
        factors = np.where(is_model, 1 / self._unit, 1 / np.where(lengths > 0, lengths, 1.0))
        rooms = np.where(is_model, self._heights[owners], 0.0) - self.values[first:]
        limits = np.minimum(rooms * factors - self._margin * ~is_model, _HUGE)
        # Each row of a model ends with an entry for its height.
        ends = normals.indptr[1:][is_model]
        columns = np.insert(normals.indices, ends, n + owners[is_model])
        entries = np.insert(entries * factors[rows], ends, -1.0)
        starts = normals.indptr[:-1] + is_model.cumsum() - is_model
        self._highs.addRows(len(owners), np.full(len(owners), -np.inf), limits, len(entries), starts, columns, entries)
        self._factors = np.append(self._factors, factors)

    def _append(self, ids: Indices, owners: Indices, normals: Any, values: Vector) -> None:
        self.normals = sparse.vstack([self.normals, normals], format="csr")
        self.ids, self.owners = np.append(self.ids, ids), np.append(self.owners, owners)
        self.values, self._idle = np.append(self.values, values), np.append(self._idle, np.zeros(len(ids)))

    def _drop_idle(self) -> None:
        if not self._statuses:
            return
        self._idle += 1
        columns, rows = self._statuses
        idle = np.flatnonzero(((self._idle > _IDLE) & (self.owners >= 0))[: len(rows)]).tolist()
        is_kept = np.ones(len(self.ids), dtype=bool)
        is_kept[[row for row in idle if rows[row] == _BASIC]] = False
        if not is_kept.all():
            self._statuses = columns, [row for row, kept in zip(rows, is_kept.tolist(), strict=False) if kept]
            self.normals, self.ids, self.owners = self.normals[is_kept], self.ids[is_kept], self.owners[is_kept]
            self.values, self._idle = self.values[is_kept], self._idle[is_kept]


_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
    "simplex_dual_edge_weight_strategy": 1,
    "large_matrix_value": 1e25,
    "small_matrix_value": 1e-12,
}
