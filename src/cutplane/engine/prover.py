"""When to look for a proof, and the best that has been found."""

import enum
import functools
import math
from collections.abc import Iterator

import numpy as np

from cutplane.engine.findings import Findings, Scrutiny
from cutplane.engine.kernels import ROW
from cutplane.engine.noise import Noise
from cutplane.engine.state import State
from cutplane.problem.arrays import Vector
from cutplane.proof.certificate import OBJECTIVE
from cutplane.proof.judge import Point, Proof, Tolerances, is_refuted, judge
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
_NOTICEABLE = 0.25
"""The share of the gap allowed that a value or a bound may owe to rows that are broken within the tolerance."""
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
        self._state, self.noise, self._scrutiny = state, Noise(state), Scrutiny(state)
        search = self.search()
        self.found = Findings(search.of_equalities() or search.of_norm())
        """What the run's own attempts have found. Only this steers the run."""
        self._shown = Findings()
        self._unit, self._quoted = math.inf, -math.inf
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

    def quote(self, bound: float) -> float:
        """The bound to show. Callers keep it from passing the value, which may yet fall; but it is never taken back."""
        if bound < math.inf:
            self._quoted = max(self._quoted, bound)
        return self._quoted

    def observe_noise(self) -> None:
        """A bound that allowed for less noise than has now been seen may be false, and is withdrawn."""
        if self.noise.observe():
            self.found, self._shown, self._quoted = Findings(), Findings(), -math.inf

    def look(self) -> Findings:
        """The best that can be proved now. The run goes on as if nobody had looked."""
        self._shown = self._improved(self.best, Effort.FINAL, self._state.settings.tol)
        return self._shown

    def attempt(self, effort: Effort, tol: float | None = None) -> None:
        self.found = self._improved(self.found, effort, tol or self._state.settings.tol)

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
            gap = leader.level - max(state.region.estimate, self.found.bound)
            if gap > max(tol, tol * abs(leader.level), leader.value - leader.level) or not gap <= self._trigger:
                return False
            if not gap <= _AHEAD * self._target(tol) or not gap <= _AHEAD * self._target(tol, measure=True):
                return False
            self._attempts, self._trigger = self._attempts + 1, gap / 4 if gap > 0 else -math.inf
        self.attempt(Effort.THOROUGH if self._attempts % 2 == 0 or state.keeps_cuts else Effort.PLAIN, tol)
        return self.is_closed(self.found.bound, tol)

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
    def is_drowned(self) -> bool:
        """Whether the run has gone so far out that the objective's answers are mostly rounding."""
        leader = self._state.incumbent.leader
        return bool(leader and self.tolerances().is_drowned(leader.level, leader.magnitude))

    @property
    def binds(self) -> bool:
        """Whether the search box is seen to hide better points, or all the feasible ones."""
        leader, bound = self._state.incumbent.leader, self.local_bound
        if not leader:
            return bound == math.inf
        return self._state.box.is_near_side(leader.z) and self.gain > _BINDING * max(leader.level - bound, 0.0)

    def verdict(self, points: list[Point], proof: Proof | None) -> tuple[Status | None, Point | None]:
        """What the judge grants, and the point that goes with it: the nearest to the bound, or else the best."""
        tolerances = self.tolerances()
        if granted := [point for point in points if proof and judge(point, proof, tolerances)]:
            return Status.OPTIMAL, min(granted, key=lambda point: abs(point.value - proof.bound) if proof else 0.0)
        best = min(points, key=lambda point: point.value, default=None)
        return judge(best, proof, tolerances), best

    def tolerances(self, tol: float | None = None) -> Tolerances:
        settings, incumbent = self._state.settings, self._state.incumbent
        spread = max(self._unit, incumbent.first - incumbent.level)
        return Tolerances(tol or settings.tol, settings.feasibility_tol, self._unit, spread)

    def noticeable(self, value: float) -> float:
        """The change of this value that may not be owed to the feasibility tolerance."""
        return _NOTICEABLE * self.tolerances().gap(value)

    def is_refuted(self, point: Point | None, proof: Proof | None) -> bool:
        """Whether a point that breaks no row lies clearly below the bound: rounding has spoilt the cuts."""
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
        allowed = max(tolerances.gap(leader.level) - error, _OF_THE_ERROR * error)
        if to_rounding:
            return max(
                allowed, tolerances.rounding(leader.magnitude), 2 * float(self.noise.of_objective(leader.magnitude))
            )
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
        return Search(state.problem, state.space, state.settings.feasibility_tol, state.scales.units)

    def _improved(self, known: Findings, effort: Effort, tol: float) -> Findings:
        self._timer = self._state.clock.timer(_LAST_LOOK if effort == Effort.FINAL else math.inf)
        self._measure()
        state, search, found = self._state, self.search(), Findings(known.proof, known.local)
        if self.is_closed(found.bound, tol) and found.local:
            return found
        trusted = functools.partial(self._trusted, search)
        for proof in map(trusted, self._candidates(search, found, effort, tol)):
            found.add(proof, state.box)
            if proof and effort > Effort.ROUGH and not self.is_closed(found.bound, tol):
                for polished in map(trusted, self._polished(search, proof, effort, tol)):
                    found.add(polished, state.box)
                    if self.is_closed(found.bound, tol) or self._timer() <= 0:
                        break
            if self.is_closed(found.bound, tol) or (proof and self._timer() <= 0):
                break
        if self.is_drowned:
            found.proof = known.proof
        return found

    def _trusted(self, search: Search, proof: Proof | None) -> Proof | None:
        if not proof or not proof.lift:
            return proof
        return self._scrutiny.trusted(proof, search, self.noticeable(self._state.incumbent.level))

    def _polished(self, search: Search, proof: Proof, effort: Effort, tol: float) -> Iterator[Proof | None]:
        state, room = self._state, self._allowed(tol, to_rounding=True)
        if proof.is_farkas:
            room = proof.minorant.value - proof.margin
        elif effort == Effort.FINAL:
            room = max(room, state.incumbent.level - proof.minorant.value)
        elif state.incumbent.level - proof.minorant.value > room:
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
            least = found.local.within(state.box.sides) if found.local else -math.inf
            return level - least <= self._allowed(tol, to_rounding=True)

        if not is_near():
            yield from least_squares(state.box.walls)
        is_last = effort == Effort.FINAL and state.box.is_artificial
        if effort > Effort.ROUGH and level < math.inf and (is_last or is_near()):
            yield from least_squares(state.problem.bounds)
