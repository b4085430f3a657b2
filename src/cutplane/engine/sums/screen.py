"""Cutting on the models, at points where a round of calls would be wasted."""

import math

from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ROW
from cutplane.engine.parts.region import CurrentRegion
from cutplane.engine.record.record import Record
from cutplane.engine.sums.objective import SumObjective
from cutplane.plugin import Cut
from cutplane.problem.answers import HUGE
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.proof.certificate import OBJECTIVE

_CLEAR = 16 * EPSILON
"""The models must exceed the level aimed at by this share of their magnitude, or the cut might remove nothing."""


class Screen:
    def __init__(self, domain: Domain, record: Record, current: CurrentRegion, objective: SumObjective) -> None:
        self._domain, self._store, self._incumbent = domain, record.store, record.incumbent
        self._current, self._objective = current, objective
        self._latest = b""

    def cut(self, z: Vector) -> Cut | None:
        """The models' cut at z, if they lie above the level aimed at there. No point is rejected twice in a row."""
        objective, level = self._objective, self._incumbent.level
        if level == math.inf or z.tobytes() == self._latest:
            return None
        x = self._domain.point(z)
        total, addends = objective.of_models(x, objective.models.read(x))
        height = total.value - _CLEAR * total.magnitude
        if not (total.magnitude < HUGE and (height > level or height > self._aim(x))):
            return None
        self._latest = z.tobytes()
        return objective.store(z, x, total, addends, math.inf)

    def _aim(self, x: Vector) -> float:
        """The level that the region means to reach: measured against the best value, the models would save little."""
        level, traits = self._incumbent.level, self._current.traits
        if traits.steps_by_model:
            is_objective = self._store.column(ROW) == OBJECTIVE
            promised = self._store.seen_from(x)[0].max(where=is_objective, initial=-math.inf)
            return level - self._objective.rule.aim * max(level - float(promised), 0.0)
        gap = level - self._current.estimate
        return level - traits.target_share * gap if traits.has_aim and 0 < gap < math.inf else level
