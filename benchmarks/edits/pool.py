"""Small problems in two variables, whose optima are known, and their honest results."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import cutplane
from cutplane import Cone, L1Residual, Linear, MatrixInequality, Problem, Quadratic, QuadraticForm, Sum

EYE = np.eye(2)
INFEASIBLE, UNBOUNDED = math.inf, -2e100
"""The second is the least value of each unbounded problem within ±1e100, which is as far as a bound holds."""
_TWICE = [[1, -1], [-1, 1]]
"""x = y, said twice, so that weights can cancel."""


class Case(NamedTuple):
    """The objective and the violation are written apart from the problem, and take fractions."""

    problem: Problem
    optimum: float
    objective: Callable[[Any], Any] = sum
    violation: Callable[[Any], Any] = lambda x: 0


class Mine(Linear):
    """A user's subclass."""


@functools.cache
def solved() -> list[tuple[Case, cutplane.Result]]:
    """Each case with its result, and with that of a run that was stopped. Neighbours differ only in one number."""
    cases = [*_linear(), *(case for size in (1, 2) for case in (*_discs(size), *_fits(size), *_users(size)))]
    return [(case, cutplane.solve(case.problem, max_iterations=limit)) for case in cases for limit in (None, 6)]


def _linear() -> list[Case]:
    def apart(x: Any) -> Any:
        return abs(x[0] - x[1])

    flow = Problem([1, 9], equalities=([[1, 1], [-1, -1]], [1, -1]), bounds=(0, None))
    wedge = Linear([[-1, 1], [0.75, -1]], [-1, 0])
    return [
        Case(flow, 1, lambda x: x[0] + 9 * x[1], lambda x: abs(sum(x) - 1)),
        Case(Problem([1, 1], bounds=(0, 3), maximize=True), 6),
        Case(Problem([1, 1], equalities=(_TWICE, [0, 0]), bounds=(-5, 5)), -10, sum, apart),
        Case(Problem([1, 1], equalities=(_TWICE, [0, 0])), UNBOUNDED, sum, apart),
        Case(Problem([1, 1], [Linear([*_TWICE, [-1, 0]], [0, 0, -50])]), 100, sum, lambda x: max(apart(x), 50 - x[0])),
        Case(Problem([1, 1], [Linear(_TWICE, [0, -1])]), INFEASIBLE, sum, lambda x: max(x[0] - x[1], 1 - x[0] + x[1])),
        Case(Problem([1, 1], [wedge]), 7, sum, lambda x: max(1 - x[0] + x[1], 3 * x[0] / 4 - x[1])),
        Case(Problem([1, 1], [Linear([[1, 1], [-1, -1]], [1, -1])]), 1, sum, lambda x: abs(sum(x) - 1)),
        Case(Problem([1, 1], [Linear([[1, 1], [-1, -1]], [1e20, -1])]), 1, sum, lambda x: 1 - sum(x)),
        Case(Problem([1, 1]), UNBOUNDED),
        Case(Problem(QuadraticForm(_TWICE, [1, 1])), UNBOUNDED, lambda x: apart(x) ** 2 / 2 + sum(x)),
    ]


def _discs(radius: int) -> list[Case]:
    rows: list[Any] = [
        Cone(EYE, d=radius),
        Quadratic(2 * EYE, [[0, 0]], [radius**2]),
        QuadraticForm(2 * EYE, 0, -(radius**2)),
        MatrixInequality(radius * EYE, [[[1, 0], [0, -1]], [[0, 1], [1, 0]]]),
        Sum([QuadraticForm(2 * EYE), cutplane.Affine([0, 0], -(radius**2))]),
        lambda x: (x @ x - radius**2, 2 * x),
    ]

    def outside(x: Any) -> Any:
        return (x @ x - radius**2) / (radius + math.hypot(*x))

    optimum = -math.sqrt(2) * radius
    cases = [Case(Problem([1, 1], [row]), optimum, sum, outside) for row in rows]
    return cases + [
        Case(Problem([1, 1], [row], bounds=(1, 5)), 2 if radius > 1 else INFEASIBLE, sum, outside) for row in rows[::5]
    ]


def _fits(c: int) -> list[Case]:
    ready = Sum([QuadraticForm(2 * EYE), L1Residual(EYE, [4 * c, 0])])
    return [
        Case(Problem(cutplane.MaxAffine([[1, 1], [-1, -1]], [0, 2 * c])), c, lambda x: max(sum(x), 2 * c - sum(x))),
        Case(Problem(QuadraticForm(2 * EYE, [-2 * c, 0])), -(c**2), lambda x: x @ x - 2 * c * x[0]),
        Case(Problem(QuadraticForm(_TWICE, [-c, c])), -(c**2) / 2, lambda x: ((x[0] - x[1] - c) ** 2 - c**2) / 2),
        Case(Problem(cutplane.MaxNormResidual(EYE, [c, 2])), 0, lambda x: max(abs(x - [c, 2]))),
        Case(Problem(L1Residual([[1, 1], [1, 1]], [0, c])), c, lambda x: abs(sum(x)) + abs(sum(x) - c)),
        Case(Problem(ready), 4 * c - 0.25, lambda x: x @ x + sum(abs(x - [4 * c, 0]))),
    ]


def _users(c: int) -> list[Case]:
    def fenced(x: Any) -> Any:
        return cutplane.Outside(c - x[0], [-1, 0]) if x[0] < c else (x @ x, 2 * x)

    def ridge(x: Any) -> Any:
        return abs(sum(x) - 3) + c, np.sign(sum(x) - 3) * np.ones(2)

    mixed = Sum([L1Residual(EYE, [0, 0]), ridge, ridge], [1, 2, 1])
    return [
        Case(Problem(fenced, x0=[3, 3]), c**2, lambda x: x @ x, lambda x: c - x[0]),
        Case(Problem(ridge, x0=[0, 0]), c, lambda x: abs(sum(x) - 3) + c),
        Case(Problem(mixed), 3 + 3 * c, lambda x: sum(abs(x)) + 3 * (abs(sum(x) - 3) + c)),
        Case(Problem([1, 1], [Mine([[-1, -1]], [-c])]), c, sum, lambda x: c - sum(x)),
    ]
