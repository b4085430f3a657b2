"""The gap at which a search is done. What may then be claimed is for the judge to say."""

import math

from cutplane.engine.evaluation.noise import Noise
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ROW
from cutplane.engine.record.record import Record
from cutplane.proof.certificate import OBJECTIVE
from cutplane.proof.judge import Tolerances, blur

_EXTRA_DIGITS = 1e-4
"""For a value under 1 that is clearly not zero, the search aims at a gap as small as this share of the allowed one."""
_OF_THE_ERROR = 0.05
"""With an inexact oracle, the search goes on until its own gap is this share of the oracle's error."""
_NEGLIGIBLE = 1e-12


class Target:
    """`tol` is the run's, wherever a stopping rule gives no other."""

    def __init__(self, tol: float, domain: Domain, record: Record, noise: Noise) -> None:
        self.tol, self._domain, self._noise = tol, domain, noise
        self._store, self._incumbent = record.store, record.incumbent
        self._unit = math.inf
        self._measured: object = None

    def tolerances(self, tol: float | None = None) -> Tolerances:
        return Tolerances(tol or self.tol, self._unit)

    def is_closed(self, bound: float, tol: float | None = None, *, to_rounding: bool = False) -> bool:
        """Whether this bound leaves the search nothing to gain."""
        leader = self._incumbent.leader
        return bound == math.inf if not leader else leader.level - bound <= self.allowed(tol, to_rounding=to_rounding)

    def allowed(self, tol: float | None, *, to_rounding: bool = False) -> float:
        """What tol leaves after the oracle's error, or a share of that error. `to_rounding` also allows rounding."""
        if not (leader := self._incumbent.leader):
            return 0.0
        tolerances, error = self.tolerances(tol), leader.value - leader.level
        wanted = min(tolerances.gap(leader.level), tolerances.allowed(leader.level, leader.magnitude))
        allowed = max(wanted - error, _OF_THE_ERROR * error)
        if to_rounding:
            noise = self._noise.of_objective(leader.magnitude) + self._noise.of_value(leader.level)
            return max(allowed, 2 * blur(leader.magnitude), 2 * float(noise))
        return allowed

    def aimed_at(self, tol: float) -> float:
        """The gap to reach before a proof is tried. For a small value it is less than the allowed one."""
        size, allowed, leader = abs(self._incumbent.level), self.allowed(tol), self._incumbent.leader
        if size <= allowed or allowed > self.tolerances(tol).gap(size):
            return allowed
        return min(allowed, max(tol * size, _EXTRA_DIGITS * allowed, _NEGLIGIBLE * leader.magnitude if leader else 0.0))

    def unit(self) -> float:
        """How much the objective changes near the leading point; 0 if there is none."""
        self.measure()
        return self._unit if self._unit < math.inf else 0.0

    def measure(self) -> None:
        """Find the objective's unit: its steepest known slope within a unit's distance of the leading point."""
        incumbent, store, domain = self._incumbent, self._store, self._domain
        known = incumbent.leader, store.issued, domain.box
        if not incumbent.leader or self._measured == known:
            return
        self._measured = known
        heights, slopes, _ = store.seen_from(incumbent.leader.x)
        near = (store.column(ROW) == OBJECTIVE) & (incumbent.level - heights <= slopes)
        widths = (domain.space.bounds[1] - domain.space.bounds[0]) / domain.scales.units
        self._unit = float(slopes.max(where=near, initial=0.0)) * min(1.0, float(widths.max()))
        if self._unit < 1e-100:
            # A function that flattens out for ever, such as exp(−x), still needs a unit.
            self._unit = _NEGLIGIBLE * (incumbent.first - incumbent.level)
