"""Regressions on raw columns. Each reference is the same fit on centred and scaled ones."""

from math import comb

import numpy as np
from scipy.special import expit

from benchmarks.trial import functions, precise
from benchmarks.trial.case import Case, Function, Truth, dimension, pose
from benchmarks.trial.references import Loss, newton_fit, norm_fit
from cutplane.plugin import Matrix, Vector

COLUMNS = np.array([(0, 1), (26, 4), (50, 50), (45, 25), (170, 20), (2005, 15), (6e4, 4e4), (3e6, 3e6), (2e-3, 1e-3)])
"""The middles and half-widths of columns such as temperatures, percentages, ages, years, incomes and rates."""
LARGEST_CANCELLATION = 1e11
"""A trend's terms exceed its values by at most this factor, so that its rounded columns stay independent."""


def poisson_loss(z: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
    mean = np.exp(z)
    return mean - y * z, mean - y, mean


def logistic_loss(z: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
    mean = expit(z)
    return np.logaddexp(0, (1 - 2 * y) * z), mean - y, mean * (1 - mean)


def squared_loss(z: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
    return (z - y) ** 2, 2 * (z - y), np.full(len(z), 2.0)


def poisson(random: np.random.Generator) -> Case:
    return _on_raw_columns(random, poisson_loss)


def logistic(random: np.random.Generator) -> Case:
    return _on_raw_columns(random, logistic_loss)


def trend(random: np.random.Generator, *, own: bool) -> Case:
    """A polynomial in calendar years or Unix timestamps, fitted in the norm 1 or inf, or by a user's least squares."""
    m, degree = int(random.integers(8, 32)), int(random.integers(1, 5))
    if random.random() < 0.5:
        t = random.integers(1900, 2000) + random.choice([1.0, 1.0, 2.0, 5.0]) * np.arange(m)
    else:
        t = 1.7e9 + np.linspace(0, 10 ** random.uniform(5, 8.7), m).round()
    middle, half = (t[-1] + t[0]) / 2, (t[-1] - t[0]) / 2
    n = 1 + min(degree, int(np.log(LARGEST_CANCELLATION) / np.log(2 * middle / half)))
    u = (t - middle) / half
    y = (
        20
        + 10 * np.sin(random.uniform(0.5, 3) * u + random.uniform(0, 6))
        + random.normal(0, random.uniform(0.1, 2), m)
    )
    natural, raw = np.vander(u, n), np.vander(t, n)
    norm = random.choice([1, np.inf, 2] if own else [1, np.inf])
    scale = random.choice([1, 1, 1e3, 1e6])
    w, optimum = _norm_reference(natural, y, norm)
    # Column k holds the coefficients of uᵏ as a polynomial in t.
    expansion = np.array([[comb(k, j) * (-middle) ** (k - j) / half**k for k in range(n)] for j in range(n)])
    x = scale * (expansion @ w[::-1])[::-1]
    objective = _norm_objective(raw, scale * y, norm, own=own)
    truth = Truth("optimal", optimum * scale ** (2 if norm == 2 else 1), x, float(objective.measure(x)[1]))
    return pose(truth, objective, x0=np.zeros(n) if own else None)


def collinear(random: np.random.Generator) -> Case:
    """An intercept beside a dummy for every level of a factor, so that the minimisers fill a line."""
    levels, covariates = int(random.integers(2, 5)), int(random.integers(0, 3))
    m = int(random.integers(3, 7)) * (levels + covariates)
    A = np.column_stack([np.eye(levels)[np.arange(m) % levels], random.uniform(-1, 1, (m, covariates))])
    if random.random() < 0.5:
        loss = (poisson_loss, logistic_loss)[random.integers(2)]
        A, y = _observations(random, A, loss)
        w = newton_fit(A, y, loss)
        optimum = float(loss(A @ w, y)[0].sum())
        objective = _total(np.column_stack([np.ones(len(A)), A]), y, loss)
    else:
        y, norm = A @ random.normal(0, 5, A.shape[1]) + random.normal(size=m), random.choice([1, 2, 2, np.inf])
        w, optimum = _norm_reference(A, y, norm)
        objective = _norm_objective(np.column_stack([np.ones(m), A]), y, norm, own=True)
    x = np.append(0, w)
    return pose(Truth("optimal", optimum, x, float(objective.measure(x)[1])), objective, x0=0 * x)


def converted(random: np.random.Generator) -> Case:
    """Least squares with one measurement in two units, so that the columns are dependent but for their rounding."""
    m = int(random.integers(6, 20))
    t, y = random.permutation(40)[:m].astype(float), random.uniform(20, 80, m).round()
    factor, zero = [(1.8, 32), (1, 273.15), (2.54, 0), (0.3048, 0)][random.integers(4)]
    A = np.column_stack([np.ones(m), t, factor * t + zero])
    w, optimum = _norm_reference(A[:, :2], y, 2)
    x, objective = np.append(w, 0), _total(A, y, squared_loss)
    return pose(Truth("optimal", optimum, x, float(objective.measure(x)[1])), objective, x0=0 * x)


def _on_raw_columns(random: np.random.Generator, loss: Loss) -> Case:
    n = dimension(random, least=2)
    m = int(random.integers(2 * n + 2, 5 * n + 10))
    natural, y = _observations(random, np.column_stack([np.ones(m), random.uniform(-1, 1, (m, n - 1))]), loss)
    middles, halves = np.vstack([(0, 1), COLUMNS[random.integers(len(COLUMNS), size=n - 1)]]).T
    w = newton_fit(natural, y, loss)
    x = w / halves
    x[0] -= middles @ x
    objective = _total(middles + halves * natural, y, loss)
    truth = Truth("optimal", float(loss(natural @ w, y)[0].sum()), x, float(objective.measure(x)[1]))
    return pose(truth, objective, x0=np.zeros(n), maximize=random.random() < 0.2)


def _observations(random: np.random.Generator, A: Matrix, loss: Loss) -> tuple[Matrix, Vector]:
    """Rows and their counts or labels. The first n get a count above zero or both labels, so a minimiser exists."""
    m, n = A.shape
    z = A @ random.normal(0, 2 / np.sqrt(n), n)
    if loss is poisson_loss:
        return A, random.poisson(np.exp(np.minimum(z + random.uniform(0, 4), 9))) + 1.0 * (np.arange(m) < n)
    y = 1.0 * (random.random(m) < expit(z))
    return np.vstack([A, A[:n]]), np.append(y, 1 - y[:n])


def _total(A: Matrix, y: Vector, loss: Loss) -> Function:
    sizes = abs(A)

    def evaluate(x: Vector) -> tuple[float, Vector, float]:
        values, slopes, _ = loss(precise.affine(A, x), y)
        weights = slopes + 2 * y if loss is poisson_loss else abs(slopes)
        return values.sum(), slopes @ A, abs(values).sum() + weights @ sizes @ abs(x)

    return functions.own(evaluate)


def _norm_reference(A: Matrix, y: Vector, norm: float) -> tuple[Vector, float]:
    """The minimiser and the minimum of ‖Ax − y‖, which is squared in the norm 2."""
    w = np.asarray(np.linalg.lstsq(A, y)[0], float) if norm == 2 else norm_fit(A, y, norm)
    return w, float(np.linalg.norm(A @ w - y, norm)) ** (2 if norm == 2 else 1)


def _norm_objective(A: Matrix, y: Vector, norm: float, *, own: bool) -> Function:
    if norm == 2:
        return _total(A, y, squared_loss)
    objective = functions.residual_norm(A, y, norm)
    return functions.hidden(objective) if own else objective
