"""The paper's stopping rule on volume."""

import math
from typing import Any

import attrs

from cutplane.plugin import HasVolume, Run, option, require

_PER_AXIS = 1e-12


@attrs.frozen
class Volume:
    """Stop when the volume is at most `tol`, or its n-th root at most `per_axis`. With neither, per_axis is 1e-12."""

    tol: float | None = option(None, "the paper's literal rule, which says little about accuracy", above=0)
    per_axis: float | None = option(None, "a bound on the n-th root of the volume", above=0)

    def __attrs_post_init__(self) -> None:
        if self.tol is None and self.per_axis is None:
            object.__setattr__(self, "per_axis", _PER_AXIS)

    def start(self, run: Run) -> "_Stopping":
        require(run, HasVolume, "volume")
        powers = ((self.tol, 1), (self.per_axis, run.dimension))
        return _Stopping(run, max(power * math.log(limit) for limit, power in powers if limit is not None))


@attrs.frozen
class _Stopping:
    run: Run
    limit: float

    def check(self) -> str | None:
        region: Any = self.run.region
        log_volume = region.log_volume
        return f"the region's volume is 10^{log_volume / math.log(10):.1f}" if log_volume <= self.limit else None
