"""Workers of a Dask cluster. Each share is tied to one of them, and moves when that one has gone.

In a cluster that began empty, shares also move from crowded workers to those that arrive later.
"""

import asyncio
import collections
import contextlib
import math
import pickle
import pkgutil
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

from cutplane.interfaces.workers import share
from cutplane.interfaces.workers.child import WorkerLostError
from cutplane.interfaces.workers.deadline import Deadline, OutOfTimeError
from cutplane.interfaces.workers.pool import WORKERS, Pool
from cutplane.interfaces.workers.share import Answers, Share
from cutplane.problem import OracleError
from cutplane.problem.answers import Reply
from cutplane.problem.arrays import Vector

_POLL_SECONDS = 0.5
"""A task that is tied to a lost worker waits for ever, so a slow one's worker is looked for this often."""
PATIENCE_SECONDS = 120.0
"""How long to wait while the cluster has no worker."""


class _Task(NamedTuple):
    request: bytes
    future: Any
    """Dask's."""
    fetched: Future[Any]
    """Its result, which the client fetches as soon as it is there, together with the others that are."""


class Cluster(Pool):
    """Without a width, there is a share for each thread that the cluster has when it first has any."""

    def __init__(self, whole: Share, width: int | None, client: Any) -> None:
        super().__init__(whole, width or 1)
        self._client, self._undealt = client, None if width else whole
        self._demand: list[Any] = []
        """Tasks that any worker may run. An adaptive cluster starts workers only for tasks that wait."""
        self._next_look = math.inf
        """When to look for workers that have arrived."""
        self._homes: dict[int, str] = {}
        self._tasks: dict[int, _Task] = {}
        self._answer = by_name(f"{share.__name__}:answer")

    def start(self) -> None:
        if not self._undealt:
            super().start()

    def join(self, deadline: Deadline) -> None:
        super().join(deadline)
        threads = self._threads()
        if self._demand:
            self._next_look = 0.0
        if self._undealt:
            self._deal(self._undealt, sum(threads.values()))
            super().start()
        for number in range(self.width):
            self._settle(number, threads)

    def call(self, terms: list[int], x: Vector) -> Iterator[tuple[int, Reply | Exception]]:
        if time.monotonic() >= self._next_look:
            self._spread(self._threads())
            self._next_look = time.monotonic() + _POLL_SECONDS
        return super().call(terms, x)

    def close(self) -> None:
        if self._client.status == "running":
            self._deadline.tidy_up(self._release)

    def _release(self) -> None:
        with contextlib.suppress(Exception):
            if futures := self._demand + [task.future for task in self._tasks.values()]:
                self._client.cancel(futures)
            if homes := sorted(set(self._homes.values()) & set(self._client.nthreads())):
                self._client.run(by_name(f"{share.__name__}:forget"), self._run, workers=homes, on_error="ignore")

    def _send(self, number: int, terms: list[int], x: Vector) -> None:
        if number not in self._homes:
            self._settle(number, self._threads())
        self._submit(number, pickle.dumps((terms, x)))

    def _receive(self, number: int) -> Answers:
        if (message := self._result(number)) is None:
            self._supplied.discard(number)
            self._submit(number, self._tasks[number].request)
            message = self._result(number)
        del self._tasks[number]
        return self._unpack(message)

    def _submit(self, number: int, request: bytes) -> None:
        """Tasks hold only bytes and names, as a Dask worker exits when it cannot unpickle one."""
        client, packed = self._client, None if number in self._supplied else self._pack(number)
        place = {"key": f"terms-{uuid.uuid4().hex}", "workers": [self._homes[number]]}

        async def fetch() -> Any:
            return await client.gather(future, asynchronous=True)

        with _reaching(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = client.submit(self._answer, self._run, number, request, packed, **place)
            # A timeout on Dask's own `result` can cancel the client's one transfer, and it then fetches nothing more.
            self._tasks[number] = _Task(
                request, future, asyncio.run_coroutine_threadsafe(fetch(), client.loop.asyncio_loop)
            )
        self._supplied.add(number)

    def _result(self, number: int) -> Any:
        task, home = self._tasks[number], self._homes[number]
        while not wait([task.fetched], min(_POLL_SECONDS, self._deadline.check())).done:
            if home not in self._threads():
                raise self._loss(number, f"{home} left the cluster")
        try:
            return task.fetched.result()
        except (ImportError, AttributeError) as error:
            advice = "Install the same release of cutplane on every worker"
            raise OracleError(f"the Dask worker {home} cannot call terms: {error}. {advice}", WORKERS) from error
        except Exception as error:
            raise self._loss(number, f"{type(error).__name__}: {error}") from error

    def _loss(self, number: int, cause: str) -> WorkerLostError:
        del self._homes[number]
        self._supplied.discard(number)
        with _reaching():
            self._tasks.pop(number).future.cancel()
        return WorkerLostError(cause)

    def _settle(self, number: int, threads: dict[str, int]) -> None:
        """Give a share the worker with the fewest for its threads."""
        loads = collections.Counter(self._homes.values())
        self._homes[number] = min(sorted(threads), key=lambda address: loads[address] / threads[address])

    def _spread(self, threads: dict[str, int]) -> None:
        """Move shares from workers that have more than their threads to those that have fewer."""
        for number, home in list(self._homes.items()):
            loads = collections.Counter(self._homes.values())
            if loads[home] > threads.get(home, 0) and any(loads[other] < threads[other] for other in threads):
                self._supplied.discard(number)
                self._settle(number, threads)

    def _threads(self) -> dict[str, int]:
        """Those of each worker. If there is no worker, ask for some, and wait."""
        end, has_asked = time.monotonic() + PATIENCE_SECONDS, False
        while time.monotonic() < end:
            with _reaching():
                if threads := self._deadline.call(self._client.nthreads):
                    return dict(threads)
                if not has_asked:
                    self._demand, has_asked = self._client.map(abs, range(self.width), pure=False), True
            time.sleep(min(_POLL_SECONDS, self._deadline.check()))
        raise OracleError(f"the Dask cluster has had no worker for {PATIENCE_SECONDS:g} seconds", WORKERS)


def by_name(name: str) -> Callable[..., Any]:
    """A function that travels by value, so that the scheduler needs no cutplane, and a worker without it can say so."""

    def call(*arguments: Any) -> Any:
        return pkgutil.resolve_name(name)(*arguments)

    return call


@contextlib.contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except OutOfTimeError:
        raise
    except Exception as error:
        raise OracleError(f"the Dask scheduler cannot be reached: {type(error).__name__}: {error}", WORKERS) from error
