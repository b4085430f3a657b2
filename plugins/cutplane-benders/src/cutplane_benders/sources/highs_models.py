"""Models held by HiGHS."""

import functools
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from cutplane_benders.model import Model, ModelError
from cutplane_benders.sources.cleaning import cleaned
from cutplane_benders.sources.listed import Listed, Names

KINDS = (highspy.Highs, highspy.HighsModel, highspy.HighsLp)


def read(held: Any, notes: tuple[str, ...] = ()) -> Model:
    """Copy the model out of one of `KINDS`, which is left as it is."""
    if isinstance(held, highspy.Highs):
        if held.getNumLinearObjectives():
            raise ModelError("the model has a list of objectives: give it one, by its columns' costs")
        held = held.getModel()
    if isinstance(held, highspy.HighsModel) and np.any(held.hessian_.value_):
        raise ModelError("the objective is quadratic, and only linear models can be split")
    lp = held.lp_ if isinstance(held, highspy.HighsModel) else held
    m, n = lp.num_row_, lp.num_col_
    source = Listed(
        Names("column", n, functools.partial(_name, list(lp.col_names_), "c")),
        Names("row", m, functools.partial(_name, list(lp.row_names_), "r")),
    )
    kinds = np.array([kind.value for kind in lp.integrality_] or np.zeros(n), dtype=np.int64)
    semi = [highspy.HighsVarType.kSemiContinuous.value, highspy.HighsVarType.kSemiInteger.value]
    for place in np.flatnonzero(np.isin(kinds, semi))[:1].tolist():
        raise ModelError(f"{source.column_name(place)} is semi-continuous: write it with a binary variable instead")
    parts = lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_
    costs, lower, upper, row_lower, row_upper = (np.array(part, dtype=float) for part in parts)
    if [*map(len, (costs, lower, upper, kinds, row_lower, row_upper))] != [n, n, n, n, m, m]:
        raise ModelError(f"the model's costs and limits do not fit its {n:,} columns and {m:,} rows")
    is_integer, maximize = kinds == highspy.HighsVarType.kInteger.value, lp.sense_ == highspy.ObjSense.kMaximize
    matrix = _matrix(lp.a_matrix_, m, n)
    return cleaned(
        Model(costs, lp.offset_, matrix, row_lower, row_upper, lower, upper, is_integer, maximize, source, notes)
    )


def _name(names: list[str], letter: str, place: int) -> str:
    return (names[place] if place < len(names) else "") or f"{letter}{place}"


def _matrix(held: Any, m: int, n: int) -> Any:
    data = np.array(held.value_, dtype=float)
    if not len(data):
        return sparse.csr_array((m, n))
    kind = sparse.csc_array if held.format_ == highspy.MatrixFormat.kColwise else sparse.csr_array
    try:
        matrix = kind((data, np.array(held.index_), np.array(held.start_)), shape=(m, n))
        matrix.check_format()
    except ValueError as error:
        raise ModelError(f"the model's matrix is not well formed: {error}") from None
    matrix.sum_duplicates()
    return matrix.tocsr()
