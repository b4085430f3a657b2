"""Worker processes that can be killed one by one."""

import os
import shutil
import tempfile
import threading
from typing import Any

from cutplane.interfaces.workers.child import ONE_THREAD, Child, WorkerLostError
from cutplane.study.defining.jobs import Job, Source

_COMPILATION_SECONDS = 900


class _Worker(Child):
    """Its numerical libraries have one thread whatever the user's environment says, so that times can be compared."""

    def __init__(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="cutplane-worker-")
        super().__init__("cutplane.study.running.worker", self._scratch, environment=os.environ | ONE_THREAD)
        self._is_ready = self._is_overdue = False

    def run(self, job: Job, source: Source) -> dict[str, Any]:
        if not self._is_ready:
            self._receive_within(_COMPILATION_SECONDS, "the worker did not start")
            self._is_ready = True
        self.send((job, source))
        patience = job.time_limit + job.grace
        record = self._receive_within(patience, "loading, compiling and the first iterations did not end")
        return dict(record or self._receive_within(patience, "the run did not end"))

    def close(self) -> None:
        super().close()  # First, as Windows cannot remove a file that a live process has open.
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _receive_within(self, seconds: float, complaint: str) -> Any:
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._give_up)
        timer.daemon = True
        timer.start()
        try:
            return self.receive()
        except WorkerLostError as loss:
            overdue = f"{complaint} within {seconds:g} seconds (time_limit + grace), and was killed"
            raise WorkerLostError(overdue if self._is_overdue else f"the worker process died with {loss}") from None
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
        except WorkerLostError as error:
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
