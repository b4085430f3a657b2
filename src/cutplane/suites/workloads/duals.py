"""Lagrangian duals. Each objective is minus a lower bound on a minimum, or an upper bound on a maximum."""

from typing import Any

import numpy as np

from cutplane.problem import Problem
from cutplane.problem.arrays import Matrix, Vector
from cutplane.suites.workloads import tree_kernels
from cutplane.suites.workloads.options import generator, whole
from cutplane.suites.workloads.separable import Separable


def held_karp(n: int = 100, seed: int = 0) -> Problem:
    """Minus the Held–Karp bound on the shortest tour of n random cities."""
    n = whole("n", n, 3)
    cities = generator(seed, n * n).uniform(0, 1000, (n, 2))
    return Problem(HeldKarp(np.linalg.norm(cities[:, None] - cities, axis=2)), x0=np.zeros(n))


def set_cover(n: int = 200, seed: int = 0) -> Problem:
    """Minus the Lagrangian bound on the cheapest cover of n items by some of 5n sets."""
    from scipy import sparse

    n = whole("n", n)
    random, sets = generator(seed, 5 * n * n), 5 * n
    members: Any = sparse.random(n, sets, min(0.02, 10 / n), random_state=random, format="csr")
    twice = np.tile(np.arange(n), 2), random.integers(0, sets, 2 * n)
    members = sparse.csr_array(members + sparse.coo_matrix((np.ones(2 * n), twice), (n, sets)))
    members.data[:] = 1
    return Problem(SetCover(members, random.integers(1, 101, sets).astype(float)), bounds=(0, None), x0=np.zeros(n))


def unit_commitment(n: int = 24, units: int = 100, seed: int = 0) -> Problem:
    """Minus the Lagrangian bound on the cost of meeting the demand for power in each of n hours."""
    n, units = whole("n", n), whole("units", units)
    return Problem(UnitCommitment(generator(seed, n * units), n, units), x0=np.zeros(n))


def max_eigenvalue(n: int = 50, seed: int = 0) -> Problem:
    """The semidefinite bound on the largest cut of a random graph with n nodes, as a largest eigenvalue."""
    n = whole("n", n)
    edges = np.triu(generator(seed, n * n).random((n, n)) < 10 / n, 1) * 1.0
    edges += edges.T
    return Problem(MaxCut((np.diag(edges.sum(axis=1)) - edges) / 4), x0=np.zeros(n))


class HeldKarp:
    """The dual of the rule that a tour meets each city twice."""

    def __init__(self, distances: Matrix) -> None:
        self.distances = np.ascontiguousarray(distances, dtype=np.float64)

    def __call__(self, prices: Vector) -> tuple[float, Vector]:
        length, degrees = tree_kernels.one_tree(self.distances, np.ascontiguousarray(prices))
        return 2 * float(prices.sum()) - length, 2 - degrees


class SetCover:
    """`members` is a sparse matrix with a row for each item and a column for each set."""

    def __init__(self, members: Any, costs: Vector) -> None:
        self.members, self.costs, self._items = members, costs, members.T.tocsr()

    def __call__(self, prices: Vector) -> tuple[float, Vector]:
        reduced = self.costs - self._items @ prices
        chosen = (reduced < 0) * 1.0
        return -float(prices.sum() + reduced @ chosen), self.members @ chosen - 1


class UnitCommitment(Separable):
    """A part is one unit's profit. It runs between its least and most output, and pays to start and to stay on."""

    def __init__(self, random: np.random.Generator, hours: int, units: int) -> None:
        self.most = random.uniform(50, 400, units)
        self.least = self.most * random.uniform(0.2, 0.5, units)
        self.marginal_costs = random.uniform(10, 60, units)
        self.running_costs = self.most * random.uniform(2, 8, units)
        self.starting_costs = self.most * random.uniform(10, 60, units)
        day = 0.25 * np.sin(2 * np.pi * (np.arange(hours) - 8) / 24)
        self.demand = self.most.sum() * (0.55 + day + 0.03 * random.normal(size=hours))
        self.linear = -self.demand

    def parts(self, x: Vector) -> tuple[Vector, Matrix]:
        """By dynamic programming over whether a unit is on."""
        losses = self.marginal_costs - x[:, None]
        outputs = np.where(losses < 0, self.most, self.least)
        costs = self.running_costs + losses * outputs
        on, off = np.full(len(self.most), np.inf), np.zeros(len(self.most))
        stays_on, shuts_down = np.empty((2, *costs.shape), dtype=bool)
        for hour, cost in enumerate(costs):
            started = off + self.starting_costs
            stays_on[hour], shuts_down[hour] = on <= started, on < off
            on, off = np.minimum(on, started) + cost, np.minimum(on, off)
        is_on = on < off
        for hour in reversed(range(len(x))):
            outputs[hour] *= is_on
            is_on = np.where(is_on, stays_on[hour], shuts_down[hour])
        return -np.minimum(on, off), outputs.T


class MaxCut:
    """n·λ_max(C − Diag y) + Σy, where C is a quarter of the graph's Laplacian."""

    def __init__(self, C: Matrix) -> None:
        self.C = C

    def __call__(self, y: Vector) -> tuple[float, Vector]:
        from scipy.linalg import eigh

        n = len(y)
        values, vectors = eigh(self.C - np.diag(y), subset_by_index=(n - 1, n - 1), check_finite=False)
        return float(n * values[0] + y.sum()), 1 - n * vectors[:, 0] ** 2
