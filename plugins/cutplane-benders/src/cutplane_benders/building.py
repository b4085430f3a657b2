"""Putting a two-stage model together from arrays of variables and rows."""

import bisect
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cutplane.plugin import Indices
from cutplane_benders.model import Model
from cutplane_benders.sources.listed import Listed, Names


class _Groups:
    """Arrays of columns or of rows, numbered in turn, with some numbers for each place."""

    def __init__(self, noun: str) -> None:
        self._noun, self._starts = noun, [0]
        self._labels: list[tuple[str, Sequence[Sequence[object]]]] = []
        self._data: list[list[Any]] = []

    def add(self, name: str, axes: Sequence[Sequence[object]], *data: ArrayLike) -> Indices:
        shape, start = tuple(map(len, axes)), self._starts[-1]
        self._starts.append(start + math.prod(shape))
        self._labels.append((name, axes))
        self._data.append([np.broadcast_to(part, shape).ravel() for part in data])
        return np.arange(start, self._starts[-1]).reshape(shape)

    def joined(self) -> list[Any]:
        return [np.concatenate(parts).astype(float) for parts in zip(*self._data, strict=True)]

    def names(self) -> Names:
        return Names(self._noun, self._starts[-1], functools.partial(_name, self._starts, self._labels))


def _name(starts: list[int], labels: list[tuple[str, Sequence[Sequence[object]]]], place: int) -> str:
    group = bisect.bisect_right(starts, place) - 1
    (name, axes), rest = labels[group], place - starts[group]
    words = []
    for axis in reversed(axes):
        rest, index = divmod(rest, len(axis))
        words.append(str(axis[index]))
    return f"{name}[{','.join(reversed(words))}]" if axes else name


class Builder:
    """Each array has a name and labelled axes, and its members are named as in `flow[0,3]`."""

    def __init__(self) -> None:
        self._columns, self._rows = _Groups("column"), _Groups("row")
        self._entries: list[list[Any]] = []

    def first(
        self, name: str, *axes: Sequence[object], cost: ArrayLike = 0, upper: ArrayLike = np.inf, integer: bool = False
    ) -> Indices:
        """First-stage variables, which are not negative."""
        return self._columns.add(name, axes, cost, 0, upper, integer, -1)

    def second(self, name: str, *axes: Sequence[object], cost: ArrayLike = 0, lower: ArrayLike = 0) -> Indices:
        """Second-stage variables, whose first axis is the scenario."""
        scenario = np.arange(len(axes[0])).reshape(-1, *[1] * (len(axes) - 1))
        return self._columns.add(name, axes, cost, lower, np.inf, False, scenario)

    def rows(
        self, name: str, *axes: Sequence[object], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Indices:
        return self._rows.add(name, axes, lower, upper)

    def put(self, rows: Indices, *terms: tuple[ArrayLike, Indices]) -> None:
        """Add coefficients times variables to rows. The three are broadcast against each other."""
        self._entries += [[part.ravel() for part in np.broadcast_arrays(rows, *term)] for term in terms]

    def model(self) -> Model:
        (costs, lower, upper, integer, scenario), (row_lower, row_upper) = self._columns.joined(), self._rows.joined()
        rows, data, columns = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((data.astype(float), (rows, columns)), shape=(len(row_lower), len(costs)))
        matrix.eliminate_zeros()
        stages = np.flatnonzero(scenario < 0), scenario.astype(np.int64)
        source = Listed(self._columns.names(), self._rows.names(), stages)
        return Model(costs, 0.0, matrix, row_lower, row_upper, lower, upper, integer > 0, False, source)
