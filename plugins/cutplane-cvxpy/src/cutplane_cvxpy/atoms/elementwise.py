"""Atoms that act on each entry."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from cutplane_cvxpy.atoms.rule import NONNEGATIVE, POSITIVE, Domain, Limit, Rule, Slopes
from cutplane_cvxpy.matrices import Array

LOG_RANGE = 690.0
"""The exponentials of ± this are still normal floating-point numbers."""


def absolute(limit: Limit, u: Array) -> Slopes:
    return np.abs(u), [np.sign(u)]


def extreme(choose: Callable[..., Any], limit: Limit, *arguments: Array) -> Slopes:
    """The greatest or least of the arguments."""
    value = arguments[0]
    for argument in arguments[1:]:
        value = choose(value, argument)
    slopes, unclaimed = [], np.ones(len(value))
    for argument in arguments:
        slopes.append(unclaimed * (argument == value))
        unclaimed -= slopes[-1]
    return value, slopes


def huber(threshold: float, limit: Limit, u: Array) -> Slopes:
    inner = np.clip(u, -threshold, threshold)
    return inner * (2 * u - inner), [2 * inner]


def logistic(limit: Limit, u: Array) -> Slopes:
    return np.logaddexp(0.0, u), [special.expit(u)]


def exp(limit: Limit, u: Array) -> Slopes:
    at = limit.clip(u, high=math.log(limit.slope))
    slope = np.exp(at)
    return slope * (1 + (u - at)), [slope]


def xexp(limit: Limit, u: Array) -> Slopes:
    at = limit.clip(u, 0.0, math.log(limit.slope))
    growth = np.exp(at)
    slope = (1 + at) * growth
    return at * growth + slope * (u - at), [slope]


def log(limit: Limit, u: Array) -> Slopes:
    at = limit.clip(u, low=1 / limit.slope)
    return np.log(at) + (u - at) / at, [1 / at]


def log1p(limit: Limit, u: Array) -> Slopes:
    value, slopes = log(limit, 1 + u)
    # Near zero, 1 + u has lost digits of u.
    return np.log1p(u, out=value, where=u > -0.5), slopes


def entr(limit: Limit, u: Array) -> Slopes:
    at = limit.clip(u, low=1 / limit.slope)
    logarithm = np.log(at)
    return (at - u) - u * logarithm, [-1 - logarithm]


def square(limit: Limit, u: Array) -> Slopes:
    return u * u, [2 * u]


def power(p: float, limit: Limit, u: Array) -> Slopes:
    """uᵖ; for p > 1, |u|ᵖ."""
    steep = math.exp(min(max(math.log(limit.slope / abs(p)) / (p - 1), -LOG_RANGE), LOG_RANGE))
    at = limit.clip(u, -steep, steep) if p > 1 else limit.clip(u, low=steep)
    slope = p * np.sign(at) * np.abs(at) ** (p - 1)
    return np.abs(at) ** p + slope * (u - at), [slope]


def rel_entr(limit: Limit, u: Array, v: Array) -> Slopes:
    """u log(u/v), which is the greatest of the planes u (1 + log r) − v r, at r = u/v."""
    ratio = _ratio(limit, u, v)
    logarithm = np.log(ratio)
    return u * logarithm + (u - v * ratio), [1 + logarithm, -ratio]


def kl_div(limit: Limit, u: Array, v: Array) -> Slopes:
    ratio = _ratio(limit, u, v)
    logarithm = np.log(ratio)
    return u * logarithm + v * (1 - ratio), [logarithm, 1 - ratio]


def _ratio(limit: Limit, u: Array, v: Array) -> Array:
    beyond = np.where(v < 0, np.inf, np.where(u == 0, 1.0, np.where(u > 0, np.inf, 0.0)))
    return limit.clip(np.divide(u, v, out=beyond, where=v > 0), 1 / limit.slope, limit.slope)


def _power_rule(atom: Any) -> Rule:
    p = float(atom.p.value)
    if p == 2:
        return Rule(square, turns=True, kind="square")
    if p < 1:
        return Rule(partial(power, p), POSITIVE if p < 0 else NONNEGATIVE)
    # CVXPY defines only the powers 2, 4, 8, … for negative numbers.
    return Rule(partial(power, p), () if math.log2(p).is_integer() else NONNEGATIVE, turns=True)


MAXIMUM = Rule(partial(extreme, np.maximum), kind="maximum")
MINIMUM = Rule(partial(extreme, np.minimum), kind="minimum")

RULES: dict[str, Callable[[Any], Rule]] = {
    "abs": lambda atom: Rule(absolute, turns=True, kind="abs"),
    "entr": lambda atom: Rule(entr, NONNEGATIVE),
    "exp": lambda atom: Rule(exp),
    "huber": lambda atom: Rule(partial(huber, float(atom.M.value)), turns=True),
    "kl_div": lambda atom: Rule(kl_div, (Domain(0), Domain(1))),
    "log": lambda atom: Rule(log, POSITIVE),
    "log1p": lambda atom: Rule(log1p, (Domain(edge=-1.0, is_open=True),)),
    "logistic": lambda atom: Rule(logistic),
    "maximum": lambda atom: MAXIMUM,
    "minimum": lambda atom: MINIMUM,
    "Power": _power_rule,
    "PowerApprox": _power_rule,
    "rel_entr": lambda atom: Rule(rel_entr, (Domain(0), Domain(1))),
    "xexp": lambda atom: Rule(xexp, NONNEGATIVE, turns=True),
}
