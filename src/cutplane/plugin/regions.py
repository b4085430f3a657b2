"""What a localizer's state must offer (`Region`), and what else it may."""

from typing import Protocol, runtime_checkable

from cutplane.plugin.cut import Cut
from cutplane.problem.arrays import Indices, Matrix, Vector


@runtime_checkable
class Region(Protocol):
    """A set that holds every point of the search box that no cut has removed."""

    @property
    def center(self) -> Vector:
        """The point to ask about next. It may lie outside the box; the array may be reused."""

    def cut(self, cut: Cut, depth: float) -> bool:
        """Keep the points with cut.normal·(x − center) + depth ≤ 0, where depth ≥ 0, and move the centre.

        Returns False when no interior is left, or rounding allows no progress. The engine then looks for a proof, or
        starts a new region.
        """


@runtime_checkable
class HasVertices(Protocol):
    """A region that can name points which surround it."""

    def vertices(self) -> Matrix:
        """Points, one to a row, whose convex hull holds the region."""


@runtime_checkable
class HasVolume(Protocol):
    """A region that knows its volume."""

    @property
    def log_volume(self) -> float:
        """The natural logarithm of the volume, or of an upper bound that tends to zero with it."""


@runtime_checkable
class HasDiameter(Protocol):
    """A region that knows how far apart its points can be."""

    def diameter(self, enough: float) -> float:
        """The diameter, or an upper bound. When that exceeds `enough`, any number above `enough` will do."""


@runtime_checkable
class HasEstimate(Protocol):
    """A region that can guess a lower bound on the minimum."""

    @property
    def estimate(self) -> float:
        """A cheap guess at a lower bound on the minimum, or −inf. It only decides when a proof is attempted."""


@runtime_checkable
class HasWeights(Protocol):
    """A region that can propose the weights of a proof."""

    def weights(self) -> tuple[Indices, Vector]:
        """Cut ids, and weights ≥ 0 under which those cuts add up to a good bound, or to a contradiction.

        Any common scale will do, ids may repeat, and −1 is ignored. The engine checks the weights. They spare it an LP.
        """


@runtime_checkable
class HasLevel(Protocol):
    """A region that can deepen its earlier cuts when the level, the best value so far, falls."""

    def set_level(self, level: float) -> bool:
        """Deepen every objective cut made so far to `level`. Returns what `cut` does."""


@runtime_checkable
class HasAim(Protocol):
    """A region that can put its centre where the value may be well below the best so far."""

    def set_aim(self, share: float) -> None:
        """Choose centres among the points that could beat the level by this share of the gap. The region stays."""


@runtime_checkable
class KeepsCuts(Protocol):
    """A region that stores the cuts itself."""

    @property
    def keeps_cuts(self) -> bool:
        """True for a bundle: a region that reads `run.cuts` when it starts, and takes every cut at its full depth.

        Such a region is given each cut once, and never a remembered one.
        """


@runtime_checkable
class AsksForRoom(Protocol):
    """A region that can tell when the search box is too small. The engine then learns no units from its cuts."""

    @property
    def is_cramped(self) -> bool:
        """True to go on at once in a larger box, with no search for a proof in this one."""
