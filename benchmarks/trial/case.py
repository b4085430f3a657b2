"""A problem of the trial, with what the judge needs to know about it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

import cutplane
from benchmarks.trial import precise
from benchmarks.trial.references import Model
from cutplane.plugin import Matrix, Vector

ULP = float(np.finfo(float).eps)
TOL, FEASIBILITY_TOL = 1e-6, 1e-8
"""The documented defaults of `solve`."""
WELL_POSED_SHARE = 0.1
"""Rounding the data of a well-posed problem moves its optimum by at most this share of the tolerance."""

Measure = Callable[[Vector], tuple[Any, Any]]
"""The trial's own evaluation of a function, or of several rows: the values at x, and the sizes of their terms."""


class Function(NamedTuple):
    """An objective or some rows: what cutplane is given, and how the judge evaluates it."""

    given: Any
    """None for rows that only the judge knows, such as the domain of an objective."""
    measure: Measure
    form: str = "own"
    """The shipped type, from whose `data` a change builds it again."""
    data: tuple[Any, ...] = ()
    unit: Any = 1.0
    """For rows, the factors by which they were multiplied. A row is judged as it was before that."""


class Truth(NamedTuple):
    """The right answer. The optimum is that of the minimisation, so it is negated for a maximised problem."""

    status: str
    optimum: float | None = None
    x: Vector | None = None
    terms: float = 0.0
    """The size of the Lagrangian's terms at `x`. Rounding the data moves the optimum by about an ulp of it."""
    error: float = 0.0
    """What the errors of a reference solver, or of a solver inside the oracle, may add to that."""


class Case(NamedTuple):
    """`cutplane.solve(case.problem, **case.options)` should agree with `case.truth`."""

    problem: cutplane.Problem
    options: dict[str, Any]
    truth: Truth
    well_posed: bool
    """Whether a proof can be asked for. A false claim is a fault either way."""
    objective: Function | None
    rows: tuple[Function, ...]
    """Every constraint and equality. Their measures are residuals that should be at most zero."""
    change: str = "none"
    noise: float = 0.0
    """The relative error of the answers of users' functions, beyond their rounding."""
    is_stopped: bool = False
    """Whether the run is cut short, so that what it shows on the way is judged too."""
    last_iteration: int | None = None
    """Where a callback should end the run."""
    lapses: Sequence[Vector] = ()
    """The points at which a solver inside the objective has failed, so that the objective answered infinity."""
    model: Model | None = None
    """The data of an LP or a QP whose numbers suit another solver, to which a part of it can be handed."""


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
    if objective and maximize:
        objective = Function(_negated(objective.given), objective.measure)
    rows = (*constraints, equations(*equalities)) if equalities else tuple(constraints)
    problem = _problem(objective, rows, maximize=maximize, **arguments)
    options = {"tol": tol, "max_iterations": _iteration_cap(problem.dimension)}
    return Case(problem, options, truth, _is_well_posed(truth, tol, ULP), objective, rows)


def revise(case: Case, arguments: dict[str, Any] | None = None, **fields: Any) -> Case:
    """The case with other fields, and a problem to match. `arguments` replace those that `Problem` was given."""
    case, old = case._replace(**fields), case.problem
    kept = {"bounds": old.bounds, "x0": old.x0, "maximize": old.maximize}
    problem = _problem(case.objective, case.rows, **kept | (arguments or {}))
    well_posed = case.well_posed and _is_well_posed(case.truth, case.options["tol"], max(ULP, case.noise))
    return case._replace(problem=problem, well_posed=well_posed, model=None)


def equations(E: Matrix, e: Vector) -> Function:
    """Ex = e."""
    return Function((E, e), lambda x: (abs(precise.affine(E, x, -e)), abs(E) @ abs(x) + abs(e)), "equations", (E, e))


def minimum_at(x: Vector, objective: Function, row_terms: float = 0.0) -> Truth:
    """The truth, given a minimiser and the rows' terms there, weighted by their multipliers."""
    value, terms = objective.measure(precise.extended(x))
    return Truth("optimal", float(value), x, float(terms + row_terms))


def dimension(random: np.random.Generator, least: int = 1) -> int:
    """Mostly up to 8 variables, and now and then up to 20."""
    return int(random.integers(least, 9) if random.random() < 0.97 else random.integers(9, 21))


def _problem(objective: Function | None, rows: Sequence[Function], **arguments: Any) -> cutplane.Problem:
    constraints = [row.given for row in rows if row.given is not None and row.form != "equations"]
    equalities = next((row.given for row in rows if row.form == "equations"), None)
    return cutplane.Problem(objective.given if objective else None, constraints, equalities, **arguments)


def _is_well_posed(truth: Truth, tol: float, rounding: float) -> bool:
    return bool(rounding * truth.terms <= WELL_POSED_SHARE * tol * max(1.0, abs(truth.optimum or 0.0)))


def _iteration_cap(n: int) -> int:
    """The ellipsoid method gains a digit in about 4.6n² steps, so this is enough for over 30 digits."""
    return 3000 + 150 * n * n


def _negated(function: Callable[[Vector], Any]) -> Callable[[Vector], Any]:
    def concave(x: Vector) -> tuple[float, Vector]:
        value, subgradient = function(x)
        return -value, -subgradient

    return concave
