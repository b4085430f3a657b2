"""What a cut on a `Sum` was added up from. A run works with the total, and only its result lists the pieces."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutplane.problem.arrays import Indices, Vector


class GroupCuts(NamedTuple):
    """The cuts of one round, one for each group of terms. Those of groups that were not called are 0."""

    x: Vector
    values: Vector
    slopes: Vector
    """Each group's slopes in its own variables, one group after another."""
    magnitudes: Vector
    solutions: dict[int, Vector]
    """By term."""


class Addends(NamedTuple):
    """The witness of a cut on a sum: a mean of each group's cuts, and the cuts of the ready terms."""

    rounds: Mapping[int, GroupCuts]
    origins: NDArray[np.int32]
    """The round that gave each cut. Without a `mixture`, there is one cut for each group, in their order."""
    slopes: Vector
    """The subgradient without the quadratic terms."""
    slope_sizes: Vector
    """The magnitudes of `slopes`."""
    touch: Vector
    """Where the quadratic terms are cut. The other ready terms are cut at the cut's own point."""
    sizes: Vector
    """The magnitudes of the whole subgradient."""
    mixture: tuple[Indices, Vector] | None = None
    """The group of each cut, and its weight."""
