"""A run's time: its limit, and signs of life during long work."""

import math
from collections.abc import Callable

from cutplane.problem.compiler import RUN_TIME

_OVERTIME = 0.15
"""Seconds that proofs may take, in all, beyond the time limit."""
_SILENCE = 0.3
"""Seconds of work on a proof after which the listener hears that the run is alive."""
_LARGE = 64
"""With fewer variables no proof takes that long, and the listener hears of each iteration exactly once."""


class Clock:
    def __init__(self, limit: float | None, dimension: int) -> None:
        self._can_fall_silent = dimension >= _LARGE
        self._limit = math.inf if limit is None else limit
        self.listener: Callable[[], None] | None = None
        self.set(0.0)

    @property
    def seconds(self) -> float:
        return RUN_TIME.now() - self._began

    def set(self, seconds: float) -> None:
        self._began = RUN_TIME.now() - seconds
        self._heard, self._end, self._has_had_overtime = seconds, self._limit + _OVERTIME, False

    def left(self) -> float:
        """The seconds until the limit."""
        return self._limit - self.seconds

    def tell_listener(self) -> None:
        if self.listener:
            self.listener()
            self._heard = self.seconds

    def keep_alive(self) -> None:
        """Tell the listener, if it has heard nothing for a while."""
        if self.listener and self._can_fall_silent and self.seconds > self._heard + _SILENCE:
            self.tell_listener()

    def timer(self, most: float = math.inf) -> Callable[[], float]:
        """For work on a proof that starts now, and may take `most` seconds. It gives the seconds that are left."""
        now = self.seconds
        if now > self._limit and not self._has_had_overtime:
            # A slow function may have used up the overtime.
            self._end = now + _OVERTIME

        def left() -> float:
            self.keep_alive()
            self._has_had_overtime |= self.left() < 0
            return min(self._end, now + most) - self.seconds

        return left
