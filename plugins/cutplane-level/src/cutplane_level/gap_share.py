"""The share of the gap that the next step aims at."""

import math

from cutplane.plugin import Cut

_KEPT = 0.8
_RAISE, _LOWER = 4.0, 0.8
_HIGHEST = 99.0


class GapShare:
    """Aims higher while the model keeps its promises, as it does near a kink that it has found, and lower when not.

    The odds share/(1 − share) stay between a quarter of their first value and 99, so every step is a level step.
    """

    def __init__(self, share: float, adaptive: bool) -> None:
        self.is_adaptive = adaptive
        self._first = self._odds = share / (1 - share)
        self._level, self._gain = math.inf, 0.0

    @property
    def share(self) -> float:
        return self._odds / (1 + self._odds)

    @property
    def is_raised(self) -> bool:
        """Whether the model has kept its latest promises."""
        return self._odds > self._first

    def promise(self, level: float, bound: float) -> None:
        """Note the gap from which a step was planned."""
        self._level, self._gain = level, self.share * (level - bound) if bound > -math.inf else 0.0

    def judge(self, cut: Cut, level: float) -> None:
        """Compare the answer to that step, and the level after it, with the promise."""
        promised, self._gain = self._gain, 0.0
        if not self.is_adaptive or not promised > 0:
            return
        if not cut.is_objective:
            self._odds = min(self._odds, self._first)
        elif self._level - level > _KEPT * promised:
            self._odds = min(_RAISE * self._odds, max(_HIGHEST, self._first))
        elif level >= self._level:
            self._odds = min(max(_LOWER * self._odds, self._first / 4), self._first)
