"""The paper's schedule."""

import attrs

from cutplane.plugin import Run, option


@attrs.frozen
class Periodic:
    """Prune after `first`·n iterations, and then after every `every`·n (Kolosnitsyn 2019)."""

    first: int = option(50, "iterations before the first time, in units of n", above=0)
    every: int = option(5, "iterations between later times, in units of n", above=0)

    def start(self, run: Run) -> "Timer":
        return Timer(run, self.first * run.dimension, self.every * run.dimension)


@attrs.define
class Timer:
    run: Run
    due: int
    period: int

    def is_due(self) -> bool:
        if self.run.iterations < self.due:
            return False
        self.due = self.run.iterations + self.period
        return True
