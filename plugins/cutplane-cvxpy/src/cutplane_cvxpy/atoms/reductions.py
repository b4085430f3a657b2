"""Atoms that reduce each row of a matrix to a number."""

from collections.abc import Callable
from functools import partial
from typing import Any

import attrs
import numpy as np

import cutplane
from cutplane_cvxpy.atoms.rule import NONNEGATIVE, Domain, Limit, Rule, Slopes
from cutplane_cvxpy.matrices import Array, dense
from cutplane_cvxpy.refusal import UnsupportedError

WRONG_CURVATURE = 1e-9
"""An eigenvalue of the wrong sign is taken for zero up to this share of the largest."""


def dot(first: Array, second: Array) -> Array:
    """The product of each row with its fellow."""
    return np.asarray(np.vecdot(first, second))


def largest(limit: Limit, u: Array) -> Slopes:
    slope, places = np.zeros(u.shape), (np.arange(len(u)), u.argmax(axis=1))
    slope[places] = 1.0
    return u[places], [slope]


def least(limit: Limit, u: Array) -> Slopes:
    value, slopes = largest(limit, -u)
    return -value, slopes


def sum_largest(count: float, limit: Limit, u: Array) -> Slopes:
    """A fraction in `count` takes that share of the next entry."""
    whole = int(count)
    if whole >= u.shape[1]:
        return u.sum(axis=1), [np.ones(u.shape)]
    order, rows = np.argpartition(-u, whole, axis=1), np.arange(len(u))
    slope = np.zeros(u.shape)
    slope[rows[:, None], order[:, :whole]] = 1.0
    slope[rows, order[:, whole]] = count - whole
    return dot(slope, u), [slope]


def dotsort(weights: Array, limit: Limit, u: Array) -> Slopes:
    slope = np.empty(u.shape)
    np.put_along_axis(slope, u.argsort(axis=1), weights, axis=1)
    return dot(slope, u), [slope]


def log_sum_exp(limit: Limit, u: Array) -> Slopes:
    top = u.max(axis=1)
    shares = np.exp(u - top[:, None])
    total = shares.sum(axis=1)
    return top + np.log(total), [shares / total[:, None]]


def norm1(limit: Limit, u: Array) -> Slopes:
    slope = np.sign(u)
    return dot(slope, u), [slope]


def norm2(limit: Limit, u: Array) -> Slopes:
    value = np.sqrt(dot(u, u))
    return value, [u / np.where(value > 0, value, 1.0)[:, None]]


def norm_inf(limit: Limit, u: Array) -> Slopes:
    value, (slope,) = largest(limit, np.abs(u))
    return value, [slope * np.sign(u)]


def pnorm(p: float, limit: Limit, u: Array) -> Slopes:
    """For p > 1."""
    shares = np.abs(u) / _unit(u)
    total = np.maximum((shares**p).sum(axis=1, keepdims=True), 1.0)
    slope = np.sign(u) * shares ** (p - 1) / total ** (1 - 1 / p)
    return dot(slope, u), [slope]


def concave_pnorm(p: float, limit: Limit, u: Array) -> Slopes:
    """For p < 1. The function is homogeneous, so each of its tangents passes through the origin."""
    shares = _positive_shares(limit, u)
    if p < 0:
        shares /= shares.min(axis=1, keepdims=True)
    slope = (shares / (shares**p).sum(axis=1, keepdims=True) ** (1 / p)) ** (p - 1)
    return dot(slope, u), [slope]


def geo_mean(weights: Array, limit: Limit, u: Array) -> Slopes:
    shares = _positive_shares(limit, u)
    slope = np.exp(np.log(shares) @ weights)[:, None] * weights / shares
    return dot(slope, u), [slope]


def sum_squares(limit: Limit, u: Array) -> Slopes:
    return dot(u, u), [2 * u]


def quad_over_lin(limit: Limit, u: Array, v: Array) -> Slopes:
    """‖u‖²/v, which is the greatest of the planes 2 s·u − v ‖s‖², at s = u/v."""
    at = limit.clip(v, low=np.sqrt(dot(u, u) / limit.slope))
    s = u / np.where(at > 0, at, 1.0)[:, None]
    squares = dot(s, s)
    return squares * (2 * at - v), [2 * s, -squares]


@attrs.frozen(eq=False)
class QuadForm:
    """uᵀPu."""

    P: Array

    def __call__(self, limit: Limit, u: Array) -> Slopes:
        image = u @ self.P
        return dot(image, u), [2 * image]


def _unit(u: Array) -> Array:
    top = np.abs(u).max(axis=1, keepdims=True)
    return np.where(top > 0, top, 1.0)


def _positive_shares(limit: Limit, u: Array) -> Array:
    return limit.clip(u / _unit(u), low=1 / limit.slope)


def _pnorm_rule(atom: Any) -> Rule:
    p = float(atom.p)
    if p == 2:
        return Rule(norm2, turns=True, kind="norm2")
    return Rule(partial(pnorm, p), turns=True) if p > 1 else Rule(partial(concave_pnorm, p), NONNEGATIVE)


def _geo_mean_rule(atom: Any) -> Rule:
    return Rule(partial(geo_mean, np.array([float(weight) for weight in atom.w])), NONNEGATIVE)


def _dotsort_rule(atom: Any) -> Rule:
    weights = dense(atom.args[1].value).ravel()
    return Rule(partial(dotsort, np.sort(np.pad(weights, (0, atom.args[0].size - len(weights))))))


def _quad_form_rule(atom: Any) -> Rule:
    P = np.atleast_2d(dense(atom.args[1].value))
    sign = 1.0 if atom.is_atom_convex() and (P.trace() >= 0 or not atom.is_atom_concave()) else -1.0
    return Rule(QuadForm(sign * _semidefinite(sign * P)), turns=True, kind="quad_form")


def _semidefinite(P: Array) -> Array:
    """The symmetric part, without the slightly negative eigenvalues that CVXPY lets pass."""
    form = cutplane.QuadraticForm(P)
    if form.is_convex:
        return form.Q
    values, vectors = np.linalg.eigh(form.Q)
    if values[0] < -WRONG_CURVATURE * values[-1]:
        raise UnsupportedError(
            f"The matrix of a quad_form is not semidefinite: an eigenvalue of size {-values[0]:.3g} has the wrong sign."
        )
    factor = vectors * np.sqrt(np.maximum(values, 0.0))
    return np.asarray(factor @ factor.T)


SUM_SQUARES = Rule(sum_squares, turns=True, kind="sum_squares")

RULES: dict[str, Callable[[Any], Rule]] = {
    "cummax": lambda atom: Rule(largest, kind="max"),
    "dotsort": _dotsort_rule,
    "GeoMean": _geo_mean_rule,
    "GeoMeanApprox": _geo_mean_rule,
    "log_sum_exp": lambda atom: Rule(log_sum_exp),
    "max": lambda atom: Rule(largest, kind="max"),
    "min": lambda atom: Rule(least, kind="min"),
    "norm1": lambda atom: Rule(norm1, turns=True, kind="norm1"),
    "norm_inf": lambda atom: Rule(norm_inf, turns=True, kind="norm_inf"),
    "Pnorm": _pnorm_rule,
    "PnormApprox": _pnorm_rule,
    "QuadForm": _quad_form_rule,
    "quad_over_lin": lambda atom: Rule(quad_over_lin, (Domain(1),), turns=True),
    "sum_largest": lambda atom: Rule(partial(sum_largest, float(atom.k))),
}
