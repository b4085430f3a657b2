"""Objectives that come in pieces: sums of users' terms, and functions that give their own domain."""

from collections.abc import Callable
from typing import Any

import numpy as np

import cutplane
from benchmarks.trial import functions, precise
from benchmarks.trial.case import ULP, Case, Function, dimension, minimum_at, pose, revise
from benchmarks.trial.planted import in_units, plant
from cutplane.plugin import Matrix, Vector

_TOLD = 8 * ULP
"""A function that judges its own domain forgives this share of a row's terms."""


def terms(random: np.random.Generator) -> Case:
    """A weighted sum of piecewise linear terms, in raw units. Each has a kink at the minimiser, or is linear there."""
    n, count = dimension(random), int(random.integers(2, 12))
    units, size = 10 ** random.uniform(-2, 4, n), 10 ** random.uniform(-2, 7)
    x, weights = units * random.normal(0, 3, n), 10 ** random.uniform(-3, 1, count)
    pieces, slope = [], np.zeros(n)
    for weight in weights:
        A = size * random.normal(size=(int(random.integers(2, 2 * n + 3)), n)) / units
        touches = np.arange(len(A)) < random.integers(1, len(A) + 1)
        pieces.append((A, size * (random.normal() - ~touches * random.uniform(0.1, 3, len(A))) - A @ x))
        slope += weight * random.dirichlet(np.ones(touches.sum())) @ A[touches]
    is_bounded, maximize = random.random() < 0.6, random.random() < 0.4
    sign, pushes = -1.0 if maximize else 1.0, is_bounded * (random.random(n) < 0.3) * size / units
    # The 1-norm keeps the minimiser unique, whatever rounding does to the slopes.
    pull, line = 0.01 * size / units, pushes - slope

    def measure(y: Vector) -> tuple[float, float]:
        values = [precise.affine(A, y, b).max() for A, b in pieces]
        sizes = [(abs(A) @ abs(y) + abs(b)).max() for A, b in pieces]
        return weights @ values + line @ y + pull @ abs(y - x), weights @ sizes + (abs(line) + pull) @ (abs(y) + abs(x))

    given: list[Any] = [_largest(A, b, sign) for A, b in pieces]
    given += [cutplane.Affine(sign * line), lambda y: (sign * pull @ abs(y - x), sign * pull * np.sign(y - x))]
    bounds = np.where(pushes > 0, x, x - units * 10 ** random.uniform(0, 4, n)), x + units * 10 ** random.uniform(0, 4)
    objective = Function(cutplane.Sum(given, [*weights, 1, 1]), measure)
    case = pose(minimum_at(x, objective), objective, bounds=bounds if is_bounded else None, x0=np.zeros(n))
    return revise(case, {"maximize": maximize})


def local_terms(random: np.random.Generator) -> Case:
    """Piecewise linear terms on a few variables each, in raw units, with up to two rows that bind."""
    n = dimension(random, least=4)
    units, size = 10 ** random.uniform(-2, 4, n), 10 ** random.uniform(-2, 7)
    x, slope, pieces = units * random.normal(0, 3, n), np.zeros(n), []
    for first in range(n):
        own = np.union1d([first], random.integers(0, n, 2))
        A = random.normal(size=(len(own) + 1, len(own)))
        A = size * np.vstack([A, -A.sum(axis=0), np.eye(len(own)), -np.eye(len(own))]) / units[own]
        pieces.append((own, A, size * random.normal() - A @ x[own]))
        slope[own] += random.dirichlet(np.ones(len(A))) @ A
    rows = random.normal(size=(int(random.integers(0, 3)), n)) / units
    line = -slope - size * random.uniform(0.1, 1, len(rows)) @ rows

    def measure(y: Vector) -> tuple[Any, Any]:
        values = [precise.affine(A, y[own], b).max() for own, A, b in pieces]
        sizes = [(abs(A) @ abs(y[own]) + abs(b)).max() for own, A, b in pieces]
        return sum(values) + line @ y, sum(sizes) + abs(line) @ abs(y)

    given: list[Any] = [*(_largest(A, b, 1.0) for _, A, b in pieces), cutplane.Affine(line)]
    objective = Function(cutplane.Sum(given, variables=[*(own for own, _, _ in pieces), None]), measure)
    constraints = [functions.linear(rows, rows @ x)] if len(rows) else []
    truth = minimum_at(x, objective, 2 * size * float((abs(rows) @ abs(x)).sum()))
    return pose(truth, objective, constraints, x0=np.zeros(n))


def outside(random: np.random.Generator) -> Case:
    """An LP or a QP of any size, whose objective answers `Outside` where a row is broken. Half are posed as a sum."""
    planted = plant(random, equalities=0)
    distance = 10 ** random.uniform(0, 9)
    planted = in_units(planted, np.full(len(planted.x), 1 / distance), distance)
    Q, c, A, b, _, _, lower, upper = planted.model
    inner = functions.quadratic(Q, c)

    def answer(x: Vector) -> Any:
        excess = A @ x - b - _TOLD * (abs(A) @ abs(x) + abs(b))
        row = int(excess.argmax())
        return cutplane.Outside(A[row] @ x - b[row], A[row]) if excess[row] > 0 else inner.given(x)

    objective = Function(cutplane.Sum([answer]) if random.random() < 0.5 else answer, inner.measure)
    domain = Function(None, functions.linear(A, b).measure)
    return pose(minimum_at(planted.x, objective, planted.row_terms), objective, [domain], bounds=(lower, upper))


def allocation(random: np.random.Generator, *, is_local: bool = False) -> Case:
    """Share a budget of up to 1e10 among users' terms, each of which prices the square of its shortfall."""
    n = dimension(random, least=2)
    needs, prices = 10 ** random.uniform(0, 9) * random.uniform(1, 3, n), random.uniform(50, 500, n)
    multiplier = random.uniform(0.2, 1.8) * prices.min()
    x = needs * (1 - multiplier / (2 * prices))

    def term(k: int) -> Callable[[Vector], tuple[float, Vector]]:
        def cost(y: Vector) -> tuple[float, Vector]:
            share = max(1 - y[0 if is_local else k] / needs[k], 0)
            return prices[k] * needs[k] * share**2, -2 * prices[k] * share * (np.ones(1) if is_local else np.eye(n)[k])

        return cost

    def measure(y: Vector) -> tuple[Any, Any]:
        shares = np.maximum(1 - y / needs, 0)
        return prices @ (needs * shares**2), 2 * prices @ (shares * (needs + abs(y)))

    objective = Function(cutplane.Sum(map(term, range(n)), None, np.arange(n)[:, None] if is_local else None), measure)
    budget = functions.linear(np.ones((1, n)), x.sum(keepdims=True))
    return pose(minimum_at(x, objective, 2 * multiplier * x.sum()), objective, [budget], bounds=(0, None))


def flat_domain(random: np.random.Generator) -> Case:
    """A linear cost on a plane that is told by `Outside`. The domain has no interior, so no proof is asked for."""
    n = int(random.integers(2, 5))
    a, c, total = random.uniform(0.5, 5, n), random.uniform(1, 8, n), 10 ** random.uniform(0, 4)
    width = 1e-8 * total

    def domain(y: Vector) -> Any:
        miss = a @ y - total
        return cutplane.Outside(abs(miss), np.sign(miss) * a) if abs(miss) > width else (0.0, np.zeros(n))

    objective = Function(cutplane.Sum([cutplane.Affine(c), domain]), functions.affine(c).measure)
    slab = Function(None, functions.linear(np.array([a, -a]), width + np.array([total, -total])).measure)
    x = total / a * (np.arange(n) == (c / a).argmin())
    truth = minimum_at(x, objective, 2 * float(c @ x))._replace(error=width * (c / a).min())
    return pose(truth, objective, [slab], bounds=(0, None), x0=np.zeros(n))._replace(well_posed=False)


def _largest(A: Matrix, b: Vector, sign: float) -> Callable[[Vector], tuple[float, Vector]]:
    def term(x: Vector) -> tuple[float, Vector]:
        row = int((values := A @ x + b).argmax())
        return sign * values[row], sign * A[row]

    return term
