"""The one loop. `solve` and `Session` both drive it: ask for a point, and tell what the objective said there."""

import functools
import math
from collections.abc import Callable

import numpy as np

from cutplane.engine.box import SearchBox
from cutplane.engine.convexity import Convexity
from cutplane.engine.drift import is_drift
from cutplane.engine.incumbent import Candidate
from cutplane.engine.parts import Parts
from cutplane.engine.progress import Progress
from cutplane.engine.query import ENGINE, Asking, Ending, Purpose, Query
from cutplane.engine.recovery import Recovery
from cutplane.engine.report import report
from cutplane.engine.result import Result
from cutplane.engine.settings import Settings
from cutplane.engine.state import State
from cutplane.engine.step_back import is_too_high
from cutplane.engine.sums.equipment import equip
from cutplane.engine.sums.screen import Screen
from cutplane.plugin import Cut, Method, Registry, kernels
from cutplane.plugin.table import side_cut
from cutplane.problem import OracleError, Problem
from cutplane.problem.answers import Kind, Reply, overflow
from cutplane.problem.arrays import Vector
from cutplane.proof.status import Status


class Engine:
    def __init__(
        self,
        problem: Problem,
        method: Method,
        settings: Settings,
        registry: Registry | None,
        callback: Callable[[Progress], object] | None = None,
    ) -> None:
        self.state = state = State(problem, settings, start_small=getattr(method.cut_rule, "remembers", False))
        self._prover, run, self.sum = equip(state, method)
        self._convexity = Convexity(state, self._prover)
        # Starting the parts imports their libraries, which is no part of the run's time.
        elapsed = state.clock.seconds
        self.parts = Parts(method, registry, state, run)
        self._models = self.sum and Screen.of(state, self.parts, self.sum, method)
        state.clock.set(elapsed)
        self._recovery = Recovery(state, self.parts, self._prover, self._convexity)
        self.progress = Progress(state, self._prover, run)
        state.clock.listener = callback and functools.partial(self._consult, callback)
        self._probe = state.space.probe if self.parts.remembers and not self.parts.take_cuts else None
        self.ending = Ending(Status.STALLED) if self._prover.found.bound == math.inf else None
        self._has_limits = settings.max_iterations is not None or settings.time_limit is not None
        self._queries, self._closing = self._iterate(), self._close()

    def _iterate(self) -> Asking[None]:
        """The method. The steps are those of Kolosnitsyn (2019); `tell` finishes an iteration that yields."""
        state, parts, recovery, models = self.state, self.parts, self._recovery, self._models
        while not self.ending:
            # Stop if a rule says so, or start a new region if this one cannot do better.
            if rule := parts.is_alive and parts.fired_rule():
                self._end((yield from recovery.after_rule(*rule)))
            elif recovery.box_binds():
                self._end((yield from recovery.grow()))
            elif (z := self._next_point()) is None:
                self._end((yield from recovery.after_collapse()))
            # Cut on a constraint that the point violates, or on the models of a sum if they reject it,
            elif cut := self._separate(z) or (models and models.cut(z)):
                self._shrink(cut)
            # or else on the objective.
            else:
                yield (query := Query(z, state.domain.point(z)))
                if is_too_high(state, query):
                    yield from recovery.step_back(query)

    def _close(self) -> Asking[None]:
        if self.ending and self.ending.status != Status.INCONSISTENT and self.ending.stopped_by != "oracle":
            yield from self._recovery.close()

    def _next_point(self) -> Vector | None:
        """Drop the rows that cannot matter, and take the centre; at first the start, if the cut rule can use that."""
        self.parts.prune()
        probe, self._probe = self._probe, None
        return self.parts.query() if probe is None else probe

    def _separate(self, z: Vector) -> Cut | None:
        """A cut that removes z for breaking a bound or a constraint."""
        state, box = self.state, self.state.box
        if kernels.is_outside(z, box.lower, box.upper):
            return side_cut(z, box.lower, box.upper, box.scales)
        if cut := (state.domain.has_bounds and state.domain.cut(z)) or (state.rows.size and self.parts.select(z)):
            return cut
        return state.constraints.watched_cut(z) if len(state.constraints.watched) else None

    def _shrink(self, cut: Cut | None) -> None:
        """End an iteration: cut the region, and consult the callback and the limits."""
        state = self.state
        state.tally.iterations += 1
        if cut:
            state.tally.last_cut = cut
            self.parts.apply(cut)
            for further in state.constraints.further_cuts(cut) if self.parts.remembers else ():
                self.parts.apply(further)
        if state.store.is_full:
            state.store.thin(state.anchor()[1], state.incumbent.level, state.region_weights())
        if state.clock.listener:
            state.clock.tell_listener()
        if self._has_limits:
            self._check_limits()

    def ask(self) -> Query | None:
        """Iterate until the objective is needed, and return the point; None at the end."""
        if self._has_limits:
            self._check_limits()
        return (None if self.ending else next(self._queries, None)) or next(self._closing, None)

    def abandon(self) -> None:
        """The latest query will not be answered, or an error has broken off the iteration. Take it up afresh."""
        self.parts.ask_again()
        self._queries, self._closing = self._iterate(), self._close()

    def tell(self, query: Query, reply: Reply) -> None:
        """Take the objective's answer."""
        state, incumbent = self.state, self.state.incumbent
        state.objective.latest = reply
        if query.purpose in (Purpose.REPAIR, Purpose.PROBE):
            return self._keep(query, reply)
        if reply.kind == Kind.OVERFLOW or query.purpose == Purpose.SCOUT:
            return self._shrink(self._skipped_row(query))
        cut, magnitude = state.objective.record(query.z, query.x, reply)
        if reply.kind == Kind.OUTSIDE:
            return self._shrink(cut)
        self._check_convexity(reply)
        level, value = reply.value, reply.value + reply.error
        if value == math.inf:
            # A round that ended early gives a cut, but no value.
            return self._shrink(cut)
        if (
            query.purpose != Purpose.CUT
            and incumbent.is_improved_by(level, value)
            and not is_drift(state, query, level)
        ):
            if objection := query.purpose == Purpose.SEARCH and self.parts.confirm(query.z):
                return self._shrink(objection)
            incumbent.improve(Candidate(level, value, magnitude, query.z, query.x, state.rows.seen_violation(query.x)))
        if state.store.issued == 1 and state.scales.learn_first(level, reply.subgradient):
            self.parts.restart(SearchBox.first(state.space, state.scales.sizes, whole=state.box.whole))
        return self._shrink(cut)

    def _keep(self, query: Query, reply: Reply) -> None:
        """Take an answer that is no step of the method, and so no iteration."""
        if reply.kind == Kind.OVERFLOW:
            return
        _, magnitude = self.state.objective.record(query.z, query.x, reply)
        if reply.kind == Kind.VALUE:
            self._check_convexity(reply)
            candidate = Candidate(reply.value, reply.value + reply.error, magnitude, query.z, query.x, None)
            self.state.incumbent.reserve(candidate, is_repair=query.purpose == Purpose.REPAIR)

    def _check_convexity(self, reply: Reply) -> None:
        if contradiction := self.state.objective.contradiction or self._convexity.check_latest(reply.value):
            self.ending = Ending(Status.INCONSISTENT, ENGINE, contradiction)

    def evaluate(self, query: Query) -> None:
        """Call the problem's own objective, and take its answer."""
        try:
            reply = self.state.objective.call(query)
        except OracleError:
            if not self.excuses(query):
                raise
            reply = overflow(len(query.x), "it failed")
        self.tell(query, reply)

    def excuses(self, query: Query) -> bool:
        """Whether the objective had a right to fail at this point: it is very far, or breaks a row that was skipped."""
        return query.purpose not in (Purpose.SEARCH, Purpose.CHECKED) or len(self.state.rows.breaches(query.x).rows) > 0

    def fail(self, name: str, reason: str) -> None:
        """End the run because a function cannot be relied on any more, even if it was about to end otherwise."""
        self.ending, self._closing = Ending(Status.STOPPED, name, reason), self._close()

    def stop(self, name: str, reason: str) -> None:
        """End the run now, unless it has ended."""
        self._end(Ending(Status.STOPPED, name, reason))

    def result(self) -> Result:
        """The result; before the end, that of stopping now. Looking does not disturb the run."""
        ending = self.ending or Ending(Status.STOPPED, "session", "the session has not ended")
        return report(self.state, self._prover, self._convexity, ending, self.parts.spec)

    def _end(self, ending: Ending | None) -> None:
        self.ending = self.ending or ending

    def _consult(self, callback: Callable[[Progress], object]) -> None:
        if not self.ending and _calls_for_stop(callback, self.progress):
            self.stop("callback", "the callback asked for it")

    def _skipped_row(self, query: Query) -> Cut | None:
        """A cut on a row that the point breaks, however slightly: rows may define the objective's domain."""
        constraints = self.state.constraints
        if query.purpose != Purpose.SEARCH or not len(rows := self.state.rows.breaches(query.x).rows):
            return None
        constraints.watch(rows)
        self.state.objective.latest = None
        return constraints.cut_on(query.z, int(rows[0]), strict=True)

    def _check_limits(self) -> None:
        state, settings = self.state, self.state.settings
        if settings.max_iterations is not None and state.tally.iterations >= settings.max_iterations:
            self.stop("max_iterations", f"max_iterations={settings.max_iterations} was reached")
        elif settings.time_limit is not None and state.clock.left() <= 0:
            self.stop("time_limit", f"time_limit={settings.time_limit:g} seconds was reached")


def _calls_for_stop(callback: Callable[[Progress], object], progress: Progress) -> bool:
    try:
        answer = callback(progress)
    except StopIteration:
        return True
    return isinstance(answer, bool | np.bool_) and bool(answer)
