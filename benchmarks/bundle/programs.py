"""Linear programs in HiGHS."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse


def program(costs: Any, lower: Any, upper: Any, A: Any = None, least: Any = None, most: Any = None) -> Any:
    """Minimise costs·x with lower ≤ x ≤ upper and least ≤ Ax ≤ most. A side may be one number."""
    highs, n = highspy.Highs(), len(costs)
    highs.setOptionValue("output_flag", False)
    highs.addVars(n, np.full(n, lower, dtype=float), np.full(n, upper, dtype=float))
    highs.changeColsCost(n, np.arange(n, dtype=np.int32), np.asarray(costs, dtype=float))
    if A is not None:
        add_rows(highs, A, least, most)
    return highs


def add_rows(highs: Any, A: Any, least: Any, most: Any) -> None:
    rows = sparse.csr_array(A, dtype=float)
    sides = (np.full(rows.shape[0], side, dtype=float) for side in (least, most))
    highs.addRows(rows.shape[0], *sides, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)


def optimum(highs: Any) -> float:
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ended with {highs.getModelStatus()}")
    return float(highs.getObjectiveValue())
