"""Many cuts at once. A selector may return an array of violated rows, the worst first, in place of one row."""

from typing import NamedTuple, Protocol, runtime_checkable

from cutplane.problem.arrays import Indices, Matrix, Vector


class Cuts(NamedTuple):
    """Cuts on several constraints at one point. The fields are those of `Cut`, with one entry or row for each."""

    ids: Indices
    normals: Matrix
    values: Vector
    point: Vector
    slacks: Vector


@runtime_checkable
class TakesBlocks(Protocol):
    """Any other region is cut only on the first row of such an array."""

    def take_cuts(self, cuts: Cuts) -> None:
        """Note the cuts on the rows after the first, without moving. The `cut` on the first row follows."""
