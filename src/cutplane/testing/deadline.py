"""Ending a check that would never end by itself."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from cutplane.problem.compiler import RUN_TIME
from cutplane.testing.subject import ConformanceError

Outcome = TypeVar("Outcome")

_POLL = 0.01


class _Overdue(BaseException):
    """Not an Exception, so that a part's own handlers let it through."""


def within(seconds: float, work: Callable[[], Outcome]) -> Outcome:
    """Call `work` in this thread, and interrupt its Python code when the time is up. No signal handler is touched.

    Compiling kernels does not count.
    """
    thread = ctypes.c_ulong(threading.get_ident())
    done, fired, lock = threading.Event(), threading.Event(), threading.Lock()

    end = RUN_TIME.now() + seconds

    def interrupt() -> None:
        while (left := end - RUN_TIME.now()) > 0:
            if done.wait(min(max(left, _POLL), threading.TIMEOUT_MAX)):
                return
        with lock:
            if not done.is_set():
                fired.set()
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Overdue))

    timer = threading.Thread(target=interrupt, daemon=True)
    try:
        try:
            timer.start()
            return work()
        finally:
            with lock:
                done.set()
    except (_Overdue, Exception) as error:
        # On the way out of a compiled kernel the interruption arrives as another exception.
        if not fired.is_set():
            raise
        raise ConformanceError(
            f"It did not finish in {seconds:g} seconds; the traceback shows where it was. Give every loop an end, and "
            "look at run.is_overdue in long ones. If the part is only slow, raise time_limit."
        ) from error
