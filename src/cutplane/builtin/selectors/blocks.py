"""Looking for the first violated row without evaluating many beyond it."""

from collections.abc import Iterable, Iterator

from cutplane.plugin import Constraints, Indices, Vector


def growing_blocks(groups: Iterable[Indices], first: int) -> Iterator[Indices]:
    """The rows in order, in blocks that start at `first` rows and grow eightfold, and never span two groups."""
    size = first
    for group in groups:
        start = 0
        while start < len(group):
            yield group if size >= len(group) and not start else group[start : start + size]
            start += size
            size *= 8 if start <= len(group) else 1


def first_violated(constraints: Constraints, x: Vector, blocks: Iterable[Indices]) -> int | None:
    for rows in blocks:
        values = constraints.values(x, rows)
        if values[values.argmax()] > 0:
            return int(rows[(values > 0).argmax()])
    return None
