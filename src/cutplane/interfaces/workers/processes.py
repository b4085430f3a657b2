"""Workers that are local processes."""

import os
import pickle

from cutplane.interfaces.workers.child import ONE_THREAD, Child, WorkerLostError
from cutplane.interfaces.workers.pool import Pool
from cutplane.interfaces.workers.share import Answers, Share
from cutplane.problem.arrays import Vector


class Processes(Pool):
    def __init__(self, whole: Share, width: int) -> None:
        super().__init__(whole, width)
        self._children: dict[int, Child] = {}
        self._busy: set[int] = set()

    def start(self) -> None:
        """Let all the workers load Python at once, while the terms are packed."""
        for number in range(self.width):
            self._child(number)
        super().start()

    def close(self) -> None:
        for child in self._children.values():
            child.kill()
        for number in list(self._children):
            self._retire(number)

    def _send(self, number: int, terms: list[int], x: Vector) -> None:
        if number in self._busy:  # A wait was broken off, and the answer to come is about another point.
            self._retire(number)
        self._busy.add(number)
        packed = None if number in self._supplied else self._pack(number)
        self._deadline.call(self._child(number).send, (self._run, number, pickle.dumps((terms, x)), packed))
        self._supplied.add(number)

    def _receive(self, number: int) -> Answers:
        try:
            message = self._deadline.call(self._children[number].receive)
        except WorkerLostError:
            self._retire(number)
            raise
        self._busy.discard(number)
        if message is None:
            self._supplied.discard(number)
            raise WorkerLostError("it had not loaded its terms")
        return self._unpack(message)

    def _child(self, number: int) -> Child:
        """Its numerical libraries have one thread, unless the user's environment says otherwise."""
        if number not in self._children:
            self._children[number] = Child("cutplane.interfaces.workers.serve", environment=ONE_THREAD | os.environ)
        return self._children[number]

    def _retire(self, number: int) -> None:
        self._supplied.discard(number)
        self._busy.discard(number)
        if child := self._children.pop(number, None):
            child.close()
