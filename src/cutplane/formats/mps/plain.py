"""Many ordinary lines of an MPS file, split at once. Anything unusual is left to be read line by line."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cutplane.problem.arrays import Indices, Vector

BLANK_NAME = " " * 12
"""How a line starts when the fixed layout's field for a name is empty."""
LARGEST = 1e130
"""The largest coefficient: sums of squares must not overflow."""
_LINE_END = "\x01"
"""No file that is read holds a control character."""


class Entries(NamedTuple):
    """Lines of the form `[name] row value [row value]`. A run is a stretch of lines under one name."""

    names: list[str]
    """The name of each run."""
    runs: Indices
    """For each entry, its run; −1 before the first name."""
    rows: Indices
    values: Vector


def split_rows(block: str) -> tuple[list[str], list[str]] | None:
    """The kinds and the names of lines of the form `kind name`."""
    words, starts, counts = _split(block)
    return (words[starts].tolist(), words[starts + 1].tolist()) if len(counts) and (counts == 2).all() else None


def split_entries(block: str, rows: Mapping[str, int], *, needs_indent: bool) -> Entries | None:
    """The entries, if all are finite decimal numbers in known `rows`. `needs_indent` is for lines with no name."""
    words, starts, counts = _split(block)
    if not len(counts) or counts.min() < 2 or counts.max() > 5:
        return None
    is_named = counts % 2 == 1
    if needs_indent and not is_named.all():
        lines = filter(str.strip, block.split("\n"))
        if not all(named or line.startswith(BLANK_NAME) for named, line in zip(is_named, lines, strict=True)):
            return None
    names = words[starts[is_named]]
    is_new = np.ones(len(names), dtype=bool)
    is_new[1:] = names[1:] != names[:-1]
    starts_run = np.zeros(len(counts), dtype=np.int64)
    starts_run[is_named] = is_new
    firsts = starts + is_named
    places = np.sort(np.concatenate([firsts, firsts[counts > 3] + 2]))
    numbers = words[places + 1].tolist()
    try:
        indices = np.fromiter(map(rows.__getitem__, words[places].tolist()), np.int64, len(places))
        values = np.fromiter(map(float, numbers), np.float64, len(places))
    except (KeyError, ValueError):
        return None
    # Python reads more as a number than the format has: nan, 1_000, and the digits of other scripts.
    if "_" in (digits := "".join(numbers)) or not digits.isascii() or not (np.abs(values) <= LARGEST).all():
        return None
    return Entries(names[is_new].tolist(), np.repeat(np.cumsum(starts_run) - 1, counts // 2), indices, values)


def _split(block: str) -> tuple[Any, Indices, Indices]:
    """The words; and for each line that has any, the index of its first word and the number of its words."""
    listed = (block + "\n").replace("\n", f" {_LINE_END} ").split()
    words = np.fromiter(listed, object, len(listed))
    ends = np.flatnonzero(words == _LINE_END)
    counts = np.diff(ends, prepend=-1) - 1
    return words, (ends - counts)[counts > 0], counts[counts > 0]
