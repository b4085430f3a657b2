"""The part, and when it hands over to simplex embedding."""

import attrs

from cutplane.builtin.localizers.dual_simplex.region import DualSimplexRegion
from cutplane.builtin.localizers.simplex.region import SimplexRegion
from cutplane.plugin import Region, Run


@attrs.frozen
class DualSimplex:
    """For a linear program: ask at the best vertex of the cuts (Lemke). Otherwise, and if that fails, `simplex`."""

    def start(self, run: Run) -> Region:
        previous = getattr(run, "region", None)
        if previous is None:
            if (cost := run.linear_cost()) is not None:
                return DualSimplexRegion(run, cost)
            run.note("dual-simplex ran as simplex, because the problem is not a linear program.")
        elif isinstance(previous, DualSimplexRegion):
            if previous.needs_only_room(run.upper - run.lower):
                return DualSimplexRegion(run, previous.cost)
            run.note("dual-simplex handed over to simplex, because its vertex gave no proof.")
        return SimplexRegion(run.lower, run.upper)
