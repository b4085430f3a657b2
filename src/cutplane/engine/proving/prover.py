"""When to look for a proof, and the best that has been found."""

import enum
import math
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from cutplane.engine.evaluation.noise import Noise
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ROW
from cutplane.engine.parts.region import CurrentRegion
from cutplane.engine.proving.findings import Findings
from cutplane.engine.proving.target import Target
from cutplane.engine.record.record import Record
from cutplane.problem import Problem
from cutplane.problem.arrays import Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.judge import Point, Proof
from cutplane.proof.search import Search

_BINDING = 4.0
"""The box binds when doubling it would lower the bound by this many times the gap within it."""
_AHEAD = 0.9
"""A proof is attempted when the region's estimate is this share of the gap allowed, since checking costs a little."""
_NEGLIGIBLE = 1e-12
"""A cut with less than this share of the heaviest one's part in the sum is left out, where there are many."""
_LONG, _SHORT = 50, 5
"""If the region weighs more cuts than the first number for each variable, a proof from the second is tried first."""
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
    def __init__(
        self,
        problem: Problem,
        domain: Domain,
        record: Record,
        current: CurrentRegion,
        noise: Noise,
        target: Target,
        improve: Callable[[Certificate], Certificate | None] | None,
    ) -> None:
        """`improve` may offer better cuts in place of those of a proof."""
        self._problem, self._domain, self._current, self._noise = problem, domain, current, noise
        self._store, self._incumbent, self._tally, self._clock = (
            record.store,
            record.incumbent,
            record.tally,
            record.clock,
        )
        self._target, self._improve = target, improve
        search = self.search()
        self.found = Findings(search.of_equalities() or search.of_norm())
        """What the run's own attempts have found. Only this steers the run."""
        self._shown = Findings()
        self.is_withheld = False
        """True while the store has cuts that may not enter a proof. What is found then only steers the run."""
        self.restart()

    def restart(self, *, is_due: bool = False) -> None:
        """Forget the schedule of attempts, for a new region. With `is_due`, the first attempt does not wait."""
        self._attempts, self._trigger = 0, math.inf
        self._due = self._tally.iterations + (0 if is_due else 2 * self._domain.space.dimension)

    @property
    def best(self) -> Findings:
        """The findings with the best proof that anyone has been shown, so that the bound never gets worse."""
        if self.is_withheld:
            return Findings()
        return Findings(max(self.found, self._shown, key=lambda findings: findings.bound).proof, self.found.local)

    def release(self, proof: Proof | None) -> None:
        """Such cuts are gone. Of all that was found, only this proof stands."""
        self.found, self._shown, self.is_withheld = Findings(proof, proof), Findings(), False

    def heed_noise(self) -> None:
        """A bound that allowed for less noise than has now been seen may be false, and is withdrawn."""
        if self._noise.has_grown():
            self.found, self._shown = Findings(), Findings()

    def look(self, point: Point | None) -> Findings:
        """The best that can be proved now, for this point. The run goes on as if nobody had looked."""
        if self.is_withheld:
            return Findings()
        self._shown = self._anchored(self._improved(self.best, Effort.FINAL, self._target.tol), point)
        return self._shown

    def attempt(self, effort: Effort, tol: float | None = None) -> None:
        self.found = self._improved(self.found, effort, tol or self._target.tol)

    def anchor_at(self, point: Point | None) -> None:
        self.found = self._anchored(self.found, point)

    def _anchored(self, found: Findings, point: Point | None) -> Findings:
        """A bound is lowered by the weighted violations at its anchor. A repaired point, as the anchor, has none."""
        if point and found.proof and not found.proof.is_farkas and found.proof.certificate.anchor is not point.x:
            found.add(self.search().proved(attrs.evolve(found.proof.certificate, anchor=point.x)), self._domain.box)
        return found

    def proved(self, tol: float) -> bool:
        """Attempt a proof when the region's estimate says that it is worth it, or else at growing intervals."""
        leader, traits = self._incumbent.leader, self._current.traits
        if not leader:
            return False
        if not traits.has_estimate:
            if self._tally.iterations < self._due:
                return False
            self._due = self._tally.iterations + max(self._domain.space.dimension, self._tally.iterations // 5)
        else:
            gap = leader.level - max(self._current.region.estimate, self.found.once_repaired)
            if gap > max(tol, tol * abs(leader.level), leader.value - leader.level) or not gap <= self._trigger:
                return False
            if not gap <= _AHEAD * self._target.aimed_at(tol):
                return False
            # Measuring the objective's unit is dear, so it waits until the gap is nearly small enough.
            self._target.measure()
            if not gap <= _AHEAD * self._target.aimed_at(tol):
                return False
            self._attempts += 1
            # The next attempt waits for a smaller gap. With none left, it waits for a restart.
            self._trigger = gap / 4 if gap > 0 else -math.inf
        self.attempt(Effort.THOROUGH if self._attempts % 2 == 0 or traits.has_rough_weights else Effort.PLAIN, tol)
        return self._target.is_closed(self.found.once_repaired, tol)

    @property
    def estimate(self) -> float:
        """The region's unchecked bound."""
        return min(self._current.estimate, self._incumbent.level)

    @property
    def local_bound(self) -> float:
        """The bound within the search box; inf if nothing there is feasible."""
        local = self.found.local
        if not local:
            return -math.inf
        least = local.within(self._domain.box.sides)
        if self._incumbent.leader:
            return -math.inf if local.is_farkas else least
        return math.inf if local.is_farkas and least > 0 else -math.inf

    @property
    def gain(self) -> float:
        """How much lower the local bound would be in a box of twice the size."""
        local, box = self.found.local, self._domain.box
        return local.within(box.sides) - local.within(box.doubled.sides) if local else 0.0

    @property
    def binds(self) -> bool:
        """Whether the search box is seen to hide better points, or all the feasible ones."""
        leader, bound = self._incumbent.leader, self.local_bound
        if not leader:
            return bound == math.inf
        return self._domain.box.is_near_side(leader.z) and self.gain > _BINDING * max(leader.level - bound, 0.0)

    def search(self) -> Search:
        domain = self._domain
        return Search(self._problem, domain.space, domain.slack.asked, domain.scales.units, self._incumbent.level)

    def _improved(self, known: Findings, effort: Effort, tol: float) -> Findings:
        self._timer = self._clock.timer(_LAST_LOOK if effort == Effort.FINAL else math.inf)
        self._target.measure()
        search, found = self.search(), Findings(known.proof, known.local)
        if found.local and (self._target.is_closed(found.once_repaired, tol) or self._timer() <= 0):
            return found
        for proof in self._with_improvements(search, self._candidates(search, found, effort, tol)):
            found.add(proof, self._domain.box)
            if proof and effort > Effort.ROUGH and not self._target.is_closed(found.once_repaired, tol):
                for polished in self._polished(search, proof, effort, tol):
                    found.add(polished, self._domain.box)
                    if self._target.is_closed(found.once_repaired, tol) or self._timer() <= 0:
                        break
            if self._target.is_closed(found.once_repaired, tol) or (proof and self._timer() <= 0):
                break
        return found

    def _with_improvements(self, search: Search, proofs: Iterator[Proof | None]) -> Iterator[Proof | None]:
        for proof in proofs:
            if proof and self._improve and (better := self._improve(proof.certificate)):
                yield search.proved(better)
            yield proof

    def _polished(self, search: Search, proof: Proof, effort: Effort, tol: float) -> Iterator[Proof | None]:
        room = self._target.allowed(tol, to_rounding=True)
        if proof.is_farkas:
            room = proof.minorant.value
        elif effort == Effort.FINAL:
            room = max(room, self._incumbent.level - proof.minorant.value)
        elif self._incumbent.level - proof.minorant.value - proof.deducted > room:
            return
        if room > 0:
            yield from search.polished(proof, room, self._timer)

    def _candidates(self, search: Search, found: Findings, effort: Effort, tol: float) -> Iterator[Proof | None]:
        """Proofs to try, the cheapest first. What was found so far decides which are worth their cost."""
        store, level = self._store, self._incumbent.level
        if not store.size:
            return
        anchor, weights = self._current.anchor()[1], self._current.weights()
        usable = (store.column(ROW) != OBJECTIVE) | (level < math.inf)
        usable &= ~self._noise.drowned()

        def weighted(weights: Vector) -> Proof | None:
            parts = weights * usable * np.maximum(store.seen_from(anchor)[1], 1e-300)
            is_kept = (parts > _NEGLIGIBLE * parts.max()) | (
                usable & (store.column(ROW) == OBJECTIVE) & (weights > _NEGLIGIBLE * weights.max())
            )
            places = np.flatnonzero(is_kept if np.count_nonzero(parts) > 2 * len(anchor) + 20 else weights * usable)
            if level < math.inf and OBJECTIVE not in store.column(ROW)[places]:
                return None
            return search.completed(self._noise.certificate(places, weights[places], anchor))

        def least_squares(box: tuple[Vector, Vector], among: Any = True) -> Iterator[Proof | None]:
            places = np.flatnonzero(usable & among)
            cuts = self._noise.certificate(places, np.ones(len(places)), anchor)
            gap = level - max(self._current.estimate, self.local_bound)
            floor = self._target.allowed(tol, to_rounding=True)
            return search.best(cuts, box, level, (gap, floor), self._timer)

        if self._tally.last_cut and not self._tally.last_cut.normal.any():
            # The latest cut has no slope, so it may be a proof by itself.
            yield weighted(np.eye(1, store.size, store.size - 1)[0])
        # Least squares gives the plainest Farkas weights, so it goes first for those.
        if level == math.inf and effort >= Effort.THOROUGH:
            yield from least_squares(self._problem.bounds)
        if weights is not None and effort > Effort.ROUGH and (heaviest := _heaviest(weights, len(anchor))) is not None:
            yield from least_squares(self._problem.bounds, heaviest)
        if weights is not None:
            yield weighted(weights)
        if weights is not None and effort < Effort.THOROUGH:
            return

        def is_near() -> bool:
            least = found.local.within(self._domain.box.sides) + found.local.deducted if found.local else -math.inf
            return level - least <= self._target.allowed(tol, to_rounding=True)

        if not is_near():
            yield from least_squares(self._domain.box.walls)
        is_last = effort == Effort.FINAL and self._domain.box.is_artificial
        if effort > Effort.ROUGH and level < math.inf and (is_last or is_near()):
            yield from least_squares(self._problem.bounds)


def _heaviest(weights: Vector, n: int) -> NDArray[np.bool_] | None:
    """The cuts with the most weight, if there are so many that their proof would be slow to check and to store."""
    if np.count_nonzero(weights > _NEGLIGIBLE * weights.max()) <= _LONG * (n + 20):
        return None
    return np.asarray(weights >= np.sort(weights)[-_SHORT * (n + 20)])
