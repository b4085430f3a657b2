"""The second stage of a program: the LPs that remain when its first variables are fixed."""

import numpy as np

from benchmarks.trial.references import Model, highs_minimiser, load_highs
from cutplane.plugin import Vector


def second_stage(model: Model, fixed: int) -> Model:
    """All the rows, with the costs and bounds of the other variables. A last one is added, and held at 0."""
    is_inner = np.arange(len(model.c)) >= fixed
    lower, upper = np.where(is_inner, model.lower, -np.inf), np.where(is_inner, model.upper, np.inf)
    c = np.append(model.c * is_inner, 0.0)
    A, E = (np.column_stack([rows, np.zeros(len(rows))]) for rows in (model.A, model.E))
    return Model(np.diag(0 * c), c, A, model.b, E, model.e, np.append(lower, 0.0), np.append(upper, 0.0))


def elastic(stage: Model, limit: float | None = None) -> Model:
    """The last variable loosens every row. It is minimised; or, given a limit, it is kept within that at no cost."""
    A, b = np.vstack([stage.A, stage.E, -stage.E]), np.concatenate([stage.b, stage.e, -stage.e])
    A[:, -1] = -1
    c = np.eye(len(stage.c))[-1] if limit is None else stage.c
    upper = np.append(stage.upper[:-1], np.inf if limit is None else limit)
    return Model(stage.Q, c, A, b, A[:0], b[:0], stage.lower, upper)


def value_at(stage: Model, x: Vector) -> float:
    """The optimum with the first variables at x, from a cold start at HiGHS's tightest tolerances; NaN if it fails."""
    # In units in which x is at most a million, the tolerances stay above the rounding.
    unit = 2.0 ** max(0, int(np.frexp(abs(x).max())[1]) - 20)
    lower, upper = (np.append(x, side[len(x) :]) / unit for side in (stage.lower, stage.upper))
    highs = load_highs(stage._replace(b=stage.b / unit, e=stage.e / unit, lower=lower, upper=upper), presolve=False)
    for tolerance in (1e-10, 1e-9):
        highs.setOptionValue("primal_feasibility_tolerance", tolerance)
        highs.setOptionValue("dual_feasibility_tolerance", tolerance)
        highs.clearSolver()
        highs.run()
        if highs.getModelStatus().name == "kOptimal":
            return unit * float(highs.getObjectiveValue())
    return np.nan


def has_ray(stage: Model, fixed: int) -> bool:
    """Whether the stage is unbounded wherever it is feasible."""
    is_inner = np.arange(len(stage.c)) >= fixed
    lower = np.where(np.isinf(stage.lower) & is_inner, -1.0, 0.0)
    upper = np.where(np.isinf(stage.upper) & is_inner, 1.0, 0.0)
    ray = highs_minimiser(stage._replace(b=0 * stage.b, e=0 * stage.e, lower=lower, upper=upper), presolve=False)
    return ray is None or bool(stage.c @ ray < -1e-9)


def has_interior(model: Model, fixed: int) -> bool:
    """Whether the stage is surely feasible around some point: the inner variables can absorb any small step."""
    if len(model.e) > (np.linalg.matrix_rank(model.E[:, fixed:]) if model.E[:, fixed:].size else 0):
        return False
    room, is_inner = 1e-3, np.arange(len(model.c)) >= fixed
    margin = room * is_inner * bool(len(model.e))
    lower, upper = model.lower + margin, model.upper - margin
    tight = model._replace(
        Q=0 * model.Q, c=0 * model.c, b=model.b - room * model.A.any(axis=1), lower=lower, upper=upper
    )
    return bool((lower <= upper).all()) and highs_minimiser(tight, presolve=False) is not None
