"""The time file, which says what belongs to the second stage."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cutplane_benders.model import Mask, ModelError
from cutplane_benders.sources.smps.core import Core
from cutplane_benders.sources.text import Line, read_lines


class Periods(NamedTuple):
    is_late_column: Mask
    is_late_row: Mask


def read_periods(path: Path, core: Core) -> Periods:
    sections: dict[str, list[Line]] = {"PERIODS": [], "COLUMNS": [], "ROWS": []}
    lines = None
    for line in read_lines(path):
        word = line.words[0].upper()
        if not line.is_indented and word in sections and len(line.words) <= 2:
            lines = sections[word]
        elif lines is not None:
            lines.append(line)
        elif word not in ("TIME", "NAME"):
            raise line.expected("TIME or PERIODS")
    periods = sections["PERIODS"]
    is_explicit = bool(sections["COLUMNS"] or sections["ROWS"])
    for line in periods:
        if not is_explicit and len(line.words) != 3:
            raise line.expected("a column, a row and the period that starts with them")
    if len(periods) != 2:
        count = "1 stage" if len(periods) == 1 else f"{len(periods)} stages"
        raise ModelError(f"{path} has {count}, and only models with two stages can be read")
    return _listed(path, core, sections) if is_explicit else _from_starts(core, *periods)


def _from_starts(core: Core, first: Line, second: Line) -> Periods:
    core.row(first, first.words[1])
    core.row(second, second.words[1])
    start = core.column(second, second.words[0])
    if start <= core.column(first, first.words[0]):
        raise second.error(f"the second period must start after the first, but {second.words[0]} does not")
    early_rows = sum(row >= 0 for row in list(core.rows.values())[: list(core.rows).index(second.words[1])])
    return Periods(np.arange(len(core.columns)) >= start, np.arange(len(core.senses)) >= early_rows)


def _listed(path: Path, core: Core, sections: dict[str, list[Line]]) -> Periods:
    periods, masks = [line.words[-1] for line in sections["PERIODS"]], []
    for section, places, find in (("COLUMNS", core.columns, core.column), ("ROWS", core.rows, core.row)):
        is_late = {}
        for line in sections[section]:
            if len(line.words) != 2 or line.words[1] not in periods:
                raise line.expected(f"a name, and {' or '.join(periods)}")
            is_late[find(line, line.words[0])] = line.words[1] == periods[1]
        for name, place in places.items():
            if place >= 0 and place not in is_late:
                raise ModelError(f"{path} gives no period for {name} under {section}")
        masks.append(np.array([is_late[place] for place in places.values() if place >= 0], dtype=bool))
    if masks[0].all() or not masks[0].any():
        raise ModelError(f"{path} puts all columns in one period")
    return Periods(*masks)
