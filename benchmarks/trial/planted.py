"""LPs and QPs built around a chosen minimiser, through the KKT conditions, and posed in any units."""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.trial import functions
from benchmarks.trial.case import Case, dimension, minimum_at, pose
from benchmarks.trial.references import Model
from cutplane.plugin import Vector


class Planted(NamedTuple):
    model: Model
    x: Vector
    multipliers: Vector
    equality_multipliers: Vector

    @property
    def row_terms(self) -> float:
        """The terms of the rows and equalities at the minimiser, weighted by their multipliers."""
        weights = self.multipliers @ abs(self.model.A) + abs(self.equality_multipliers) @ abs(self.model.E)
        return 2 * float(weights @ abs(self.x))


def plant(
    random: np.random.Generator,
    *,
    equalities: int | None = None,
    bounds: bool = True,
    shift: float = 0.0,
    n: int | None = None,
    curved: bool | None = None,
    spare_rows: int | None = None,
) -> Planted:
    """A problem with one minimiser, about `shift` from the origin, and with independent active rows.

    An LP has n active rows, equalities and bounds, and a QP is strictly convex, so rounding cannot change the status.
    """
    n = n or dimension(random, least=1 + (equalities or 0))
    if equalities is None:
        equalities = int(random.integers(0, n)) * (random.random() < 0.4)
    if curved is None:
        curved = random.random() < 0.5
    active = int(random.integers(0, n - equalities + 1)) if curved else n - equalities
    share = random.choice([0.0, 0.5, 1.0]) * bounds
    at_bound = random.permutation(n) < random.binomial(active, share / 2)
    active -= int(at_bound.sum())
    m = active + (spare_rows or int(random.integers(1, 2 * n + 2)))
    x = random.normal(0, random.choice([1, 10]), n) + shift * random.uniform(0.5, 1, n)
    A, E, factor = random.normal(size=(m, n)), random.normal(size=(equalities, n)), random.normal(size=(n + 2, n))
    Q = curved * factor.T @ factor / n
    is_active = random.permutation(m) < active
    multipliers, y = is_active * random.uniform(0.1, 2, m), random.normal(size=equalities)
    pushes = at_bound * random.choice([-1, 1], n) * random.uniform(0.1, 2, n)
    below, above = np.where(random.random((2, n)) < share, random.uniform(0.5, 20, (2, n)), np.inf)
    lower, upper = x - np.where(pushes > 0, 0, below), x + np.where(pushes < 0, 0, above)
    c = pushes - Q @ x - multipliers @ A - y @ E
    b = A @ x + ~is_active * random.uniform(0.1, 5, m)
    return Planted(Model(Q, c, A, b, E, E @ x, lower, upper), x, multipliers, y)


def in_units(planted: Planted, units: Vector, size: float = 1.0) -> Planted:
    """The same problem in the variables x / units, with the objective and the rows multiplied by `size`."""
    Q, c, A, b, E, e, lower, upper = planted.model
    columns = size * units
    form = Q * np.outer(columns, units), c * columns
    model = Model(*form, A * columns, size * b, E * columns, size * e, lower / units, upper / units)
    return planted._replace(model=model, x=planted.x / units)


def present(planted: Planted, *, own: bool = False, constant: float = 0.0, **arguments: Any) -> Case:
    """The case of a planted problem, with shipped parts or as a user's `own` functions."""
    Q, c, A, b, E, e, lower, upper = planted.model
    objective, rows = functions.quadratic(Q, c, constant), functions.linear(A, b)
    if own:
        objective, rows = functions.hidden(objective), functions.hidden(rows)
    truth = minimum_at(planted.x, objective, planted.row_terms)
    return pose(truth, objective, [rows], (E, e) if len(e) else None, bounds=(lower, upper), **arguments)
