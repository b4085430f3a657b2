"""What to do when a rule fires, the region collapses or the search box binds: end, or look elsewhere.

This has no say in what counts as proved.
"""

import math

import attrs
import numpy as np

from cutplane.engine.evaluation.checker import Checker
from cutplane.engine.evaluation.repair import Repair
from cutplane.engine.geometry.box import SearchBox
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ROW
from cutplane.engine.parts.region import CurrentRegion
from cutplane.engine.proving.claim import Claim
from cutplane.engine.proving.convexity import Convexity
from cutplane.engine.proving.prover import Effort, Prover
from cutplane.engine.proving.target import Target
from cutplane.engine.query import ENGINE, Asking, Ending, Purpose, Query
from cutplane.engine.record.incumbent import Incumbent
from cutplane.engine.record.record import Tally
from cutplane.engine.record.store import CutStore
from cutplane.engine.recovery.decisions import Decision, Loosening, Restart, Tightening
from cutplane.engine.recovery.ray import Rays
from cutplane.problem import OracleError
from cutplane.problem.arrays import Vector
from cutplane.proof.certificate import BOUND
from cutplane.proof.judge import Proof
from cutplane.proof.status import Status

_GROWTHS = (30.0, 30.0, 160.0, 160.0, 1e3, 1e3, 1e3, 1e4)
"""The factors by which the box grows, the last again and again: an optimum that is far is often very far."""
_EVEN_GROWTHS = 2
"""After so many, only the variables that have moved get more room."""
_LARGE = 150
"""With so many variables, a region that `has_slow_bound` cannot show in time that the box binds."""
_SHRINKAGE = 0.01
"""A smaller box around the best point makes a rounder region, which loses less to rounding."""
_LOST = 1e10
"""A feasible point is not looked for in a box this many times wider than the start seems to be from one."""
_MAX_STRIKES = 5
"""Restarts in a row that do not halve the gap."""
_MAX_RESTARTS = 100
_MAX_RETRIES = 3
"""Searches that start over because the point they reached could not be claimed."""


@attrs.define
class Recovery:
    _domain: Domain
    _store: CutStore
    _incumbent: Incumbent
    _tally: Tally
    _current: CurrentRegion
    _checker: Checker
    _repair: Repair
    _target: Target
    _prover: Prover
    _claim: Claim
    _convexity: Convexity
    _rays: Rays
    _restarts: int = 0
    _strikes: int = 0
    _growths: int = 0
    _retries: int = 0
    _next_review: int = 0
    _last_clear: int = 0
    _least_gap: float = math.inf
    _widest: float = -math.inf
    _dead_end: OracleError | None = None

    def box_binds(self) -> bool:
        """Whether the search box is seen to bind. It looks only now and then, while the best point is near a side."""
        box, traits, iterations = self._domain.box, self._current.traits, self._tally.iterations
        if traits.asks_for_room and self._current.region.is_cramped:
            self._prover.attempt(Effort.ROUGH)
            return True
        if iterations < self._next_review:
            return False
        self._next_review = iterations + max(10, iterations // 8)
        if not self._incumbent.leader or not box.is_near_side(self._incumbent.leader.z):
            return False
        if self._growths < _EVEN_GROWTHS and box.space.dimension >= _LARGE and traits.has_slow_bound:
            return True
        if not traits.has_weights:
            self._next_review += box.space.dimension + iterations // 4
        self._prover.attempt(Effort.ROUGH)
        return self._prover.binds

    def is_down_to_noise(self) -> bool:
        """Whether the region's gap has long been within the objective's noise, so that its steps only chase that."""
        iterations, gap = self._tally.iterations, self._incumbent.level - self._current.estimate
        is_long = iterations - self._last_clear > 2 * self._domain.space.dimension + 20
        is_within = gap <= self._target.allowed(None, to_rounding=True)
        if is_long or not is_within:
            self._last_clear = iterations
        return is_long and is_within

    def after_step_back(self, dead_end: OracleError | None) -> None:
        """A step that runs along a barrier's edge can leave the domain by rounding alone, and then has no point to cut
        at. A smaller region mends that, so once there is a best point the function is blamed only if restarts fail too.
        """
        self._dead_end = dead_end
        if dead_end and not self._incumbent.leader:
            raise dead_end

    def after_rule(self, name: str, reason: str) -> Asking[Decision]:
        ending, prover = Ending(Status.STOPPED, name, reason), self._prover
        prover.attempt(Effort.THOROUGH)
        if self._target.is_closed(prover.found.once_repaired):
            return (yield from self._conclude(ending))
        if prover.binds:
            return (yield from self.grow())
        return ending

    def after_confirmation(self, ending: Ending) -> Asking[Decision]:
        """The proof that led to this ending stands, though other old cuts have gone."""
        if self._target.is_closed(self._prover.found.once_repaired):
            return (yield from self._conclude(ending))
        return self.restart(self._domain.box)

    def after_collapse(self) -> Asking[Decision]:
        """The region is empty or flat."""
        prover, is_closed, leader = self._prover, self._target.is_closed, self._incumbent.leader
        prover.attempt(Effort.THOROUGH)
        # A gap that only rounding excuses may still close in a fresh region.
        if is_closed(prover.found.once_repaired, to_rounding=self._strikes > 0):
            return (yield from self._conclude(Ending(Status.STALLED, ENGINE, "rounding keeps the gap open")))
        if contradiction := self._convexity.check_all(leader.point if leader else None):
            return Ending(Status.INCONSISTENT, ENGINE, contradiction)
        is_done_in_box = is_closed(prover.local_bound, to_rounding=True)
        is_done_beyond = is_closed(prover.found.once_repaired, to_rounding=True)
        if self._domain.box.is_artificial and ((is_done_in_box and not is_done_beyond) or prover.binds):
            return (yield from self.grow())
        gap = self._incumbent.level - prover.local_bound
        if not gap < self._least_gap / 2:
            self._strikes += 1
        self._least_gap = min(self._least_gap, gap)
        if self._strikes >= _MAX_STRIKES:
            return (yield from self._give_up("restarts brought no progress"))
        # With a feasible point, one fresh region is tried before the rows are loosened.
        if self._strikes > (1 if leader else 0):
            return Loosening()
        return (yield from self.shrink())

    def shrink(self) -> Asking[Decision]:
        """Go on in a smaller box around the best point."""
        box = self._domain.box
        # A feasible set can be too thin for any centre to fall in it.
        if not self._incumbent.leader and (x := self._repair.moved(self._current.anchor()[1])) is not None:
            z = box.space.coordinates(x)
            if (np.abs(z - box.center) < box.radii / _SHRINKAGE).all():
                yield Query(z, x, Purpose.CHECKED)
        shortfalls, factors = self._shortfalls()
        box = self._domain.box.resized(_SHRINKAGE * factors / factors.max(), self._current.anchor()[0])
        return self.restart(box, shortfalls)

    def grow(self) -> Asking[Decision]:
        """Go on in a larger box, unless the problem is seen to be unbounded."""
        box, leader = self._domain.box, self._incumbent.leader
        gain = self._prover.gain if leader and self._prover.binds else 0.0
        if (yield from self._rays.keep_falling(gain)):
            return Ending(Status.UNBOUNDED)
        if box.is_largest or (not leader and self._is_lost()):
            wanted = "better" if leader else "feasible"
            return (yield from self._give_up(f"{wanted} points may lie beyond the largest search box"))
        factor = _GROWTHS[min(self._growths, len(_GROWTHS) - 1)]
        self._rays.last_gain = gain
        self._growths += 1
        factors = np.full(len(box.radii), factor)
        if leader and gain and self._growths > _EVEN_GROWTHS:
            factors = np.clip(2 * factor * np.abs(leader.z - box.center) / box.radii, 1.0, factor)
        shortfalls, least_factors = self._shortfalls()
        box = box.resized(np.maximum(factors, least_factors), leader.z if leader else box.center)
        if (size := float(np.log2(box.radii).max())) > self._widest + 1:
            self._widest, self._strikes, self._least_gap = size, 0, math.inf
        return self.restart(box, shortfalls)

    def retry(self, tightening: Tightening) -> Decision:
        """After a `Tightening`: search again, unless its point can now be claimed."""
        self._prover.attempt(Effort.THOROUGH)
        if self._claim.verdict(tightening.point, self._prover.found.proof):
            return tightening.ending
        return self.restart(self._domain.box)

    def has_claim(self, proof: Proof | None) -> bool:
        return self._claim.verdict(self._checker.best_point(), proof) is not None

    def start_afresh(self) -> Decision:
        """For another localizer: a box like the first around the best point, and a new count of failures."""
        self._restarts = self._strikes = self._growths = self._retries = 0
        self._least_gap, self._widest = math.inf, -math.inf
        box, leader = self._domain.box, self._incumbent.leader
        first = SearchBox.first(box.space, self._domain.scales.sizes, whole=box.whole)
        if leader:
            first = attrs.evolve(first, center=leader.z, radii=np.maximum(first.radii, np.abs(leader.z)))
        return self.restart(first)

    def restart(self, box: SearchBox, shortfalls: Vector | None = None) -> Decision:
        self._restarts += 1
        if self._restarts > _MAX_RESTARTS:
            return Ending(Status.STALLED, ENGINE, "there were too many restarts")
        return Restart(box, shortfalls)

    def _conclude(self, ending: Ending) -> Asking[Decision]:
        """The search has closed its gap. End, unless its point cannot be claimed and starting over may mend that."""
        leader = self._incumbent.leader
        if not leader or self._prover.is_withheld:
            return ending
        yield from self._claim.prepare()
        point = self._checker.best_point()
        self._prover.anchor_at(point)
        if self._claim.verdict(point, self._prover.found.proof):
            return ending
        owes_nothing = leader.point and not leader.point.violation and leader.value == leader.level
        if self._retries == _MAX_RETRIES or owes_nothing:
            reason = "rounding in the functions or their rows is larger than tol at the best point"
            return Ending(Status.STALLED, ENGINE, reason)
        self._retries += 1
        self._strikes, self._least_gap = _MAX_STRIKES - 2, math.inf
        gained = point.value - leader.level if point else 0.0
        allowed = self._target.tolerances().gap(leader.level)
        return Tightening(gained / allowed if allowed else 0.0, point if point and point.is_on_rows else None, ending)

    def _is_lost(self) -> bool:
        """Whether the box is so much larger than the start's violations that its rounding would soon hide them."""
        domain, scales = self._domain, self._domain.scales
        heights, slopes, _ = self._store.seen_from(domain.point(domain.space.start))
        firsts = np.unique(self._store.column(ROW), return_index=True)[1]
        distance = (heights[firsts] / np.where(slopes > 0, slopes, np.inf)[firsts]).max(initial=scales.reach)
        return bool((domain.box.radii > _LOST * distance * domain.space.free_sizes(scales.units)).any())

    def _shortfalls(self) -> tuple[Vector | None, Vector]:
        """By what factor each unit turns out to have been too small: for the variables, and for the coordinates."""
        store, space = self._store, self._domain.space
        if not self._current.traits.learns_units:
            return None, np.ones(space.dimension)
        shortfalls = self._domain.scales.shortfalls(store.subgradients[: store.size][store.column(ROW) != BOUND])
        return shortfalls, space.free_sizes(shortfalls)

    def _give_up(self, reason: str) -> Asking[Ending]:
        if (yield from self._rays.fall_after_all()):
            return Ending(Status.UNBOUNDED)
        if self._dead_end:
            raise self._dead_end
        return Ending(Status.STALLED, ENGINE, reason)
