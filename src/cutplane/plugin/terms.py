"""The models of the terms of a `Sum`, for a localizer that steps on the terms' own cuts."""

from typing import Any, Protocol

from cutplane.plugin.cut import Cut
from cutplane.problem.arrays import Indices, Vector


class TermModels(Protocol):
    """The objective is at least constant + cost·x + the sum of `count` models, each the largest of some cuts."""

    count: int
    cost: Vector
    constant: float
    start: Vector
    """Where the user would have the search begin."""
    lower: Vector
    """The user's own bounds, which may be infinite."""
    upper: Vector

    def highest(self, x: Vector) -> tuple[Vector, Indices]:
        """Each model's value at x, and the id of its cut that gives it. A model with no cut yet has −inf and −1."""

    def normals(self, ids: Indices) -> Any:
        """The slopes of these cuts, as the rows of a sparse matrix in CSR form."""

    def mix(self, x: Vector, ids: Indices, weights: Vector) -> Cut:
        """Store a cut on the whole objective at x: the weighted mean of each model's cuts, all added up.

        Every model needs some weight. A region's `weights` can then name that cut.
        """
