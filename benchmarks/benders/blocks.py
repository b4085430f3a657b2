"""The baseline's split of a whole model: a master LP, and blocks that are warm-started in HiGHS."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from cutplane_benders.model import Model
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cutplane.plugin import Indices, Vector

OPTIMAL, INFEASIBLE = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible
_MOST_BLOCKS = 1000


class Program(NamedTuple):
    """Minimise costs·x, with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    costs: Vector
    lower: Vector
    upper: Vector
    matrix: Any
    row_lower: Vector
    row_upper: Vector

    def highs(self, **options: Any) -> Any:
        solver, matrix, size = highspy.Highs(), sparse.csr_array(self.matrix), len(self.costs)
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            solver.setOptionValue(name, value)
        solver.addVars(size, self.lower, self.upper)
        solver.changeColsCost(size, np.arange(size), self.costs)
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        solver.addRows(matrix.shape[0], self.row_lower, self.row_upper, *entries)
        return solver


class Answer(NamedTuple):
    is_feasible: bool
    value: float
    """The block's cost, or else how far it is from feasible."""
    slope: Vector


class Block:
    """A program whose rows are shifted by coupling·x. It answers infeasibility by a dual ray, or else an elastic LP."""

    def __init__(self, program: Program, coupling: Any) -> None:
        # Costs times a small probability sink below HiGHS's dual tolerance.
        self._unit = min(float(np.abs(program.costs).max()), 1.0) or 1.0
        self._program = program._replace(costs=program.costs / self._unit)
        self._rows = np.flatnonzero(np.diff(coupling.indptr))
        self._coupling = coupling[self._rows]
        self._transposed = self._coupling.T.tocsr()
        self._lower, self._upper = program.row_lower[self._rows], program.row_upper[self._rows]
        self._solver: Any = None
        self._elastic: Any = None

    def __call__(self, x: Vector) -> Answer:
        shift = self._coupling @ x
        if self._solver is None:
            self._solver = self._program.highs()
        status = self._run(self._solver, shift)
        if status == OPTIMAL:
            return Answer(True, self._unit * self._solver.getObjectiveValue(), self._unit * self._slope(self._solver))
        if status != INFEASIBLE:
            raise RuntimeError(f"a block ended with {status}")
        return self._from_ray(shift) or self._from_elastic(shift)

    def _run(self, solver: Any, shift: Vector) -> Any:
        solver.changeRowsBounds(len(self._rows), self._rows, self._lower - shift, self._upper - shift)
        solver.run()
        if solver.getModelStatus() not in (OPTIMAL, INFEASIBLE):
            solver.clearSolver()
            solver.run()
        return solver.getModelStatus()

    def _slope(self, solver: Any) -> Vector:
        return np.asarray(-(self._transposed @ np.array(solver.getSolution().row_dual)[self._rows]))

    def _from_ray(self, shift: Vector) -> Answer | None:
        _, has_ray, ray = self._solver.getDualRay()
        if not has_ray:
            return None
        program, weights = self._program, ray / np.abs(ray).max()
        weights[np.abs(weights) < 1e-11] = 0
        reduced = -(program.matrix.T @ weights)
        reduced[np.abs(reduced) < 1e-9] = 0
        least = _least(weights, program.row_lower, program.row_upper) + _least(reduced, program.lower, program.upper)
        violation = least - weights[self._rows] @ shift
        return Answer(False, violation, -(self._transposed @ weights[self._rows])) if violation > 0 else None

    def _from_elastic(self, shift: Vector) -> Answer:
        if self._elastic is None:
            program = self._program
            identity = sparse.eye_array(program.matrix.shape[0], format="csc")
            slacks = [identity[:, np.isfinite(program.row_lower)], -identity[:, np.isfinite(program.row_upper)]]
            ones = np.ones(sum(part.shape[1] for part in slacks))
            self._elastic = program._replace(
                costs=np.r_[0 * program.costs, ones],
                lower=np.r_[program.lower, 0 * ones],
                upper=np.r_[program.upper, np.inf * ones],
                matrix=sparse.hstack([program.matrix, *slacks]),
            ).highs()
        self._run(self._elastic, shift)
        return Answer(False, self._elastic.getObjectiveValue(), self._slope(self._elastic))


def _least(weights: Vector, lower: Vector, upper: Vector) -> float:
    return float(weights[weights > 0] @ lower[weights > 0] + weights[weights < 0] @ upper[weights < 0])


def whole(model: Model) -> Program:
    return Program(model.sign * model.costs, model.lower, model.upper, model.matrix, model.row_lower, model.row_upper)


def split(program: Program, first: Indices) -> tuple[Program, list[Block]]:
    """The master's LP, and the blocks. Neighbouring components are merged if there are very many."""
    costs, lower, upper, matrix, row_lower, row_upper = _with_bounds_from_rows(program)
    rest = np.setdiff1d(np.arange(len(costs)), first)
    coupling, own = matrix[:, first], matrix[:, rest]
    is_masters = np.diff(own.indptr) == 0
    count, components = connected_components(sparse.block_array([[None, own.T], [own, None]]), directed=False)
    sizes = np.bincount(components[: len(rest)], minlength=count)
    labels = ((np.cumsum(sizes) - sizes / 2) // (len(rest) / _MOST_BLOCKS)).astype(int)[components]
    column_labels, row_labels = labels[: len(rest)], np.where(is_masters, -1, labels[len(rest) :])

    def part(columns: Indices, rows: Indices, entries: Any) -> Program:
        return Program(costs[columns], lower[columns], upper[columns], entries, row_lower[rows], row_upper[rows])

    blocks = []
    for label in np.unique(column_labels):
        columns, rows = np.flatnonzero(column_labels == label), np.flatnonzero(row_labels == label)
        blocks.append(Block(part(rest[columns], rows, own[rows][:, columns]), coupling[rows]))
    return part(first, np.flatnonzero(is_masters), coupling[is_masters]), blocks


def _with_bounds_from_rows(program: Program) -> Program:
    """PyPSA writes its bounds as rows."""
    costs, lower, upper, matrix, row_lower, row_upper = program
    is_single = np.diff(matrix.indptr) == 1
    starts = matrix.indptr[:-1][is_single]
    ends = np.array([row_lower[is_single], row_upper[is_single]]) / matrix.data[starts]
    lower, upper = lower.copy(), upper.copy()
    np.maximum.at(lower, matrix.indices[starts], ends.min(axis=0))
    np.minimum.at(upper, matrix.indices[starts], ends.max(axis=0))
    return Program(costs, lower, upper, matrix[~is_single], row_lower[~is_single], row_upper[~is_single])
