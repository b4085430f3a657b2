"""The best proofs that a run has found."""

import math

import attrs

from cutplane.engine.geometry.box import SearchBox
from cutplane.proof.judge import Proof

_VACUOUS = 1e-2
"""A bound that would gain this share of itself from broken rows leans on a contradiction among them."""


@attrs.define
class Findings:
    proof: Proof | None = None
    """The best over the problem's own bounds."""
    local: Proof | None = None
    """The best within the search box."""

    @property
    def bound(self) -> float:
        """inf, if the problem is proved infeasible."""
        return -math.inf if not self.proof else math.inf if self.proof.is_farkas else self.proof.bound

    @property
    def once_repaired(self) -> float:
        """The bound, once the best point has been repaired. It tells the search when it is done."""
        deducted = self.proof.deducted if self.proof else 0.0
        return self.bound + deducted if deducted < _VACUOUS * max(1.0, abs(self.bound)) else self.bound

    def add(self, found: Proof | None, box: SearchBox) -> None:
        if not found:
            return
        is_farkas = found.is_farkas
        if (found.bound > 0) if is_farkas else found.bound > self.bound:
            self.proof = found
        if (
            not self.local
            or self.local.is_farkas != is_farkas
            or found.within(box.sides) >= self.local.within(box.sides)
        ):
            self.local = found
