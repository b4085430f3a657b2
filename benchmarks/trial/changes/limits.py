"""Rows and bounds that are switched off by a huge number. They would not be redundant in an unbounded problem."""

import numpy as np

from benchmarks.trial import functions
from benchmarks.trial.case import Case, revise


def huge_row(case: Case, random: np.random.Generator) -> Case | None:
    """A limit on the sum of the variables, or on up to three other combinations of them."""
    if case.truth.status == "unbounded":
        return None
    n = case.problem.dimension
    A = np.ones((1, n)) if random.random() < 0.5 else random.normal(size=(int(random.integers(1, 4)), n))
    row = functions.linear(A, np.full(len(A), _limit(case, random)))
    return revise(case, rows=(*case.rows, row))


def huge_bound(case: Case, random: np.random.Generator) -> Case | None:
    """A limit in place of all the missing bounds, or of about half of them."""
    sides = np.array(case.problem.bounds)
    is_limited = np.isinf(sides) & (random.random(sides.shape) < random.choice([0.5, 1.0]))
    if case.truth.status == "unbounded" or not is_limited.any():
        return None
    lower, upper = np.where(is_limited, np.sign(sides) * _limit(case, random), sides)
    return revise(case, {"bounds": (lower, upper)})


def _limit(case: Case, random: np.random.Generator) -> float:
    """A power of ten from 1e12 to 1e30, or a higher one if the minimiser or a bound comes near it."""
    sides = np.ravel(case.problem.bounds)
    sizes = np.append(sides[np.isfinite(sides)], 1.0 if case.truth.x is None else case.truth.x)
    least = np.ceil(np.log10(1 + abs(sizes).sum())) + 3
    return float(10.0 ** max(random.integers(12, 31), least))
