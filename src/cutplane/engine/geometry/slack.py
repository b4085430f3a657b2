"""How far the search lets a row be broken. What a result may claim does not depend on this."""

from cutplane.engine import kernels

_STEP = 100.0
_LOOSEST = 1e4
"""Two steps: the search then forgives 1e-10 of a row's magnitude."""
_TIGHTEST = 1e-12


class Slack:
    """A region cannot stay inside a slab that is only a few ulps thick. So the search forgives more than a result may,
    and more again when rounding bites. A best point that has used the difference is moved back onto its rows.
    """

    def __init__(self, feasibility_tol: float) -> None:
        self.asked = self.base = float(feasibility_tol)
        self.looseness = 1.0

    def of(self, slope: float, magnitude: float) -> float:
        return kernels.slack(slope, magnitude, self.base, self.looseness)

    def loosen(self) -> None:
        self.looseness = min(_STEP * self.looseness, _LOOSEST)

    def tighten(self, excess: float) -> None:
        """`excess` is what the best value has gained from the slack, divided by the gap that is allowed."""
        if self.looseness > 1:
            self.looseness /= _STEP
        else:
            self.base = max(self.base / (_STEP * max(excess, 1.0)), _TIGHTEST * self.asked)
