"""Tables for people, and the escaping that keeps users' names text in CSV, LaTeX and Markdown."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import pandas as pd

TITLES = {
    "iterations": "Iterations",
    "cuts": "Cuts",
    "objective_calls": "Objective calls",
    "constraint_evaluations": "Constraint rows",
    "seconds": "Seconds",
}
MEANINGS = {
    "main": "Ratio of the costs to the same accuracy (below 1: cheaper)",
    "stop": "Ratio of the costs of whole runs, up to their stop (below 1: cheaper)",
    "interaction": "Ratio of the effects (below 1: the two changes help each other)",
}
_SCIENTIFIC = 1e12
"""From here on a number is too long to write out."""
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After a row's end, these two would belong to it.
    "*": "{*}",
    "×": r"$\times$",
    "–": "--",
    "\n": " ",
    "\r": " ",
}


class Number(NamedTuple):
    """A cell that is set flush right and sorts by `key`. One without a key sorts last."""

    text: str
    key: float | None = None
    detail: str = ""
    """Such as an interval. The page sets it below the number."""
    shade: str = ""
    """Its background on the page."""


def number(value: Any, form: str | None = None) -> Number:
    """By default, three significant digits, but every digit before the point."""
    if pd.isna(value) or not math.isfinite(value):
        return Number("–")
    if form is None and isinstance(value, float) and abs(value) >= _SCIENTIFIC:
        form = ".2e"
    is_whole = abs(value) >= 100 or not isinstance(value, float)
    return Number(format(value, form or (",.0f" if is_whole else "#.3g")).rstrip("."), float(value))


@attrs.frozen
class Table:
    name: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Number]]

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(row[place], Number) for row in self.rows) for place in range(len(self.header))]

    def latex(self) -> str:
        """A tabular environment, for the package booktabs."""
        escapes = str.maketrans(_LATEX)
        header, *body = (" & ".join(text.translate(escapes) for text in row) + r" \\" for row in self._texts())
        columns = "".join("r" if numeric else "l" for numeric in self.numeric)
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *body, r"\bottomrule"]
        return "\n".join([r"% Needs \usepackage{booktabs}.", *lines, r"\end{tabular}", ""])

    def markdown(self) -> str:
        header, *body = (list(map(markdown_text, row)) for row in self._texts())
        rule = ["---:" if numeric else "---" for numeric in self.numeric]
        return "".join("| " + " | ".join(row) + " |\n" for row in (header, rule, *body))

    def _texts(self) -> list[list[str]]:
        return [list(map(_text, row)) for row in (self.header, *self.rows)]


def _text(cell: str | Number) -> str:
    return f"{cell.text} {cell.detail}".strip() if isinstance(cell, Number) else cell


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_|<>\[\]$&])", r"\\\1", " ".join(text.split()))


def csv_text(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def defuse(cell: Any) -> Any:
        return "'" + cell if isinstance(cell, str) and re.match(r"[\t\r\n]|\s*[=+\-@]", cell) else cell

    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = pd.Series([defuse(cell) for cell in table[name]], index=table.index, dtype=object)
    return safe.rename(columns=defuse).to_csv(index=False, lineterminator="\r\n")
