"""Compiled work on `Models`. Cut k of group g stands at the place k·groups + g."""

from __future__ import annotations

import math

import numpy as np

from cutplane.problem.arrays import Indices, Matrix, MutableIndices, MutableVector, Vector
from cutplane.problem.compiler import kernel


@kernel(lazy=True)
def highest(
    slopes: Matrix, offsets: Vector, counts: Indices, x: Vector, heights: MutableVector, places: MutableIndices
) -> None:
    """Each group's highest cut at x, and its height; −inf if it has none."""
    groups, deepest = len(counts), 0
    for group in range(groups):
        heights[group], places[group], deepest = -math.inf, group, max(deepest, counts[group])
    for k in range(deepest):
        for group in range(groups):
            if k < counts[group]:
                place, rise = k * groups + group, 0.0
                for j in range(len(x)):
                    rise += slopes[place, j] * x[j]
                if offsets[place] + rise > heights[group]:
                    heights[group], places[group] = offsets[place] + rise, place


@kernel(lazy=True)
def add_up(slopes: Matrix, places: Indices, total: MutableVector, sizes: MutableVector) -> None:
    """Add these rows to `total`, and their absolute values to `sizes`. Going by blocks keeps the rounding to ulps."""
    length, block = int(math.sqrt(len(places))) + 1, np.zeros(len(total))
    for i in range(len(places)):
        place = places[i]
        for j in range(len(total)):
            block[j] += slopes[place, j]
            sizes[j] += abs(slopes[place, j])
        if (i + 1) % length == 0 or i + 1 == len(places):
            for j in range(len(total)):
                total[j] += block[j]
                block[j] = 0.0
