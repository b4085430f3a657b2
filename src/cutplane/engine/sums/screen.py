"""Cutting on the models, at points where a round of calls would be wasted."""

import math

from cutplane.engine.kernels import ROW
from cutplane.engine.parts import Parts
from cutplane.engine.state import State
from cutplane.engine.sums.objective import SumObjective
from cutplane.plugin import Cut, Method
from cutplane.problem.answers import HUGE
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.proof.certificate import OBJECTIVE

_CLEAR = 16 * EPSILON
"""The models must exceed the level aimed at by this share of their terms, or the cut might remove nothing."""


class Screen:
    """`share` is that of the gap by which the cut rule has the region aim below the best value."""

    def __init__(self, state: State, parts: Parts, objective: SumObjective, share: float) -> None:
        self._state, self._parts, self._objective, self._share = state, parts, objective, share
        self._latest = b""

    @classmethod
    def of(cls, state: State, parts: Parts, objective: SumObjective, method: Method) -> "Screen | None":
        """None unless there are models, and calls for them to save."""
        if not (objective.rule.size and objective.layout.costly):
            return None
        return cls(state, parts, objective, float(getattr(method.cut_rule, "aim", 0.0)) if parts.remembers else 0.0)

    def cut(self, z: Vector) -> Cut | None:
        """The models' cut at z, if they lie above the level aimed at there. No point is rejected twice in a row."""
        state, objective = self._state, self._objective
        if state.incumbent.level == math.inf or z.tobytes() == self._latest:
            return None
        x = state.domain.point(z)
        total, addends = objective.of_models(x, objective.models.read(x))
        height = total.value - _CLEAR * total.magnitude
        if not (total.magnitude < HUGE and (height > state.incumbent.level or height > self._aim(x))):
            return None
        self._latest = z.tobytes()
        self._parts.ask_again()
        return objective.store(z, x, total, addends, math.inf)

    def _aim(self, x: Vector) -> float:
        """The level that the region means to reach: measured against the best value, the models would save little."""
        state, level, region = self._state, self._state.incumbent.level, self._state.region
        if state.keeps_cuts:
            is_objective = state.store.column(ROW) == OBJECTIVE
            promised = state.store.seen_from(x)[0].max(where=is_objective, initial=-math.inf)
            return level - self._objective.rule.aim * max(level - float(promised), 0.0)
        gap = level - getattr(region, "estimate", -math.inf)
        return level - self._share * gap if hasattr(region, "set_aim") and 0 < gap < math.inf else level
