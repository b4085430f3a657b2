"""The counts of a run, and its whole record."""

from collections import Counter

import attrs

from cutplane.engine.geometry.scales import Scales
from cutplane.engine.record.clock import Clock
from cutplane.engine.record.incumbent import Incumbent
from cutplane.engine.record.store import CutStore
from cutplane.plugin import Cut
from cutplane.problem import Problem


@attrs.define
class Tally:
    iterations: int = 0
    cuts: int = 0
    objective_calls: int = 0
    term_calls: int = 0
    constraint_evaluations: int = 0
    last_cut: Cut | None = None
    notes: list[str] = attrs.Factory(list)
    assists: Counter[str] = attrs.Factory(Counter)
    """The help that the parts were given; see `Result.assists`."""

    def note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)


class Record:
    """Its points are flat, and its values are those of a minimisation. `shape` and `sign` give the user's."""

    def __init__(self, problem: Problem, scales: Scales, clock: Clock) -> None:
        self.shape, self.sign = problem.shape, -1.0 if problem.maximize else 1.0
        self.store = CutStore(problem.dimension, scales)
        self.incumbent = Incumbent()
        self.tally = Tally()
        self.clock = clock
