"""What each line of an MPS file may hold."""

from collections.abc import Hashable

import numpy as np

from cutplane.formats.files import is_number, number, quote
from cutplane.formats.model import CONTINUOUS_ONLY, QUADRATIC_ROW
from cutplane.formats.mps.plain import BLANK_NAME, LARGEST, Entries, split_entries, split_rows
from cutplane.formats.mps.table import Table
from cutplane.problem import ProblemError
from cutplane.problem.problem import MAX_DENSE_VARIABLES

_SENSES = {"MIN": "MIN", "MINIMIZE": "MIN", "MINIMISE": "MIN", "MAX": "MAX", "MAXIMIZE": "MAX", "MAXIMISE": "MAX"}
_QUADRATIC = ("QUADOBJ", "QSECTION", "QMATRIX")
_ROW_LISTS = ("ROWS", "LAZYCONS", "USERCUTS")
"""In continuous variables, the lazy constraints and user cuts of Gurobi and CPLEX are ordinary rows."""
_BY_ROW = ("COLUMNS", "RHS", "RANGES")
_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", *_ROW_LISTS, *_BY_ROW, "BOUNDS", *_QUADRATIC, "ENDATA"}
_KINDS = {"N", "L", "G", "E"}
_REFUSED = {
    "QCMATRIX": QUADRATIC_ROW,
    "CSECTION": "it has a cone; state cones in Python, with cutplane.Cone",
    "INDICATORS": f"it has indicator constraints; {CONTINUOUS_ONLY}",
    **dict.fromkeys(("SOS", "SETS"), f"it has special ordered sets (SOS); {CONTINUOUS_ONLY}"),
}
_SIDES = {"LO": ["lower"], "MI": ["lower"], "UP": ["upper"], "PL": ["upper"], "FX": ["lower", "upper"]}
_SIDES["FR"] = _SIDES["FX"]
_WITH_ARGUMENT = {"OBJSENSE", "OBJNAME", "QSECTION", *_REFUSED}
_DISCRETE = {"BV": "integer", "LI": "integer", "UI": "integer", "SC": "semi-continuous", "SI": "semi-continuous"}


class Sections:
    """Takes the lines of a file in order, checks them, and gathers their numbers in `table`."""

    def __init__(self) -> None:
        self.section = ""
        self.sense: str | None = None
        self.table = Table()
        self._started: set[str] = set()
        self._set_name: str | None = None
        self._in_markers = False
        self._seen: set[Hashable] = set()
        self._latest = np.empty(0, dtype=np.int64)
        """For each row, the latest column that had an entry in it. RHS and RANGES count as one column."""

    def add(self, fields: list[str], line: str) -> None:
        word = fields[0].upper()
        if self.section == "ENDATA":
            raise ProblemError("there is more text after ENDATA")
        takes_argument = word in _WITH_ARGUMENT and not (line[0].isspace() and self.table.rows)
        is_alone = len(fields) == 1 and (word in _SECTIONS or word in _REFUSED)
        if is_alone or takes_argument or (word == "NAME" and "ROWS" not in self._started):
            return self._start(word, fields[1:])
        # A dollar sign starts a comment, unless it starts a name.
        for position, field in enumerate(fields[2:], 2):
            if field[0] == "$" and field not in self.table.rows and field not in self.table.columns:
                fields = fields[:position]
                break
        if self.section == "COLUMNS" and len(fields) in (2, 4) and line.startswith(BLANK_NAME) and self.table.columns:
            fields = [next(reversed(self.table.columns)), *fields]
        return self._data(fields)

    def add_plain_lines(self, block: str) -> bool:
        """Take many lines at once, as `add` would. If any is wrong or unusual, take none and return False."""
        if self.section in _ROW_LISTS and (rows := split_rows(block)):
            return self._plain_rows(*rows)
        if self.section in _BY_ROW and not self._in_markers:
            entries = split_entries(block, self.table.rows, needs_indent=self.section == "COLUMNS")
            return entries is not None and self._plain_entries(entries)
        return False

    def _plain_rows(self, kinds: list[str], names: list[str]) -> bool:
        rows = self.table.rows
        added = dict(zip(names, range(len(rows), len(rows) + len(names)), strict=True))
        if not set(kinds) <= _KINDS - {"N"} or len(added) < len(names) or not rows.keys().isdisjoint(names):
            return False
        rows.update(added)
        self.table.kinds += kinds
        return True

    def _plain_entries(self, entries: Entries) -> bool:
        names, runs, rows, values = entries
        known = self.table.columns
        if any(name[0] == "*" or name.upper() in _WITH_ARGUMENT for name in names):
            return False
        if self.section == "COLUMNS":
            added = names[1:] if names[:1] == [next(reversed(known), None)] else names
            columns = runs + len(known) - (len(names) - len(added))
            columns[runs < 0] = len(known) - 1
            is_plain = (
                len({name for name in added if name not in known}) == len(added) <= MAX_DENSE_VARIABLES - len(known)
            )
        else:
            added, columns = [], np.zeros_like(rows)
            is_plain = names in ([], [self._set_name]) and self.table.rows.get(self.table.objective or "") not in rows
        places = np.sort(columns * len(self._latest) + rows)
        if not is_plain or (self._latest[rows] == columns).any() or (places[1:] == places[:-1]).any():
            return False
        known.update(zip(added, range(len(known), len(known) + len(added)), strict=True))
        np.maximum.at(self._latest, rows, columns)
        self.table.entries[self.section].extend(rows, columns, values)
        return True

    def _start(self, section: str, arguments: list[str]) -> None:
        if section in _REFUSED:
            raise ProblemError(_REFUSED[section])
        if section == "QSECTION" and arguments and " ".join(arguments) != self.table.objective:
            raise ProblemError(QUADRATIC_ROW)
        if section in self._started or (section in _QUADRATIC and self._started.intersection(_QUADRATIC)):
            raise ProblemError(f"{section} repeats an earlier section")
        if self.section == "OBJSENSE" and not self.sense:
            raise ProblemError("OBJSENSE is not followed by MIN or MAX")
        if self.section == "ROWS" and (name := self.table.objective) is not None and not self._is_free(name):
            raise ProblemError(f"OBJNAME names {quote(name)}, which is not a row of type N")
        if section == "OBJNAME" and "ROWS" in self._started:
            raise ProblemError("OBJNAME must come before ROWS")
        if section == "ENDATA" and not self.table.columns:
            raise ProblemError("there are no COLUMNS")
        self.section, self._set_name, self._seen = section, None, set()
        self._started.add(section)
        self._latest = np.full(len(self.table.rows), -1)
        if arguments and section in ("OBJSENSE", "OBJNAME"):
            self._data(arguments)

    def _data(self, fields: list[str]) -> None:
        if self.section == "OBJSENSE" and not self.sense and len(fields) == 1 and fields[0].upper() in _SENSES:
            self.sense = _SENSES[fields[0].upper()]
        elif self.section == "OBJNAME" and self.table.objective is None and len(fields) == 1:
            self.table.objective = fields[0]
        elif self.section in _ROW_LISTS and len(fields) == 2 and fields[0].upper() in _KINDS:
            self._row(fields[0].upper(), fields[1])
        elif self.section == "COLUMNS" and len(fields) == 3 and fields[1].upper() == "'MARKER'":
            self._marker(fields[2].upper())
        elif self.section == "COLUMNS" and len(fields) in (3, 5):
            self._column(fields[0], fields[1:])
        elif self.section in ("RHS", "RANGES") and 2 <= len(fields) <= 5:
            self._sides(fields[0] if len(fields) % 2 else "", fields[len(fields) % 2 :])
        elif self.section == "BOUNDS" and 2 <= len(fields) <= 4:
            self._bound(fields[0].upper(), fields[1:])
        elif self.section in _QUADRATIC and len(fields) in (3, 5):
            self._products(fields[0], fields[1:])
        else:
            wanted = f"a line of {self.section}, nor a known section" if self.section else "the start of an MPS file"
            raise ProblemError(f"{quote(' '.join(fields))} is not {wanted}")

    def _row(self, kind: str, name: str) -> None:
        if name in self.table.rows:
            raise ProblemError(f"the row {quote(name)} is given twice")
        self.table.rows[name] = len(self.table.rows)
        self.table.kinds.append(kind)
        if kind == "N":
            self.table.objective = self.table.objective or name

    def _is_free(self, name: str) -> bool:
        return name in self.table.rows and self.table.kinds[self.table.rows[name]] == "N"

    def _marker(self, kind: str) -> None:
        if kind not in ("'INTORG'", "'INTEND'"):
            raise ProblemError(_REFUSED["SOS"] if "SOS" in kind else f"unknown marker {quote(kind)}")
        self._in_markers = kind == "'INTORG'"

    def _column(self, name: str, pairs: list[str]) -> None:
        if self._in_markers:
            raise ProblemError(f"the variable {quote(name)} is integer; {CONTINUOUS_ONLY}")
        columns = self.table.columns
        if name not in columns and len(columns) == MAX_DENSE_VARIABLES:
            raise ProblemError(f"it has more variables than the limit, {MAX_DENSE_VARIABLES}")
        if columns.setdefault(name, len(columns)) != len(columns) - 1:
            raise ProblemError(f"the column {quote(name)} comes again after other columns")
        self._entries(columns[name], pairs)

    def _sides(self, set_name: str, pairs: list[str]) -> None:
        self._one_set(set_name)
        if self.section == "RANGES" and self.table.objective in pairs[::2]:
            raise ProblemError("the objective cannot have a range")
        self._entries(0, pairs)

    def _entries(self, column: int, pairs: list[str]) -> None:
        for name, word in zip(pairs[::2], pairs[1::2], strict=True):
            row = _known(name, self.table.rows, "row")
            if self._latest[row] == column:
                raise ProblemError(f"the entry for the row {quote(name)} is given twice")
            self._latest[row] = column
            is_coefficient = name == self.table.objective or (self.section == "COLUMNS" and not self._is_free(name))
            self.table.entries[self.section].append(row, column, _coefficient(word) if is_coefficient else _side(word))

    def _bound(self, kind: str, fields: list[str]) -> None:
        has_value = kind in ("LO", "UP", "FX") or len(fields) == 3
        has_value |= len(fields) == 2 and fields[1] not in self.table.columns and is_number(fields[1])
        *names, word = fields if has_value else [*fields, "0"]
        if kind in _DISCRETE and names:
            raise ProblemError(f"the variable {quote(names[-1])} is {_DISCRETE[kind]}; {CONTINUOUS_ONLY}")
        if kind not in _SIDES or not names:
            raise ProblemError(f"{quote(' '.join([kind, *fields]))} is not a bound")
        value, column = _side(word), _known(names[-1], self.table.columns, "column")
        self._one_set(" ".join(names[:-1]))
        for side in _SIDES[kind]:
            self._once((side, column), f"the {side} bound of {{}}", names[-1])
            missing = -np.inf if side == "lower" else np.inf
            self.table.entries[side].append(column, 0, value if kind in ("LO", "UP", "FX") else missing)

    def _products(self, name: str, pairs: list[str]) -> None:
        for other, word in zip(pairs[::2], pairs[1::2], strict=True):
            pair = _known(name, self.table.columns, "column"), _known(other, self.table.columns, "column")
            if self.section == "QMATRIX":
                self._once(pair, "the entry of Q for {} and {}", name, other)
            else:
                self._once(frozenset(pair), "the entry for {} and {}, in one triangle of Q,", name, other)
            for row, column in {pair} if self.section == "QMATRIX" else {pair, pair[::-1]}:
                self.table.entries["Q"].append(row, column, _coefficient(word))

    def _one_set(self, name: str) -> None:
        if name and self._set_name not in (None, name):
            raise ProblemError(f"{self.section} has a second set, {quote(name)}; keep only the one that is meant")
        self._set_name = name or self._set_name

    def _once(self, key: Hashable, description: str, *names: str) -> None:
        if key in self._seen:
            raise ProblemError(f"{description.format(*map(quote, names))} is given twice")
        self._seen.add(key)


def _known(name: str, known: dict[str, int], noun: str) -> int:
    if name not in known:
        raise ProblemError(f"unknown {noun} {quote(name)}")
    return known[name]


def _coefficient(word: str) -> float:
    value = number(word)
    if abs(value) > LARGEST:
        raise ProblemError(f"the coefficient {quote(word)} is too large: the limit is {LARGEST:g}")
    return value


def _side(word: str) -> float:
    """A bound, right-hand side or range, which may be infinite."""
    is_named = word.lower() in ("inf", "+inf", "-inf", "infinity", "+infinity", "-infinity")
    return float(word) if is_named else number(word)
