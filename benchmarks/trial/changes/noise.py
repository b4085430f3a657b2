"""Errors in the last digits of users' answers."""

import hashlib
from typing import Any

import numpy as np

from benchmarks.trial import functions
from benchmarks.trial.case import Case, Function, revise
from benchmarks.trial.changes.wrapping import wrapped
from cutplane.plugin import Vector


def in_last_digits(case: Case, random: np.random.Generator) -> Case | None:
    """Each value and slope is off by up to 1e-15 to 1e-10 of itself. A shipped objective becomes a user's."""
    if case.objective is None:
        return None
    noise = 10 ** random.uniform(-15, -10)

    def blur(x: Vector, value: Any, slope: Vector) -> tuple[Any, Vector]:
        factors = 1 + noise * _scatter(x)
        return value * factors[0], slope * factors[1:]

    def noisy(function: Function) -> Function:
        is_users = function.form == "own" and function.given is not None
        return function._replace(given=wrapped(function.given, blur)) if is_users else function

    objective = case.objective if case.objective.form == "own" else functions.hidden(case.objective)
    return revise(case, objective=noisy(objective), rows=tuple(map(noisy, case.rows)), noise=noise)


def _scatter(x: Vector) -> Vector:
    """Numbers between −1 and 1, one more than x has, which look random but depend on x alone."""
    digest = hashlib.shake_128((x + 0.0).tobytes()).digest(2 * len(x) + 2)
    return np.asarray(np.frombuffer(digest, "<i2") / 2.0**15)
