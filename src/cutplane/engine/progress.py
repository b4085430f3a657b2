"""What a callback is told."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from cutplane.plugin import Cut, Run
from cutplane.problem.arrays import Vector

if TYPE_CHECKING:
    from cutplane.engine.proving.prover import Prover
    from cutplane.engine.record.record import Record


class Progress:
    """A live, read-only view of a run, in the user's own variables and sense. Read what you need during the call.

    A callback gets one after every iteration. This one ends the run as soon as the value is below 2.

    >>> import cutplane
    >>> def good_enough(progress):
    ...     return progress.value is not None and progress.value < 2
    >>> cutplane.solve(cutplane.load("cb2"), callback=good_enough).stopped_by
    'callback'
    """

    __slots__ = ("_prover", "_record", "_run")

    def __init__(self, state: Record, prover: Prover, run: Run) -> None:
        self._record, self._prover, self._run = state, prover, run

    @property
    def x(self) -> Vector | None:
        """The best point so far. Rows that a part skipped are checked only when the run ends."""
        best = self._record.incumbent.best
        return best.x.reshape(self._record.shape).copy() if best else None

    @property
    def value(self) -> float | None:
        """The objective at the best point; None until there is one."""
        return self._signed(self._record.incumbent.value)

    @property
    def bound(self) -> float | None:
        """The best proved bound on the problem's optimum. Only noise can make it worse. Proofs are attempted rarely."""
        return self._signed(self._prover.best.bound)

    @property
    def local_bound(self) -> float | None:
        """The best proved bound within the search box."""
        if self._prover.is_withheld:
            return None
        return self._signed(max(self._prover.local_bound, self._prover.best.bound))

    @property
    def estimate(self) -> float | None:
        """The region's running bound within the search box, which is not checked."""
        return self._signed(self._prover.estimate)

    @property
    def iterations(self) -> int:
        """The points examined so far."""
        return self._record.tally.iterations

    @property
    def cuts(self) -> int:
        """The updates of the region so far, those with remembered cuts included."""
        return self._record.tally.cuts

    @property
    def objective_calls(self) -> int:
        """The calls of the objective so far."""
        return self._record.tally.objective_calls

    @property
    def term_calls(self) -> int:
        """For a `Sum`, the calls of your own terms so far."""
        return self._record.tally.term_calls

    @property
    def constraint_evaluations(self) -> int:
        """The constraint rows evaluated so far."""
        return self._record.tally.constraint_evaluations

    @property
    def seconds(self) -> float:
        """The wall time so far."""
        return self._record.clock.seconds

    @property
    def last_cut(self) -> Cut | None:
        """The cut of the latest iteration, in the parts' coordinates."""
        return self._record.tally.last_cut

    @property
    def run(self) -> Run:
        """The parts' view, with the region and the active rows."""
        return self._run

    def _signed(self, level: float) -> float | None:
        return self._record.sign * level if math.isfinite(level) else None
