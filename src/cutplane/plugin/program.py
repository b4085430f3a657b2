"""The data of a problem that has no function of the user's, for a part that can use all of it at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from cutplane.plugin.cut import Cut
from cutplane.problem.arrays import Matrix, Vector


class Pencil(NamedTuple):
    """The inequality constant + Σ xⱼ F[j] ⪰ 0."""

    constant: Matrix
    stack: Any
    """A sparse matrix in CSR form, whose row j is F[j], flattened."""


class Program(Protocol):
    """Minimise ½ xᵀ·hessian·x + cost·x + constant, with normals·x ≤ limits and every pencil, within the bounds."""

    cost: Vector
    constant: float
    hessian: Matrix | None
    normals: Matrix
    limits: Vector
    """With each row's `Cut.slack` added."""
    pencils: Sequence[Pencil]
    lower: Vector
    """The user's own bounds, which may be infinite."""
    upper: Vector

    def cut(self, x: Vector, weights: Vector, factors: Sequence[Matrix]) -> Cut | None:
        """Store the sum of the rows, with weights ≥ 0, and of −vᵀF(x)v for each column v of each pencil's factor.

        It is a valid cut whether or not it removes x. None if nothing has weight.
        """
