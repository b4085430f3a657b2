"""A worker process, for the terms of a sum or the runs of a study: `Child` is the parent's end, and `serve` its own.

It is a plain subprocess that exchanges pickles. A fork would copy the locks of a solver's threads, `multiprocessing`
would run the user's script again, a process pool fails all its tasks when one worker dies, and a Dask worker, being a
daemon, may not start one.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

Receive: TypeAlias = Callable[[], Any]
Send: TypeAlias = Callable[[object], None]

_LIBRARIES = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM")
ONE_THREAD = {f"{library}_THREADS": "1" for library in _LIBRARIES}


class WorkerLostError(Exception):
    """A worker went before it answered."""


class Child:
    """Runs `module`, which calls `serve`, with this process's import path."""

    def __init__(self, module: str, *arguments: str, environment: Mapping[str, str]) -> None:
        path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**environment, "PYTHONPATH": path},
            start_new_session=True,
        )

    def send(self, request: object) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError, ValueError):  # If it has died, the answer will tell.
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.kill()
            code = self.process.wait()
            cause = f"exit status {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
            raise WorkerLostError(cause) from None

    def kill(self) -> None:
        """With any process that it started. Another thread may be waiting in `receive`."""
        with contextlib.suppress(OSError):
            if sys.platform != "win32" and self.process.returncode is None:
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()

    def close(self) -> None:
        self.kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()


def serve(work: Callable[[Receive, Send], None], tidy_up: Callable[[], None] = lambda: None) -> None:
    """Let `work` take requests from standard input, and answer on standard output, for as long as the parent lives."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What the user's code prints must not mix with the answers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        """Leave as soon as the parent has gone, even in the middle of the work, and take its processes along."""
        try:
            while True:
                waiting.put(pickle.load(requests))
        finally:
            tidy_up()
            if sys.platform != "win32" and os.getpgrp() == os.getpid():
                os.killpg(os.getpid(), signal.SIGKILL)
            os._exit(0)

    def send(answer: object) -> None:
        pickle.dump(answer, answers)
        answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    try:
        work(waiting.get, send)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
