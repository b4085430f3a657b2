"""What recovery may decide. The loop alone applies it."""

from typing import NamedTuple, TypeAlias

from cutplane.engine.geometry.box import SearchBox
from cutplane.engine.query import Ending
from cutplane.problem.arrays import Vector
from cutplane.proof.judge import Point


class Restart(NamedTuple):
    """Go on with a new region on this box."""

    box: SearchBox
    shortfalls: Vector | None = None
    """The factors by which to enlarge the variables' units."""


class Loosening(NamedTuple):
    """Let the search forgive more of each row. `Recovery.shrink` then decides on the box."""


class Tightening(NamedTuple):
    """Let the search forgive less, and go on from this point. `Recovery.retry` then decides whether it must."""

    excess: float
    """What the best value has gained from violated rows, divided by the gap that is allowed."""
    point: Point | None
    ending: Ending
    """How the run ends if there is nothing left to search for."""


Decision: TypeAlias = Ending | Restart | Loosening | Tightening
