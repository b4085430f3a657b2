"""The kinds of part.

A part is a frozen attrs class whose fields are its options. `start(run)` makes the state of one run.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, runtime_checkable

from cutplane.plugin.cut import Cut
from cutplane.plugin.regions import Region
from cutplane.plugin.run import Run
from cutplane.problem.arrays import Indices, Vector


class Localizer(Protocol):
    """A part that makes the region, which is the set that may still hold the optimum.

    A localizer whose memory does not grow as n² may raise the class variable `max_variables` from 5,000.
    """

    def start(self, run: Run) -> Region:
        """A region that holds the box from `run.lower` to `run.upper`. Called again at every restart."""


@runtime_checkable
class Selection(Protocol):
    """The state of a selector in one run."""

    def select(self, x: Vector) -> int | Indices | Cut | None:
        """An active row whose residual at x is positive, or a cut from `run.constraints.cut`; None if all rows hold.

        Of an array of such rows the first is cut on, and the others too if the region `TakesBlocks`.
        """


@runtime_checkable
class Confirms(Protocol):
    """A selection whose `select` may overlook rows."""

    def confirm(self, x: Vector) -> int | Indices | Cut | None:
        """Like `select`, but thorough. Called only when x is about to become the best point."""


class Selector(Protocol):
    """A part that chooses the violated row to cut on."""

    def start(self, run: Run) -> Selection: ...


@runtime_checkable
class Pruning(Protocol):
    """The state of a pruner in one run."""

    def prune(self) -> Indices | None:
        """The rows to drop now, if any. Called before every iteration at which the schedule is due.

        A pruner that also keeps a schedule of its own has a second method, `prune_now`, which does not wait for it.
        That one is called instead when the method names a schedule.
        """


class Pruner(Protocol):
    """A part that drops rows which need not be checked any more."""

    def start(self, run: Run) -> Pruning: ...


@runtime_checkable
class Scheduling(Protocol):
    """The state of a schedule in one run."""

    def is_due(self) -> bool:
        """Whether the pruner runs now. Called before every iteration."""


class Schedule(Protocol):
    """A part that says when the pruner runs."""

    def start(self, run: Run) -> Scheduling: ...


@runtime_checkable
class Querying(Protocol):
    """The state of a query rule in one run."""

    def point(self, center: Vector) -> Vector:
        """Where to ask next. If the cut made there leaves the centre where it was, the run asks at the centre."""


class QueryRule(Protocol):
    """A part that chooses the point to examine, given the region's centre."""

    def start(self, run: Run) -> Querying: ...


@runtime_checkable
class Cutting(Protocol):
    """The state of a cut rule in one region."""

    def apply(self, cut: Cut) -> bool:
        """Cut `run.region`, once or more. Returns False as soon as the region does."""


class CutRule(Protocol):
    """A part that decides how deep to cut, and whether to use earlier cuts again.

    A rule that can use cuts made away from the centre may set the class variable `remembers = True`. The run then asks
    about the start point first, and begins in a small box around it, which grows if the optimum seems to lie outside.
    """

    def start(self, run: Run) -> Cutting:
        """Called again at every restart, after the localizer's."""


class Summing(NamedTuple):
    """How a run treats the terms of a `Sum`."""

    groups: Callable[[int], Indices]
    """Given the number of the user's own terms, a label for each. Terms with the same label share a model."""
    size: int
    """The most cuts in a model; 0 for no models."""
    exact: bool
    """Whether ready terms are used as they are, and not through models."""
    early: bool
    """Whether a round of calls ends once its point cannot be the best."""
    aim: float
    """The share of a bundle's promised gain that the models must confirm before the terms are called."""


class SumRule(Protocol):
    """A part that says how to treat the terms of a `Sum`."""

    def start(self, run: Run) -> Summing:
        """Called only if the objective is a `Sum`, and before there is a region."""


@runtime_checkable
class Stopping(Protocol):
    """The state of a stopping rule in one run."""

    def check(self) -> str | None:
        """The reason to stop now, in a few words, or None. Called before every iteration."""


class StoppingRule(Protocol):
    """A part that says when the run ends."""

    def start(self, run: Run) -> Stopping: ...
