"""When to look for a proof, and the best that has been found."""

import enum
import math
from collections.abc import Iterator

import attrs
import numpy as np

from cutplane.engine.findings import Findings
from cutplane.engine.kernels import ROW
from cutplane.engine.noise import Noise
from cutplane.engine.probes import probes
from cutplane.engine.state import State
from cutplane.problem.arrays import Vector
from cutplane.proof.certificate import OBJECTIVE
from cutplane.proof.claims import allowed_gap
from cutplane.proof.judge import Point, Proof, Tolerances, blur, is_refuted, judge
from cutplane.proof.search import Search
from cutplane.proof.status import Status

_BINDING = 4.0
"""The box binds when doubling it would lower the bound by this many times the gap within it."""
_AHEAD = 0.9
"""A proof is attempted when the region's estimate is this share of the gap allowed, since checking costs a little."""
_EXTRA_DIGITS = 1e-4
"""A small value that can be told from zero is worked on until its gap is up to this share of what is allowed."""
_OF_THE_ERROR = 0.05
"""With an inexact oracle, the search goes on until its own gap is this share of the oracle's error."""
_NEGLIGIBLE = 1e-12
"""A cut with less than this share of the heaviest one's part in the sum is left out, where there are many."""
_LAST_LOOK = 2.0
"""Seconds that the search for a better bound may take, once the run has ended without closing its gap."""


class Effort(enum.IntEnum):
    ROUGH = 0
    """Only a bound within the search box, to see whether the box binds."""
    PLAIN = 1
    """The region's weights, polished; least squares if it has none."""
    THOROUGH = 2
    """Least squares too, if that is needed to close the gap."""
    FINAL = 3
    """The best bound that can be had, even if the gap stays open."""


class Prover:
    def __init__(self, state: State) -> None:
        self._state, self.noise = state, Noise(state)
        search = self.search()
        self.found = Findings(search.of_equalities() or search.of_norm())
        """What the run's own attempts have found. Only this steers the run."""
        self._shown = Findings()
        self._unit = math.inf
        self.has_probed = False
        """Whether the cuts that nothing had tested have been put to the test."""
        self._measured: object = None
        self.restart()

    def restart(self) -> None:
        """Forget the schedule of attempts, for a new region."""
        self._attempts, self._trigger = 0, math.inf
        self._due = self._state.tally.iterations + 2 * self._state.space.dimension

    @property
    def best(self) -> Findings:
        """The findings with the best proof that anyone has been shown, so that the bound never gets worse."""
        return Findings(max(self.found, self._shown, key=lambda findings: findings.bound).proof, self.found.local)

    def observe_noise(self) -> None:
        """A bound that allowed for less noise than has now been seen may be false, and is withdrawn."""
        if self.noise.observe():
            self.found, self._shown = Findings(), Findings()

    def look(self, point: Point | None) -> Findings:
        """The best that can be proved now, for this point. The run goes on as if nobody had looked."""
        self._shown = self._anchored(self._improved(self.best, Effort.FINAL, self._state.settings.tol), point)
        return self._shown

    def attempt(self, effort: Effort, tol: float | None = None) -> None:
        self.found = self._improved(self.found, effort, tol or self._state.settings.tol)

    def anchor_at(self, point: Point | None) -> None:
        self.found = self._anchored(self.found, point)

    def _anchored(self, found: Findings, point: Point | None) -> Findings:
        """A proof loses what its anchor owes to broken rows, and regains that at a point which has been repaired."""
        if point and found.proof and not found.proof.is_farkas and found.proof.certificate.anchor is not point.x:
            found.add(self.search().proved(attrs.evolve(found.proof.certificate, anchor=point.x)), self._state.box)
        return found

    def proved(self, tol: float) -> bool:
        """Attempt a proof when the region's estimate says that it is worth it, or else at growing intervals."""
        state, leader = self._state, self._state.incumbent.leader
        if not leader:
            return False
        if not hasattr(state.region, "estimate"):
            if state.tally.iterations < self._due:
                return False
            self._due = state.tally.iterations + max(state.space.dimension, state.tally.iterations // 5)
        else:
            gap = leader.level - max(state.region.estimate, self.found.hoped)
            if gap > max(tol, tol * abs(leader.level), leader.value - leader.level) or not gap <= self._trigger:
                return False
            if not gap <= _AHEAD * self._target(tol) or not gap <= _AHEAD * self._target(tol, measure=True):
                return False
            self._attempts, self._trigger = self._attempts + 1, gap / 4 if gap > 0 else -math.inf
        self.attempt(Effort.THOROUGH if self._attempts % 2 == 0 or state.keeps_cuts else Effort.PLAIN, tol)
        return self.is_closed(self.found.hoped, tol)

    def is_closed(self, bound: float, tol: float | None = None, *, to_rounding: bool = False) -> bool:
        """Whether this bound leaves the search nothing to gain. What may be claimed is for `verdict` to say."""
        leader = self._state.incumbent.leader
        return bound == math.inf if not leader else leader.level - bound <= self._allowed(tol, to_rounding=to_rounding)

    @property
    def local_bound(self) -> float:
        """The bound within the search box; inf if nothing there is feasible."""
        local = self.found.local
        if not local or local.is_farkas == bool(self._state.incumbent.leader):
            return -math.inf
        least = local.within(self._state.box.sides)
        return least if not local.is_farkas else math.inf if least > 0 else -math.inf

    @property
    def gain(self) -> float:
        """How much lower the local bound would be in a box of twice the size."""
        local, box = self.found.local, self._state.box
        return local.within(box.sides) - local.within(box.doubled.sides) if local else 0.0

    @property
    def binds(self) -> bool:
        """Whether the search box is seen to hide better points, or all the feasible ones."""
        leader, bound = self._state.incumbent.leader, self.local_bound
        if not leader:
            return bound == math.inf
        return self._state.box.is_near_side(leader.z) and self.gain > _BINDING * max(leader.level - bound, 0.0)

    def verdict(self, point: Point | None, proof: Proof | None) -> Status | None:
        """What the judge grants, unless that rests on cuts which have yet to be tested, or are seen to be noisy."""
        status = judge(self._state.problem, point, proof, self.tolerances())
        if not (status and point and proof):
            return status
        if not self.has_probed and probes(self._state, proof.certificate, point.x):
            return None
        # Noise that shows between two answers may as well be in the value and in the bound.
        room = allowed_gap(self._state.settings.tol, point.value)
        return status if 2 * self.noise.shown_by(proof.certificate) <= room else None

    def tolerances(self, tol: float | None = None) -> Tolerances:
        return Tolerances(tol or self._state.settings.tol, self._unit)

    def is_refuted(self, point: Point | None, proof: Proof | None) -> bool:
        """Whether the point lies clearly below the objective's cuts: rounding has spoilt them."""
        return bool(point and proof and not proof.is_farkas and is_refuted(point, proof, self.tolerances()))

    def unit(self) -> float:
        """How much the objective changes near the leading point; 0 if there is none."""
        self._measure()
        return self._unit if self._unit < math.inf else 0.0

    def _measure(self) -> None:
        """Find the objective's unit: its steepest known slope within a unit's distance of the leading point."""
        incumbent, store = self._state.incumbent, self._state.store
        if incumbent.leader and self._measured != (known := (incumbent.leader, store.issued, self._state.box)):
            self._measured = known
            heights, slopes, _ = store.seen_from(incumbent.leader.x)
            near = (store.column(ROW) == OBJECTIVE) & (incumbent.level - heights <= slopes)
            widths = (self._state.space.bounds[1] - self._state.space.bounds[0]) / self._state.scales.units
            self._unit = float(slopes.max(where=near, initial=0.0)) * min(1.0, float(widths.max()))
            if self._unit < 1e-100:
                # A function that flattens out for ever, such as exp(−x), still needs a unit.
                self._unit = _NEGLIGIBLE * (incumbent.first - incumbent.level)

    def _allowed(self, tol: float | None, *, to_rounding: bool = False) -> float:
        """The gap at which the search is done: what tol leaves after the oracle's error, or a share of that error."""
        if not (leader := self._state.incumbent.leader):
            return 0.0
        tolerances, error = self.tolerances(tol), leader.value - leader.level
        wanted = min(tolerances.gap(leader.level), tolerances.allowed(leader.level, leader.magnitude))
        allowed = max(wanted - error, _OF_THE_ERROR * error)
        if to_rounding:
            return max(allowed, 2 * blur(leader.magnitude), 2 * float(self.noise.of_objective(leader.magnitude)))
        return allowed

    def _target(self, tol: float, *, measure: bool = False) -> float:
        if measure:
            self._measure()
        size, allowed = abs(self._state.incumbent.level), self._allowed(tol)
        if size <= allowed or allowed > self.tolerances(tol).gap(size):
            return allowed
        leader = self._state.incumbent.leader
        return min(allowed, max(tol * size, _EXTRA_DIGITS * allowed, _NEGLIGIBLE * leader.magnitude if leader else 0.0))

    def search(self) -> Search:
        state = self._state
        return Search(
            state.problem, state.space, state.settings.feasibility_tol, state.scales.units, state.incumbent.level
        )

    def _improved(self, known: Findings, effort: Effort, tol: float) -> Findings:
        self._timer = self._state.clock.timer(_LAST_LOOK if effort == Effort.FINAL else math.inf)
        self._measure()
        state, search, found = self._state, self.search(), Findings(known.proof, known.local)
        if self.is_closed(found.hoped, tol) and found.local:
            return found
        for proof in self._candidates(search, found, effort, tol):
            found.add(proof, state.box)
            if proof and effort > Effort.ROUGH and not self.is_closed(found.hoped, tol):
                for polished in self._polished(search, proof, effort, tol):
                    found.add(polished, state.box)
                    if self.is_closed(found.hoped, tol) or self._timer() <= 0:
                        break
            if self.is_closed(found.hoped, tol) or (proof and self._timer() <= 0):
                break
        return found

    def _polished(self, search: Search, proof: Proof, effort: Effort, tol: float) -> Iterator[Proof | None]:
        state, room = self._state, self._allowed(tol, to_rounding=True)
        if proof.is_farkas:
            room = proof.minorant.value
        elif effort == Effort.FINAL:
            room = max(room, state.incumbent.level - proof.minorant.value)
        elif state.incumbent.level - proof.minorant.value - proof.lift > room:
            return
        if room > 0:
            yield from search.polished(proof, room, self._timer)

    def _candidates(self, search: Search, found: Findings, effort: Effort, tol: float) -> Iterator[Proof | None]:
        """Proofs to try, the cheapest first. What was found so far decides which are worth their cost."""
        state, store, level = self._state, self._state.store, self._state.incumbent.level
        if not store.size:
            return
        anchor, weights = state.anchor()[1], state.region_weights()
        usable = (store.column(ROW) != OBJECTIVE) | (level < math.inf)
        if state.objective.has_cut_outside:
            usable &= ~self.noise.drowned()

        def weighted(weights: Vector) -> Proof | None:
            parts = weights * usable * np.maximum(store.seen_from(anchor)[1], 1e-300)
            is_kept = (parts > _NEGLIGIBLE * parts.max()) | (
                usable & (store.column(ROW) == OBJECTIVE) & (weights > _NEGLIGIBLE * weights.max())
            )
            places = np.flatnonzero(is_kept if np.count_nonzero(parts) > 2 * len(anchor) + 20 else weights * usable)
            if level < math.inf and OBJECTIVE not in store.column(ROW)[places]:
                return None
            return search.completed(self.noise.certificate(places, weights[places], anchor))

        def least_squares(box: tuple[Vector, Vector]) -> Iterator[Proof | None]:
            places = np.flatnonzero(usable)
            cuts = self.noise.certificate(places, np.ones(len(places)), anchor)
            gap = level - max(getattr(state.region, "estimate", -math.inf), self.local_bound)
            floor = self._allowed(tol, to_rounding=True)
            return search.best(cuts, box, level, (gap, floor), self._timer)

        if state.tally.last_cut and not state.tally.last_cut.normal.any():
            yield weighted(np.eye(1, store.size, store.size - 1)[0])
        # Least squares gives the plainest Farkas weights, so it goes first for those.
        if level == math.inf and effort >= Effort.THOROUGH:
            yield from least_squares(state.problem.bounds)
        if weights is not None:
            yield weighted(weights)
        if weights is not None and effort < Effort.THOROUGH:
            return

        def is_near() -> bool:
            least = found.local.within(state.box.sides) + found.local.lift if found.local else -math.inf
            return level - least <= self._allowed(tol, to_rounding=True)

        if not is_near():
            yield from least_squares(state.box.walls)
        is_last = effort == Effort.FINAL and state.box.is_artificial
        if effort > Effort.ROUGH and level < math.inf and (is_last or is_near()):
            yield from least_squares(state.problem.bounds)
