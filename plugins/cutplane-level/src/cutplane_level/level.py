"""The part and its options."""

import attrs

from cutplane.plugin import Region, Run, option
from cutplane_level.gap_share import GapShare


@attrs.frozen
class Level:
    """Step to the nearest point at which the cuts promise a share of the gap (Lemaréchal, Nemirovskii, Nesterov)."""

    share: float = option(0.5, "the share of the gap that the first step aims to gain", above=0, below=1)
    adaptive: bool = option(True, "raise the share while the model predicts well, and lower it while it does not")
    size: int = option(6, "cuts kept, in units of n; those unused for longest go first", above=2)

    def start(self, run: Run) -> Region:
        from cutplane_level.region import LevelRegion

        return LevelRegion(run, GapShare(self.share, self.adaptive), self.size * run.dimension + 20)
