"""What is known of an atom.

A cut needs a finite value and a finite slope, which an atom lacks outside its domain, on its edge, and where it
overflows. So each atom is continued by a tangent from where its slope reaches a limit. A tangent lies below a convex
atom and above a concave one, so every cut is valid for the atom itself, whatever the limit.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from cutplane_cvxpy.matrices import Array

Slopes: TypeAlias = tuple[Array, Sequence[Array]]
"""A vector of values, and for each argument an array of its shape, whose i-th slice is the slope of the i-th value."""


@attrs.define
class Limit:
    """The steepest slope that an atom may have in one evaluation, and whether any atom has reached it."""

    slope: float
    reached: bool = False

    def clip(self, u: Array, low: float | Array = -np.inf, high: float | Array = np.inf) -> Array:
        """The points at which to take the tangents."""
        clipped: Array = np.minimum(np.maximum(u, low), high)
        self.reached |= bool((clipped != u).any())
        return clipped


@attrs.frozen
class Domain:
    """The entries of an argument, or its eigenvalues, must be at least `edge`; above it, if `is_open`."""

    argument: int = 0
    edge: float = 0.0
    is_open: bool = False
    is_spectral: bool = False


@attrs.frozen
class Rule:
    evaluate: Callable[..., Slopes]
    """Called with a `Limit` and the arguments."""
    domains: tuple[Domain, ...] = ()
    turns: bool = False
    """Whether the atom is monotone in its first argument only on each side of zero."""
    symmetric: int | None = None
    """The argument that CVXPY constrains to be a symmetric matrix."""
    kind: str = ""
    """A name, for the atoms that cutplane has a ready family or function for."""


NONNEGATIVE = (Domain(),)
POSITIVE = (Domain(is_open=True),)
