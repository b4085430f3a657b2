"""The schedule that prunes early, and ever more rarely."""

import attrs

from cutplane.plugin import Run, option


@attrs.frozen
class Doubling:
    """Prune after `first`·n iterations, and then whenever the number of iterations has doubled."""

    first: int = option(1, "iterations before the first time, in units of n", above=0)

    def start(self, run: Run) -> "_Scheduling":
        return _Scheduling(run, self.first * run.dimension)


@attrs.define
class _Scheduling:
    run: Run
    due: int

    def is_due(self) -> bool:
        if is_due := self.run.iterations >= self.due:
            self.due = 2 * self.run.iterations
        return is_due
