"""Changes that should not matter. Each turns a case into one with the same answer, or into None if it cannot apply."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.trial.case import Case
from benchmarks.trial.changes import limits, noise, recourse, rows, solvers, stops, variables

CHANGES: dict[str, Callable[[Case, np.random.Generator], Case | None]] = {
    "none": lambda case, random: case,
    "huge-row": limits.huge_row,
    "huge-bound": limits.huge_bound,
    "variable-units": variables.other_units,
    "row-units": rows.other_units,
    "matrix-units": rows.other_units_inside,
    "repeated-column": variables.repeated_column,
    "shifted-origin": variables.shifted_origin,
    "early-stop": stops.early,
    "noise": noise.in_last_digits,
    "highs": partial(recourse.hand_over, solver=solvers.HIGHS),
    "clarabel": partial(recourse.hand_over, solver=solvers.CLARABEL),
}
