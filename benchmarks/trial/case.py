"""A problem of the trial, with what the judge needs to know about it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

import cutplane
from cutplane.plugin import Matrix, Vector

ULP = float(np.finfo(float).eps)
TOL, FEASIBILITY_TOL = 1e-6, 1e-8
"""The documented defaults of `solve`."""
WELL_POSED_SHARE = 0.1
"""Rounding the data of a well-posed problem moves its optimum by at most this share of the tolerance."""

Measure = Callable[[Vector], tuple[Any, Any]]
"""The trial's own evaluation of a function, or of several rows: the values at x, and the sizes of their terms."""


class Function(NamedTuple):
    """An objective or an entry of `constraints`: what cutplane is given, and how the judge evaluates it."""

    given: Any
    measure: Measure


class Truth(NamedTuple):
    """The right answer. The optimum is that of the minimisation, so it is negated for a maximised problem."""

    status: str
    optimum: float | None = None
    x: Vector | None = None
    terms: float = 0.0
    """The size of the Lagrangian's terms at `x`. Rounding the data moves the optimum by about an ulp of it."""
    error: float = 0.0
    """What a reference solver's own tolerances may add to that."""


class Case(NamedTuple):
    """`cutplane.solve(case.problem, **case.options)` should agree with `case.truth`."""

    problem: cutplane.Problem
    options: dict[str, Any]
    truth: Truth
    well_posed: bool
    """Whether a proof can be asked for. A false claim is a fault either way."""
    objective: Measure | None
    rows: tuple[Measure, ...]
    """Every constraint and equality, as residuals that should be at most zero."""
    unit: float = 1.0
    """The size below which the optimum counts as zero in the relative tolerance."""


def pose(
    truth: Truth,
    objective: Function | None,
    constraints: Sequence[Function] = (),
    equalities: tuple[Matrix, Vector] | None = None,
    *,
    tol: float = TOL,
    maximize: bool = False,
    **arguments: Any,
) -> Case:
    """Make a case. With `maximize`, cutplane gets the negated objective. Other arguments go to `Problem`."""
    given = None if objective is None else _negated(objective.given) if maximize else objective.given
    problem = cutplane.Problem(given, [row.given for row in constraints], equalities, maximize=maximize, **arguments)
    rows = [row.measure for row in constraints]
    if equalities is not None:
        E, e = equalities
        rows.append(lambda x: (abs(E @ x - e), abs(E) @ abs(x) + abs(e)))
    well_posed = ULP * truth.terms <= WELL_POSED_SHARE * tol * max(1.0, abs(truth.optimum or 0.0))
    options = {"tol": tol, "max_iterations": _iteration_cap(problem.dimension)}
    return Case(problem, options, truth, bool(well_posed), objective.measure if objective else None, tuple(rows))


def minimum_at(x: Vector, objective: Function, row_terms: float = 0.0) -> Truth:
    """The truth, given a minimiser and the rows' terms there, weighted by their multipliers."""
    value, terms = objective.measure(x)
    return Truth("optimal", float(value), x, float(terms + row_terms))


def dimension(random: np.random.Generator, least: int = 1) -> int:
    """Mostly up to 8 variables, and now and then up to 20."""
    return int(random.integers(least, 9) if random.random() < 0.97 else random.integers(9, 21))


def _iteration_cap(n: int) -> int:
    """The ellipsoid method gains a digit in about 4.6n² steps, so this is enough for over 30 digits."""
    return 3000 + 150 * n * n


def _negated(function: Callable[[Vector], Any]) -> Callable[[Vector], Any]:
    def concave(x: Vector) -> tuple[float, Vector]:
        value, subgradient = function(x)
        return -value, -subgradient

    return concave
