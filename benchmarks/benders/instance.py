"""A whole model that has been read, with what each solver is told of it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from cutplane_benders.model import Model, ModelError
from cutplane_benders.sources import read

from cutplane.plugin import Indices, Vector


@attrs.frozen(eq=False)
class Instance:
    model: Model
    first: Indices
    """The first stage's columns, for the baseline."""
    splitting: dict[str, Any]
    """What a user would tell `decompose`."""
    capacities: Indices = attrs.field(factory=lambda: np.empty(0, dtype=np.int64))
    """The columns in megawatts, for which the baseline alone is given a bound."""

    def bare(self) -> "Instance":
        """The arrays alone, which another process can take without the modelling library."""
        return attrs.evolve(self, model=attrs.evolve(self.model, source=Numbered()), splitting={"first": self.first})


def smps(path: Path, scenarios: int | None = None) -> Instance:
    model = read(path, scenarios=scenarios)
    assert model.source.stages is not None
    return Instance(model, model.source.stages[0], {})


class Numbered:
    """The source of a model that is only arrays: columns and rows go by their numbers."""

    stages: tuple[Indices, Indices] | None = None

    def columns(self, given: Any) -> Indices:
        return np.asarray(given)

    def rows(self, given: Any) -> Indices:
        return np.asarray(given)

    def column_name(self, column: int) -> str:
        return f"column {column}"

    def row_name(self, row: int) -> str:
        return f"row {row}"

    def runs(self, along: Mapping[str, int]) -> Indices:
        raise ModelError("arrays have no named dimensions")

    def write_back(self, status: str, value: float | None, x: Vector | None, row_duals: Vector | None) -> None:
        """There is nowhere to write."""
