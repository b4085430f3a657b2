"""What to do when a rule fires, the region collapses or the search box binds: end, or look elsewhere.

This may change the box, the slack and the region. It has no say in what counts as proved.
"""

import math

import numpy as np

from cutplane.engine.box import SearchBox
from cutplane.engine.convexity import Convexity
from cutplane.engine.incumbent import Candidate
from cutplane.engine.kernels import ROW
from cutplane.engine.parts import Parts
from cutplane.engine.probes import probe_objective, probes
from cutplane.engine.prover import Effort, Prover
from cutplane.engine.query import ENGINE, Asking, Ending, Purpose, Query
from cutplane.engine.ray import Rays
from cutplane.engine.repair import repaired
from cutplane.engine.state import State
from cutplane.engine.step_back import step_back
from cutplane.plugin import AsksForRoom
from cutplane.problem import OracleError
from cutplane.problem.arrays import Vector
from cutplane.proof.certificate import BOUND
from cutplane.proof.status import Status

_GROWTHS = (30.0, 30.0, 160.0, 160.0, 1e3, 1e3, 1e3, 1e4)
"""The factors by which the box grows, the last again and again: an optimum that is far is often very far."""
_EVEN_GROWTHS = 2
"""After so many, only the variables that have moved get more room."""
_LARGE = 150
"""With so many variables, a bundle's bound within the box lags too far behind to show in time that the box binds."""
_SHRINKAGE = 0.01
"""A smaller box around the best point makes a rounder region, which loses less to rounding."""
_LOST = 1e10
"""A feasible point is not looked for in a box this many times wider than the start seems to be from one."""
_MAX_STRIKES = 5
"""Restarts in a row that do not halve the gap."""
_MAX_RESTARTS = 100
_MAX_RETRIES = 3
"""Searches that start over because the point they reached could not be claimed."""


class Recovery:
    """A procedure that may end the run returns the `Ending`, or None once there is a new region that can do better."""

    def __init__(self, state: State, parts: Parts, prover: Prover, convexity: Convexity) -> None:
        self._state, self._parts, self._prover, self._convexity = state, parts, prover, convexity
        self._restarts = self._strikes = self._growths = self._retries = self._next_review = 0
        self._least_gap, self._widest, self._rays = math.inf, -math.inf, Rays(state)
        self._dead_end: OracleError | None = None
        self._repaired: Vector | None = None
        """The latest point that a repair was tried on."""

    def box_binds(self) -> bool:
        """Whether the search box is seen to bind. It looks only now and then, while the best point is near a side."""
        state, iterations = self._state, self._state.tally.iterations
        if not state.box.is_artificial or not self._parts.is_alive:
            return False
        if getattr(state.region, "is_cramped", False):
            self._prover.attempt(Effort.ROUGH)
            return True
        if iterations < self._next_review:
            return False
        self._next_review = iterations + max(10, iterations // 8)
        if not state.incumbent.leader or not state.box.is_near_side(state.incumbent.leader.z):
            return False
        if self._growths < _EVEN_GROWTHS and state.space.dimension >= _LARGE and state.keeps_cuts:
            return True
        if not hasattr(state.region, "weights"):
            self._next_review += state.space.dimension + iterations // 4
        self._prover.attempt(Effort.ROUGH)
        return self._prover.binds

    def step_back(self, far: Query) -> Asking[None]:
        """A step that runs along a barrier's edge can leave the domain by rounding alone, and then has no point to cut
        at. A smaller region mends that, so once there is a best point the function is blamed only if restarts fail too.
        """
        self._dead_end = yield from step_back(self._state, self._parts, far)
        if self._dead_end and not self._state.incumbent.leader:
            raise self._dead_end

    def after_rule(self, name: str, reason: str) -> Asking[Ending | None]:
        ending, prover = Ending(Status.STOPPED, name, reason), self._prover
        if not self._state.incumbent.verify():
            return self._reinstate()
        prover.attempt(Effort.THOROUGH)
        if prover.is_closed(prover.found.hoped):
            return (yield from self._conclude(ending))
        if prover.binds:
            return (yield from self.grow())
        return ending

    def after_collapse(self) -> Asking[Ending | None]:
        """The region is empty or flat."""
        state, prover = self._state, self._prover
        if not state.incumbent.verify():
            return self._reinstate()
        prover.attempt(Effort.THOROUGH)
        # A gap that only rounding excuses may still close in a fresh region.
        if prover.is_closed(prover.found.hoped, to_rounding=self._strikes > 0):
            return (yield from self._conclude(Ending(Status.STALLED, ENGINE, "rounding keeps the gap open")))
        leader = state.incumbent.leader
        if contradiction := self._convexity.check_all(leader.point if leader else None):
            return Ending(Status.INCONSISTENT, ENGINE, contradiction)
        is_done_here = prover.is_closed(prover.local_bound, to_rounding=True) and not prover.is_closed(
            prover.found.hoped, to_rounding=True
        )
        if state.box.is_artificial and (is_done_here or prover.binds):
            return (yield from self.grow())
        gap = state.incumbent.level - prover.local_bound
        self._strikes += not gap < self._least_gap / 2
        self._least_gap = min(self._least_gap, gap)
        if self._strikes >= _MAX_STRIKES:
            return (yield from self._give_up("restarts brought no progress"))
        if self._strikes > bool(leader):
            state.slack.loosen()
        # A feasible set can be too thin for any centre to fall in it.
        if not leader and (x := repaired(state, state.anchor()[1])) is not None:
            z = state.space.coordinates(x, 0.5)
            if (np.abs(z - state.box.center) < state.box.radii / _SHRINKAGE).all():
                yield Query(z, x, Purpose.CHECKED)
        factors = self._learn_scales()
        return self._restart(state.box.resized(_SHRINKAGE * factors / factors.max(), state.anchor()[0]))

    def grow(self) -> Asking[Ending | None]:
        """Go on in a larger box, unless the problem is seen to be unbounded."""
        box, leader = self._state.box, self._state.incumbent.leader
        gain = self._prover.gain if leader and self._prover.binds else 0.0
        if (yield from self._rays.keep_falling(gain)):
            return Ending(Status.UNBOUNDED)
        if box.is_largest or (not leader and self._is_lost()):
            wanted = "better" if leader else "feasible"
            return (yield from self._give_up(f"{wanted} points may lie beyond the largest search box"))
        factor, self._rays.last_gain = _GROWTHS[min(self._growths, len(_GROWTHS) - 1)], gain
        self._growths += 1
        factors = np.full(len(box.radii), factor)
        if leader and gain and self._growths > _EVEN_GROWTHS:
            factors = np.clip(2 * factor * np.abs(leader.z - box.center) / box.radii, 1.0, factor)
        box = box.resized(np.maximum(factors, self._learn_scales()), leader.z if leader else box.center)
        if (size := float(np.log2(box.radii).max())) > self._widest + 1:
            self._widest, self._strikes, self._least_gap = size, 0, math.inf
        return self._restart(box)

    def close(self) -> Asking[None]:
        """What every ending needs: the best point on its rows, and a test of the cuts that a claim would rest on."""
        state, prover, incumbent = self._state, self._prover, self._state.incumbent
        # The point that was shown as the best may break rows that a part skipped. Then the next one may be better.
        yield from self._repair(incumbent.best)
        if incumbent.best and len(incumbent.checked(incumbent.best).broken):
            incumbent.verify()
            yield from self._repair(incumbent.best)
            if not incumbent.leader:
                incumbent.start_over(incumbent.point())
        if prover.has_probed or not state.objective.is_users or not (point := incumbent.point()):
            return
        if (found := prover.look(point)).proof and prover.is_closed(found.hoped, to_rounding=True):
            yield from probe_objective(state, probes(state, found.proof.certificate, point.x))
            prover.has_probed = True

    def _conclude(self, ending: Ending) -> Asking[Ending | None]:
        """The search has closed its gap. End, unless its point cannot be claimed and starting over may mend that."""
        state, prover, leader = self._state, self._prover, self._state.incumbent.leader
        if not leader:
            return ending
        yield from self.close()
        point = state.incumbent.point()
        prover.anchor_at(point)
        if prover.verdict(point, prover.found.proof):
            return ending
        if self._retries == _MAX_RETRIES or (
            leader.point and not leader.point.violation and leader.value == leader.level
        ):
            return Ending(
                Status.STALLED, ENGINE, "rounding in the functions or their rows is larger than tol at the best point"
            )
        self._retries += 1
        self._strikes, self._least_gap = _MAX_STRIKES - 2, math.inf
        owed = point.value - leader.level if point else 0.0
        state.slack.tighten(owed / (prover.tolerances().gap(leader.level) or math.inf))
        state.incumbent.start_over(point if point and point.is_on_rows else None)
        prover.attempt(Effort.THOROUGH)
        return ending if prover.verdict(point, prover.found.proof) else self._restart(state.box)

    def _repair(self, candidate: Candidate | None) -> Asking[None]:
        """Ask for this point moved onto its rows, if it needs that."""
        state = self._state
        if not candidate or candidate.x is self._repaired:
            return
        point = state.incumbent.checked(candidate).point
        if not (point and point.is_feasible and point.is_on_rows) and (x := repaired(state, candidate.x)) is not None:
            yield Query(state.space.coordinates(x, 0.5), x, Purpose.REPAIR)
        self._repaired = candidate.x

    def _is_lost(self) -> bool:
        """Whether the box is so much larger than the start's violations that its rounding would soon hide them."""
        state = self._state
        heights, slopes, _ = state.store.seen_from(state.domain.point(state.space.start))
        firsts = np.unique(state.store.column(ROW), return_index=True)[1]
        distance = (heights[firsts] / np.where(slopes > 0, slopes, np.inf)[firsts]).max(initial=state.scales.reach)
        return bool((state.box.radii > _LOST * distance * state.space.coordinates(state.scales.units, 1.0)).any())

    def _learn_scales(self) -> Vector:
        """By what factor each coordinate's unit turns out to have been too small."""
        store = self._state.store
        if isinstance(self._state.region, AsksForRoom):
            # It sees more than the cuts that were made, which are too few to go by.
            return np.ones(self._state.space.dimension)
        factors = self._state.scales.learn(store.subgradients[: store.size][store.column(ROW) != BOUND])
        return self._state.space.coordinates(factors, 1.0)

    def _reinstate(self) -> Ending | None:
        """The best point broke a row that a part had dropped or skipped."""
        self._state.constraints.activate(self._state.rows.all)
        return self._restart(self._state.box)

    def _restart(self, box: SearchBox) -> Ending | None:
        self._restarts += 1
        if self._restarts > _MAX_RESTARTS:
            return Ending(Status.STALLED, ENGINE, "there were too many restarts")
        self._prover.restart()
        self._parts.restart(box)
        return None

    def _give_up(self, reason: str) -> Asking[Ending]:
        if (yield from self._rays.fall_after_all()):
            return Ending(Status.UNBOUNDED)
        if self._dead_end:
            raise self._dead_end
        return Ending(Status.STALLED, ENGINE, reason)
