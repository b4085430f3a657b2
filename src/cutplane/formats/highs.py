"""Having HiGHS read a model, and turning that model into a Problem."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from cutplane.formats import limits
from cutplane.formats.files import quote
from cutplane.formats.rows import linear
from cutplane.problem import Affine, Problem, ProblemError, QuadraticForm
from cutplane.problem.bounds import INFINITE
from cutplane.problem.problem import MAX_DENSE_VARIABLES, check_dimension

CONTINUOUS_ONLY = "cutplane solves problems in continuous variables only"
QUADRATIC_ROW = "a row is quadratic; state such rows in Python, with cutplane.Quadratic"
_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": 1e-12,  # The least that HiGHS allows.
    "large_matrix_value": np.inf,
    "infinite_cost": np.inf,
    "infinite_bound": INFINITE,
}
_HARMLESS = ("the coefficients are summed", "has inconsistent bounds")


def read_model(text: str, ending: str) -> Any:
    """HiGHS's model of `text`. HiGHS only warns when it leaves something out, so its warnings are errors here."""
    log: list[str] = []
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + ending)
        path.write_bytes(text.encode())
        try:
            status = highs.readModel(str(path))
        except (RuntimeError, ValueError, IndexError) as error:
            raise ProblemError(f"HiGHS cannot read it: {error}") from None
    complaints = [entry for entry in log if entry.startswith(("ERROR", "WARNING"))]
    serious = [entry for entry in complaints if not any(harmless in entry for harmless in _HARMLESS)]
    if serious:
        raise ProblemError(_reworded(serious[0]))
    if status != highspy.HighsStatus.kOk and not (status == highspy.HighsStatus.kWarning and complaints):
        raise ProblemError("HiGHS cannot read it, and gives no cause")
    return highs.getModel()


def _reworded(complaint: str) -> str:
    """One of HiGHS's log entries as one line, without the name of the temporary file."""
    cause = " ".join(complaint.partition("\n")[0].partition(":")[2].split())[:200]
    if "quadratic constraints" in cause:
        cause = QUADRATIC_ROW
    elif cause.startswith(("SOS constraints", "indicator constraints")):
        cause = f"{cause.replace(' by HiGHS', '')}; {CONTINUOUS_ONLY}"
    elif "at/below tolerance" in cause:
        cause = "a coefficient is so small that HiGHS's reader would drop it; rescale it, or use MPS or .npz"
    elif "at/above tolerance" in cause:
        cause = "a coefficient is infinite"
    elif re.search("has (lower|upper) bound of", cause):
        cause = f"a row or variable must be at least +inf or at most -inf; sizes from {INFINITE:g} count as infinite"
    elif "is not symmetric" in cause:
        cause = "Q is not symmetric: QMATRIX must hold both triangles, and QUADOBJ only one"
    elif "ignored" in cause:
        cause = f"reading on would change the problem: {cause}"
    place = re.search(r"--> .*:(\d+):\d+$", complaint, re.MULTILINE)
    advice = re.search(r"= help: (.*)", complaint)
    return (f"line {place[1]}: " if place else "") + cause + (f"; {advice[1][:200]}" if advice else "")


def to_problem(model: Any, names: Sequence[str], scale: float = 1.0) -> Problem:
    """The Problem of a HiGHS model whose variables have `names`, and whose coefficients were multiplied by `scale`."""
    lp = model.lp_
    for name, kind in zip(names, lp.integrality_, strict=False):
        if kind != highspy.HighsVarType.kContinuous:
            adjective = "integer" if kind == highspy.HighsVarType.kInteger else "semi-continuous"
            raise ProblemError(f"the variable {quote(name)} is {adjective}; {CONTINUOUS_ONLY}")
    check_dimension(lp.num_col_, MAX_DENSE_VARIABLES)
    lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
    if (lower > upper).any():
        j = int((lower > upper).argmax())
        hint = "; a lower bound that is not given is 0" if lower[j] == 0 else ""
        raise ProblemError(f"the bounds of {quote(names[j])} are crossed: lower {lower[j]:g}, upper {upper[j]:g}{hint}")

    stored = lp.a_matrix_
    layout = sparse.csc_array if stored.format_ == highspy.MatrixFormat.kColwise else sparse.csr_array
    A = layout((np.array(stored.value_) / scale, stored.index_, stored.start_), (lp.num_row_, lp.num_col_)).tocsr()
    low, high = np.array(lp.row_lower_), np.array(lp.row_upper_)
    equal = np.flatnonzero(low == high)
    limits.check(len(equal) * lp.num_col_, limits.MAX_DENSE_NUMBERS, "numbers in the dense matrix of its equalities")
    # Each row's upper side, then its lower side negated.
    sides = np.column_stack([high, -low])
    rows, is_lower = np.nonzero(np.isfinite(sides) & (low != high)[:, None])
    signed = sparse.diags_array(1.0 - 2.0 * is_lower) @ A[rows] if len(rows) else None
    return Problem(
        _objective(model, scale),
        constraints=[] if signed is None else [linear(signed, sides[rows, is_lower])],
        equalities=(A[equal], high[equal]) if len(equal) else None,
        bounds=(lower, upper),
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
    )


def _objective(model: Any, scale: float) -> Affine | QuadraticForm:
    c, hessian = np.array(model.lp_.col_cost_) / scale, model.hessian_
    values = np.array(hessian.value_) / scale
    if not values.any():
        return Affine(c, model.lp_.offset_)
    Q = sparse.csc_array((values, hessian.index_, hessian.start_), (len(c), len(c))).toarray()
    if hessian.format_ == highspy.HessianFormat.kTriangular:
        Q += np.tril(Q, -1).T
    return QuadraticForm(Q, c, model.lp_.offset_)
