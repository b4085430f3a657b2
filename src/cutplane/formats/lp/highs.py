"""Having HiGHS read the text of an LP file."""

import re
import tempfile
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from cutplane.formats.files import quote
from cutplane.formats.model import CONTINUOUS_ONLY, EMPTY_SIDE, QUADRATIC_ROW, Model
from cutplane.problem import ProblemError
from cutplane.problem.bounds import INFINITE

SMALLEST = 1e-12
"""HiGHS drops coefficients up to this size, and allows no smaller setting."""
TOO_SMALL = (
    "the terms of a variable add up to a coefficient so small that HiGHS's reader would drop it; use MPS or .npz"
)
_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": SMALLEST,
    "large_matrix_value": np.inf,
    "infinite_cost": np.inf,
    "infinite_bound": INFINITE,
}
_HARMLESS = ("the coefficients are summed", "has inconsistent bounds")


def read_model(text: str) -> Model:
    """HiGHS's model of `text`. HiGHS only warns when it leaves something out, so its warnings are errors here."""
    log: list[str] = []
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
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
    return _converted(highs.getModel())


def _reworded(complaint: str) -> str:
    """One of HiGHS's log entries as one line, without the name of the temporary file."""
    cause = " ".join(complaint.partition("\n")[0].partition(":")[2].split())[:200]
    if "quadratic constraints" in cause:
        cause = QUADRATIC_ROW
    elif cause.startswith(("SOS constraints", "indicator constraints")):
        cause = f"{cause.replace(' by HiGHS', '')}; {CONTINUOUS_ONLY}"
    elif "at/below tolerance" in cause:
        cause = TOO_SMALL
    elif "at/above tolerance" in cause:
        cause = "a coefficient is infinite"
    elif re.search("has (lower|upper) bound of", cause):
        cause = EMPTY_SIDE
    elif "more warnings were not shown" in cause:
        cause = "too many variables are repeated within a row for HiGHS to report them all; add up their terms"
    elif "ignored" in cause:
        cause = f"reading on would change the problem: {cause}"
    place = re.search(r"--> .*:(\d+):\d+$", complaint, re.MULTILINE)
    advice = re.search(r"= help: (.*)", complaint)
    return (f"line {place[1]}: " if place else "") + cause + (f"; {advice[1][:200]}" if advice else "")


def _converted(model: Any) -> Model:
    lp, hessian = model.lp_, model.hessian_
    names, n = lp.col_names_, lp.num_col_
    for name, kind in zip(names, lp.integrality_, strict=False):
        if kind != highspy.HighsVarType.kContinuous:
            adjective = "integer" if kind == highspy.HighsVarType.kInteger else "semi-continuous"
            raise ProblemError(f"the variable {quote(name)} is {adjective}; {CONTINUOUS_ONLY}")
    stored = lp.a_matrix_
    layout = sparse.csc_array if stored.format_ == highspy.MatrixFormat.kColwise else sparse.csr_array
    Q: Any = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_) if hessian.dim_ else (n, n), (n, n))
    if hessian.format_ == highspy.HessianFormat.kTriangular:
        Q = Q + sparse.tril(Q, -1).T
    return Model(
        names=names,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        Q=Q,
        c=np.array(lp.col_cost_),
        constant=lp.offset_,
        A=layout((np.array(stored.value_), stored.index_, stored.start_), (lp.num_row_, n)),
        low=np.array(lp.row_lower_),
        high=np.array(lp.row_upper_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
    )
