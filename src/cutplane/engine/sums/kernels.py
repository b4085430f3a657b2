"""Compiled work on `Models`. Row k of `slopes` has cut k of every group, in the order of `Layout.columns`.

Cut k of group g has the place k·groups + g.
"""

from __future__ import annotations

import math

import numpy as np

from cutplane.problem.arrays import Indices, Matrix, MutableIndices, MutableVector, Vector
from cutplane.problem.compiler import kernel


@kernel(lazy=True)
def highest(
    slopes: Matrix,
    starts: Indices,
    offsets: Vector,
    counts: Indices,
    gathered: Vector,
    heights: MutableVector,
    places: MutableIndices,
) -> None:
    """Each group's highest cut, and its height; −inf if it has none. `gathered` is the point at `Layout.columns`."""
    groups, deepest = len(counts), 0
    for group in range(groups):
        heights[group], places[group], deepest = -math.inf, group, max(deepest, counts[group])
    for k in range(deepest):
        for group in range(groups):
            if k < counts[group]:
                own, point = slopes[k, starts[group] : starts[group + 1]], gathered[starts[group] : starts[group + 1]]
                place, rise = k * groups + group, 0.0
                for j in range(len(own)):
                    rise += own[j] * point[j]
                if offsets[place] + rise > heights[group]:
                    heights[group], places[group] = offsets[place] + rise, place


@kernel(lazy=True)
def add_up(
    slopes: Matrix, starts: Indices, columns: Indices, places: Indices, total: MutableVector, sizes: MutableVector
) -> None:
    """Add a cut of each group to `total`, and its absolute values to `sizes`. Blocks keep the rounding to ulps."""
    groups = len(places)
    length, block = int(math.sqrt(groups)) + 1, np.zeros(len(total))
    for group in range(groups):
        k = places[group] // groups
        for entry in range(starts[group], starts[group + 1]):
            block[columns[entry]] += slopes[k, entry]
            sizes[columns[entry]] += abs(slopes[k, entry])
        if (group + 1) % length == 0 or group + 1 == groups:
            for j in range(len(total)):
                total[j] += block[j]
                block[j] = 0.0
