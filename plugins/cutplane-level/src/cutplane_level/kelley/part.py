"""The part and its option."""

import attrs

from cutplane.plugin import Region, Run, option


@attrs.frozen
class Kelley:
    """Ask where the piecewise linear model that the cuts make is lowest (Kelley; Cheney, Goldstein)."""

    size: int = option(20, "cuts kept, in units of n; those unused for longest go first", above=2)

    def start(self, run: Run) -> Region:
        from cutplane_level.kelley.region import KelleyRegion

        return KelleyRegion(run, self.size * run.dimension + 100)
