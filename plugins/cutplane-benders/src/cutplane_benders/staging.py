"""A model rearranged into a first stage and blocks, and the way back from their solutions to the whole."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cutplane.plugin import Indices, Vector
from cutplane_benders.model import Model, ModelError
from cutplane_benders.structure import MOST_FIRST, Structure

_BLOCKS, _MOST_BLOCKS = 250, 1000
"""Components are merged into so many blocks; or into one for each first-stage variable, up to the second number."""
_LEAST_COLUMNS = 100
"""Smaller components are merged: a call of HiGHS on fewer columns takes hardly less time."""
_FEW_BLOCKS = 8
"""Merging leaves about this many, if there were as many components."""


class Program(NamedTuple):
    """Minimise costs·x with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    costs: Vector
    matrix: Any
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector


class Stages:
    """`program` is the model as a minimisation, in which rows of one entry have become bounds, and each block has its
    share of each linking row as a new first-stage column. New rows and columns follow the model's own.
    """

    def __init__(self, model: Model, structure: Structure) -> None:
        self.model = model
        matrix, components = model.matrix, structure.components
        self._bound_rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
        lower, upper, self._lower_rows, self._upper_rows = _tightened(model, self._bound_rows)
        self.program = Program(model.sign * model.costs, matrix, model.row_lower, model.row_upper, lower, upper)
        blocks = _merged(components, shares=structure.is_linking.any())
        self.count = int(blocks.max()) + 1
        if structure.is_linking.any():
            self.program, blocks = _shared_out(self.program, np.flatnonzero(structure.is_linking), blocks)
        matrix = self.program.matrix
        self.first: Indices = np.flatnonzero(blocks < 0)
        if len(self.first) > MOST_FIRST:
            raise ModelError(
                f"with the shares of its linking rows, the first stage has {len(self.first):,} variables; "
                f"the limit is {MOST_FIRST:,}"
            )
        row_blocks = np.full(matrix.shape[0], -1)
        np.maximum.at(row_blocks, np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), blocks[matrix.indices])
        is_free = np.isinf(self.program.row_lower) & np.isinf(self.program.row_upper)
        row_blocks[self._bound_rows] = row_blocks[is_free] = -2
        self.first_rows: Indices = np.flatnonzero(row_blocks == -1)
        self.columns, self.rows = _grouped(blocks, self.count), _grouped(row_blocks, self.count)
        """Those of each block."""
        # Components in a block are independent, unless they have a share in common, so each may have its own unit.
        self.cost_units = _cost_units(self.program.costs, blocks if structure.is_linking.any() else components)

    def change(self, model: Model) -> None:
        """Take the first-stage costs and bounds of this model, which is otherwise the same."""
        self.model, count = model, len(model.costs)
        lower, upper, self._lower_rows, self._upper_rows = _tightened(model, self._bound_rows)
        self.program = self.program._replace(
            costs=np.append(model.sign * model.costs, self.program.costs[count:]),
            lower=np.append(lower, self.program.lower[count:]),
            upper=np.append(upper, self.program.upper[count:]),
        )

    def whole_point(self, first: Vector, solutions: list[Any]) -> Vector:
        x = np.zeros(len(self.program.costs))
        x[self.first] = first[: len(self.first)]
        for columns, solution in zip(self.columns, solutions, strict=True):
            x[columns] = solution[: len(columns)]
        return x[: len(self.model.costs)]

    def whole_duals(self, first_duals: Vector, solutions: list[Any], costs: Vector) -> Vector:
        """The duals of the model's rows, for the minimisation with these costs."""
        matrix, duals = self.model.matrix, np.zeros(len(self.program.row_lower))
        duals[self.first_rows] = first_duals
        for columns, rows, solution in zip(self.columns, self.rows, solutions, strict=True):
            if solution is not None:
                duals[rows] = solution[len(columns) :]
        duals = duals[: matrix.shape[0]]
        reduced = costs - duals @ matrix
        rows = np.where(reduced > 0, self._lower_rows, self._upper_rows)
        duals[rows[rows >= 0]] = reduced[rows >= 0] / matrix.data[matrix.indptr[rows[rows >= 0]]]
        return duals

    def crossed_bounds(self) -> Vector | None:
        """If some column's bounds contradict each other: weights on the rows that say so."""
        lower, upper = self.program.lower[: len(self._lower_rows)], self.program.upper[: len(self._lower_rows)]
        if not (lower > upper).any():
            return None
        matrix, column = self.model.matrix, int((lower > upper).argmax())
        weights = np.zeros(matrix.shape[0])
        for row, side in ((self._lower_rows[column], 1.0), (self._upper_rows[column], -1.0)):
            if row >= 0:
                weights[row] += side / matrix.data[matrix.indptr[row]]
        return weights


def _tightened(model: Model, rows: Indices) -> tuple[Vector, Vector, Indices, Indices]:
    """The bounds with these rows of one entry; and the row that gives each lower and each upper bound, or −1."""
    columns, entries = model.matrix.indices[model.matrix.indptr[rows]], model.matrix.data[model.matrix.indptr[rows]]
    ends = np.array([model.row_lower[rows], model.row_upper[rows]]) / entries
    lows, highs = np.where(entries > 0, ends, ends[::-1])
    lower, upper = model.lower.copy(), model.upper.copy()
    np.maximum.at(lower, columns, lows)
    np.minimum.at(upper, columns, highs)
    lower_rows, upper_rows = np.full((2, len(lower)), -1)
    for owners, given, tight, own in ((lower_rows, lows, lower, model.lower), (upper_rows, highs, upper, model.upper)):
        binds = (given == tight[columns]) & (given != own[columns])
        owners[columns[binds]] = rows[binds]
    is_rounding = np.isclose(lower, upper, rtol=1e-12, atol=0)
    return lower, np.where(is_rounding, np.maximum(lower, upper), upper), lower_rows, upper_rows


def _merged(components: Indices, *, shares: Any) -> Indices:
    """Each column's block, of neighbouring components; −1 in the first stage."""
    sizes = np.bincount(components[components >= 0])
    most = _MOST_BLOCKS if shares else np.clip(np.count_nonzero(components < 0), _BLOCKS, _MOST_BLOCKS)
    width = max(min(_LEAST_COLUMNS, sizes.sum() / _FEW_BLOCKS), sizes.sum() / most)
    labels = np.unique((np.cumsum(sizes) - sizes / 2) // width, return_inverse=True)[1]
    # What is left of a tenth of that width joins its neighbour.
    is_own = np.bincount(labels, sizes) >= width / 10
    labels = np.maximum(np.cumsum(is_own) - 1, 0)[labels]
    return np.where(components >= 0, labels[components], -1)


def _shared_out(program: Program, linking: Indices, blocks: Indices) -> tuple[Program, Indices]:
    """A linking row becomes a row on the blocks' shares. A new row in each block ties its share to its own columns."""
    entries, (m, n), count = program.matrix.tocoo(), program.matrix.shape, int(blocks.max()) + 1
    moves = np.isin(entries.row, linking) & (blocks[entries.col] >= 0)
    columns, values = entries.col[moves], entries.data[moves]
    pairs, shares = np.unique(entries.row[moves].astype(np.int64) * count + blocks[columns], return_inverse=True)
    parents, new = pairs // count, np.arange(len(pairs))
    rows = entries.row.copy()
    rows[moves] = m + shares
    places = np.concatenate([rows, parents, m + new]), np.concatenate([entries.col, n + new, n + new])
    data = np.concatenate([entries.data, np.ones(len(new)), -np.ones(len(new))])
    ends = values * np.array([program.lower[columns], program.upper[columns]])
    least, most = (np.bincount(shares, side) for side in (ends.min(axis=0), ends.max(axis=0)))
    shared = Program(
        np.append(program.costs, np.zeros(len(new))),
        sparse.csr_array((data, places), shape=(m + len(new), n + len(new))),
        np.append(program.row_lower, np.where(np.isfinite(program.row_lower[parents]), 0.0, -np.inf)),
        np.append(program.row_upper, np.where(np.isfinite(program.row_upper[parents]), 0.0, np.inf)),
        np.append(program.lower, least),
        np.append(program.upper, most),
    )
    return shared, np.append(blocks, np.full(len(new), -1))


def _grouped(labels: Indices, count: int) -> list[Indices]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, labels[order].searchsorted(np.arange(count)))[1:]


def _cost_units(costs: Vector, labels: Indices) -> Vector:
    """For each column, the geometric mean of the costs that have its label.

    HiGHS's tolerances are absolute, so costs times a small probability would sink below them.
    """
    labels = np.append(labels, np.full(len(costs) - len(labels), -1)) + 1
    has_cost, count = costs != 0, labels.max() + 1
    logs = np.bincount(labels[has_cost], np.log2(np.abs(costs[has_cost])), count)
    return np.asarray(np.exp2(np.round(logs / np.maximum(np.bincount(labels[has_cost], minlength=count), 1)))[labels])
