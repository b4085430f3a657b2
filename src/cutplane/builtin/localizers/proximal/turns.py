"""Whether the last steps polish the best point or gather the cuts of a proof."""

import math

_PATIENCE = 6
"""Polishing goes on while the promise halves within this many steps."""
_POLISHED, _ROUGH = 1e-5, 0.3
"""It ends when the promise is this share of the tolerance; sooner if an exact end would save few calls."""
_LEAST_TURN = 30
"""Gathering gives way to polishing after this many steps, and one more for each variable."""


class Turns:
    """On a piecewise linear function, plain proximal steps end exactly at the minimum, with a proof from few cuts.

    On a curved one they slow down, and only longer steps find the cuts that surround it. So the two take turns.
    """

    def __init__(self, dimension: int) -> None:
        self._turn = _LEAST_TURN + dimension
        self.is_polishing = False
        self._steps = self._gathered = self._deadline = 0
        self._promise = math.inf

    def polishes(self, promise: float, wanted: float, *, may_end: bool) -> bool:
        """Whether to take a plain step with this promise, when gathering would want that much.

        `may_end` says that the function has kinks, and that a step rests on far fewer cuts than surround a point.
        """
        if promise >= wanted:
            self._promise = math.inf
        elif promise <= self._promise / 2:
            self._promise, self._deadline = promise, self._steps + _PATIENCE
        enough = (_POLISHED if may_end else _ROUGH) * wanted
        self.is_polishing = enough < promise < wanted and self._steps < self._deadline
        return self.is_polishing

    def is_gathering_over(self, is_gathering: bool) -> bool:
        """Count a step. True if it is the turn of polishing again."""
        self._steps, self._gathered = self._steps + 1, self._gathered + is_gathering
        if self._gathered <= self._turn:
            return False
        self.is_polishing, self._gathered, self._promise = True, 0, math.inf
        return True
