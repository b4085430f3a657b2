"""What the loop asks of its driver, and how it ends."""

import enum
from collections.abc import Generator
from typing import NamedTuple, TypeAlias, TypeVar

from cutplane.plugin import Cut
from cutplane.problem.answers import Reply
from cutplane.problem.arrays import Vector
from cutplane.proof.status import Status

ENGINE = "engine"
"""What stopped a run, if no rule or limit did."""


class Purpose(enum.Enum):
    SEARCH = enum.auto()
    """A point that is taken to be feasible, and may become the best."""
    CHECKED = enum.auto()
    """The same, for a point that no selector has seen, but that has been checked against every row."""
    CUT = enum.auto()
    """A point that is not feasible. Only its cut is of use."""
    REPAIR = enum.auto()
    """The best point, moved onto its rows. It may be returned, but does not steer the search."""
    PROBE = enum.auto()
    """A feasible point near the best, whose answer tests the cuts there. It does not steer the search either."""
    SCOUT = enum.auto()
    """A point far along a ray. Its answer is looked at, and not kept."""


class Query(NamedTuple):
    """A point at which the objective is wanted."""

    z: Vector
    x: Vector
    purpose: Purpose = Purpose.SEARCH
    terms: tuple[int, ...] | None = None
    """Of a sum, the only terms that are wanted."""


class Ending(NamedTuple):
    """Why a run ended, and its status unless the judge grants a better one."""

    status: Status
    stopped_by: str = ENGINE
    reason: str = ""


class Told(NamedTuple):
    """What came of a query."""

    reply: Reply | None
    """None if it was set aside, because its point broke a row."""
    cut: Cut | None = None


Outcome = TypeVar("Outcome")
Asking: TypeAlias = Generator[Query, Told, Outcome]
"""A procedure that yields the points at which it needs the objective, and is sent what came of each."""
