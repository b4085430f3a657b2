"""Random LPs and QPs. HiGHS solves each in its natural units; cutplane gets the badly scaled ones in other units."""

from typing import Any

import numpy as np

import cutplane
from benchmarks.trial import functions
from benchmarks.trial.case import Case, Truth, pose
from benchmarks.trial.references import Model, highs_minimiser, is_infeasible
from cutplane.plugin import Vector

KINDS = ("plain", "degenerate", "badly-scaled", "contradicted", "open")
HIGHS_ERROR = 1e-8
"""The relative error of an optimum from HiGHS."""


def program(kind: str, seed: int) -> Case:
    """An LP for an even seed, and a QP for an odd one."""
    random = np.random.default_rng(seed)
    Q, c, A, b, E, e, lower, upper = model = _model(random, kind, quadratic=seed % 2 == 1)
    spread = float(kind == "badly-scaled")
    units, cost = 10 ** (spread * random.uniform(-3, 3, len(c))), 10 ** (spread * random.uniform(-8, 8))
    rows, equations = (10 ** (spread * random.uniform(-8, 8, len(side))) for side in (b, e))
    form = cost * Q * np.outer(units, units), cost * c * units
    objective = functions.quadratic(*form)._replace(given=cutplane.QuadraticForm(*form))
    status, x = _reference(model)
    truth, size = Truth(status), 1.0
    if x is not None:
        optimum = float(x @ Q @ x / 2 + c @ x)
        # The tolerance of a zero optimum goes by the objective's change over a unit: the given one, or the natural.
        slope = float(np.linalg.norm(c * units) + np.linalg.norm(Q * np.outer(units, units), 2))
        slope = max(slope, float(np.abs(c * x).sum()))
        size = cost * max(abs(optimum), 1.0, min(1 / cost, slope) if spread else 0.0)
        truth = Truth(status, cost * optimum, x / units, objective.measure(x / units)[1], HIGHS_ERROR * size)
    case = pose(
        truth,
        objective,
        [functions.linear(rows[:, None] * A * units, rows * b)],
        (equations[:, None] * E * units, equations * e),
        bounds=(lower / units, upper / units),
    )

    def natural_violation(x: Vector) -> tuple[float, float]:
        """Scaling a row down must not loosen it."""
        return _violation(model, x * units) - (1e-4 if spread else 1e-7), 0.0

    return case._replace(rows=(*case.rows, natural_violation), unit=min(1.0, size))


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


def _reference(model: Model) -> tuple[str, Vector | None]:
    """HiGHS's status and minimiser. Feasibility and unboundedness are settled by LPs of their own."""
    Q, c, A, b, E, e, lower, upper = model
    if is_infeasible(model):
        return "infeasible", None
    sides = np.where(np.isinf(lower), -1.0, 0.0), np.where(np.isinf(upper), 1.0, 0.0)
    rays = Model(0 * Q, c, A, 0 * b, np.vstack([E, Q]), np.zeros(len(e) + len(Q)), *sides)
    if (ray := highs_minimiser(rays, presolve=False)) is None:
        raise ArithmeticError("HiGHS did not settle whether a program is bounded")
    if c @ ray < -1e-7:
        return "unbounded", None
    x = highs_minimiser(model)
    return "optimal", x if x is not None and _violation(model, x) < 1e-9 else None


def _violation(model: Model, x: Vector) -> float:
    residuals = np.concatenate([model.A @ x - model.b, abs(model.E @ x - model.e), model.lower - x, x - model.upper])
    return float(residuals.max() / max(1.0, np.abs(x).max()))
