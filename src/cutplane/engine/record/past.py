"""What earlier runs have learnt, in the user's variables. A `WarmStart` holds it."""

from typing import NamedTuple

import attrs

from cutplane.problem.answers import Reply
from cutplane.problem.arrays import Indices, Vector

WHOLE = -1
"""The place of an objective that is no `Sum`. A term's place is its number."""
_OVERHEAD = 300
"""The bytes that Python takes for a reply, beside its arrays."""


@attrs.define(eq=False)
class Visit:
    """What users' functions answered at one point, by their places, without weights and as a minimisation."""

    x: Vector
    replies: dict[int, Reply]
    doubted: set[int] = attrs.Factory(set)
    """The places whose functions may have changed since."""

    @property
    def size(self) -> int:
        """In bytes."""
        arrays = (array for reply in self.replies.values() for array in (reply.subgradient, reply.solution))
        return (
            self.x.nbytes + _OVERHEAD * len(self.replies) + sum(array.nbytes for array in arrays if array is not None)
        )


class RowVisit(NamedTuple):
    """A point at which a row was cut on."""

    entry: int
    row: int
    x: Vector
    value: float


@attrs.define(eq=False)
class Past:
    best: Vector | None = None
    maximize: bool = False
    visits: list[Visit] = attrs.Factory(list)
    """The most useful last."""
    rows: list[RowVisit] = attrs.Factory(list)
    fingerprints: dict[int, str] = attrs.Factory(dict)
    variables: dict[int, Indices] = attrs.Factory(dict)
    """Of the terms that name them."""
    memo: dict[str, Vector] = attrs.Factory(dict)
    """What parts have left for their next start."""
