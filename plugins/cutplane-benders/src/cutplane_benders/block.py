"""One block: a linear program whose rows depend on the first stage, as a term of a `cutplane.Sum`."""

import functools
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from cutplane import Outside
from cutplane.plugin import Indices, Vector
from cutplane_benders.staging import Program

_STATUS = highspy.HighsModelStatus
_OPTIONS: dict[str, Any] = {"output_flag": False, "presolve": "off", "simplex_dual_edge_weight_strategy": 1}
_TOUCHING, _ROUNDING = 1e-8, 1e-13
"""Bounds that cross by the first number, or by the second as a share of their size, are taken to meet."""
_DUAL_TOL = 1e-7
_COMFORTABLE = 1e5
_NOISE = 1e-11
"""Entries of a ray under this share of the largest are rounding."""


class UnboundedBlockError(Exception):
    """A block has no least cost. Then the model is unbounded, unless it is infeasible."""


def new_solver(program: Program, **options: Any) -> Any:
    highs, matrix = highspy.Highs(), program.matrix
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
    (m, n), rowwise, minimise = matrix.shape, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    sides = program.lower, program.upper, program.row_lower, program.row_upper
    entries = matrix.indptr[:-1], matrix.indices, matrix.data
    status = highs.passModel(
        n, m, matrix.nnz, rowwise, minimise, 0.0, program.costs, *sides, *entries, np.zeros(n, np.int32)
    )
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused it: an entry or a limit may be too large")
    return highs


class _Side(NamedTuple):
    """Rows that bound one column from below, or from above: by (limits − the first stage's part) / entries."""

    rows: Indices
    columns: Indices
    entries: Vector
    limits: Vector


class Block:
    """`program`, with `coupling`·x added to its rows. The solution that it returns is its point, then its row duals.

    A row with only one of the block's columns, such as output ≤ availability·capacity, is given to HiGHS as a bound.
    That leaves a planning model's blocks a fraction of their rows.
    """

    def __init__(self, name: str, program: Program, coupling: Any, cost_units: Vector, bases: dict[Any, Any]) -> None:
        """Blocks of one shape share a first basis through `bases`."""
        self.__name__, self._program, self._bases = name, program, bases
        self._coupling, self._slopes = coupling, sparse.csr_array(-coupling.T)
        matrix = program.matrix
        is_single, leading = np.diff(matrix.indptr) == 1, matrix.indptr[:-1]
        self._column_units, self._row_units = cost_units, cost_units[matrix.indices[leading]]
        self._general = np.flatnonzero(~is_single)
        self._moving = np.flatnonzero(np.diff(coupling.indptr)[self._general])
        rows = np.flatnonzero(is_single)
        columns, entries = matrix.indices[leading[rows]], matrix.data[leading[rows]]
        ends = np.array([program.row_lower[rows], program.row_upper[rows]])
        self._sides = [
            _Side(*(array[np.isfinite(limits)] for array in (rows, columns, entries, limits)))
            for limits in np.where(entries > 0, ends, ends[::-1])
        ]
        self._bounded = np.unique(columns)
        self._highs: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_highs": None}

    def __call__(self, x: Vector) -> Any:
        program, shifts = self._program, self._coupling @ x
        lower, upper, givers = self._bounds(shifts)
        if (lower > upper).any():
            crossings = np.maximum(lower - upper, 0.0)
            excess = crossings / (_TOUCHING + _ROUNDING * np.minimum(np.abs(lower), np.abs(upper)))
            if excess.max() > 1:
                worst = np.eye(1, len(lower), int(excess.argmax()))[0]
                duals = self._with_bounds(np.zeros(len(self._general)), worst, -worst, givers)
                return self._outside(float(worst @ crossings), duals)
            lower = np.minimum(lower, upper)
        rows = self._general
        now = Program(
            program.costs, None, (program.row_lower - shifts)[rows], (program.row_upper - shifts)[rows], lower, upper
        )
        try:
            return self._answer(now, givers, 1.0)
        except RuntimeError:
            # HiGHS's tolerances are absolute, and so out of reach beside large numbers. Try again in a larger unit.
            unit = 2.0 ** max(np.ceil(np.log2(np.abs(shifts).max(initial=1.0) / _COMFORTABLE)), 2)
            self._highs = None
            try:
                return self._answer(Program(now.costs, None, *(side / unit for side in now[2:])), givers, unit)
            finally:
                self._highs = None

    def _answer(self, now: Program, givers: list[Indices], unit: float) -> Any:
        """`now` has the present limits and bounds, in this unit."""
        if self._solve(now) == _STATUS.kInfeasible:
            cut = self._feasibility_cut(now, givers)
            return Outside(unit * cut.violation, cut.subgradient, cut.solution)
        solution = self._highs.getSolution()
        point, reduced = unit * np.array(solution.col_value), np.array(solution.col_dual) * self._column_units
        row_duals = _signed(np.array(solution.row_dual) * self._row_units[self._general], now.row_lower, now.row_upper)
        duals = self._with_bounds(row_duals, np.maximum(reduced, 0.0), np.minimum(reduced, 0.0), givers)
        return float(now.costs @ point), self._slopes @ duals, np.append(point, duals)

    def proved_constant(self, duals: Vector, *, is_ray: bool) -> float | None:
        """The c for which these row duals prove the cut c + slopes·x from the data alone; None if they prove none."""
        program, costs = self._program, self._program.costs * (not is_ray)
        reduced = costs - duals @ program.matrix
        sizes = np.abs(costs) + np.abs(duals) @ self._sizes + (0.0 if is_ray else self._column_units)
        is_open = np.isinf(np.where(reduced > 0, program.lower, program.upper))
        reduced[is_open & (np.abs(reduced) <= _DUAL_TOL * sizes)] = 0.0
        constant = least(duals, program.row_lower, program.row_upper) + least(reduced, program.lower, program.upper)
        return constant if np.isfinite(constant) else None

    @functools.cached_property
    def _sizes(self) -> Any:
        return abs(self._program.matrix)

    def _bounds(self, shifts: Vector) -> tuple[Vector, Vector, list[Indices]]:
        """The columns' bounds; and for each side, the places of the rows that give them, one for a column at most."""
        bounds, givers = [self._program.lower.copy(), self._program.upper.copy()], []
        for bound, side, tighten in zip(bounds, self._sides, (np.maximum, np.minimum), strict=True):
            given = (side.limits - shifts[side.rows]) / side.entries
            tighten.at(bound, side.columns, given)
            places, giver = np.flatnonzero(given == bound[side.columns]), np.full(len(bound), -1)
            giver[side.columns[places]] = places
            givers.append(giver[giver >= 0])
        return bounds[0], bounds[1], givers

    def _with_bounds(self, general: Vector, on_lower: Vector, on_upper: Vector, givers: list[Indices]) -> Vector:
        """The duals of all rows, from those of HiGHS's rows and of its bounds."""
        duals = np.zeros(len(self._row_units))
        duals[self._general] = general
        for side, places, weights in zip(self._sides, givers, (on_lower, on_upper), strict=True):
            duals[side.rows[places]] += weights[side.columns[places]] / side.entries[places]
        return duals

    def _solve(self, now: Program) -> Any:
        highs, shape = self._highs, (self._program.matrix.shape, self._program.matrix.nnz)
        if is_first := highs is None:
            scaled = now._replace(costs=now.costs / self._column_units, matrix=self._program.matrix[self._general])
            self._highs = highs = new_solver(scaled)
            if shape in self._bases:
                highs.setBasis(self._bases[shape])
        else:
            rows, columns = self._moving, self._bounded
            changes = (
                highs.changeRowsBounds(len(rows), rows, now.row_lower[rows], now.row_upper[rows]),
                highs.changeColsBounds(len(columns), columns, now.lower[columns], now.upper[columns]),
            )
            if highspy.HighsStatus.kError in changes:
                raise RuntimeError("the first stage is so large that HiGHS takes a limit for infinite")
        status = _run(highs)
        if status == _STATUS.kUnbounded:
            raise UnboundedBlockError("its cost has no least value")
        if is_first and status == _STATUS.kOptimal:
            self._bases[shape] = highs.getBasis()
        return status

    def _feasibility_cut(self, now: Program, givers: list[Indices]) -> Outside:
        """From HiGHS's ray; failing that, from the duals of the least total violation."""
        matrix = self._program.matrix[self._general]
        _, has_ray, ray = self._highs.getDualRay()
        if has_ray and (cut := self._from_ray(np.array(ray), matrix, now, givers)):
            return cut
        m, n = matrix.shape
        elastic = now._replace(
            costs=np.append(np.zeros(n), np.ones(2 * m)),
            matrix=sparse.hstack([matrix, sparse.eye_array(m), -sparse.eye_array(m)], format="csr"),
            lower=np.append(now.lower, np.zeros(2 * m)),
            upper=np.append(now.upper, np.full(2 * m, np.inf)),
        )
        _run(highs := new_solver(elastic))
        if cut := self._from_ray(np.array(highs.getSolution().row_dual), matrix, now, givers):
            return cut
        raise RuntimeError("HiGHS calls it infeasible, but gives no proof of that")

    def _from_ray(self, ray: Vector, matrix: Any, now: Program, givers: list[Indices]) -> Outside | None:
        if not (largest := np.abs(ray).max(initial=0.0)):
            return None
        ray = _signed(np.where(np.abs(ray) > _NOISE * largest, ray / largest, 0.0), now.row_lower, now.row_upper)
        reduced = -(ray @ matrix)
        reduced[np.abs(reduced) <= 100 * _NOISE * (np.abs(ray) @ abs(matrix))] = 0.0
        violation = least(ray, now.row_lower, now.row_upper) + least(reduced, now.lower, now.upper)
        if not violation > 0:
            return None
        return self._outside(violation, self._with_bounds(ray, np.maximum(reduced, 0), np.minimum(reduced, 0), givers))

    def _outside(self, violation: float, duals: Vector) -> Outside:
        return Outside(violation, self._slopes @ duals, np.append(np.zeros(len(self._column_units)), duals))


class Bases(dict[Any, Any]):
    """HiGHS's bases cannot be pickled, so a worker starts with none."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Bases, ()


def least(weights: Vector, lower: Vector, upper: Vector) -> float:
    """The least of weights·v, for v between these sides."""
    return float(weights[weights > 0] @ lower[weights > 0] + weights[weights < 0] @ upper[weights < 0])


def _signed(duals: Vector, lower: Vector, upper: Vector) -> Vector:
    """A dual whose sign points to a missing side is within HiGHS's tolerance of 0."""
    return np.where(np.isinf(np.where(duals > 0, lower, upper)), 0.0, duals)


def _run(highs: Any) -> Any:
    """A warm start sometimes ends with no status. It is then tried cold, and last with presolve."""
    for presolve in ("off", "on", None):
        highs.run()
        status = highs.getModelStatus()
        if status in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kUnbounded):
            return status
        if presolve:
            highs.clearSolver()
            highs.setOptionValue("presolve", presolve)
    raise RuntimeError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")
