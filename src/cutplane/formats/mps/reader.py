"""Finding the layout of an MPS file, and handing its lines to their sections."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from cutplane.formats.files import note, numbered_lines, read_text
from cutplane.formats.mps.sections import Sections
from cutplane.problem import Problem, ProblemError

_FIXED = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})")
_PULP_MAXIMIZE = re.compile(r"\s*\*\s*SENSE\s*:\s*MAX(IMI[SZ]E)?", re.IGNORECASE)
_BLOCK = 1 << 15
"""Characters read at a time: enough to pay for NumPy's calls, and few enough to go over again line by line."""


class _LineError(ProblemError):
    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line


def read(path: Path) -> Problem:
    text = read_text(path)
    failures = []
    for split in (str.split, _fixed_fields):
        try:
            sections, comment_says_maximize = _read_sections(text, split)
        except _LineError as error:
            failures.append(error)
            continue
        by_comment = comment_says_maximize and sections.sense is None
        problem = sections.table.model(maximize=by_comment or sections.sense == "MAX").to_problem()
        if by_comment:
            note(path, "the objective is maximised, as the comment *SENSE:Maximize says; most solvers ignore that line")
        return problem
    # The layout that got further is the one that was meant.
    raise ProblemError(str(max(failures, key=lambda failure: failure.line)))


def _fixed_fields(line: str) -> list[str]:
    """The fields by their columns, which lets names hold spaces."""
    fields = _FIXED.fullmatch(line.ljust(61))
    return [field.strip() for field in fields.groups() if field.strip()] if fields else line.split()


def _read_sections(text: str, split: Callable[[str], list[str]]) -> tuple[Sections, bool]:
    sections, comment_says_maximize = Sections(), False
    for lines_before, block in _blocks(text):
        if split is str.split and sections.add_plain_lines(block):
            continue
        for position, line in numbered_lines(block):
            fields = split(line)
            if _PULP_MAXIMIZE.fullmatch(line):
                comment_says_maximize = True
            elif line[0] != "*" and fields[0].strip("*") and (sections.table.kinds or fields[0][0] != "*"):
                try:
                    sections.add(fields, line)
                except ProblemError as error:
                    raise _LineError(lines_before + position, error) from None
    if sections.section != "ENDATA":
        raise ProblemError("it has no ENDATA line, so it may be cut short")
    return sections, comment_says_maximize


def _blocks(text: str) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each with the number of lines before it."""
    start = lines = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield lines, text[start:end]
        start, lines = end, lines + text.count("\n", start, end)
