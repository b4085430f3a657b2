"""Workers of a Dask cluster. Each share is tied to one of them, and moves only when that one has gone."""

import collections
import contextlib
import pickle
import pkgutil
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from cutplane.interfaces.workers import share
from cutplane.interfaces.workers.pool import WORKERS, Pool, WorkerLostError
from cutplane.interfaces.workers.share import Answers, Share
from cutplane.problem import OracleError
from cutplane.problem.arrays import Vector

_POLL_SECONDS = 0.5
"""A task waits for ever in a cluster without workers, so they are counted this often while one is slow."""
_ATTEMPTS = 3
"""A share moves if its worker is there, but so many of its tasks in a row have been run by others."""
PATIENCE_SECONDS = 120.0
"""How long to wait while the cluster has no worker."""


class Cluster(Pool):
    """Without a width, there is a share for each thread that the cluster has at the start."""

    def __init__(self, whole: Share, width: int | None, client: Any) -> None:
        self._client = client
        super().__init__(whole, width or sum(self._threads().values()))
        self._homes: dict[int, str] = {}
        self._futures: dict[int, tuple[Any, bytes]] = {}
        self._answer = _by_name(f"{share.__name__}:answer")

    def start(self) -> None:
        super().start()
        threads = self._threads()
        for number in range(self.width):
            self._settle(number, threads)
        for number, future in enumerate([self._supply(number) for number in range(self.width)]):
            with contextlib.suppress(WorkerLostError):
                self._result(number, future)

    def close(self) -> None:
        self._futures.clear()
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                homes = sorted(set(self._homes.values()) & set(self._client.nthreads()))
                forget = _by_name(f"{share.__name__}:forget")
                self._client.run(forget, self._run, workers=homes, on_error="ignore")

    def _send(self, number: int, terms: list[int], x: Vector) -> None:
        if number not in self._homes:
            self._settle(number, self._threads())
        request = pickle.dumps((terms, x))
        self._futures[number] = self._submit(number, request), request

    def _receive(self, number: int) -> Answers:
        """Dask runs a lost worker's task on another, which answers that it lacks the share."""
        future, request = self._futures.pop(number)
        for _ in range(_ATTEMPTS):
            if (answers := self._result(number, future)) is not None:
                return answers
            if self._homes[number] not in self._threads():
                break
            self._result(number, self._supply(number))
            future = self._submit(number, request)
        raise WorkerLostError(f"{self._homes.pop(number)} no longer takes tasks")

    def _supply(self, number: int) -> Any:
        """The share travels in a task that calls no term, so Dask never carries a fatal term from worker to worker."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._submit(number, pickle.dumps(([], None)), self._pack(number))

    def _submit(self, number: int, request: bytes, packed: bytes | None = None) -> Any:
        """Tasks hold only bytes and names, as a Dask worker exits when it cannot unpickle one."""
        place = {"key": f"terms-{uuid.uuid4().hex}", "workers": [self._homes[number]], "allow_other_workers": True}
        with _reaching():
            return self._client.submit(self._answer, self._run, number, request, packed, **place)

    def _result(self, number: int, future: Any) -> Answers | None:
        # A timeout on `result` itself can cancel the client's one transfer, and leave it unable to fetch any more.
        is_done = threading.Event()
        future.add_done_callback(lambda _: is_done.set())
        while not is_done.wait(_POLL_SECONDS):
            self._threads()
        try:
            message = future.result()
        except (ImportError, AttributeError) as error:
            advice = "Install the same release of cutplane on every worker"
            raise OracleError(f"a Dask worker cannot call terms: {error}. {advice}", WORKERS) from error
        except (Exception, CancelledError) as error:
            del self._homes[number]
            raise WorkerLostError(f"{type(error).__name__}: {error}") from error
        return None if message is None else self._unpack(message)

    def _settle(self, number: int, threads: dict[str, int]) -> None:
        """Give a share the worker with the fewest for its threads."""
        loads = collections.Counter(self._homes.values())
        self._homes[number] = min(sorted(threads), key=lambda address: loads[address] / threads[address])

    def _threads(self) -> dict[str, int]:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with _reaching():
                if threads := self._client.nthreads():
                    return dict(threads)
            time.sleep(_POLL_SECONDS)
        raise OracleError(f"the Dask cluster has had no worker for {PATIENCE_SECONDS:g} seconds", WORKERS)


def _by_name(name: str) -> Callable[..., Any]:
    """A function that travels by value, so that the scheduler needs no cutplane, and a worker without it can say so."""

    def call(*arguments: Any) -> Any:
        return pkgutil.resolve_name(name)(*arguments)

    return call


@contextlib.contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise OracleError(f"the Dask scheduler cannot be reached: {type(error).__name__}: {error}", WORKERS) from error
