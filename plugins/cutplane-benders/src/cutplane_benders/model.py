"""A whole linear model as arrays, and what it came from."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from cutplane import ProblemError
from cutplane.plugin import Indices, Vector

Mask: TypeAlias = NDArray[np.bool_]


class ModelError(ProblemError):
    """The model cannot be read, or cannot be split as asked."""


class Source(Protocol):
    """The user's side of a model: its names, and where its solution goes."""

    stages: tuple[Indices, Indices] | None
    """If the model states its split: the first stage's columns, and each column's scenario, which is −1 for those."""

    def columns(self, given: Any) -> Indices:
        """The columns for a name, a pattern or a variable of the modelling library. `ModelError` if there are none."""

    def rows(self, given: Any) -> Indices:
        """The same for rows."""

    def column_name(self, column: int) -> str: ...

    def row_name(self, row: int) -> str: ...

    def runs(self, along: Mapping[str, int]) -> Indices:
        """With these dimensions cut into runs of these lengths: each column's run, or −1 if it lacks one of them."""

    def write_back(self, status: str, value: float | None, x: Vector | None, row_duals: Vector | None) -> None:
        """Put a solution into the user's model, as its own solvers do."""


@attrs.frozen(eq=False)
class Model:
    """Minimise or maximise costs·x + offset, with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    costs: Vector
    offset: float
    matrix: Any
    """A `csr_array` with no stored zeros."""
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    is_integer: Mask
    maximize: bool
    source: Source
    notes: tuple[str, ...] = ()
    """What the user should know of how it was read."""

    @property
    def sign(self) -> float:
        """The factor that makes the objective one to minimise."""
        return -1.0 if self.maximize else 1.0
