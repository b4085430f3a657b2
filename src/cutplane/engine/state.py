"""What one run knows. Each piece has one owner, and this only brings them together."""

import copy

import attrs
import numpy as np

from cutplane.engine.box import SearchBox
from cutplane.engine.clock import Clock
from cutplane.engine.constraints import Constraints
from cutplane.engine.domain import Domain
from cutplane.engine.incumbent import Incumbent
from cutplane.engine.objective import Objective
from cutplane.engine.rows import Rows
from cutplane.engine.scales import Scales
from cutplane.engine.settings import Settings
from cutplane.engine.slack import Slack
from cutplane.engine.store import CutStore
from cutplane.plugin import Cut, Region
from cutplane.problem import Problem
from cutplane.problem.arrays import Vector
from cutplane.problem.objectives import for_one_run
from cutplane.problem.space import Space


@attrs.define
class Tally:
    iterations: int = 0
    cuts: int = 0
    last_cut: Cut | None = None
    notes: list[str] = attrs.Factory(list)


class State:
    region: Region
    """The region and the search box are replaced together, by `Parts.restart` alone."""

    def __init__(self, problem: Problem, settings: Settings, *, start_small: bool) -> None:
        self.clock, self.tally = Clock(settings.time_limit, problem.dimension), Tally()
        self.problem, self.settings = problem, settings
        self.scales, self.slack = Scales(problem), Slack(settings.feasibility_tol)
        self.space = Space(problem, self.scales.units)
        self.box = SearchBox.first(self.space, self.scales.sizes, whole=not start_small)
        self.store = CutStore(problem.dimension, self.scales)
        self.domain = Domain(self.space, self.scales, self.slack, self.store)
        self.rows = Rows(problem, self.scales, self.slack)
        self.constraints = Constraints(self.rows, self.domain, self.store)
        self.objective = Objective(_with_own_objective(problem), self.domain, self.store)
        self.incumbent = Incumbent(self.space, self.rows, self.constraints, settings.feasibility_tol)

    @property
    def keeps_cuts(self) -> bool:
        """Whether the region is a bundle."""
        return bool(getattr(self.region, "keeps_cuts", False))

    def anchor(self) -> tuple[Vector, Vector]:
        """The leading point, or else a point of the box near the centre: in coordinates, and as the user's x."""
        if leader := self.incumbent.leader:
            return leader.z, leader.x
        z = np.clip(np.nan_to_num(np.asarray(self.region.center, dtype=np.float64)), self.box.lower, self.box.upper)
        return z, self.domain.point(z)

    def region_weights(self) -> Vector | None:
        """The region's weights, if it keeps any, as one for each cut in the store."""
        if not hasattr(self.region, "weights") or not self.store.size:
            return None
        ids, weights = self.region.weights()
        return self.store.gather(np.asarray(ids, dtype=np.int64), np.asarray(weights, dtype=np.float64))


def _with_own_objective(problem: Problem) -> Problem:
    """What a ready objective remembers stays out of the user's problem, so that runs repeat and can share it."""
    if (function := for_one_run(problem.objective)) is not problem.objective:
        problem = copy.copy(problem)
        problem.objective = function
    return problem
