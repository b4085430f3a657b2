"""The query rule that stays near the best point."""

import attrs

from cutplane.plugin import Run, Vector, option


@attrs.frozen
class InOut:
    """Ask between the best point and the centre (Ben-Ameur, Neto)."""

    share: float = option(0.5, "how far to go from the best point towards the centre", above=0, below=1)

    def start(self, run: Run) -> "_Querying":
        return _Querying(run, self.share)


@attrs.frozen
class _Querying:
    """By convexity the point either beats the best one, or gives a cut that removes the centre too."""

    run: Run
    share: float

    def point(self, center: Vector) -> Vector:
        run = self.run
        # A centre outside the box is cut off with no call to an oracle.
        if (best := run.best) is None or (center < run.lower).any() or (center > run.upper).any():
            return center
        return best + self.share * (center - best)
