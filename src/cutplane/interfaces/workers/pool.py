"""What all kinds of workers have in common: dealing out the terms, and asking again after a loss."""

import abc
import contextlib
import pickle
import uuid
from collections.abc import Iterator

from cutplane.interfaces.workers.child import WorkerLostError
from cutplane.interfaces.workers.deadline import Deadline
from cutplane.interfaces.workers.packing import pack
from cutplane.interfaces.workers.share import Answers, Share
from cutplane.problem import OracleError
from cutplane.problem.answers import Reply
from cutplane.problem.arrays import Vector

WORKERS = "the workers"


class Pool(abc.ABC):
    """Neighbouring terms go to different workers, so that every wave of a round keeps them all busy."""

    def __init__(self, whole: Share, width: int) -> None:
        self.notes, self._run, self._deadline = list[str](), uuid.uuid4().hex, Deadline()
        self._deal(whole, width)

    def _deal(self, whole: Share, width: int) -> None:
        self.width, terms = max(min(width, len(whole.functions)), 1), list(whole.functions)
        self._owners = {term: place % self.width for place, term in enumerate(terms)}
        self._shares = [
            whole._replace(functions={term: whole.functions[term] for term in terms[number :: self.width]})
            for number in range(self.width)
        ]
        self._packed: dict[int, bytes] = {}
        self._supplied: set[int] = set()
        """The shares that their workers have been sent."""

    def start(self) -> None:
        """Refuse terms that cannot be sent, before any is called."""
        for number in range(self.width):
            self._pack(number)

    def join(self, deadline: Deadline) -> None:
        """Begin to work for a run. Every wait from now on may raise `OutOfTimeError`. This settles `width`."""
        self._deadline = deadline

    def call(self, terms: list[int], x: Vector) -> Iterator[tuple[int, Reply | Exception]]:
        """Each worker gets its terms as one batch. The answers come in the order of the shares, whoever is first."""
        self._deadline.check()
        batches: dict[int, list[int]] = {}
        for term in terms:
            batches.setdefault(self._owners[term], []).append(term)
        for number, batch in batches.items():
            self._send(number, batch, x)
        failures = []
        for number, batch in batches.items():
            try:
                yield from self._collect(number, batch, x)
            except OracleError as failure:
                failures.append(failure)
        if failures:
            raise failures[0]

    @abc.abstractmethod
    def close(self) -> None:
        """Release the workers, even if they are busy."""

    @abc.abstractmethod
    def _send(self, number: int, terms: list[int], x: Vector) -> None:
        """Start a batch on the worker of a share, and do not wait."""

    @abc.abstractmethod
    def _receive(self, number: int) -> Answers:
        """Wait for that batch. After a `WorkerLostError`, the next request for the share goes to another worker."""

    def _collect(self, number: int, terms: list[int], x: Vector) -> Iterator[tuple[int, Reply | Exception]]:
        """A batch that is lost twice goes term by term, to find out whether one of them is the cause."""
        with contextlib.suppress(WorkerLostError):
            return (yield from self._receive(number))
        if isinstance(answers := self._again(number, terms, x), list):
            return (yield from answers)
        for term in terms:
            for _ in range(2):
                if isinstance(answers := self._again(number, [term], x), list):
                    break
            else:
                return (yield term, WorkerLostError(f"it ended its worker again and again ({answers})"))
            yield from answers

    def _again(self, number: int, terms: list[int], x: Vector) -> Answers | WorkerLostError:
        self._note("A worker was lost, and its terms were sent to another.")
        self._send(number, terms, x)
        try:
            return self._receive(number)
        except WorkerLostError as loss:
            return loss

    def _note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    def _pack(self, number: int) -> bytes:
        if number not in self._packed:
            self._packed[number] = pack(self._shares[number])
        return self._packed[number]

    @staticmethod
    def _unpack(message: bytes) -> Answers:
        if isinstance(answers := pickle.loads(message), str):
            advice = "Every worker needs the modules that the terms import"
            raise OracleError(f"a worker could not load its terms: {answers}. {advice}", WORKERS)
        return list(answers)
