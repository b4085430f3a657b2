"""The extensive form: the first stage, and then a copy of the second for each scenario."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from cutplane.plugin import Indices, Vector
from cutplane_benders.model import Mask, Model
from cutplane_benders.sources.cleaning import cleaned
from cutplane_benders.sources.listed import Listed, Names
from cutplane_benders.sources.smps.core import OBJECTIVE, Core
from cutplane_benders.sources.smps.periods import Periods
from cutplane_benders.sources.smps.scenarios import Scenarios, choose
from cutplane_benders.sources.smps.stoch import Factor, Target

_COMBINE: dict[str, Any] = {"REPLACE": lambda _, new: new, "ADD": np.add, "MULTIPLY": np.multiply}


class _Axis:
    """The core's columns or rows, and their places in the whole."""

    def __init__(self, is_late: Mask, count: int) -> None:
        self.is_late, self.count = is_late, count
        self.early, self.late = np.flatnonzero(~is_late), np.flatnonzero(is_late)
        self.size = len(self.early) + count * len(self.late)
        self.places = np.argsort(np.append(self.early, self.late))
        """In the first scenario."""

    def spread(self, given: Mapping[int, Any], default: Any, random: Mapping[int, Vector] | None = None) -> Any:
        """An entry for each place in the whole. `random` has a value for each scenario."""
        values = np.array([given.get(place, default) for place in range(len(self.is_late))], dtype=type(default))
        whole = np.append(values[self.early], np.tile(values[self.late], self.count))
        for place, drawn in (random or {}).items():
            whole[self.places[place] :: len(self.late)] = drawn
        return whole

    def names(self, noun: str, names: list[str]) -> Names:
        early, late = ([names[place] for place in part] for part in (self.early, self.late))
        return Names(noun, self.size, functools.partial(_name, early, late))


def _name(early: list[str], late: list[str], place: int) -> str:
    if place < len(early):
        return early[place]
    scenario, place = divmod(place - len(early), len(late))
    return f"{late[place]}@{scenario}"


def extensive_form(core: Core, periods: Periods, factors: list[Factor], sample: int | None, seed: int) -> Model:
    targets = {target for factor in factors for outcome in factor.outcomes for target in outcome}
    pattern = {key for key, value in core.entries.items() if key[0] != OBJECTIVE and value}
    pattern |= {(target.row, target.column) for target in targets if target.kind == "entry"}
    is_late_row = periods.is_late_row.copy()
    is_late_row[[row for row, column in pattern if periods.is_late_column[column]]] = True
    is_late_row[[target.row for target in targets if target.row >= 0]] = True
    each = sum(bool(is_late_row[row]) for row, _ in pattern) + int(is_late_row.sum() + periods.is_late_column.sum())
    scenarios = choose(factors, sample, seed, each)
    weights, drawn = scenarios.weights, _draw(core, factors, scenarios)
    rows, columns = _Axis(is_late_row, len(weights)), _Axis(periods.is_late_column, len(weights))

    def random(kind: str) -> dict[int, Vector]:
        return {max(target.row, target.column): values for target, values in drawn.items() if target.kind == kind}

    costs = {column: value for (row, column), value in core.entries.items() if row == OBJECTIVE}
    random_costs = random("cost")
    for column in random_costs.keys() & columns.early.tolist():
        costs[column] = float(weights @ random_costs.pop(column))
    scenario_of = np.append(np.full(len(columns.early), -1), np.repeat(np.arange(len(weights)), len(columns.late)))
    constants = drawn.get(Target("offset"))
    row_lower, row_upper = _limits(
        rows.spread({row: "LEG".index(sense) - 1 for row, sense in enumerate(core.senses)}, 0),
        rows.spread(core.rhs, 0.0, random("rhs")),
        rows.spread(core.ranges, np.nan, random("range")),
    )
    row_names = [name for name, row in core.rows.items() if row >= 0]
    notes = core.notes + scenarios.notes
    if moved := [row_names[row] for row in np.flatnonzero(is_late_row & ~periods.is_late_row)]:
        listed = ", ".join(moved[:5]) + (f" and {len(moved) - 5:,} more" if len(moved) > 5 else "")
        notes.append(f"First-stage rows with second-stage columns or random data hold in every scenario: {listed}.")
    stages = np.arange(len(columns.early)), scenario_of
    model = Model(
        costs=columns.spread(costs, 0.0, random_costs) * np.append(weights, 1)[scenario_of],
        offset=0 - (core.rhs.get(OBJECTIVE, 0.0) if constants is None else float(weights @ constants)),
        matrix=_matrix(core, pattern, drawn, rows, columns),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=columns.spread(core.lower, 0.0, random("lower")),
        upper=columns.spread(core.upper, np.inf, random("upper")),
        is_integer=columns.spread(dict.fromkeys(core.integers, True), False),
        maximize=core.maximize,
        source=Listed(columns.names("column", list(core.columns)), rows.names("row", row_names), stages),
        notes=tuple(notes),
    )
    return cleaned(model)


def _draw(core: Core, factors: list[Factor], scenarios: Scenarios) -> dict[Target, Vector]:
    """Each random number's value in each scenario."""
    drawn: dict[Target, Vector] = {}
    for factor, choice in zip(factors, scenarios.choices, strict=True):
        for target in dict.fromkeys(target for outcome in factor.outcomes for target in outcome):
            new = np.array([outcome.get(target, np.nan) for outcome in factor.outcomes])[choice]
            old = drawn.get(target, _in_core(core, target))
            with np.errstate(invalid="ignore", over="ignore"):
                drawn[target] = np.where(np.isnan(new), old, _COMBINE[factor.mode](old, new))
    return drawn


def _in_core(core: Core, target: Target) -> float:
    kind, row, column = target
    if kind in ("entry", "cost"):
        return core.entries.get((row, column), 0.0)
    if kind in ("rhs", "offset"):
        return core.rhs.get(row, 0.0)
    if kind == "range":
        return core.ranges.get(row, np.nan)
    return core.lower.get(column, 0.0) if kind == "lower" else core.upper.get(column, np.inf)


def _limits(sides: Indices, rhs: Vector, ranges: Vector) -> tuple[Vector, Vector]:
    """A side is −1 for an L row, 0 for E and 1 for G. A range is NaN where there is none."""
    sides = np.where(sides == 0, np.sign(np.nan_to_num(ranges)), sides)
    widths = np.where(np.isnan(ranges), np.inf, np.abs(ranges))
    with np.errstate(invalid="ignore"):
        below, above = (np.where(np.isinf(widths), sign * np.inf, rhs + sign * widths) for sign in (-1, 1))
    return np.where(sides < 0, below, rhs), np.where(sides > 0, above, rhs)


def _matrix(core: Core, pattern: set[tuple[int, int]], drawn: dict[Target, Vector], rows: _Axis, columns: _Axis) -> Any:
    keys = sorted(pattern, key=lambda key: (rows.places[key[0]], columns.places[key[1]]))
    row_of, column_of = np.array(keys, dtype=np.int64).reshape(-1, 2).T
    entries = _Axis(rows.is_late[row_of], rows.count)
    places = {key: place for place, key in enumerate(keys)}
    data = entries.spread(
        {place: core.entries.get(key, 0.0) for key, place in places.items()},
        0.0,
        {places[target.row, target.column]: values for target, values in drawn.items() if target.kind == "entry"},
    )
    firsts = columns.places[column_of].astype(np.int32)
    strides = (columns.is_late[column_of[entries.late]] * len(columns.late)).astype(np.int32)
    late = firsts[entries.late] + np.arange(rows.count, dtype=np.int32)[:, None] * strides
    lengths = rows.spread(dict(enumerate(np.bincount(row_of).tolist())), 0)
    starts = np.append(0, np.cumsum(lengths)).astype(np.int32)
    return sparse.csr_array((data, np.append(firsts[entries.early], late), starts), shape=(rows.size, columns.size))
