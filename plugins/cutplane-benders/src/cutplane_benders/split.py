"""Splitting a model, and solving it."""

import time
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import cutplane
from cutplane_benders.first_stage import FirstStage
from cutplane_benders.linear import solve_linear
from cutplane_benders.model import Model, ModelError
from cutplane_benders.solution import Solution
from cutplane_benders.sources import read
from cutplane_benders.staging import Stages
from cutplane_benders.structure import find_structure, names


class Split:
    """A model as a first stage and blocks. `print` shows their sizes, and `decompose` makes one."""

    def __init__(self, model: Model, first: Any, linking: Any, along: Mapping[str, int] | None) -> None:
        self._structure = find_structure(model, first, linking, along)
        self._stage = FirstStage(Stages(model, self._structure))
        self.notes = model.notes + self._structure.notes
        """What was assumed or chosen in reading and splitting the model."""

    @property
    def problem(self) -> cutplane.Problem:
        """The first stage with a `Sum` of the blocks, for any method or study. It is always a minimisation."""
        return self._stage.problem()

    def solve(self, **settings: Any) -> Solution:
        """Solve the model, and write the solution back into it. The settings are those of `cutplane.solve`."""
        began, model = time.perf_counter(), self._stage.stages.model
        if model.is_integer.any():
            raise ModelError(
                f"{names(model.source.column_name, np.flatnonzero(model.is_integer))} must be whole numbers"
            )
        solution = solve_linear(self._stage, self._structure, settings)
        solution = attrs.evolve(solution, seconds=time.perf_counter() - began, notes=self.notes + solution.notes)
        model.source.write_back(solution.status.value, solution.value, solution.x, solution.row_duals)
        return solution

    def __repr__(self) -> str:
        stages = self._stage.stages
        (m, n), own = stages.model.matrix.shape, int(self._structure.is_first.sum())
        shares = f", and {len(stages.first) - own:,} shares of linking rows" if len(stages.first) > own else ""
        sizes = [(list(map(len, lists)), noun) for lists, noun in ((stages.columns, "columns"), (stages.rows, "rows"))]
        each = " and ".join(f"{_range(counts)} {noun}" for counts, noun in sizes)
        return "\n".join(
            [
                f"model        {n:,} columns and {m:,} rows",
                f"first stage  {own:,} columns{shares}; rows: {len(stages.first_rows):,}",
                f"blocks       {stages.count:,}, each with {each}",
                *(f"note         {note}" for note in self.notes),
            ]
        )


def decompose(
    model: Any,
    first: Any = None,
    *,
    linking: Any = None,
    along: Mapping[str, int] | None = None,
    scenarios: int | None = None,
    seed: int = 0,
) -> Split:
    """Split a model into a first stage and blocks.

    - `model` is a `highspy.Highs`, a linopy or Pyomo model, or the path of an MPS, LP or SMPS core file.
    - `first` names the first-stage variables: a name, a pattern such as "*_nom", a variable of the modelling library,
      or a list of those. With none, the integer and the densest columns are tried.
    - `linking` names rows that span the blocks, in the same way. With none, the densest are tried.
    - `along` cuts a linopy model's dimension into runs, as in `{"snapshot": 56}`.
    - `scenarios` draws so many scenarios of an SMPS model at random, from `seed`, in place of them all.
    """
    return Split(read(model, scenarios=scenarios, seed=seed), first, linking, along)


def solve(
    model: Any,
    first: Any = None,
    *,
    linking: Any = None,
    along: Mapping[str, int] | None = None,
    scenarios: int | None = None,
    seed: int = 0,
    **settings: Any,
) -> Solution:
    """`decompose` the model and solve it. The other settings, such as `tol` and `workers`, go to `cutplane.solve`."""
    return decompose(model, first, linking=linking, along=along, scenarios=scenarios, seed=seed).solve(**settings)


def _range(counts: list[int]) -> str:
    return f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,} to {max(counts):,}"
