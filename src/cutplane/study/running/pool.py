"""Worker processes that can be killed one by one.

They are plain subprocesses: a process pool fails all its runs when one worker dies, and a Dask worker, being a daemon,
may not start one.
"""

import contextlib
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from cutplane.study.defining.jobs import Job, Source

_THREADS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM")
_COMPILATION_SECONDS = 900


class _Lost(Exception):
    """The worker will not answer again."""


class _Worker:
    def __init__(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="cutplane-worker-")
        environment = os.environ | {f"{name}_THREADS": "1" for name in _THREADS}
        environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        command = [sys.executable, "-P", "-u", "-m", "cutplane.study.running.worker", self._scratch]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True)
        self._is_ready = self._is_overdue = False

    def run(self, job: Job, source: Source) -> dict[str, Any]:
        assert self.process.stdin is not None
        if not self._is_ready:
            self._receive(_COMPILATION_SECONDS, "the worker did not start")
            self._is_ready = True
        with contextlib.suppress(OSError, ValueError):  # If it has died, the answer will tell.
            pickle.dump((job, source), self.process.stdin)
            self.process.stdin.flush()
        patience = job.time_limit + job.grace
        record = self._receive(patience, "loading, compiling and the first iterations did not end")
        return dict(record or self._receive(patience, "the run did not end"))

    def kill(self) -> None:
        with contextlib.suppress(OSError):
            if sys.platform != "win32" and self.process.returncode is None:
                os.killpg(self.process.pid, signal.SIGKILL)  # With any process that a part started.
            self.process.kill()

    def close(self) -> None:
        self.kill()
        self.process.wait()  # Windows cannot remove a file that a live process has open.
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _receive(self, seconds: float, complaint: str) -> Any:
        assert self.process.stdout is not None
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._give_up)
        timer.daemon = True
        timer.start()
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            if self._is_overdue:
                raise _Lost(f"{complaint} within {seconds:g} seconds (time_limit + grace), and was killed") from None
            self.kill()
            code = self.process.wait()
            cause = f"exit status {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
            raise _Lost(f"the worker process died with {cause}") from None
        finally:
            timer.cancel()

    def _give_up(self) -> None:
        self._is_overdue = True
        self.kill()


class WorkerPool:
    """Has as many workers as there are threads inside `run`, and replaces those that are lost."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._is_closed = False

    def run(self, job: Job, source: Source) -> dict[str, Any]:
        """The job's record, which has the key `failure` if the run raised, hung or killed its worker."""
        with self._lock:
            if self._is_closed:
                return {"failure": "the study was stopped"}
            while self._idle and self._idle[-1].process.poll() is not None:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
        try:
            record, is_lost = worker.run(job, source), False
        except _Lost as error:
            record, is_lost = {"failure": str(error)}, True
        with self._lock:
            self._busy.remove(worker)
            if is_lost or self._is_closed:
                worker.close()
            else:
                self._idle.append(worker)
        return record

    def close_idle(self) -> None:
        """End the workers that have nothing to do."""
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._busy:
                worker.kill()
        self.close_idle()
