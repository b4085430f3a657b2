"""The first stage and the blocks as a `cutplane.Problem`."""

from typing import Any

import numpy as np
from scipy import sparse

import cutplane
from cutplane.plugin import Indices, Matrix, Vector
from cutplane_benders.block import Bases, Block
from cutplane_benders.staging import Program, Stages

_KEPT_BYTES = 1 << 32
"""The cuts are kept with their duals, which are as large as the model."""
_EMPHASIS = 16
"""The sizes that the blocks suggest count as so many rows of data, or a cap on their shares would set all the units."""


class _Cost(cutplane.Function):
    """The first stage's own cost, which also tells cutplane how large the variables are likely to be."""

    is_concave = True

    def __init__(self, line: cutplane.Affine, sizes: Vector) -> None:
        self._line, self._sizes, self.dimension = line, sizes, line.dimension

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        return self._line(x)

    def as_affine(self) -> cutplane.Affine:
        return self._line

    def data_for_units(self) -> tuple[Matrix, Vector]:
        return np.tile(1 / self._sizes, (_EMPHASIS, 1)), np.ones(_EMPHASIS)


class FirstStage:
    """A model with no first stage gets one idle variable. The problem always minimises."""

    def __init__(self, stages: Stages) -> None:
        self.stages, program, first = stages, stages.program, stages.first
        self._width = max(len(first), 1)
        coupling: Any = sparse.csr_array(program.matrix[:, first])
        coupling.resize((coupling.shape[0], self._width))
        self.blocks: list[Block] = []
        self.variables: list[Indices] = []
        places, bases = np.full(len(program.costs), -1), Bases()
        for number, (columns, rows) in enumerate(zip(stages.columns, stages.rows, strict=True)):
            places[columns] = np.arange(len(columns))
            own = _renumbered(program.matrix[rows], places, len(columns))
            sides = program.row_lower[rows], program.row_upper[rows], program.lower[columns], program.upper[columns]
            used = np.unique((ties := coupling[rows]).indices)
            name = f"block {number}, which begins with {stages.model.source.column_name(int(columns[0]))}"
            block = Program(program.costs[columns], own, *sides)
            self.blocks.append(Block(name, block, ties[:, used], stages.cost_units[columns], bases))
            self.variables.append(used)
        self.rows = coupling[stages.first_rows]
        self.row_lower, self.row_upper = program.row_lower[stages.first_rows], program.row_upper[stages.first_rows]
        self._is_equality = self.row_lower == self.row_upper
        self._has_upper = np.isfinite(self.row_upper) & ~self._is_equality
        self._has_lower = np.isfinite(self.row_lower) & ~self._is_equality
        self.sizes = _sizes(program, coupling, stages.first)
        self.warm = cutplane.WarmStart(max_bytes=_KEPT_BYTES, unchanged=True)

    def data(self) -> tuple[Vector, Vector, Vector]:
        """The present costs, lower bounds and upper bounds."""
        program = self.stages.program
        costs, lower, upper = np.zeros((3, self._width))
        for wanted, given in ((costs, program.costs), (lower, program.lower), (upper, program.upper)):
            wanted[: len(self.stages.first)] = given[self.stages.first]
        return costs, lower, upper

    def problem(self, bounds: tuple[Vector, Vector] | None = None) -> cutplane.Problem:
        """With these bounds in place of the model's."""
        model, (costs, lower, upper) = self.stages.model, self.data()
        lower, upper = bounds or (lower, upper)
        cost = _Cost(cutplane.Affine(costs, model.sign * model.offset), self.sizes)
        total = cutplane.Sum([cost, *self.blocks], variables=[None, *self.variables])
        rows = sparse.vstack([self.rows[self._has_upper], -self.rows[self._has_lower]], format="csr")
        limits = np.append(self.row_upper[self._has_upper], -self.row_lower[self._has_lower])
        equalities = (
            (self.rows[self._is_equality], self.row_lower[self._is_equality]) if self._is_equality.any() else None
        )
        # At zero capacity a block's duals say little, so what costs money starts at its likely size.
        start = np.clip(np.where(costs > 0, self.sizes, 0.0), lower, upper)
        return cutplane.Problem(
            total, [cutplane.Linear(rows, limits)] if len(limits) else [], equalities, (lower, upper), start
        )

    def row_duals(self, result: cutplane.Result) -> Vector:
        """Those of the first stage's own rows, with HiGHS's signs."""
        duals, count = np.zeros(len(self.row_lower)), int(self._has_upper.sum())
        if result.multipliers and (self._has_upper | self._has_lower).any():
            duals[self._has_upper] -= result.multipliers[0][:count]
            duals[self._has_lower] += result.multipliers[0][count:]
        if result.equality_multipliers is not None:
            duals[self._is_equality] = -result.equality_multipliers
        return duals


def _renumbered(rows: Any, places: Indices, width: int) -> Any:
    """The entries of these rows in a block's columns, which have these places in it. The first stage's have −1."""
    columns = places[rows.indices]
    starts = np.append(0, np.cumsum(columns >= 0))[rows.indptr]
    return sparse.csr_array((rows.data[columns >= 0], columns[columns >= 0], starts), shape=(rows.shape[0], width))


def _sizes(program: Program, coupling: Any, first: Indices) -> Vector:
    """How large each first-stage variable must be to matter in its rows, if the others are as large as the demands."""
    sizes, is_second = abs(program.matrix), np.ones(len(program.costs))
    is_second[first] = 0.0
    weights = sizes @ is_second
    demands = np.maximum(program.row_lower, -program.row_upper)
    is_demand = (demands > 0) & (weights > 0)
    largest = np.ravel(sizes.max(axis=1).toarray())
    typical = float(np.median(demands[is_demand] / largest[is_demand])) if is_demand.any() else 1.0
    entries = coupling[weights > 0].tocoo()
    width = coupling.shape[1]
    needed = np.bincount(entries.col, typical * weights[weights > 0][entries.row], width)
    given = np.bincount(entries.col, np.abs(entries.data), width)
    found = np.divide(needed, given, out=np.full(width, typical), where=given > 0)
    ranges = np.resize(np.append((program.upper - program.lower)[first], 1.0), width)
    return np.where(ranges > 0, np.minimum(found, ranges), found)
