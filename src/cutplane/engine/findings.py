"""The best proofs that a run has found, and which of them it may believe."""

import contextlib
import math

import attrs

from cutplane.engine.box import SearchBox
from cutplane.engine.repair import repaired
from cutplane.engine.state import State
from cutplane.problem import OracleError
from cutplane.problem.arrays import Vector
from cutplane.proof.judge import Proof
from cutplane.proof.search import Search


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


class Scrutiny:
    """A bound may lean noticeably on rows that its anchor breaks only if a point nearby satisfies them."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._anchor = b""
        self._mended: Vector | None = None

    def trusted(self, proof: Proof, search: Search, noticeable: float) -> Proof:
        """The proof, or else what is left of it without its lift."""
        if proof.lift <= noticeable:
            return proof
        if (anchor := proof.certificate.anchor).tobytes() != self._anchor:
            self._anchor, self._mended = anchor.tobytes(), None
            with contextlib.suppress(OracleError):
                self._mended = repaired(self._state, anchor)
        there = None if self._mended is None else search.proved(attrs.evolve(proof.certificate, anchor=self._mended))
        return proof if there and there.lift <= noticeable else proof.without_lift()
