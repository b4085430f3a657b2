"""Baselines that learn a metric and keep no cuts. They take no rows, and no bounds but x ≥ 0."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize
from scipy.linalg.blas import dger

from benchmarks.bundle.tracker import Tracker
from cutplane.plugin import Vector

_DILATION = 3.0
_ARMIJO, _WOLFE = 1e-4, 0.5


def r_algorithm(oracle: Tracker) -> None:
    """Shor's method: space is dilated along the difference of successive subgradients."""
    f, x = _unconstrained(oracle)
    basis, old, length = np.eye(len(x), order="F"), f(x)[1], 1.0
    while (norm := math.sqrt(old @ old)) > 1e-150:
        direction = basis @ (old / norm)
        for steps in range(1, 502):
            x = x - length * direction
            subgradient = f(x)[1]
            length *= 1.1 if steps % 3 == 0 else 1.0
            if direction @ subgradient <= 0:
                break
        else:
            return
        new = subgradient @ basis
        axis = new - old
        axis /= math.sqrt(axis @ axis)
        basis = dger(1 / _DILATION - 1, basis @ axis, axis, a=basis, overwrite_a=True)
        old = new + (1 / _DILATION - 1) * (axis @ new) * axis


def bfgs(oracle: Tracker) -> None:
    """BFGS with a search for a weak Wolfe point, as Lewis and Overton use it on nonsmooth functions."""
    f, x = _unconstrained(oracle)
    inverse, (value, gradient), is_first = np.eye(len(x), order="F"), f(x), True
    while (slope := gradient @ (direction := -(inverse @ gradient))) < 0:
        short, long, length = 0.0, math.inf, 1.0
        for _ in range(60):
            reached, new = f(x + length * direction)
            if reached >= value + _ARMIJO * length * slope:
                long = length
            elif new @ direction < _WOLFE * slope:
                short = length
            else:
                break
            length = (short + long) / 2 if long < math.inf else 2 * short
        else:
            return
        step, change = length * direction, new - gradient
        x, value, gradient, bend = x + step, reached, new, step @ change
        if is_first:
            inverse, is_first = inverse * (bend / (change @ change)), False
        image = inverse @ change
        half = ((change @ image / bend + 1) / 2 * step - image) / bend
        inverse = dger(1.0, step, half, a=dger(1.0, half, step, a=inverse, overwrite_a=True), overwrite_a=True)


def l_bfgs_b(oracle: Tracker) -> None:
    problem: Any = oracle.problem
    options: Any = {"ftol": 0, "gtol": 0, "maxfun": 10**6, "maxiter": 10**6}
    bounds = optimize.Bounds(*problem.bounds)
    optimize.minimize(oracle, problem.x0, jac=True, method="L-BFGS-B", bounds=bounds, options=options)


def _unconstrained(oracle: Tracker) -> tuple[Callable[[Vector], tuple[float, Vector]], Vector]:
    """The function and the start. If there are lower bounds, they are kept by taking |x|."""

    def folded(x: Vector) -> tuple[float, Vector]:
        value, subgradient = oracle(np.abs(x))
        return value, np.where(x < 0, -subgradient, subgradient)

    return folded if np.isfinite(oracle.problem.bounds[0]).any() else oracle, np.array(oracle.problem.x0)
