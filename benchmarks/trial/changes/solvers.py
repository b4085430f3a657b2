"""Real solvers for an LP whose first variables are fixed, used as a user would, with their default tolerances."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from benchmarks.trial.references import Model, load_highs
from cutplane.plugin import Vector

Subproblem = Callable[[Vector], tuple[float, Vector] | None]
"""From the fixed variables to the LP's value and its slope by them; or to None, if the solver finds no optimum."""


class Solver(NamedTuple):
    load: Callable[[Model, int], Subproblem]
    """Takes the LP and the number of fixed variables, whose bounds in the model are infinite."""
    noise: float
    """The relative error of its values and residuals."""
    leeway: float
    """The absolute violation of a row that it may overlook."""
    largest: float
    """The size of right-hand sides and minimisers beyond which it often fails."""


def _highs(model: Model, fixed: int) -> Subproblem:
    """One instance is kept warm. It refuses a bound of 1e20 or more, and then repeats its last answer."""
    highs, columns = load_highs(model, presolve=False), np.arange(fixed, dtype=np.int32)
    settled = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible

    def solve(x: Vector) -> tuple[float, Vector] | None:
        highs.changeColsBounds(fixed, columns, x, x)
        highs.run()
        if highs.getModelStatus() not in settled:
            highs.clearSolver()
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return highs.getObjectiveValue(), np.array(highs.getSolution().col_dual[:fixed])

    return solve


def _clarabel(model: Model, fixed: int) -> Subproblem:
    clarabel = import_module("clarabel")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    G, h = model.inequalities()
    rows, sides, cost = np.vstack([model.E, G]), np.append(model.e, h), model.c[fixed:]
    outer, inner = rows[:, :fixed], sparse.csc_matrix(rows[:, fixed:])
    curvature = sparse.csc_matrix((len(cost), len(cost)))
    cones = [clarabel.ZeroConeT(len(model.e)), clarabel.NonnegativeConeT(len(h))]

    def solve(x: Vector) -> tuple[float, Vector] | None:
        solution = clarabel.DefaultSolver(curvature, cost, inner, sides - outer @ x, cones, settings).solve()
        if solution.status != clarabel.SolverStatus.Solved:
            return None
        return solution.obj_val + model.c[:fixed] @ x, np.array(solution.z) @ outer + model.c[:fixed]

    return solve


HIGHS = Solver(_highs, noise=1e-13, leeway=1e-7, largest=1e15)
CLARABEL = Solver(_clarabel, noise=1e-8, leeway=1e-8, largest=1e6)
