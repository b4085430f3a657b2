"""Decisions that are judged over sampled scenarios."""

from typing import Any

import numpy as np

from cutplane.problem import Linear, Problem, ProblemError
from cutplane.problem.arrays import Matrix, Vector
from cutplane.suites.workloads.options import generator, whole
from cutplane.suites.workloads.separable import Separable

_ARCS = 5
"""Each customer can be served from this many plants, the nearest."""
_SHORTAGE = 50.0
"""The cost of a unit of demand that is not met."""
_TARGET = 0.8
"""The least mean return, in percent."""


def two_stage(n: int = 20, scenarios: int = 200, seed: int = 0) -> Problem:
    """The capacities of n plants, at their cost plus the mean cost of serving random demands: an LP a scenario."""
    n, scenarios = whole("n", n, _ARCS), whole("scenarios", scenarios)
    return Problem(Capacities(generator(seed, n * (n + scenarios)), n, scenarios), bounds=(0, 200), x0=np.zeros(n))


def cvar(n: int = 50, scenarios: int = 100_000, seed: int = 0) -> Problem:
    """A portfolio of n assets that reaches a mean return, with the least mean loss in the worst 5% of scenarios."""
    n, scenarios = whole("n", n), whole("scenarios", scenarios, 20)
    random = generator(seed, n * scenarios)
    returns, losses = random.uniform(0, 1, n), random.standard_normal((scenarios, n))
    losses *= random.uniform(2, 6, n)
    factors = random.standard_t(5, (scenarios, 5))
    losses += factors @ (random.normal(0, 1, (5, n)) + 2 * np.eye(5, 1)) - returns
    if not (is_enough := returns > _TARGET).any():
        raise ProblemError("no asset reaches the target return: take a larger n, or another seed")
    rows, budget = [Linear(-returns[None], [-_TARGET])], (np.ones((1, n)), np.ones(1))
    return Problem(TailLoss(losses, scenarios // 20), rows, budget, bounds=(0, 1), x0=is_enough / is_enough.sum())


class Capacities(Separable):
    """A part is one scenario's share of the mean cost: the least costs·y with y ≥ 0 and network·y within its limits.

    The network's first rows are the plants' outputs, at most x. The others are the deliveries, at least the demands.
    """

    def __init__(self, random: np.random.Generator, plants: int, scenarios: int) -> None:
        from scipy import sparse

        customers = 3 * plants // 2
        distances = np.linalg.norm(random.random((customers, 1, 2)) - random.random((plants, 2)), axis=2)
        sources, sinks = np.argsort(distances)[:, :_ARCS].ravel(), np.repeat(np.arange(customers), _ARCS)
        self.costs = np.append(20 * distances[sinks, sources], np.full(customers, _SHORTAGE))
        self.linear = random.uniform(5, 10, plants)
        self.demands = random.uniform(5, 15, customers) * random.lognormal(0, 0.4, (scenarios, customers))
        self.demands *= random.lognormal(0, 0.15, (scenarios, 1))
        rows = np.concatenate([sources, plants + sinks, plants + np.arange(customers)])
        columns = np.append(np.arange(len(sinks)), np.arange(len(self.costs)))
        self.network = sparse.csr_array((np.ones(len(rows)), (rows, columns)))
        self._solvers: dict[int, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_solvers": {}}

    def part(self, scenario: int, x: Vector) -> tuple[float, Vector]:
        """Each scenario keeps a warm solver. It begins afresh at x = 0, where runs start, so that they repeat."""
        if scenario not in self._solvers or not x.any():
            self._solvers[scenario] = self._solver(self.demands[scenario])
        highs, n, count = self._solvers[scenario], len(x), len(self.demands)
        highs.changeRowsBounds(n, np.arange(n, dtype=np.int32), np.full(n, -np.inf), np.maximum(x, 0))
        highs.run()
        return highs.getObjectiveValue() / count, np.array(highs.getSolution().row_dual[:n]) / count

    def parts(self, x: Vector) -> tuple[Vector, Matrix]:
        values, subgradients = zip(*(self.part(scenario, x) for scenario in range(len(self.demands))), strict=True)
        return np.array(values), np.array(subgradients)

    def _solver(self, demands: Vector) -> Any:
        import highspy

        highs, A, count = highspy.Highs(), self.network, len(self.costs)
        highs.setOptionValue("output_flag", False)
        highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), self.costs)
        lower = np.append(np.full(len(self.linear), -np.inf), demands)
        highs.addRows(len(lower), lower, np.full(len(lower), np.inf), A.nnz, A.indptr[:-1], A.indices, A.data)
        return highs


class TailLoss:
    """The mean of the `tail` largest entries of losses·w."""

    def __init__(self, losses: Matrix, tail: int) -> None:
        self.losses, self.tail = losses, tail

    def __call__(self, w: Vector) -> tuple[float, Vector]:
        losses = self.losses @ w
        worst = np.argpartition(losses, -self.tail)[-self.tail :]
        return float(losses[worst].mean()), self.losses[worst].mean(axis=0)
