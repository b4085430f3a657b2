"""Problems just large enough for `auto` to choose something other than the simplex."""

import numpy as np

from benchmarks.trial.case import Case, revise
from benchmarks.trial.curved import random_inequality
from benchmarks.trial.functions import hidden
from benchmarks.trial.planted import plant, present


def tall(random: np.random.Generator) -> Case:
    """An LP with over a thousand rows, for the dual simplex method."""
    return present(plant(random, curved=False, spare_rows=int(random.integers(1000, 1500))))


def wide(random: np.random.Generator) -> Case:
    """An LP with over a hundred variables, for the dual simplex method."""
    n, equalities = int(random.integers(104, 112)), int(random.integers(0, 4))
    return present(plant(random, n=n, equalities=equalities, curved=False, spare_rows=int(random.integers(1, 40))))


def quadratic(random: np.random.Generator) -> Case:
    """A QP, or now and then an LP, with over sixty variables, for the central path."""
    n, equalities, curved = int(random.integers(64, 72)), int(random.integers(0, 4)), random.random() < 0.75
    return present(plant(random, n=n, equalities=equalities, curved=curved, spare_rows=int(random.integers(1, 40))))


def matrix(random: np.random.Generator) -> Case:
    """A matrix inequality in sixteen variables or more, for the central path."""
    k, n = int(random.integers(7, 10)), int(random.integers(16, 22))
    return random_inequality(random, k, n, feasible=random.random() < 0.8)


def own(random: np.random.Generator) -> Case:
    """A user's objective in sixteen variables or more, with few rows, for the proximal bundle."""
    planted = plant(random, n=int(random.integers(16, 22)), equalities=0, spare_rows=int(random.integers(1, 10)))
    case = present(planted)
    return revise(case, objective=hidden(case.objective) if case.objective else None)
