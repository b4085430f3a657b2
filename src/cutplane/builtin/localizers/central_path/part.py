"""The part, and when it hands over to simplex embedding."""

import attrs

from cutplane.builtin.localizers.central_path.region import PathRegion
from cutplane.builtin.localizers.hand_over import own_or_simplex
from cutplane.plugin import Region, Run

_FAILURES = 2
"""So many paths may end without a proof. The box that follows lies closer around the best point, which often helps."""
_WIDEST = 1e30
"""A box grows so wide only if the path has shown no ray. The simplex may show one."""


@attrs.frozen
class CentralPath:
    """For a semidefinite or quadratic program: follow the centres of all its cuts at once. Otherwise `simplex`."""

    def start(self, run: Run) -> Region:
        unfit = "central-path ran as simplex, because the problem is not a program of a size that it takes."
        unproved = "central-path handed over to simplex, because its path gave no proof."
        return own_or_simplex(run, PathRegion, _next_path, unfit=unfit, unproved=unproved)


def _next_path(run: Run, previous: PathRegion | None) -> PathRegion | None:
    restarts = failures = 0
    if previous is not None:
        widths = run.upper - run.lower
        restarts = previous.restarts + 1
        failures = previous.failures + (not previous.needs_only_room(widths))
        if not (failures <= _FAILURES and widths.max() < _WIDEST):
            return None
    program = run.program()
    return None if program is None else PathRegion(run, program, restarts, failures)
