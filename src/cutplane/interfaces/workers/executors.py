"""Workers of a `concurrent.futures.Executor`."""

import contextlib
import pickle
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from cutplane.interfaces.workers.child import WorkerLostError
from cutplane.interfaces.workers.deadline import OutOfTimeError
from cutplane.interfaces.workers.pool import WORKERS, Pool
from cutplane.interfaces.workers.processes import Processes
from cutplane.interfaces.workers.share import Answers, Share, answer, forget
from cutplane.problem import OracleError
from cutplane.problem.arrays import Vector


class Threads(Pool):
    """The terms stay where they are, and no term is ever called by two threads at once."""

    def __init__(self, whole: Share, width: int, executor: Executor) -> None:
        super().__init__(whole, width)
        self._executor = executor
        self._futures: dict[int, Future[Answers]] = {}

    def start(self) -> None:
        """Nothing is sent."""

    def close(self) -> None:
        for future in self._futures.values():
            future.cancel()

    def _send(self, number: int, terms: list[int], x: Vector) -> None:
        with _refusals():
            self._futures[number] = self._executor.submit(self._shares[number].call, terms, x)

    def _receive(self, number: int) -> Answers:
        return self._deadline.result(self._futures[number])


class Tasks(Processes):
    """An executor cannot be told where to run a task. So each of its processes keeps the shares that it has met, and
    asks for one that it lacks. A process pool is broken for good by one lost worker: local processes then take over.
    """

    def __init__(self, whole: Share, width: int, executor: Executor) -> None:
        super().__init__(whole, width)
        self._executor, self._is_broken = executor, False
        self._futures: dict[int, tuple[Future[bytes | None] | None, bytes]] = {}
        self._sent: set[int] = set()

    def start(self) -> None:
        Pool.start(self)

    def close(self) -> None:
        super().close()
        with contextlib.suppress(RuntimeError):
            for future, _ in self._futures.values():
                if future:
                    future.cancel()
            for _ in range(self.width):
                self._executor.submit(forget, self._run)

    def _send(self, number: int, terms: list[int], x: Vector) -> None:
        if self._is_broken:
            return super()._send(number, terms, x)
        request = pickle.dumps((terms, x))
        self._futures[number] = self._submit(number, request, number not in self._sent), request
        return self._sent.add(number)

    def _receive(self, number: int) -> Answers:
        if number not in self._futures:
            return super()._receive(number)
        future, request = self._futures[number]
        try:
            message = self._result(future) or self._result(self._submit(number, request, True))
        finally:
            del self._futures[number]
        return self._unpack(message)

    def _submit(self, number: int, request: bytes, with_share: bool) -> "Future[bytes | None] | None":
        with _refusals(), contextlib.suppress(BrokenExecutor):
            return self._executor.submit(answer, self._run, number, request, self._pack(number) if with_share else None)
        return None

    def _result(self, future: "Future[bytes | None] | None") -> Any:
        try:
            if future is None:
                raise BrokenExecutor("it takes no more tasks")
            return self._deadline.result(future)
        except OutOfTimeError:
            raise
        except Exception as error:
            if isinstance(error, BrokenExecutor):
                self._is_broken = True
                self._note("The executor broke, and local processes took its place.")
            raise WorkerLostError(f"{type(error).__name__}: {error}") from error


@contextlib.contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise OracleError(f"the executor refused a task: {error}", WORKERS) from error
