"""Deep cuts."""

import attrs

from cutplane.plugin import Cut, Run


@attrs.frozen
class Deep:
    """Cut as deep as is valid: by the residual, or by the objective's excess over the best value."""

    def start(self, run: Run) -> "_Cutting":
        return _Cutting(run)


@attrs.frozen
class _Cutting:
    run: Run

    def apply(self, cut: Cut) -> bool:
        return self.run.region.cut(cut, self.run.depth(cut))
