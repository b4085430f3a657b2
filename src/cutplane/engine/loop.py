"""The one loop: it chooses points, takes the objective's answers, and applies what recovery decides."""

import math
from collections.abc import Sequence

import attrs

from cutplane.engine.evaluation.checker import Checker
from cutplane.engine.evaluation.constraints import Constraints
from cutplane.engine.evaluation.objective import Objective
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.box import SearchBox
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.memory import Memory
from cutplane.engine.parts.region import CurrentRegion
from cutplane.engine.parts.started import Parts
from cutplane.engine.proving.convexity import Convexity
from cutplane.engine.proving.prover import Prover
from cutplane.engine.query import ENGINE, Asking, Ending, Purpose, Query, Told
from cutplane.engine.record.clock import Clock
from cutplane.engine.record.drift import is_drift
from cutplane.engine.record.incumbent import Candidate, Incumbent
from cutplane.engine.record.record import Tally
from cutplane.engine.record.store import CutStore
from cutplane.engine.recovery.decisions import Decision, Loosening, Restart, Tightening
from cutplane.engine.recovery.policy import Recovery
from cutplane.engine.recovery.step_back import dead_end, is_too_high, step_back
from cutplane.engine.settings import Settings
from cutplane.engine.sums.screen import Screen
from cutplane.plugin import Cut, kernels
from cutplane.plugin.table import side_cut
from cutplane.problem.answers import Kind, Reply
from cutplane.problem.arrays import Vector
from cutplane.problem.shortcuts import maker
from cutplane.proof.judge import Proof
from cutplane.proof.status import Status

_query, _told = maker(Query), maker(Told)


@attrs.define
class Loop:
    _settings: Settings
    _domain: Domain
    _store: CutStore
    _incumbent: Incumbent
    _tally: Tally
    _clock: Clock
    _objective: Objective
    _rows: Rows
    _constraints: Constraints
    _checker: Checker
    _current: CurrentRegion
    _parts: Parts
    _screen: Screen | None
    _prover: Prover
    _convexity: Convexity
    _recovery: Recovery
    _memory: Memory | None
    _first_point: Vector | None
    """Where to ask before the region's centre, if anywhere."""
    ending: Ending | None
    _patience: float
    """The iterations after which another localizer gets its turn."""

    def steps(self) -> Asking[None]:
        """The method. The steps are those of Kolosnitsyn (2019); `take` finishes an iteration that yields."""
        parts, recovery = self._parts, self._recovery
        if self._memory and self._memory.is_waiting and not self.ending:
            yield from self._warm_up(self._memory)
        while not self.ending:
            # Stop if a rule says so, or start a new region if this one cannot do better.
            if parts.is_alive and (rule := parts.fired_rule()):
                yield from self._recover(recovery.after_rule(*rule))
            elif parts.is_alive and self._domain.box.is_artificial and recovery.box_binds():
                yield from self._apply((yield from recovery.grow()))
            elif self._objective.noise_share and recovery.is_down_to_noise():
                yield from self._recover(recovery.after_collapse())
            elif self._tally.iterations >= self._patience:
                self._patience = math.inf
                if self._parts.hand_over("lagged"):
                    yield from self._apply(recovery.start_afresh())
            elif (z := parts.next_point(self._first_point)) is None:
                yield from self._recover(recovery.after_collapse())
            # Cut on a constraint that the point violates, or on the models of a sum if they reject it,
            elif cut := self._separate(z):
                self._end_iteration(cut)
            # or else on the objective.
            else:
                query = _query((z, self._domain.point(z), Purpose.SEARCH, None))
                reply, _ = yield query
                if reply and is_too_high(query, reply, self._incumbent.leader):
                    yield from self._step_back(query, reply)

    def take(self, query: Query, reply: Reply) -> Told:
        """Take the objective's answer."""
        objective = self._objective
        if self._memory:
            self._memory.hear(query, objective.answers(reply))
        if query.purpose in (Purpose.REPAIR, Purpose.PROBE):
            self._take_aside(query, reply)
            return Told(reply)
        if reply.kind == Kind.OVERFLOW or query.purpose == Purpose.SCOUT:
            return self._take_without_cut(query, reply)
        cut, magnitude = objective.record(query.z, query.x, reply)
        if reply.kind == Kind.VALUE:
            contradiction = self._convexity.check_latest(reply.value)
            if contradiction or objective.is_single or objective.noise_share:
                self._heed(contradiction)
            # A round that ended early gives a cut, but no value. And most values are no better than the best.
            if reply.error < math.inf and (reply.value < self._incumbent.value or self._store.issued == 1):
                cut = self._take_value(query, reply, magnitude) or cut
        self._end_iteration(cut, objective.take_further_cuts() if reply.kind == Kind.OUTSIDE else ())
        return _told((reply, cut))

    def check_limits(self) -> None:
        settings = self._settings
        if settings.max_iterations is not None and self._tally.iterations >= settings.max_iterations:
            self.stop("max_iterations", f"max_iterations={settings.max_iterations} was reached")
        elif settings.time_limit is not None and self._clock.left() <= 0:
            self.stop("time_limit", f"time_limit={settings.time_limit:g} seconds was reached")

    def stop(self, name: str, reason: str, *, overrules: bool = False) -> None:
        """End the run now. An earlier ending stands, unless this one `overrules` it."""
        if overrules or not self.ending:
            self.ending = Ending(Status.STOPPED, name, reason)

    def _separate(self, z: Vector) -> Cut | None:
        """A cut that removes z without a call of the objective."""
        self._first_point = None  # If there was one, it is z.
        box, constraints = self._domain.box, self._constraints
        if kernels.is_outside(z, box.lower, box.upper):
            return side_cut(z, box.lower, box.upper, box.scales)
        cut = constraints.bound_cut(z) if self._domain.has_bounds else None
        if not cut and constraints.size:
            cut = self._parts.select(z)
        if not cut and constraints.watched.size:
            cut = constraints.watched_cut(z)
        if not cut and self._screen and (cut := self._screen.cut(z)):
            self._parts.ask_again()
        return cut

    def _end_iteration(self, cut: Cut | None, others: Sequence[Cut] = ()) -> None:
        """Cut the region, and consult the callback and the limits."""
        self._tally.iterations += 1
        if cut:
            self._tally.last_cut = cut
            if others:
                self._parts.apply_all(cut, others)
            else:
                self._parts.apply(cut)
            if self._rows.matrices and self._current.traits.remembers:
                for further in self._constraints.further_cuts(cut):
                    self._parts.apply(further)
        if self._store.size >= self._store.limit:
            self._store.thin(self._current.anchor()[1], self._incumbent.level, self._current.weights())
        if self._clock.listener:
            self._clock.tell_listener()
        if self._settings.has_limits:
            self.check_limits()

    def _take_value(self, query: Query, reply: Reply, magnitude: float) -> Cut | None:
        """Let the point become the best if it is. Returns the selector's objection to that, if it has one."""
        domain, incumbent = self._domain, self._incumbent
        level, value, leader = reply.value, reply.value + reply.error, incumbent.leader
        is_better = query.purpose != Purpose.CUT and (level < incumbent.level or value < incumbent.value)
        if is_better and not (leader and is_drift(domain, self._store, leader, query.x, level)):
            if query.purpose == Purpose.SEARCH and (objection := self._parts.confirm(query.z)):
                return objection
            seen = self._rows.seen_violation(query.x)
            incumbent.improve(Candidate(level, value, magnitude, query.z, query.x, seen, reply.solution))
        if self._store.issued == 1 and domain.scales.learn_first(level, reply.subgradient):
            domain.box = SearchBox.first(domain.space, domain.scales.sizes, whole=domain.box.whole)
            self._parts.restart()
        return None

    def _take_aside(self, query: Query, reply: Reply) -> None:
        """Take an answer that is no step of the method, and so no iteration."""
        self._tally.assists["repairs" if query.purpose == Purpose.REPAIR else "probes"] += 1
        if reply.kind == Kind.OVERFLOW:
            return
        _, magnitude = self._objective.record(query.z, query.x, reply)
        if reply.kind == Kind.VALUE:
            self._heed(self._convexity.check_latest(reply.value))
            candidate = Candidate(
                reply.value, reply.value + reply.error, magnitude, query.z, query.x, None, reply.solution
            )
            self._checker.reserve(candidate, is_repair=query.purpose == Purpose.REPAIR)

    def _take_without_cut(self, query: Query, reply: Reply) -> Told:
        """An answer that gives no cut. If its point breaks a row, however slightly, cut on that instead: rows may
        define the objective's domain.
        """
        if query.purpose != Purpose.SEARCH or not len(rows := self._rows.breaches(query.x).rows):
            self._end_iteration(None)
            return Told(reply)
        self._constraints.watch(rows)
        self._end_iteration(self._constraints.cut_on(query.z, int(rows[0]), strict=True))
        return Told(None)

    def _heed(self, contradiction: str | None) -> None:
        """Allow for noise in the answers so far. A contradiction is blamed on old cuts, or else ends the run."""
        objective = self._objective
        if objective.is_single or objective.noise_share:
            self._prover.heed_noise()
        if not contradiction:
            return
        if self._memory and self._memory.has_old_cuts:
            self._purge(self._memory, None, has_contradiction=True)
            self._parts.restart()
        else:
            self.ending = Ending(Status.INCONSISTENT, ENGINE, contradiction)

    def _warm_up(self, memory: Memory) -> Asking[None]:
        """Ask at the old best point, and then start a region on the old cuts."""
        self._first_point = None
        if query := memory.first_query():
            yield query
        memory.load()
        self._prover.is_withheld = memory.has_doubts
        self._prover.restart(is_due=True)
        self._parts.restart()

    def _settle_doubts(self, memory: Memory, ending: Ending) -> Asking[Decision]:
        """The run would end, perhaps because of old cuts. That stands if they are given again; else it goes on."""
        proof, has_contradiction = self._prover.found.proof, ending.status == Status.INCONSISTENT
        stands = proof is not None and not has_contradiction and (yield from memory.confirm(proof.certificate))
        stands = stands and memory.has_doubts
        self._purge(memory, proof if stands else None, has_contradiction=has_contradiction)
        if ending.status == Status.UNBOUNDED:
            return ending
        if stands:
            return (yield from self._recovery.after_confirmation(ending))
        return self._recovery.restart(self._domain.box)

    def drop_doubts(self) -> None:
        """The run has been stopped, so its bound must do without the old cuts that are in doubt."""
        if self._memory and self._memory.has_doubts:
            self._purge(self._memory, None)

    def _purge(self, memory: Memory, proof: Proof | None, *, has_contradiction: bool = False) -> None:
        memory.purge(has_contradiction=has_contradiction)
        self._convexity.forget()
        self._prover.release(proof)

    def _step_back(self, far: Query, reply: Reply) -> Asking[None]:
        self._tally.assists["steps_back"] += 1
        found = yield from step_back(far, reply, self._domain, self._incumbent, self._constraints, self._parts)
        if isinstance(found, Cut):
            self._parts.apply(found)
        is_stuck = isinstance(found, str) and self._tally.iterations > 1
        self._recovery.after_step_back(dead_end(self._objective.name, far, reply.fault) if is_stuck else None)

    def _can_do_better(self) -> bool:
        """Whether a stall is the method's fault: there is no proof yet, and the objective's answers are exact."""
        objective, proof = self._objective, self._prover.found.proof
        is_exact = not (objective.is_single or objective.largest_error or objective.noise_share)
        # An `Outside` nearly always comes from a solver, and a second search would only gather more of its noise.
        is_exact = is_exact and not objective.has_cut_outside
        return is_exact and not self.ending and not self._recovery.has_claim(proof)

    def _recover(self, deciding: Asking[Decision]) -> Asking[None]:
        """Let recovery decide, unless the best point broke a row that a part had dropped or skipped."""
        if self._checker.confirm_leader():
            yield from self._apply((yield from deciding))
        else:
            self._constraints.activate(self._rows.all)
            yield from self._apply(self._recovery.restart(self._domain.box))

    def _apply(self, decision: Decision) -> Asking[None]:
        match decision:
            case Ending(status) if self._memory and (
                self._memory.has_doubts or (self._memory.has_old_cuts and status == Status.INCONSISTENT)
            ):
                yield from self._apply((yield from self._settle_doubts(self._memory, decision)))
            case Ending(Status.STALLED) if self._can_do_better() and self._parts.hand_over("stalled"):
                yield from self._apply(self._recovery.start_afresh())
            case Ending():
                self.ending = self.ending or decision
            case Restart(box, shortfalls):
                if shortfalls is not None:
                    self._domain.scales.enlarge(shortfalls)
                is_larger = bool((box.radii > self._domain.box.radii).any())
                self._tally.assists["enlargements" if is_larger else "restarts"] += 1
                self._domain.box = box
                self._prover.restart()
                self._parts.restart()
            case Loosening():
                self._tally.assists["loosenings"] += 1
                self._domain.slack.loosen()
                yield from self._apply((yield from self._recovery.shrink()))
            case Tightening(excess, point):
                self._domain.slack.tighten(excess)
                self._checker.lead_from(point)
                yield from self._apply(self._recovery.retry(decision))
