"""Other variables for the same problem. Factors and shifts are powers of two, so that little or nothing is rounded."""

from collections.abc import Callable

import numpy as np

from benchmarks.trial.case import Case, revise
from benchmarks.trial.changes.substitution import Substitution, substituted
from cutplane.plugin import Vector

NO_BOUND = 1e20
"""cutplane reads a bound of this size as none."""


def other_units(case: Case, random: np.random.Generator) -> Case | None:
    """One variable, or each, gets a unit of up to 10^±3 or 10^±9."""
    n, spread = case.problem.dimension, random.choice([10, 30])
    is_changed = (np.arange(n) == random.integers(n)) | (random.random() < 0.5)
    units = 2.0 ** (is_changed * random.integers(-spread, spread + 1, n))
    lower, upper = case.problem.bounds
    return _moved(
        case, Substitution(np.arange(n), units, np.zeros(n)), lambda x: x / units, lower / units, upper / units
    )


def repeated_column(case: Case, random: np.random.Generator) -> Case | None:
    """A variable becomes the sum of two, which share its range between them."""
    n, (lower, upper) = case.problem.dimension, case.problem.bounds
    j, factor = int(random.integers(n)), random.choice([1.0, 1.0, 0.125, 4.0])
    low, high = lower[j], upper[j]
    lower, upper = np.append(lower, 0.0 if low > -np.inf else low), np.append(upper, 0.0 if high < np.inf else high)
    if np.isfinite([low, high]).all():
        upper[j] = (low + high) / 2
        upper[n] = (high - upper[j]) / factor

    def split(x: Vector) -> Vector:
        y = np.append(x, max(x[j] - upper[j], 0) / factor)
        y[j] = min(x[j], upper[j])
        return y

    new = Substitution(np.append(np.arange(n), j), np.append(np.ones(n), factor), np.zeros(n))
    return _moved(case, new, split, lower, upper)


def shifted_origin(case: Case, random: np.random.Generator) -> Case | None:
    """The origin moves by up to a million times each variable's size. The terms at the minimiser grow as much."""
    n, truth, (lower, upper) = case.problem.dimension, case.truth, case.problem.bounds
    distance = 2.0 ** random.integers(0, 21)
    sizes = _natural_units(case) if truth.x is None else abs(truth.x)
    powers = np.where(sizes > 0, 2.0 ** (np.frexp(sizes)[1] - 1), 0.0)
    origin = distance * powers * random.choice([-1, 1], n)
    growth = 1 + distance
    case = case._replace(truth=truth._replace(terms=growth * truth.terms, error=growth * truth.error))
    return _moved(
        case, Substitution(np.arange(n), np.ones(n), origin), lambda x: x - origin, lower - origin, upper - origin
    )


def _moved(
    case: Case, new: Substitution, place: Callable[[Vector], Vector], lower: Vector, upper: Vector
) -> Case | None:
    """The case in the new variables. `place` gives those of an old point, and the bounds are the new ones."""
    sides = abs(np.append(lower, upper))
    if (sides[np.isfinite(sides)] >= NO_BOUND).any():
        return None
    objective = substituted(case.objective, new) if case.objective else None
    rows = tuple(substituted(row, new) for row in case.rows)
    truth, start = case.truth, case.problem.x0
    if truth.x is not None:
        x = place(truth.x)
        terms = float(objective.measure(x)[1]) if objective else 0.0
        truth = truth._replace(x=x, terms=max(truth.terms, terms))
    arguments = {"bounds": (lower, upper), "x0": None if start is None else place(start)}
    return revise(case, arguments, objective=objective, rows=rows, truth=truth)


def _natural_units(case: Case) -> Vector:
    """For each variable, the step that adds about 1 to the terms of the rows; or 1, if it is in none."""

    def terms(x: Vector) -> float:
        return sum(float(np.sum(row.measure(x)[1])) for row in case.rows)

    steps = np.eye(case.problem.dimension)
    slopes = np.array([terms(step) for step in steps]) - terms(0 * steps[0])
    return 1 / np.where(slopes > 0, slopes, 1.0)
