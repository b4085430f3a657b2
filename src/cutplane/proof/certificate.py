"""Cuts with weights: the evidence for a bound, or for infeasibility."""

import functools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from cutplane.problem import MatrixInequality, Problem
from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.problem.oracles import row_starts

OBJECTIVE = -1
"""In place of a row's number: the cut lies below the objective."""
BOUND = -2
"""The cut is a variable's bound. Such cuts help to find weights, and are then left out: the box stands for them."""
COMBINED = -3
"""The cut is a weighted sum of others, which its witness holds as a certificate. `expanded` puts them in its place."""

_ARRAYS = ("rows", "points", "values", "subgradients", "magnitudes", "weights")
_HEAVIEST = 1e150
"""Heavier weights would overflow when they meet the cuts."""


@attrs.frozen(eq=False)
class Certificate:
    """The cuts `values[k] + subgradients[k]·(x − points[k])`, with weights ≥ 0, in the user's variables.

    Their weighted sum, plus `equality_weights·(A_eq x − b_eq)`, lies below the objective at every feasible point, as
    the weights of the objective's cuts add up to 1. With none of those it is a Farkas certificate: the sum is not
    positive at any feasible point. A maximised objective appears with the opposite sign.

    >>> import cutplane
    >>> problem = cutplane.Problem([1], [cutplane.Linear([[1], [-1]], [1, -2])])  # x ≤ 1 and x ≥ 2
    >>> result = cutplane.solve(problem)
    >>> print(result.status, result.certificate.is_farkas)
    infeasible True
    """

    rows: Indices
    """Each cut's row, counted through all the constraints; −1 for the objective. The number after the last row stands
    for `Outside` and `tell_violated`."""
    points: Matrix = attrs.field(repr=False)
    values: Vector = attrs.field(repr=False)
    subgradients: Matrix = attrs.field(repr=False)
    magnitudes: Vector = attrs.field(repr=False)
    """The sum of the sizes of all that was added up for each value, which sets its rounding error."""
    witnesses: list[Any] = attrs.field(repr=False)
    """What gives the cut from the data: a `Cone`'s dual vector, or the vector v of a `MatrixInequality`'s vᵀF(x)v."""
    weights: Vector
    equality_weights: Vector = attrs.field(repr=False)
    anchor: Vector = attrs.field(repr=False)
    """The point at which the sum is evaluated."""
    best: tuple[Vector, float, float] | None = attrs.field(default=None, repr=False)
    """The result's point, value and magnitude, as told to a session whose problem has no objective to call again."""
    terms: Indices | None = attrs.field(default=None, repr=False)
    """With a `Sum`: the term below which each cut lies, weight included; −1 for a constraint or the whole objective.
    The weights of each term's cuts then add up to 1, less those of the whole objective's."""
    groups: Indices | None = attrs.field(default=None, repr=False)
    """With a `Sum`: for each term, the first of those that were cut as one. That one's cuts lie below their total."""
    equality_remainders: Vector | None = attrs.field(default=None, repr=False)
    """To be added to `equality_weights`, where nearly dependent equalities need more digits than a float has."""

    @classmethod
    def _of_factor(cls, family: MatrixInequality, row: int, factor: Matrix, x: Vector) -> "Certificate":
        """The cuts −vᵀF(x)v on a matrix inequality, for the columns v of `factor`."""
        lengths = np.linalg.norm(factor, axis=0)
        vectors = (factor[:, lengths > 0] / lengths[lengths > 0]).T
        values = -np.vecdot(vectors @ family.matrix(x), vectors)
        cuts = np.tile(x, (len(values), 1)), values, family._slopes(vectors), np.abs(values), list(vectors)
        return cls(np.full(len(values), row), *cuts, lengths[lengths > 0] ** 2, np.empty(0), x)

    @functools.cached_property
    def is_farkas(self) -> bool:
        """Whether this proves infeasibility, and not a bound."""
        return OBJECTIVE not in self.rows.tolist()

    def reweighted(self, weights: Vector, equality_weights: Vector) -> "Certificate | None":
        """The cuts that have these weights, scaled to add up as they must. None if nothing is left."""
        weights = np.where(self.rows == BOUND, 0.0, weights)
        counted = weights if self.is_farkas else weights[self.rows == OBJECTIVE]
        total = counted.sum() or (self.is_farkas and np.abs(equality_weights).sum())
        if not 0 < total < np.inf or not np.abs(np.append(weights, equality_weights)).max() < _HEAVIEST * total:
            return None
        scaled = attrs.evolve(self, weights=weights / total, equality_weights=equality_weights / total)
        return scaled.part(np.flatnonzero(weights > 0))

    def part(self, places: Indices) -> "Certificate":
        """Only the cuts at these places."""
        fields: dict[str, Any] = {name: getattr(self, name)[places] for name in _ARRAYS}
        return attrs.evolve(self, **fields, witnesses=[self.witnesses[place] for place in places.tolist()])

    def joined(self, others: list["Certificate"]) -> "Certificate":
        """With the cuts of the others too."""
        parts = [self, *others]
        fields: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        return attrs.evolve(self, **fields, witnesses=[witness for part in parts for witness in part.witnesses])

    def expanded(self) -> "Certificate":
        """The same sum, with each combined cut replaced by its pieces."""
        if not len(places := np.flatnonzero(self.rows == COMBINED)):
            return self
        pieces = [attrs.evolve(self.witnesses[k], weights=self.weights[k] * self.witnesses[k].weights) for k in places]
        return self.part(np.flatnonzero(self.rows != COMBINED)).joined(pieces)

    def by_function(self, problem: Problem) -> Iterator[tuple[Any, Indices, Indices]]:
        """For each function with cuts here: itself or None, their places, and their rows within it."""
        starts = np.array([BOUND, OBJECTIVE, *row_starts(problem)])
        functions = [None, problem.objective, *problem.constraints, None]
        owners = starts.searchsorted(self.rows, side="right") - 1
        for owner in sorted(set(owners.tolist())):
            places = np.flatnonzero(owners == owner)
            yield functions[owner], places, self.rows[places] - starts[owner]
