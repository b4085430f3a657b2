"""Waiting for workers no longer than the run's time limit allows."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

_T = TypeVar("_T")

_GRACE = 0.2
"""Seconds beyond the limit in which answers are still taken, so that quick terms can value a repaired point."""


class OutOfTimeError(Exception):
    """The time limit passed during a wait for the workers."""


class Deadline:
    """`left` gives the seconds until the limit, by the run's clock."""

    def __init__(self, left: Callable[[], float] = lambda: math.inf) -> None:
        self._left = left

    def check(self) -> float:
        """The seconds that a wait may take. Raises `OutOfTimeError` if there are none."""
        if (seconds := self._left() + _GRACE) <= 0:
            raise OutOfTimeError
        return seconds

    def result(self, future: Future[_T]) -> _T:
        while not future.done():
            wait([future], None if (seconds := self.check()) > threading.TIMEOUT_MAX else seconds)
        return future.result()

    def call(self, function: Callable[..., _T], *arguments: Any) -> _T:
        """For a function that blocks, and has no timeout of its own. If time runs out, it is left running."""
        return function(*arguments) if self.check() == math.inf else self.result(_started(function, *arguments))

    def tidy_up(self, function: Callable[[], None]) -> None:
        """Start the function even if time has run out, and wait for it only while there is some."""
        if (seconds := self._left()) > threading.TIMEOUT_MAX:
            function()
        else:
            wait([_started(function)], max(seconds, _GRACE / 4))


def _started(function: Callable[..., _T], *arguments: Any) -> Future[_T]:
    """On a thread that, unlike an executor's, does not keep the program from ending."""
    future: Future[_T] = Future()

    def run() -> None:
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
