"""Baselines that keep cuts, as an expert would write them around HiGHS and DAQP."""

import math
from typing import Any

import daqp
import numpy as np
from scipy import sparse

from benchmarks.bundle.programs import add_rows, program
from benchmarks.bundle.tracker import Tracker
from cutplane.plugin import Matrix, Vector

_FAR = 1e30
_EQUALITY = 5
"""DAQP's infinity, and its mark of an equality."""
_DAQP = {"primal_tol": 1e-10, "iter_limit": 10_000}
_TOL = 1e-6


def prox(oracle: Tracker) -> None:
    """A plain proximal bundle method with Kiwiel's control of the weight. A cut goes after n steps without use."""
    x, (lower, upper) = np.array(oracle.problem.x0), oracle.problem.bounds
    value, subgradient = oracle(x)
    normals, offsets, ages = subgradient[None], np.array([value - subgradient @ x]), np.zeros(1)
    weight, streak = float(np.linalg.norm(subgradient)) * (10 if len(oracle.rows) else 1), 0
    while found := _proximal_step(oracle, x, normals, errors := np.maximum(value - offsets - normals @ x, 0), weight):
        y = np.clip(x + found[0], lower, upper)
        promise = -(normals @ (y - x) - errors).max()
        reached, subgradient = oracle(y)
        if promise <= 1e-12 * abs(value):
            return
        ages = np.where(found[1] != 0, 0, ages + 1)
        kept = ages < len(x)
        normals, ages = np.vstack([normals[kept], subgradient]), np.append(ages[kept], 0)
        offsets = np.append(offsets[kept], reached - subgradient @ y)
        share = (value - reached) / promise
        fitted = 2 * weight * (1 - share)
        if share >= 0.1:
            if share >= 0.5 and streak > 0:
                weight = max(fitted, weight / 10)
            elif streak > 3:
                weight /= 2
            x, value, streak = y, reached, max(streak + 1, 1)
        elif streak < -3 and value - reached - subgradient @ (x - y) > 10 * promise:
            weight, streak = min(fitted, 10 * weight), -1
        else:
            streak = min(streak - 1, -1)


def l_shaped(oracle: Tracker, *, multi_cut: bool = False, box: tuple[float, float] | None = None) -> bool:
    """Kelley's method on a warm HiGHS, with a model for each part if `multi_cut`. It stops at a proved gap.

    It needs finite bounds; `box` stands in for the problem's.
    """
    problem: Any = oracle.problem
    n, (lower, upper), oracle.awaits_proof = problem.dimension, box or problem.bounds, True
    linear = problem.objective.linear if multi_cut else np.zeros(n)
    highs, x, best = program(linear, lower, upper, oracle.rows, oracle.least, oracle.most), problem.x0, math.inf
    if x is None:
        highs.run()
        x = np.array(highs.getSolution().col_value)
    models = None
    while True:
        values, normals = oracle.parts(x) if multi_cut else (np.array([entry]) for entry in oracle(x))
        count, best = len(values), min(best, linear @ x + values.sum())
        if models is None:
            models = np.full(count, -np.inf)
            highs.addVars(count, models, -models)
            highs.changeColsCost(count, np.arange(n, n + count, dtype=np.int32), np.ones(count))
        is_new = values > models + 1e-9 * np.abs(values)
        cuts = sparse.hstack([sparse.csr_array(normals), -sparse.eye_array(count)], format="csr")
        add_rows(highs, cuts[is_new], -np.inf, (normals @ x - values)[is_new])
        highs.run()
        x, models = np.split(np.array(highs.getSolution().col_value), [n])
        x = np.clip(x, lower, upper)
        if best - highs.getObjectiveValue() <= _TOL * abs(best):
            return True


def bmrm(oracle: Tracker) -> bool:
    """The method of Teo, Vishwanathan, Smola and Le: the ridge is exact, and only the risk is cut.

    It stops at a proved gap. A cut goes after 50 steps without use.
    """
    problem: Any = oracle.problem
    ridge, x, best, oracle.awaits_proof = problem.objective.ridge, problem.x0, math.inf, True
    normals, offsets, products, ages = np.zeros((0, len(x))), np.zeros(0), np.zeros((0, 0)), np.zeros(0)
    while True:
        value, subgradient = oracle(x)
        best, normal = min(best, value), subgradient - ridge * x
        normals, offsets = np.vstack([normals, normal]), np.append(offsets, value - ridge / 2 * x @ x - normal @ x)
        products, count = np.pad(products, (0, 1)), len(offsets)
        products[-1] = products[:, -1] = normals @ normal / ridge
        least = np.append(np.zeros(count), 1.0)
        sides = np.where(least, 1.0, _FAR), least, (_EQUALITY * least).astype(np.intc)
        hessian = products + 1e-10 * np.eye(count)
        weights, _, outcome, _ = daqp.solve(hessian, -offsets, np.ones((1, count)), *sides, **_DAQP)
        if outcome < 0:
            return False
        weights = np.maximum(weights, 0) / np.maximum(weights, 0).sum()
        x = -(weights @ normals) / ridge
        if best - (weights @ offsets - ridge / 2 * x @ x) <= _TOL * best:
            return True
        ages = np.where(weights > 1e-9, 0, np.append(ages, 0) + 1)
        kept = ages < 50
        normals, offsets, ages, products = normals[kept], offsets[kept], ages[kept], products[np.ix_(kept, kept)]


def _proximal_step(
    oracle: Tracker, x: Vector, normals: Matrix, errors: Vector, weight: float
) -> tuple[Vector, Vector] | None:
    """The step and the cuts' multipliers. The model's height is one more variable, in units of the last slope."""
    (count, n), (lower, upper), heights = normals.shape, oracle.problem.bounds, oracle.rows @ x
    slope = float(np.linalg.norm(normals[-1]))
    A = np.zeros((len(heights) + count, n + 1))
    A[:-count, :n], A[-count:, :n], A[-count:, n] = oracle.rows, normals / slope, -1.0
    most = np.minimum(np.concatenate([upper - x, [_FAR], oracle.most - heights, errors / slope]), _FAR)
    least = np.maximum(np.concatenate([lower - x, [-_FAR], oracle.least - heights, np.full(count, -_FAR)]), -_FAR)
    hessian, costs = np.diag(np.append(np.ones(n), 1e-3)), np.append(np.zeros(n), slope / weight)
    marks = (_EQUALITY * (least == most)).astype(np.intc)
    step, _, outcome, details = daqp.solve(hessian, costs, A, most, least, marks, **_DAQP)
    return None if outcome < 0 else (step[:n], details["lam"][-count:])
