"""The paper's stopping rule on the longest edge."""

from typing import Any

import attrs

from cutplane.plugin import HasDiameter, Run, option, require


@attrs.frozen
class EdgeLength:
    """Stop when the region's diameter, a simplex's longest edge, is at most `tol`."""

    tol: float = option(1e-6, "the length, in the variables' units", above=0)

    def start(self, run: Run) -> "_Stopping":
        require(run, HasDiameter, "edge-length")
        return _Stopping(run, self.tol)


@attrs.frozen
class _Stopping:
    run: Run
    tol: float

    def check(self) -> str | None:
        region: Any = self.run.region
        length = region.diameter(self.tol)
        return f"the region's diameter is {length:.3g}" if length <= self.tol else None
