"""The part, and when it hands over to simplex embedding."""

import attrs

from cutplane.builtin.localizers.central_path.region import PathRegion
from cutplane.builtin.localizers.simplex.region import SimplexRegion
from cutplane.plugin import Region, Run

_FAILURES = 2
"""So many paths may end without a proof. The box that follows lies closer around the best point, which often helps."""
_WIDEST = 1e30
"""A box grows so wide only if the path has shown no ray. The simplex may show one."""


@attrs.frozen
class CentralPath:
    """For a semidefinite or quadratic program: follow the centres of all its cuts at once. Otherwise `simplex`."""

    def start(self, run: Run) -> Region:
        previous, widths = getattr(run, "region", None), run.upper - run.lower
        if previous is None:
            if (program := run.program()) is not None:
                return PathRegion(run, program, 0, 0)
            run.note("central-path ran as simplex, because the problem is not a program of a size that it takes.")
        elif isinstance(previous, PathRegion):
            failures = previous.failures + (not previous.needs_only_room(widths))
            if failures <= _FAILURES and widths.max() < _WIDEST and (program := run.program()) is not None:
                return PathRegion(run, program, previous.restarts + 1, failures)
            run.note("central-path handed over to simplex, because its path gave no proof.")
        return SimplexRegion(run.lower, run.upper)
