"""Splitting a model, and solving it."""

import math
import time
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import cutplane
from cutplane.plugin import Indices, Vector
from cutplane_benders.checking import check
from cutplane_benders.first_stage import FirstStage
from cutplane_benders.integer import solve_integer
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
        """Solve the model, and write the solution back into it. The settings are those of `cutplane.solve`.

        The cuts and the blocks' solvers are kept, so that solving again after a `change` is quick.
        """
        began, model = time.perf_counter(), self._stage.stages.model
        solver = solve_integer if model.is_integer.any() else solve_linear
        solution = solver(self._stage, self._structure, settings)
        solution = attrs.evolve(solution, seconds=time.perf_counter() - began, notes=self.notes + solution.notes)
        model.source.write_back(solution.status.value, solution.value, solution.x, solution.row_duals)
        return solution

    def change(self, costs: Mapping[Any, Any] | None = None, bounds: Mapping[Any, Any] | None = None) -> None:
        """Give first-stage variables new costs, or new bounds as pairs (lower, upper), in which None is no bound.

        Each key names variables as `first` does, and each number may be an array with an entry for each of them. The
        user's own model keeps its data, so check the next solution with this split's `verify`.
        """
        model = self._stage.stages.model
        new_costs, lower, upper = model.costs.copy(), model.lower.copy(), model.upper.copy()
        for name, cost in (costs or {}).items():
            columns = self._first_columns(name)
            new_costs[columns] = _numbers(cost, len(columns), f"the cost of {name!r}", math.nan)
        for name, pair in (bounds or {}).items():
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise ModelError(f"the bounds of {name!r} must be a pair (lower, upper), not {pair!r}")
            columns = self._first_columns(name)
            lower[columns] = _numbers(pair[0], len(columns), f"the lower bound of {name!r}", -math.inf)
            upper[columns] = _numbers(pair[1], len(columns), f"the upper bound of {name!r}", math.inf)
        self._stage.stages.change(attrs.evolve(model, costs=new_costs, lower=lower, upper=upper))

    def verify(self, solution: Solution, tol: float | None = None) -> cutplane.Verification:
        """`cutplane_benders.verify`, against the model as it was read and changed."""
        return check(self._stage.stages.model, solution, tol)

    def _first_columns(self, name: Any) -> Indices:
        source = self._stage.stages.model.source
        columns = np.asarray(source.columns(name))
        if len(others := columns[~self._structure.is_first[columns]]):
            raise ModelError(
                f"only the first stage can change, and that does not have {names(source.column_name, others)}"
            )
        return columns

    def __repr__(self) -> str:
        stages = self._stage.stages
        (m, n), own = stages.model.matrix.shape, int(self._structure.is_first.sum())
        shares = f", and {len(stages.first) - own:,} shares of linking rows" if len(stages.first) > own else ""
        sizes = [(list(map(len, lists)), noun) for lists, noun in ((stages.columns, "columns"), (stages.rows, "rows"))]
        each = " and ".join(f"{_range(counts)} {noun}" for counts, noun in sizes)
        return "\n".join(
            [
                f"model        {n:,} columns and {m:,} rows",
                f"first stage  {own:,} columns{shares}, with {len(stages.first_rows):,} row(s) of its own",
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


def _numbers(given: Any, count: int, name: str, missing: float) -> Vector:
    """`missing` stands for None, and is the only value allowed that is not finite."""
    try:
        numbers = np.broadcast_to(np.ravel(np.asarray(missing if given is None else given, dtype=np.float64)), count)
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be a number, or {count} of them, not {given!r}") from None
    numbers = np.where(np.abs(numbers) >= 1e20, np.copysign(np.inf, numbers), numbers)
    if not (np.isfinite(numbers) | (numbers == missing)).all():
        raise ModelError(f"{name} cannot be {given!r}")
    return numbers


def _range(counts: list[int]) -> str:
    return f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,} to {max(counts):,}"
