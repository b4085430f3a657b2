"""Keeping a run's cuts for the next run."""

from __future__ import annotations

import math
import numbers
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING

from cutplane.engine.record.past import WHOLE, Past
from cutplane.interfaces import warm_file
from cutplane.problem import Answer, Outside, Problem, ProblemError
from cutplane.problem.answers import Kind
from cutplane.problem.arrays import Vector

if TYPE_CHECKING:
    from cutplane.engine.memory import Warmth


class WarmStart:
    """The cuts of your functions, by their places in the problem, and the best point. Give it to one solve after
    another, as `warm_start`. Ready functions, rows, bounds and weights may change between them.

    - With a `path`, it goes on from that file if there is one. A run then saves it there at its end, and `every` so
      many seconds.
    - `max_bytes` bounds its size. The cuts of the last proof and the latest ones stay.
    - `unchanged` is your promise that the functions stay the same. Old cuts then enter a proof without being asked for
      again, even if cutplane cannot see that for itself.

    >>> import cutplane
    >>> def distance(x):
    ...     return abs(x[0] - 3), [1 if x[0] > 3 else -1]
    >>> warm = cutplane.WarmStart()
    >>> for price in (0.5, 0.6):
    ...     total = cutplane.Sum([distance, cutplane.Affine([price])])
    ...     result = cutplane.solve(cutplane.Problem(total), warm_start=warm)
    >>> result.objective_calls <= 3
    True
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        every: float = 60.0,
        max_bytes: int = 1 << 28,
        unchanged: bool = False,
    ) -> None:
        for name, given in (("every", every), ("max_bytes", max_bytes)):
            if isinstance(given, bool) or not isinstance(given, numbers.Real) or not 0 <= given < math.inf:
                raise ProblemError(f"WarmStart: {name} must be a number that is not negative, not {given!r}")
        self._path = None if path is None else Path(path).absolute()
        self._every, self._max_bytes, self._is_unchanged = every, int(max_bytes), bool(unchanged)
        self._past = warm_file.read(self._path) if self._path and self._path.exists() else Past()
        self._saved = time.monotonic()
        if self._path and not os.access(self._path.parent, os.W_OK):
            raise ProblemError(f"cannot save a warm start as {self._path}: its folder is missing or read-only")

    def __repr__(self) -> str:
        return f"<WarmStart: {sum(len(visit.replies) for visit in self._past.visits) + len(self._past.rows)} cuts>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it to a file, atomically."""
        warm_file.write(self._past, Path(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, unchanged: bool = False) -> WarmStart:
        """What `save` wrote. The file holds no code, and is not written again."""
        warm = cls(unchanged=unchanged)
        warm._past = warm_file.read(Path(path))
        return warm

    def answers(self, term: int | None = None) -> list[tuple[Vector, Answer | Outside]]:
        """The flat points and the answers that it holds of the objective, or of one term of a `Sum`."""
        place, sign = WHOLE if term is None else term, -1.0 if self._past.maximize else 1.0
        found: list[tuple[Vector, Answer | Outside]] = []
        for visit in self._past.visits:
            if (reply := visit.replies.get(place)) and reply.kind == Kind.OUTSIDE:
                found.append((visit.x, Outside(reply.value, reply.subgradient, reply.solution, reply.error)))
            elif reply:
                found.append(
                    (visit.x, Answer(sign * reply.value, sign * reply.subgradient, reply.solution, reply.error))
                )
        return found

    def _for(self, problem: Problem) -> Warmth:
        from cutplane.engine.memory import Warmth

        if (best := self._past.best) is not None and len(best) != problem.dimension:
            raise ProblemError(f"the warm start is for {len(best)} variables, but the problem has {problem.dimension}")
        self._saved = time.monotonic()
        return Warmth(self._past, self._max_bytes, self._is_unchanged, self._is_due, self._update)

    def _is_due(self) -> bool:
        return self._path is not None and time.monotonic() - self._saved >= self._every

    def _update(self, past: Past) -> None:
        self._past = past
        if self._path:
            self.save(self._path)
            self._saved = time.monotonic()
