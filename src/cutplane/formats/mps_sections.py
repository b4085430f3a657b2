"""What each line of an MPS file may hold."""

import io
import math
from collections.abc import Hashable, Iterator

from cutplane.formats.files import is_number, number, quote
from cutplane.formats.highs import CONTINUOUS_ONLY, QUADRATIC_ROW
from cutplane.problem import ProblemError
from cutplane.problem.bounds import INFINITE
from cutplane.problem.problem import MAX_DENSE_VARIABLES

SCALE = 2.0**400
"""HiGHS drops coefficients below 1e-12. A power of two lifts them clear of that, and divides out exactly."""

_SENSES = {"MIN": "MIN", "MINIMIZE": "MIN", "MINIMISE": "MIN", "MAX": "MAX", "MAXIMIZE": "MAX", "MAXIMISE": "MAX"}
_QUADRATIC = ("QUADOBJ", "QSECTION", "QMATRIX")
_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", *_QUADRATIC, "ENDATA"}
_REFUSED = {
    "QCMATRIX": QUADRATIC_ROW,
    "CSECTION": "it has a cone; state cones in Python, with cutplane.Cone",
    "INDICATORS": f"it has indicator constraints; {CONTINUOUS_ONLY}",
    **dict.fromkeys(("SOS", "SETS"), f"it has special ordered sets (SOS); {CONTINUOUS_ONLY}"),
}
_SIDES = {"LO": ["lower"], "MI": ["lower"], "UP": ["upper"], "PL": ["upper"], "FX": ["lower", "upper"]}
_SIDES["FR"] = _SIDES["FX"]
_DISCRETE = {"BV": "integer", "LI": "integer", "UI": "integer", "SC": "semi-continuous", "SI": "semi-continuous"}


class CleanCopy:
    """Takes the lines of a file in order, and writes them again in free format, with numbers for names."""

    def __init__(self) -> None:
        self.section = ""
        self.columns: dict[str, str] = {}
        self._rows: dict[str, str] = {}
        self._free_rows: set[str] = set()
        self._objective: str | None = None
        self._sense: str | None = None
        self._set_name: str | None = None
        self._in_markers = False
        self._written: dict[str, io.StringIO] = {}
        self._seen: set[Hashable] = set()

    def add(self, fields: list[str], *, indented: bool) -> None:
        word = fields[0].upper()
        if self.section == "ENDATA":
            raise ProblemError("there is more text after ENDATA")
        takes_argument = word in ("OBJSENSE", "OBJNAME", "QSECTION", *_REFUSED) and not indented
        is_alone = len(fields) == 1 and (word in _SECTIONS or word in _REFUSED)
        if is_alone or takes_argument or (word == "NAME" and "ROWS" not in self._written):
            return self._start(word, fields[1:])
        # A dollar sign starts a comment, unless it starts a name.
        for position, field in enumerate(fields[2:], 2):
            if field[0] == "$" and field not in self._rows and field not in self.columns:
                fields = fields[:position]
                break
        return self._data(fields)

    def text(self) -> str:
        order = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", *_QUADRATIC)
        body = "".join(f"{name}\n{self._written[name].getvalue()}" for name in order if name in self._written)
        return f"NAME\nOBJSENSE\n {self._sense or 'MIN'}\n{body.replace('QSECTION', 'QUADOBJ')}ENDATA\n"

    def _start(self, section: str, arguments: list[str]) -> None:
        if section in _REFUSED:
            raise ProblemError(_REFUSED[section])
        if section == "QSECTION" and arguments and " ".join(arguments) != self._objective:
            raise ProblemError(QUADRATIC_ROW)
        if section in self._written or (section in _QUADRATIC and self._written.keys() & _QUADRATIC):
            raise ProblemError(f"{section} repeats an earlier section")
        if self.section == "OBJSENSE" and not self._sense:
            raise ProblemError("OBJSENSE is not followed by MIN or MAX")
        if self.section == "ROWS" and self._objective is not None and self._objective not in self._free_rows:
            raise ProblemError(f"OBJNAME names {quote(self._objective)}, which is not a row of type N")
        if section == "OBJNAME" and "ROWS" in self._written:
            raise ProblemError("OBJNAME must come before ROWS")
        if section == "ENDATA" and not self.columns:
            raise ProblemError("there are no COLUMNS")
        self.section, self._set_name, self._seen = section, None, set()
        self._written[section] = io.StringIO()
        if section == "ROWS":
            self._write("N", "cost")
        if arguments and section in ("OBJSENSE", "OBJNAME"):
            self._data(arguments)

    def _data(self, fields: list[str]) -> None:
        if self.section == "OBJSENSE" and not self._sense and len(fields) == 1 and fields[0].upper() in _SENSES:
            self._sense = _SENSES[fields[0].upper()]
        elif self.section == "OBJNAME" and self._objective is None and len(fields) == 1:
            self._objective = fields[0]
        elif self.section == "ROWS" and len(fields) == 2 and fields[0].upper() in ("N", "L", "G", "E"):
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
        self._once(name, "the row {}", name)
        if kind == "N":
            self._free_rows.add(name)
            self._objective = self._objective or name
        self._rows[name] = "cost" if name == self._objective else f"r{len(self._rows)}"
        if kind != "N":
            self._write(kind, self._rows[name])

    def _marker(self, kind: str) -> None:
        if kind not in ("'INTORG'", "'INTEND'"):
            raise ProblemError(_REFUSED["SOS"] if "SOS" in kind else f"unknown marker {quote(kind)}")
        self._in_markers = kind == "'INTORG'"

    def _column(self, name: str, pairs: list[str]) -> None:
        if self._in_markers:
            raise ProblemError(f"the variable {quote(name)} is integer; {CONTINUOUS_ONLY}")
        if name not in self.columns:
            if len(self.columns) == MAX_DENSE_VARIABLES:
                raise ProblemError(f"it has more variables than the limit, {MAX_DENSE_VARIABLES}")
            self.columns[name], self._seen = f"c{len(self.columns)}", set()
            self._write(self.columns[name], "cost", 0)  # It may be in no row that is kept.
        elif name != next(reversed(self.columns)):
            raise ProblemError(f"the column {quote(name)} comes again after other columns")
        for row, word in self._row_entries(pairs):
            self._write(self.columns[name], self._rows[row], _coefficient(word))

    def _sides(self, set_name: str, pairs: list[str]) -> None:
        self._one_set(set_name)
        for row, word in self._row_entries(pairs):
            if row == self._objective and self.section == "RANGES":
                raise ProblemError("the objective cannot have a range")
            self._write("set", self._rows[row], number(word) if row == self._objective else _side(word))

    def _row_entries(self, pairs: list[str]) -> Iterator[tuple[str, str]]:
        for row, word in zip(pairs[::2], pairs[1::2], strict=True):
            _known(row, self._rows, "row")
            self._once(row, "the entry for the row {}", row)
            if row == self._objective or row not in self._free_rows:
                yield row, word
            else:
                _side(word)

    def _bound(self, kind: str, fields: list[str]) -> None:
        has_value = kind in ("LO", "UP", "FX") or len(fields) == 3
        has_value |= len(fields) == 2 and fields[1] not in self.columns and is_number(fields[1])
        *names, word = fields if has_value else [*fields, "0"]
        if kind in _DISCRETE and names:
            raise ProblemError(f"the variable {quote(names[-1])} is {_DISCRETE[kind]}; {CONTINUOUS_ONLY}")
        if kind not in _SIDES or not names:
            raise ProblemError(f"{quote(' '.join([kind, *fields]))} is not a bound")
        value, column = _side(word), _known(names[-1], self.columns, "column")
        self._one_set(" ".join(names[:-1]))
        for side in _SIDES[kind]:
            self._once((side, column), f"the {side} bound of {{}}", names[-1])
        self._write(kind, "set", column, *([value] if kind in ("LO", "UP", "FX") else []))

    def _products(self, name: str, pairs: list[str]) -> None:
        for other, word in zip(pairs[::2], pairs[1::2], strict=True):
            pair = _known(name, self.columns, "column"), _known(other, self.columns, "column")
            if self.section == "QMATRIX":
                self._once(pair, "the entry of Q for {} and {}", name, other)
            else:
                self._once(frozenset(pair), "the entry for {} and {}, in one triangle of Q,", name, other)
            self._write(*pair, _coefficient(word))

    def _one_set(self, name: str) -> None:
        if name and self._set_name not in (None, name):
            raise ProblemError(f"{self.section} has a second set, {quote(name)}; keep only the one that is meant")
        self._set_name = name or self._set_name

    def _once(self, key: Hashable, description: str, *names: str) -> None:
        if key in self._seen:
            raise ProblemError(f"{description.format(*map(quote, names))} is given twice")
        self._seen.add(key)

    def _write(self, *fields: object) -> None:
        self._written[self.section].write(f" {' '.join(map(str, fields))}\n")


def _known(name: str, known: dict[str, str], noun: str) -> str:
    if name not in known:
        raise ProblemError(f"unknown {noun} {quote(name)}")
    return known[name]


def _coefficient(word: str) -> float:
    value = number(word)
    if value and not 1e-130 <= abs(value) <= 1e130:
        raise ProblemError(f"the coefficient {quote(word)} is outside the sizes that can be read, 1e-130 to 1e130")
    return value * SCALE


def _side(word: str) -> float:
    """A bound, right-hand side or range, which may be infinite."""
    is_named = word.lower() in ("inf", "+inf", "-inf", "infinity", "+infinity", "-infinity")
    value = float(word) if is_named else number(word)
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)
