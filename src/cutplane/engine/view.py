"""What parts see of a run."""

from collections.abc import Sequence

import numpy as np

from cutplane.engine import kernels
from cutplane.engine.kernels import ID, MAGNITUDE, ROW, SLOPE, VALUE
from cutplane.engine.prover import Prover
from cutplane.engine.state import State
from cutplane.plugin import Constraints, Cut, Program, Region
from cutplane.problem import Affine
from cutplane.problem.arrays import Vector
from cutplane.problem.programs import is_small_program
from cutplane.proof.certificate import OBJECTIVE

_BOX_ROUNDING = 5e-15
"""The share of a box's size to which a region that starts from it can place a facet."""
_TRIED = (0.3, 0.6)
"""Rows are tried for linearity about this far across the box: off its middle, where many a function has its kink."""


class RunView:
    """Implements `plugin.Run`."""

    __slots__ = ("_prover", "_state")

    def __init__(self, state: State, prover: Prover) -> None:
        self._state, self._prover = state, prover

    @property
    def dimension(self) -> int:
        return self._state.space.dimension

    @property
    def lower(self) -> Vector:
        return self._state.box.lower

    @property
    def upper(self) -> Vector:
        return self._state.box.upper

    @property
    def scales(self) -> Vector:
        return self._state.box.scales

    @property
    def region(self) -> Region:
        return self._state.region

    @property
    def constraints(self) -> Constraints:
        return self._state.constraints

    @property
    def iterations(self) -> int:
        return self._state.tally.iterations

    @property
    def level(self) -> float:
        return self._state.incumbent.level

    @property
    def best(self) -> Vector | None:
        leader = self._state.incumbent.leader
        return leader.z if leader else None

    @property
    def tol(self) -> float:
        return self._state.settings.tol

    @property
    def is_overdue(self) -> bool:
        return self._state.clock.left() <= 0

    def depth(self, cut: Cut) -> float:
        state = self._state
        height = cut.value - (state.incumbent.level if cut.is_objective else cut.slack)
        try:
            return kernels.depth(cut.normal, cut.point, height, state.region.center)
        except TypeError:
            normal, point, center = (
                np.ascontiguousarray(given, np.float64) for given in (cut.normal, cut.point, state.region.center)
            )
            return kernels.depth(normal, point, height, center)

    def cuts(self, count: int) -> Sequence[Cut]:
        state, store, space = self._state, self._state.store, self._state.space
        if not store.size:
            return []
        places = store.nearest(space.lift(np.array(state.region.center, np.float64)), self.level, count)
        facts, subgradients, xs = store.facts[places], store.subgradients[places], store.points[places]
        is_objective, points = (
            facts[:, ROW] == OBJECTIVE,
            xs if space.is_whole else np.ascontiguousarray(space.coordinates(xs, 0.5)),
        )
        normals = np.ascontiguousarray(space.project(subgradients))
        values = facts[:, VALUE] + np.vecdot(subgradients, space.lift(points) - xs)
        values -= self._prover.noise.of_cuts(store.certificate(places, np.ones(len(places)), state.anchor()[1]))
        slacks = np.array(list(map(state.slack.of, facts[:, SLOPE].tolist(), facts[:, MAGNITUDE].tolist()))) / 2
        # A slab that was cut in a small box may be too thin for the rounding of a larger one.
        rounding = _BOX_ROUNDING * state.slack.looseness * np.maximum(-state.box.lower, state.box.upper)
        slacks = np.maximum(slacks, np.abs(normals) @ rounding)
        ids = facts[:, ID].astype(np.int64).tolist()
        return list(map(Cut, ids, normals, values.tolist(), points, is_objective.tolist(), slacks.tolist()))

    def linear_cost(self) -> Vector | None:
        state, box = self._state, self._state.box
        if type(objective := state.problem.objective) is not Affine:
            return None
        uneven = np.cos(np.arange(self.dimension)) / 10
        shares = _TRIED[0] + uneven, _TRIED[1] - uneven
        if not state.rows.look_linear(*(state.domain.point(box.lower + s * (box.upper - box.lower)) for s in shares)):
            return None
        return state.space.project(state.objective.sign * objective.c)

    def program(self) -> Program | None:
        from cutplane.engine.program import DataProgram

        return DataProgram(self._state) if is_small_program(self._state.problem) else None

    def proved(self, tol: float) -> bool:
        return self._prover.proved(tol)

    def count_cuts(self, count: int) -> None:
        self._state.tally.cuts += count

    def note(self, remark: str) -> None:
        if remark not in self._state.tally.notes:
            self._state.tally.notes.append(remark)
