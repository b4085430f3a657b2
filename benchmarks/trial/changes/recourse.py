"""Benders' form of an LP or a QP: its rows, and some of its variables, go to a real solver inside the objective."""

from collections.abc import Callable
from typing import Any

import numpy as np

import cutplane
from benchmarks.trial import functions, optimality
from benchmarks.trial.case import Case, Function, revise
from benchmarks.trial.changes import stages
from benchmarks.trial.changes.solvers import Solver
from benchmarks.trial.references import Model
from cutplane.plugin import Vector

SAFETY = 10
"""A solver tests its tolerances on its own scaling of the rows, so it may miss them by this factor on ours."""


def hand_over(case: Case, random: np.random.Generator, *, solver: Solver) -> Case | None:
    """No proof is asked for where the objective's domain may have no interior."""
    model, truth = case.model, case.truth
    if model is None or not len(model.b) + len(model.e):
        return None
    n = len(model.c)
    fixed = n if model.Q.any() else int(random.integers(1, n + 1))
    if stages.has_ray(stages.second_stage(model, fixed), fixed):
        fixed = n
    stage = stages.second_stage(model, fixed)
    size = abs(np.concatenate([[1], model.b, model.e, [] if truth.x is None else truth.x])).max()
    if size > solver.largest:
        return None
    leeway = SAFETY * (solver.leeway + solver.noise * size)
    if truth.x is not None:
        minimum = optimality.checked(model, truth.x)
        if minimum is None:
            return None
        truth = truth._replace(x=truth.x[:fixed], error=truth.error + minimum.weight * leeway)
    first = functions.quadratic(model.Q[:fixed, :fixed], model.c[:fixed])
    lapses: list[Vector] = []
    objective = Function(cutplane.Sum([first.given, _oracle(stage, fixed, solver, lapses)]), _measure(first, stage))
    domain = Function(None, lambda x: (_violation(stage, x) - leeway, _row_terms(stage, x)))
    well_posed = case.well_posed and (truth.status == "infeasible" or stages.has_interior(model, fixed))
    bounds = model.lower[:fixed], model.upper[:fixed]
    case = case._replace(truth=truth, well_posed=well_posed, noise=solver.noise, lapses=lapses)
    return revise(case, {"bounds": bounds}, objective=objective, rows=(domain,))


def _oracle(stage: Model, fixed: int, solver: Solver, lapses: list[Vector]) -> Callable[[Vector], Any]:
    """The stage's cost; or a feasibility cut from the duals of its elastic form; or infinity, if both solves fail."""
    cost, shortfall = solver.load(stage, fixed), solver.load(stages.elastic(stage), fixed)

    def recourse(x: Vector) -> Any:
        if answer := cost(x):
            return answer
        if answer := shortfall(x):
            return cutplane.Outside(max(answer[0], 0.0), answer[1])
        lapses.append(x)
        return np.inf, np.zeros(fixed)

    return recourse


def _measure(first: Function, stage: Model) -> Callable[[Vector], tuple[Any, Any]]:
    """Just outside the domain, the rows are loosened by as much as it takes."""

    def measure(x: Vector) -> tuple[Any, Any]:
        value, terms = first.measure(x)
        limit = _violation(stage, x) + 1e-15 * _row_terms(stage, x)
        second = stages.value_at(stages.elastic(stage, limit), x.astype(float)) if stage.c.any() else 0.0
        return value + second, terms + abs(second)

    return measure


def _violation(stage: Model, x: Vector) -> float:
    return max(stages.value_at(stages.elastic(stage), x.astype(float)), 0.0)


def _row_terms(stage: Model, x: Vector) -> float:
    rows, sides = np.vstack([stage.A, stage.E]), np.append(stage.b, stage.e)
    return float((abs(rows[:, : len(x)]) @ abs(x) + abs(sides)).max())
