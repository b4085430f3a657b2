"""The stochastic file, as factors that are independent of each other."""

from pathlib import Path
from typing import NamedTuple

import attrs

from cutplane_benders.sources.smps.core import FREE, OBJECTIVE, Core
from cutplane_benders.sources.smps.periods import Periods
from cutplane_benders.sources.text import Line, read_lines

_SECTIONS = ("INDEP", "BLOCKS", "SCENARIOS")
_UNREAD = ("NODES", "DISTRIB", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD")
_MODES = ("REPLACE", "ADD", "MULTIPLY")
_BOUNDS = {"LO": ("lower",), "UP": ("upper",), "FX": ("lower", "upper")}


class Target(NamedTuple):
    """A number of the core."""

    kind: str
    """entry, cost, offset, rhs, range, lower or upper."""
    row: int = -1
    column: int = -1


@attrs.define(eq=False)
class Factor:
    """A random number, a block of them, or a list of scenarios."""

    name: str
    mode: str
    probabilities: list[float] = attrs.Factory(list)
    outcomes: list[dict[Target, float]] = attrs.Factory(list)


def read_stoch(path: Path, core: Core, periods: Periods) -> list[Factor]:
    reader = _Reader(core, periods)
    for line in read_lines(path):
        reader.read(line)
    return list(reader.factors.values())


class _Reader:
    def __init__(self, core: Core, periods: Periods) -> None:
        self.core, self.periods = core, periods
        self.section, self.mode = "", ""
        self.factors: dict[object, Factor] = {}
        self.owners: dict[Target, Factor] = {}
        self.scenarios: dict[str, dict[Target, float]] = {}
        self.factor: Factor | None = None

    def read(self, line: Line) -> None:
        word = line.words[0].upper()
        is_entry = len(line.words) > 2 and line.words[0] in self.core.columns and line.words[1] in self.core.rows
        if not line.is_indented and word in _UNREAD and not is_entry:
            raise line.error(f"{word} sections cannot be read: only {', '.join(_SECTIONS)} can")
        if not line.is_indented and word in _SECTIONS and not is_entry:
            self._start_section(line)
        elif not self.section:
            if word not in ("STOCH", "NAME"):
                raise line.expected(f"STOCH, or one of {', '.join(_SECTIONS)}")
        elif self.section == "INDEP":
            self._read_independent(line)
        elif (self.section, word) == ("BLOCKS", "BL") and not is_entry:
            self._start_block(line)
        elif (self.section, word) == ("SCENARIOS", "SC") and not is_entry:
            self._start_scenario(line)
        else:
            self._set(line, self._changes(line))

    def _start_section(self, line: Line) -> None:
        self.section, *options = (word.upper() for word in line.words)
        self.mode, self.factor = next((word for word in options if word in _MODES), "REPLACE"), None
        for word in options:
            if word not in ("DISCRETE", *_MODES):
                raise line.error(
                    f"the distribution is {word}, and only DISCRETE ones can be read: list a sample of it instead"
                )

    def _read_independent(self, line: Line) -> None:
        length = 4 if self._is_bound(line) else 3
        if len(line.words) - length not in (1, 2):
            raise line.expected("a column, a row, a value, perhaps a period, and a probability")
        changes = self._changes(line._replace(words=line.words[:length]))
        if changes:
            self._add_outcome(line, tuple(changes), " ".join(line.words[: length - 1]), line.words[-1], {})
            self._set(line, changes)

    def _start_block(self, line: Line) -> None:
        if len(line.words) not in (3, 4):
            raise line.expected("BL, a name, a period and a probability")
        name = f"block {line.words[1]}"
        # What a later outcome leaves out is as in the block's first.
        self._add_outcome(
            line, name, name, line.words[-1], self.factors[name].outcomes[0] if name in self.factors else {}
        )

    def _start_scenario(self, line: Line) -> None:
        if len(line.words) not in (4, 5):
            raise line.expected("SC, a name, a parent, a probability and a period")
        name, parent = (word.strip("'\"") for word in line.words[1:3])
        if name in self.scenarios:
            raise line.error(f"there is already a scenario {name}")
        if parent not in self.scenarios and parent.upper() != "ROOT":
            raise line.error(f"the parent {parent} is neither ROOT nor an earlier scenario")
        self.scenarios[name] = self._add_outcome(
            line, "", "the scenarios", line.words[3], self.scenarios.get(parent, {})
        )

    def _add_outcome(
        self, line: Line, key: object, name: str, word: str, base: dict[Target, float]
    ) -> dict[Target, float]:
        if not 0 <= (probability := line.number(word)) <= 1:
            raise line.error(f"the probability {word} is not between 0 and 1")
        factor = self.factor = self.factors.setdefault(key, Factor(name, self.mode))
        if factor.mode != self.mode:
            raise line.error(f"{name} came under {factor.mode} before, and now under {self.mode}")
        factor.probabilities.append(probability)
        factor.outcomes.append(dict(base))
        return factor.outcomes[-1]

    def _set(self, line: Line, changes: dict[Target, float]) -> None:
        if self.factor is None:
            raise line.expected("a BL line" if self.section == "BLOCKS" else "an SC line")
        for target in changes:
            owner = self.owners.setdefault(target, self.factor)
            if owner is not self.factor and (owner.mode != self.mode or self.mode == "REPLACE"):
                raise line.error(f"this number is already random, in {owner.name}")
        self.factor.outcomes[-1].update(changes)

    def _is_bound(self, line: Line) -> bool:
        words = line.words
        if words[0].upper() not in _BOUNDS or len(words) < 4:
            return False
        return not (words[0] in self.core.columns and words[1] in self.core.rows)

    def _changes(self, line: Line) -> dict[Target, float]:
        if not self._is_bound(line):
            pairs = [(self.core.row(line, name), value) for name, value in line.pairs(1)]
            return {self._target(line, row): value for row, value in pairs if row != FREE}
        if len(line.words) != 4:
            raise line.expected("a bound, such as UP BND X 4")
        kind, _, name, word = line.words
        if not self.periods.is_late_column[column := self.core.column(line, name)]:
            raise line.error(f"{name} is in the first stage, so its bounds cannot be random")
        return {Target(side, column=column): line.number(word) for side in _BOUNDS[kind.upper()]}

    def _target(self, line: Line, row: int) -> Target:
        name, core = line.words[0], self.core
        if name not in core.columns:
            if name == core.vectors.get("RANGES") and row != OBJECTIVE:
                return Target("range", row)
            if name == core.vectors.get("RHS") or name.upper().startswith(("RHS", "RIGHT")):
                return Target("offset" if row == OBJECTIVE else "rhs", row)
        return Target("cost" if row == OBJECTIVE else "entry", row, core.column(line, name))
