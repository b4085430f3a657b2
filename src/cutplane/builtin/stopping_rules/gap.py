"""The stopping rule that waits for a proof."""

import attrs

from cutplane.plugin import Run, option


@attrs.frozen
class Gap:
    """Stop when a checked certificate puts the best value within the tolerance of the optimum."""

    tol: float | None = option(None, "the relative gap; by default the run's tol", above=0)

    def start(self, run: Run) -> "_Stopping":
        return _Stopping(run, run.tol if self.tol is None else self.tol)


@attrs.frozen
class _Stopping:
    run: Run
    tol: float

    def check(self) -> str | None:
        return f"the proved relative gap is within {self.tol:g}" if self.run.proved(self.tol) else None
