"""What `working-set` does for a region that takes many rows at once."""

import math

import numpy as np

from cutplane.plugin import Indices, Run, Vector

_HANDED, _MORE = 2, 100
"""The rows handed over at a time: so many for each variable, and so many more."""
_CHEAP = 100_000
"""Rows with so many entries in all cost no more to evaluate than the rest of an iteration."""
_SET = 1.5
"""The size of the working set, in units of √(nm)."""
_THINNED, _RUN = 7, 32
"""The second sample takes one run of rows in so many. Neighbouring rows are several times as cheap to fetch."""


class Sifting:
    """Solve on a sample of the rows; then on the highest rows of a larger sample; then on the highest of all.

    The optimum of r random rows out of m breaks about nm/r of the others (Clarkson). So a set of √(nm) rows can hold
    all that the last one overlooked, and the rows are scanned only two or three times.
    """

    _rows: Indices
    """The working set."""
    _size: int

    def __init__(self, run: Run) -> None:
        self._constraints, self._dimension = run.constraints, run.dimension
        self._handed = _HANDED * run.dimension + _MORE
        self._start()

    def select(self, x: Vector) -> Indices | None:
        """The most violated rows of the set, the worst first. If it has none, the set is renewed."""
        if self._active is not self._constraints.active:
            self._start()
        rows = self._rows
        while (values := self._constraints.values(x, rows))[values.argmax()] <= 0:
            if rows is self._active:
                return None
            rows = self._samples.pop() if self._samples else self._active
        if rows is not self._rows:
            places = _highest(values, self._size)
            self._rows, values = rows[places], values[places]
        violated: Indices = (values > 0).nonzero()[0]
        if len(violated) > 4 * self._handed:
            violated = violated[np.argpartition(values[violated], -self._handed)[-self._handed :]]
        return self._rows.take(violated[(-values[violated]).argsort()[: self._handed]])

    def _start(self) -> None:
        self._active = self._rows = active = self._constraints.active
        self._size = max(int(_SET * math.sqrt(self._dimension * len(active))), 2 * self._handed)
        self._samples: list[Indices] = []
        # The stride is odd, so that the sample meets both rows of opposed pairs.
        if len(active) * self._dimension > _CHEAP and (stride := len(active) // self._size | 1) > 1:
            self._rows = active[::stride].copy()
            if stride > 2 * _THINNED:
                period = _THINNED * _RUN
                self._samples.append(active[: len(active) // period * period].reshape(-1, period)[:, :_RUN].flatten())


def _highest(values: Vector, count: int) -> Indices:
    """The places of about `count` of the highest values, ascending. A sample tells where they begin."""
    stride = count // 200 | 1
    sample = values[::stride]
    rank = max(len(sample) - count // stride, 0)
    places: Indices = (values > np.partition(sample, rank)[rank]).nonzero()[0]
    if count // 2 < len(places) < 2 * count:
        return places
    count = min(count, len(values))
    return np.sort(np.argpartition(values, -count)[-count:])
