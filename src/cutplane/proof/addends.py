"""What a cut on a `Sum` was added up from. A run works with the total, and only its result lists the pieces."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutplane.problem.arrays import Matrix, Vector


class GroupCuts(NamedTuple):
    """The cuts of one round, with a row for each group of terms. Those of groups that were not called are unset."""

    x: Vector
    values: Vector
    subgradients: Matrix
    magnitudes: Vector
    solutions: dict[int, Vector]
    """By term."""


class Addends(NamedTuple):
    """The witness of a cut on a sum: one cut of each group, and those of the ready terms."""

    rounds: Mapping[int, GroupCuts]
    origins: NDArray[np.int32]
    """For each group, the round that gave its cut."""
    slopes: Vector
    """The subgradient without the quadratic terms."""
    slope_sizes: Vector
    """The magnitudes of `slopes`."""
    touch: Vector
    """Where the quadratic terms are cut. The other ready terms are cut at the cut's own point."""
    sizes: Vector
    """The magnitudes of the whole subgradient."""
