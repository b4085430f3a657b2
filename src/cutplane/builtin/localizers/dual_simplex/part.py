"""The part, and when it hands over to simplex embedding."""

import attrs

from cutplane.builtin.localizers.dual_simplex.region import DualSimplexRegion
from cutplane.builtin.localizers.hand_over import own_or_simplex
from cutplane.plugin import Region, Run


@attrs.frozen
class DualSimplex:
    """For a linear program: ask at the best vertex of the cuts (Lemke). Otherwise, and if that fails, `simplex`."""

    def start(self, run: Run) -> Region:
        unfit = "dual-simplex ran as simplex, because the problem is not a linear program."
        unproved = "dual-simplex handed over to simplex, because its vertex gave no proof."
        return own_or_simplex(run, DualSimplexRegion, _next_polytope, unfit=unfit, unproved=unproved)


def _next_polytope(run: Run, previous: DualSimplexRegion | None) -> DualSimplexRegion | None:
    if previous is None:
        cost = run.linear_cost()
        return None if cost is None else DualSimplexRegion(run, cost)
    return DualSimplexRegion(run, previous.cost) if previous.needs_only_room(run.upper - run.lower) else None
