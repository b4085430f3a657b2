"""The core file. It is MPS, but HiGHS would forget which limit of a row is its right-hand side."""

import math
from pathlib import Path

import attrs

from cutplane_benders.model import ModelError
from cutplane_benders.sources.listed import near_names
from cutplane_benders.sources.text import Line, read_lines

OBJECTIVE, FREE = -1, -2
"""In place of a row's number: the objective, and the other N rows, which are dropped."""
_SECTIONS = ("NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
_WITHOUT_VALUE = {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf), "BV": (0.0, 1.0)}


@attrs.define
class Core:
    columns: dict[str, int] = attrs.Factory(dict)
    rows: dict[str, int] = attrs.Factory(dict)
    senses: list[str] = attrs.Factory(list)
    entries: dict[tuple[int, int], float] = attrs.Factory(dict)
    """By row and column, the costs among them."""
    rhs: dict[int, float] = attrs.Factory(dict)
    ranges: dict[int, float] = attrs.Factory(dict)
    lower: dict[int, float] = attrs.Factory(dict)
    upper: dict[int, float] = attrs.Factory(dict)
    integers: set[int] = attrs.Factory(set)
    vectors: dict[str, str] = attrs.Factory(dict)
    """The name of the vector in each of RHS, RANGES and BOUNDS."""
    maximize: bool = False
    notes: list[str] = attrs.Factory(list)

    def column(self, line: Line, name: str) -> int:
        if name not in self.columns:
            raise line.error(f"the core has no column {name}{near_names(name, self.columns)}")
        return self.columns[name]

    def row(self, line: Line, name: str) -> int:
        if name not in self.rows:
            raise line.error(f"the core has no row {name}{near_names(name, self.rows)}")
        return self.rows[name]


def read_core(path: Path) -> Core:
    core, section, is_marked = Core(), "", False
    for line in read_lines(path):
        word = line.words[0].upper()
        if not line.is_indented and word in _QUADRATIC:
            raise line.error("the model is quadratic, and only linear models can be split")
        if not line.is_indented and word in _SECTIONS and (len(line.words) <= 2 or not section):
            section = word
            if word == "OBJSENSE" and len(line.words) == 2:
                _read_sense(core, line)
        elif section == "OBJSENSE":
            _read_sense(core, line)
        elif section in ("", "NAME") or (len(line.words) == 1 and not line.is_indented):
            raise line.expected(f"one of {', '.join(_SECTIONS)}")
        elif section == "ROWS":
            _read_row(core, line)
        elif section == "BOUNDS":
            _read_bound(core, line)
        elif section != "COLUMNS":
            _read_vector(core, line, section)
        elif len(line.words) == 3 and line.words[1].strip("'\"").upper() == "MARKER" and line.words[1] not in core.rows:
            is_marked = "INTORG" in line.words[2].upper()
        else:
            _read_column(core, line, is_marked)
    if not core.columns:
        raise ModelError(f"{path} has no columns")
    # As in HiGHS, an integer column with no bounds is binary.
    core.upper |= dict.fromkeys(core.integers - core.lower.keys() - core.upper.keys(), 1.0)
    for name, column in core.columns.items():
        if core.upper.get(column, 0) < 0 and column not in core.lower:
            core.lower[column] = -math.inf
            core.notes.append(f"{name} has only a negative upper bound, so it was given no lower one.")
    return core


def _read_sense(core: Core, line: Line) -> None:
    if (sense := line.words[-1].upper()[:3]) not in ("MIN", "MAX"):
        raise line.expected("MIN or MAX")
    core.maximize = sense == "MAX"


def _read_row(core: Core, line: Line) -> None:
    if len(line.words) != 2 or (sense := line.words[0].upper()) not in ("N", "L", "G", "E"):
        raise line.expected("N, L, G or E, and a name without spaces")
    if (name := line.words[1]) in core.rows:
        raise line.error(f"there is already a row {name}")
    if sense == "N":
        core.rows[name] = FREE if OBJECTIVE in core.rows.values() else OBJECTIVE
    else:
        core.rows[name] = len(core.senses)
        core.senses.append(sense)


def _read_column(core: Core, line: Line, is_integer: bool) -> None:
    column = core.columns.setdefault(line.words[0], len(core.columns))
    if is_integer:
        core.integers.add(column)
    for name, value in line.pairs(1):
        if (row := core.row(line, name)) != FREE:
            if (row, column) in core.entries:
                raise line.error(f"{line.words[0]} already has an entry in {name}")
            core.entries[row, column] = value


def _read_vector(core: Core, line: Line, section: str) -> None:
    is_named = len(line.words) % 2
    if is_named:
        _check_only(core, line, section, line.words[0])
    for name, value in line.pairs(is_named):
        (core.rhs if section == "RHS" else core.ranges)[core.row(line, name)] = value


def _read_bound(core: Core, line: Line) -> None:
    kind, *names = line.words
    kind = kind.upper()
    if kind in ("SC", "SI"):
        raise line.error("a column is semi-continuous: write it with a binary variable instead")
    if kind in _WITHOUT_VALUE and 1 <= len(names) <= 3:
        names, (lower, upper) = names[:2], _WITHOUT_VALUE[kind]
    elif kind in ("LO", "LI", "UP", "UI", "FX") and 2 <= len(names) <= 3:
        value = line.number(names.pop())
        lower, upper = None if kind[0] == "U" else value, None if kind[0] == "L" else value
    else:
        raise line.expected("a bound, such as UP BND X 4")
    if len(names) == 2:
        _check_only(core, line, "BOUNDS", names[0])
    column = core.column(line, names[-1])
    if lower is not None:
        core.lower[column] = lower
    if upper is not None:
        core.upper[column] = upper
    if kind in ("BV", "LI", "UI"):
        core.integers.add(column)


def _check_only(core: Core, line: Line, section: str, name: str) -> None:
    if core.vectors.setdefault(section, name) != name:
        raise line.error(f"{section} has a second vector, {name}, after {core.vectors[section]}: keep one")
