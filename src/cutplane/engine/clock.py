"""A run's time: its limit, and signs of life during long work."""

import math
import time
from collections.abc import Callable

_SILENCE = 0.5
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
        return time.perf_counter() - self._began

    def set(self, seconds: float) -> None:
        self._began = time.perf_counter() - seconds
        self._heard = seconds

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

    def timer(self, overtime: float, most: float = math.inf) -> Callable[[], float]:
        """For work that starts now, and may take `most` seconds, or go `overtime` past the limit."""
        end = self.seconds + min(max(self.left(), 0.0) + overtime, most)

        def left() -> float:
            self.keep_alive()
            return end - self.seconds

        return left
