"""What parts see of a run."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from cutplane.engine import kernels
from cutplane.engine.evaluation.constraints import Constraints
from cutplane.engine.evaluation.noise import Noise
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.kernels import ID, MAGNITUDE, ROW, SLOPE, VALUE
from cutplane.engine.parts.region import CurrentRegion
from cutplane.engine.record.record import Record
from cutplane.plugin import Cut, Program, TermModels
from cutplane.problem import Problem
from cutplane.problem.arrays import Vector
from cutplane.problem.function import described
from cutplane.problem.programs import is_small_program
from cutplane.problem.shortcuts import forwarded
from cutplane.problem.sum import mean_width
from cutplane.proof.certificate import OBJECTIVE

_BOX_ROUNDING = 5e-15
"""The share of a box's size to which a region that starts from it can place a facet."""
_TRIED = (0.3, 0.6)
"""Rows are tried for linearity about this far across the box: off its middle, where many a function has its kink."""


@attrs.frozen(repr=False, eq=False)
class RunView:
    """Implements `plugin.Run`."""

    _problem: Problem
    _domain: Domain
    _record: Record
    _rows: Rows
    _noise: Noise
    _current: CurrentRegion
    constraints: Constraints
    tol: float
    proved: Callable[[float], bool]
    term_models: Callable[[], TermModels | None]
    memo: dict[str, Vector]

    dimension = forwarded("_domain.space.dimension")
    lower = forwarded("_domain.box.lower")
    upper = forwarded("_domain.box.upper")
    scales = forwarded("_domain.box.scales")
    region = forwarded("_current.region")
    iterations = forwarded("_record.tally.iterations")
    level = forwarded("_record.incumbent.level")

    @property
    def best(self) -> Vector | None:
        leader = self._record.incumbent.leader
        return leader.z if leader else None

    @property
    def is_overdue(self) -> bool:
        return self._record.clock.left() <= 0

    @property
    def term_width(self) -> float:
        return mean_width(self._problem.objective, self.dimension)

    def depth(self, cut: Cut) -> float:
        center = self._current.region.center
        height = cut.value - (self._record.incumbent.level if cut.is_objective else cut.slack)
        try:
            return kernels.depth(cut.normal, cut.point, height, center)
        except TypeError:
            normal, point, center = (
                np.ascontiguousarray(given, np.float64) for given in (cut.normal, cut.point, center)
            )
            return kernels.depth(normal, point, height, center)

    def cuts(self, count: int) -> Sequence[Cut]:
        store, space, slack, box = self._record.store, self._domain.space, self._domain.slack, self._domain.box
        if not store.size:
            return []
        places = store.nearest(space.point_at(self._current.center), self.level, count)
        facts, subgradients, xs = store.facts[places], store.subgradients[places], store.points[places]
        is_objective, points = (
            facts[:, ROW] == OBJECTIVE,
            xs if space.is_whole else np.ascontiguousarray(space.coordinates(xs)),
        )
        normals = np.ascontiguousarray(space.project(subgradients))
        values = facts[:, VALUE] + np.vecdot(subgradients, space.point_at(points) - xs)
        values -= self._noise.of_cuts(store.certificate(places, np.ones(len(places)), self._current.anchor()[1]))
        slacks = np.array(list(map(slack.of, facts[:, SLOPE].tolist(), facts[:, MAGNITUDE].tolist()))) / 2
        # A slab that was cut in a small box may be too thin for the rounding of a larger one.
        rounding = _BOX_ROUNDING * slack.looseness * np.maximum(-box.lower, box.upper)
        slacks = np.maximum(slacks, np.abs(normals) @ rounding)
        ids = facts[:, ID].astype(np.int64).tolist()
        return list(map(Cut, ids, normals, values.tolist(), points, is_objective.tolist(), slacks.tolist()))

    def linear_cost(self) -> Vector | None:
        box, objective = self._domain.box, described(self._problem.objective).as_affine()
        if not objective:
            return None
        uneven = np.cos(np.arange(self.dimension)) / 10
        shares = _TRIED[0] + uneven, _TRIED[1] - uneven
        if not self._rows.look_linear(*(self._domain.point(box.lower + s * (box.upper - box.lower)) for s in shares)):
            return None
        return self._domain.space.project(self._record.sign * objective.c)

    def program(self) -> Program | None:
        from cutplane.engine.parts.program import DataProgram

        return (
            DataProgram(self._problem, self._domain, self._rows, self.constraints)
            if is_small_program(self._problem)
            else None
        )

    def count_cuts(self, count: int) -> None:
        self._record.tally.cuts += count

    def note(self, remark: str) -> None:
        self._record.tally.note(remark)
