"""The numbers of an MPS file, as they are gathered, and the model that they make."""

from array import array
from typing import Any

import numpy as np
from scipy import sparse

from cutplane.formats.model import EMPTY_SIDE, Model
from cutplane.problem import ProblemError
from cutplane.problem.arrays import Indices, Vector
from cutplane.problem.bounds import INFINITE

_ASYMMETRY = 1e-9
"""How much the two triangles of a QMATRIX may differ, relatively: writers print ten digits or more."""


class Triplets:
    """The entries of a sparse matrix."""

    def __init__(self) -> None:
        self.rows, self.columns, self.values = array("q"), array("q"), array("d")

    def append(self, row: int, column: int, value: float) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.values.append(value)

    def extend(self, rows: Indices, columns: Indices, values: Vector) -> None:
        self.rows.frombytes(rows.tobytes())
        self.columns.frombytes(columns.tobytes())
        self.values.frombytes(values.tobytes())

    def matrix(self, height: int, width: int) -> Any:
        places = np.asarray(self.rows), np.asarray(self.columns)
        return sparse.csr_array((np.asarray(self.values), places), (height, width))

    def vector(self, size: int, default: float) -> Vector:
        """The values by row, for entries that have one column."""
        vector = np.full(size, default)
        vector[np.asarray(self.rows)] = self.values
        return vector


class Table:
    """Rows and columns by name, and the entries of each section."""

    def __init__(self) -> None:
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.columns: dict[str, int] = {}
        self.objective: str | None = None
        self.entries = {name: Triplets() for name in ("COLUMNS", "RHS", "RANGES", "lower", "upper", "Q")}

    def model(self, *, maximize: bool) -> Model:
        m, n = len(self.rows), len(self.columns)
        A, right = self.entries["COLUMNS"].matrix(m, n), self.entries["RHS"].vector(m, 0.0)
        objective = None if self.objective is None else self.rows[self.objective]
        low, high = _row_sides(np.array(self.kinds), right, self.entries["RANGES"].vector(m, np.nan))
        Q = self.entries["Q"].matrix(n, n)
        if (abs(Q - Q.T) > _ASYMMETRY * abs(Q)).nnz:
            raise ProblemError("Q is not symmetric: QMATRIX must hold both triangles, and QUADOBJ only one")
        return Model(
            names=list(self.columns),
            maximize=maximize,
            Q=Q,
            c=np.zeros(n) if objective is None else A[[objective]].toarray().ravel(),
            constant=0.0 if objective is None else 0.0 - right[objective],
            A=A,
            low=low,
            high=high,
            lower=_widened(self.entries["lower"].vector(n, 0.0)),
            upper=_widened(self.entries["upper"].vector(n, np.inf)),
        )


def _row_sides(kinds: Any, right: Vector, ranges: Vector) -> tuple[Vector, Vector]:
    """A range, which is NaN where there is none, puts a row's other side that far from its right-hand side."""
    right, ranges, is_free = _widened(right), _widened(ranges), kinds == "N"
    if (np.isinf(right) & ~np.isnan(ranges) & ~is_free).any():
        raise ProblemError(EMPTY_SIDE)
    widths = np.where(np.isnan(ranges), np.inf, np.abs(ranges))
    finite = np.where(np.isinf(right), 0.0, right)
    low = np.where((kinds == "L") | ((kinds == "E") & (ranges < 0)), finite - widths, right)
    high = np.where((kinds == "G") | ((kinds == "E") & (ranges > 0)), finite + widths, right)
    return np.where(is_free, -np.inf, _widened(low)), np.where(is_free, np.inf, _widened(high))


def _widened(sides: Vector) -> Vector:
    return np.where(np.abs(sides) >= INFINITE, np.copysign(np.inf, sides), sides)
