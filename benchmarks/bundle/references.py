"""The optimum of each registered workload, from its data and by a method that has no cuts in it."""

import functools
from typing import Any

import numpy as np
from scipy import optimize, sparse, special

import cutplane
from benchmarks.bundle import subtours
from benchmarks.bundle.programs import optimum, program
from cutplane.plugin import Vector
from cutplane.suites.workloads.duals import HeldKarp, MaxCut, SetCover, UnitCommitment
from cutplane.suites.workloads.learning import Hinge, Logistic
from cutplane.suites.workloads.stochastic import Capacities, TailLoss


def reference(problem: cutplane.Problem) -> float:
    return _minimum(problem.objective, problem)


@functools.singledispatch
def _minimum(objective: object, problem: cutplane.Problem) -> float:
    raise TypeError(f"there is no reference for {type(objective).__name__}")


@_minimum.register
def _subtour_program(f: HeldKarp, problem: cutplane.Problem) -> float:
    return -subtours.bound(f.distances)


@_minimum.register
def _relaxed_cover(f: SetCover, problem: cutplane.Problem) -> float:
    return -optimum(program(f.costs, 0, 1, f.members, 1, np.inf))


@_minimum.register
def _hull_program(f: UnitCommitment, problem: cutplane.Problem) -> float:
    """The variables are each unit's output, state and start in each hour."""
    hours, units = len(f.demand), len(f.most)
    size = hours * units
    same, most, least = sparse.eye_array(size), *(sparse.diags_array(np.tile(v, hours)) for v in (f.most, f.least))
    blocks: Any = [
        [same, -most, None],
        [-same, least, None],
        [None, same - sparse.eye_array(size, k=-units), -same],
        [sparse.kron(sparse.eye_array(hours), np.ones((1, units))), None, None],
    ]
    costs = np.concatenate([np.tile(v, hours) for v in (f.marginal_costs, f.running_costs, f.starting_costs)])
    sides = np.append(np.full(3 * size, -np.inf), f.demand), np.append(np.zeros(3 * size), f.demand)
    return -optimum(program(costs, 0, np.repeat([np.inf, 1, 1], size), sparse.block_array(blocks), *sides))


@_minimum.register
def _low_rank_ascent(f: MaxCut, problem: cutplane.Problem) -> float:
    """The primal, max ⟨C, VVᵀ⟩ over unit rows, one row at a time."""
    V, pulls = np.random.default_rng(1).normal(size=(len(f.C), 25)), f.C - np.diag(f.C.diagonal())
    for _ in range(1500):
        for node in np.flatnonzero(f.C.diagonal()):
            pull = pulls[node] @ V
            V[node] = pull / np.sqrt(pull @ pull)
    return float((f.C * (V @ V.T)).sum())


@_minimum.register
def _extensive_form(f: Capacities, problem: cutplane.Problem) -> float:
    (count, customers), n = f.demands.shape, len(f.linear)
    links = sparse.vstack([-sparse.eye_array(n + customers, n)] * count)
    A = sparse.hstack([links, sparse.block_diag([f.network] * count)])
    least = np.hstack([np.full((count, n), -np.inf), f.demands]).ravel()
    most = np.tile(np.repeat([0, np.inf], [n, customers]), count)
    costs = np.append(f.linear, np.tile(f.costs / count, count))
    return optimum(program(costs, 0, np.append(problem.bounds[1], np.full(len(costs) - n, np.inf)), A, least, most))


@_minimum.register
def _band_program(f: TailLoss, problem: cutplane.Problem) -> float:
    """The dual LP, with only a band of scenarios around the quantile left open.

    Any band gives a lower bound, which counts once a portfolio attains it. cutplane's point only picks the first band.
    """
    rows: Any = problem.constraints[0]
    w, n = cutplane.solve(problem, "default+proximal", tol=1e-5).x, problem.dimension
    assert w is not None
    for band in np.minimum([400, 400, 800, 1600], f.tail):
        order = np.argsort(-(f.losses @ w))
        sure, open_ = f.losses[order[: f.tail - band]].sum(axis=0), f.losses[order[f.tail - band : f.tail + band]]
        A = np.vstack([np.column_stack([-open_.T, np.ones(n), -rows.A[0]]), np.repeat([1, 0], [2 * band, 2])])
        costs, counts = np.append(np.zeros(2 * band), [-1, rows.b[0]]), [2 * band, 1, 1]
        sides = np.append(np.full(n, -np.inf), band), np.append(sure, band)
        highs = program(costs, np.repeat([0, -np.inf, 0], counts), np.repeat([1, np.inf, np.inf], counts), A, *sides)
        bound, w = -optimum(highs) / f.tail, -np.array(highs.getSolution().row_dual[:n])
        if f(w)[0] - bound < 1e-9 * abs(bound):
            return bound
    raise RuntimeError("no band of scenarios gave the optimum")


@_minimum.register
def _box_dual(f: Hinge, problem: cutplane.Problem) -> float:
    m = len(f.samples)

    def dual(shares: Vector) -> tuple[float, Vector]:
        w = shares @ f.samples / (f.ridge * m)
        return m * f.ridge / 2 * float(w @ w) - float(shares.sum()), f.samples @ w - 1

    options: Any = {"ftol": 1e-15, "gtol": 1e-9, "maxiter": 3000}
    found = optimize.minimize(dual, np.zeros(m), jac=True, method="L-BFGS-B", bounds=[(0, 1)] * m, options=options)
    return -float(found.fun) / m


@_minimum.register
def _newton(f: Logistic, problem: cutplane.Problem) -> float:
    w, X = np.zeros(problem.dimension), f.samples
    for _ in range(30):
        chances = special.expit(X @ w)
        w -= np.linalg.solve((X.T * (chances * (1 - chances))) @ X / len(X) + f.ridge * np.eye(len(w)), f(w)[1])
    return f(w)[0]
