"""Workers that are local processes.

They are plain subprocesses. A fork would copy the locks of a solver's threads, and `multiprocessing` would run the
user's script again.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

from cutplane.interfaces.workers.pool import Pool, WorkerLostError
from cutplane.interfaces.workers.share import Answers, Share
from cutplane.problem.arrays import Vector

_THREADS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM")
"""Each worker has one thread for these libraries, unless the user's environment says otherwise."""


class Processes(Pool):
    def __init__(self, whole: Share, width: int) -> None:
        super().__init__(whole, width)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}

    def start(self) -> None:
        """Let all the workers load Python at once, while the terms are packed."""
        for number in range(self.width):
            self._process(number)
        super().start()

    def close(self) -> None:
        for process in self._processes.values():
            _kill(process)
        for number in list(self._processes):
            self._retire(number)

    def _send(self, number: int, terms: list[int], x: Vector) -> None:
        pipe = self._process(number).stdin
        assert pipe
        packed = None if number in self._supplied else self._pack(number)
        self._supplied.add(number)
        with contextlib.suppress(OSError):  # If it has died, the answer will tell.
            pickle.dump((self._run, number, pickle.dumps((terms, x)), packed), pipe)
            pipe.flush()

    def _receive(self, number: int) -> Answers:
        pipe = self._processes[number].stdout
        assert pipe
        try:
            message = pickle.load(pipe)
        except (EOFError, OSError, pickle.UnpicklingError):
            code = self._retire(number)
            raise WorkerLostError(f"exit status {code}" if code >= 0 else f"signal {-code}") from None
        if message is None:
            self._supplied.discard(number)
            raise WorkerLostError("it had not loaded its terms")
        return self._unpack(message)

    def _process(self, number: int) -> "subprocess.Popen[bytes]":
        if number not in self._processes:
            environment = {f"{name}_THREADS": "1" for name in _THREADS} | dict(os.environ)
            environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
            command, pipe = [sys.executable, "-P", "-u", "-m", "cutplane.interfaces.workers.serve"], subprocess.PIPE
            self._processes[number] = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True
            )
        return self._processes[number]

    def _retire(self, number: int) -> int:
        process = self._processes.pop(number)
        self._supplied.discard(number)
        _kill(process)
        for pipe in filter(None, (process.stdin, process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()
        return process.wait()


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """With any process that a term started."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        elif process.returncode is None:
            os.killpg(process.pid, signal.SIGKILL)
