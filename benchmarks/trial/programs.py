"""Random LPs and QPs. HiGHS solves each in its natural units; cutplane gets the badly scaled ones in other units."""

from typing import Any

import numpy as np

import cutplane
from benchmarks.trial import functions, optimality
from benchmarks.trial.case import Case, Truth, equations, pose
from benchmarks.trial.references import Model, highs_minimiser, is_infeasible

KINDS = ("plain", "degenerate", "badly-scaled", "contradicted", "open")


def program(kind: str, seed: int) -> Case:
    """An LP for an even seed, and a QP for an odd one."""
    random = np.random.default_rng(seed)
    Q, c, A, b, E, e, lower, upper = model = _model(random, kind, quadratic=seed % 2 == 1)
    spread = float(kind == "badly-scaled")
    units, cost = 10 ** (spread * random.uniform(-3, 3, len(c))), 10 ** (spread * random.uniform(-8, 8))
    rows, sides = (10 ** (spread * random.uniform(-8, 8, len(side))) for side in (b, e))
    form = cost * Q * np.outer(units, units), cost * c * units
    objective = functions.quadratic(*form)._replace(given=cutplane.QuadraticForm(*form))
    status, minimum = _reference(model)
    truth = Truth(status)
    if minimum:
        x = minimum.x / units
        truth = Truth(status, cost * minimum.value, x, float(objective.measure(x)[1]), cost * minimum.error)
    constraints = [
        functions.linear(rows[:, None] * A * units, rows * b)._replace(unit=rows),
        equations(sides[:, None] * E * units, sides * e)._replace(unit=sides),
    ]
    case = pose(truth, objective, constraints, bounds=(lower / units, upper / units))
    return case if spread else case._replace(model=model)


def _model(random: np.random.Generator, kind: str, quadratic: bool) -> Model:
    n = int(random.integers(1, 13) if random.random() < 0.9 else random.integers(13, 31))
    m = int(random.integers(0, n + 1) if kind == "open" else random.integers(n, 5 * n + 2))
    whole = kind == "degenerate" or random.random() < 0.3

    def numbers(*shape: int) -> Any:
        entries = random.integers(-3, 4, shape).astype(float) if whole else random.standard_normal(shape)
        return entries * (random.random(shape) < random.choice([0.5, 1.0]))

    point = numbers(n) * random.choice([1, 1, 1, 100, 10_000])
    A, E = numbers(m, n), numbers(int(random.integers(0, n)) * (random.random() < 0.4), n)
    room = random.integers(0, 3, m) * (random.random(m) < 0.5) if kind == "degenerate" else random.uniform(0.1, 2, m)
    b, c = A @ point + room, numbers(n)
    if kind == "degenerate":
        # A repeated row, an opposed one, a repeated equality, and often a whole face of minimisers.
        A, b = np.vstack([A, 2 * A[0], -A[1 % m]]), np.append(b, [2 * b[0], -b[1 % m] + room[1 % m]])
        E = np.vstack([E, E.sum(axis=0)])
        c = -A[0] if random.random() < 0.3 else c
    if kind == "contradicted":
        weights = random.integers(0, 3, m)
        A, b = np.vstack([A, -weights @ A]), np.append(b, -weights @ b - random.choice([1e-3, 1.0]))
    share = random.choice([0.0, 0.3] if kind == "open" else [0.0, 0.5, 1.0])
    lower = np.where(random.random(n) < share, point - random.integers(0, 4, n), -np.inf)
    upper = np.where(random.random(n) < share, point + random.integers(0, 4, n), np.inf)
    factor = random.integers(-2, 3, (int(random.integers(1, n + 1)) * quadratic, n)).astype(float)
    return Model(factor.T @ factor, c, A, b, E, E @ point, lower, upper)


def _reference(model: Model) -> tuple[str, optimality.Minimum | None]:
    """The status, and a checked minimum. Feasibility and unboundedness are settled by LPs of their own."""
    Q, c, A, b, E, e, lower, upper = model
    if is_infeasible(model):
        return "infeasible", None
    sides = np.where(np.isinf(lower), -1.0, 0.0), np.where(np.isinf(upper), 1.0, 0.0)
    rays = Model(0 * Q, c, A, 0 * b, np.vstack([E, Q]), np.zeros(len(e) + len(Q)), *sides)
    if (ray := highs_minimiser(rays, presolve=False)) is None:
        raise ArithmeticError("HiGHS did not settle whether a program is bounded")
    if c @ ray < -1e-7:
        return "unbounded", None
    return "optimal", optimality.minimum(model)
