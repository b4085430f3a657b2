"""The compiled work of `SimplexRegion` for a pool: following the level, and cutting on remembered cuts."""

from __future__ import annotations

import math

import numpy as np

from cutplane.builtin.localizers.simplex.kernels import (
    AIM,
    BEST,
    BETA,
    CENTER,
    ESTIMATE,
    LEVEL,
    LOG_VOLUME,
    MASS,
    OFFSET,
    PIVOT,
    SCALE,
    TARGET,
    products,
    step,
)
from cutplane.plugin import Matrix, MutableIndices, MutableMatrix, MutableVector, Vector, kernel


@kernel(inner=True)
def aim(edges: MutableMatrix, frame: MutableMatrix, facets: MutableMatrix, totals: MutableVector) -> bool:
    """Set the target, and move each facet in by δᵢ = massᵢ·(levelᵢ − target), which scales the simplex by 1 − Σδᵢ."""
    count, n = edges.shape
    gap = totals[BEST] - totals[ESTIMATE]
    if not gap > 4e-16 * abs(totals[BEST]):
        return False
    totals[TARGET] = level = totals[BEST] - totals[AIM] * gap if gap < np.inf else totals[BEST]
    moved = motion = 0.0
    for i in range(count):
        facets[BETA, i] = facets[MASS, i] * (facets[LEVEL, i] - level)
        moved += facets[BETA, i]
        motion += abs(facets[BETA, i])
    if motion < 1e-3 / count:
        return True
    scale = 1 - moved
    if not scale > 1e-9:
        return False
    shift = frame[PIVOT]
    for j in range(n):
        shift[j] = -moved * frame[OFFSET, j]
        frame[OFFSET, j] *= scale
    for i in range(count):
        delta = facets[BETA, i]
        for j in range(n):
            shift[j] += delta * edges[i, j]
            edges[i, j] *= scale
        facets[SCALE, i] /= scale
        facets[MASS, i] /= scale
        facets[LEVEL, i] = level
    for j in range(n):
        frame[CENTER, j] += shift[j]
    totals[LOG_VOLUME] += n * math.log(scale)
    return True


@kernel(lazy=True)
def set_level(
    edges: MutableMatrix, frame: MutableMatrix, facets: MutableMatrix, totals: MutableVector, level: float
) -> bool:
    totals[BEST] = level
    return aim(edges, frame, facets, totals)


@kernel(inner=True)
def shorten(distances: Vector, floor: float, room: int, shortlist: MutableIndices) -> int:
    """List about `room` or fewer of the largest distances, none below `floor`, and return their number."""
    ceiling = -floor
    for _ in range(8):
        above = 0
        for k in range(len(distances)):
            above += distances[k] > floor
        if above <= room:
            break
        floor += (ceiling - floor) / 4
    listed = 0
    for k in range(len(distances)):
        shortlist[listed] = k
        listed += distances[k] > floor
    return listed


@kernel(lazy=True)
def settle(
    edges: MutableMatrix,
    frame: MutableMatrix,
    facets: MutableMatrix,
    totals: MutableVector,
    log: MutableMatrix,
    normals: Matrix,
    columns: MutableMatrix,
    size: int,
    lower: Vector,
    upper: Vector,
    scales: Vector,
    clock: int,
    level: float,
    limit: int,
) -> tuple[int, bool]:
    """Cut on the box and on a `CutTable` until the centre satisfies them.

    A search of the whole table costs several steps. So each search leaves a shortlist of the entries nearest to the
    centre, and the next comes only when those all hold.
    """
    n = edges.shape[1]
    center, side, metric = frame[CENTER], np.empty(n), np.empty(n)
    for j in range(n):
        metric[j] = 1 / (scales[j] * scales[j])
    offsets, lifts, lengths, ids, used = columns[0], columns[1], columns[2], columns[3], columns[4]
    first_gap = totals[BEST] - totals[ESTIMATE]
    distances = np.empty(size)
    shortlist, listed = np.empty(size, np.int64), 0
    for count in range(limit):
        # Raise the target once the bound has come half way to it.
        drop, room = totals[BEST] - totals[TARGET], totals[TARGET] - totals[ESTIMATE]
        if drop > 0 and 2 * totals[AIM] * room < (1 - totals[AIM]) * drop:
            if not aim(edges, frame, facets, totals):
                return count, False
            if totals[BEST] - totals[ESTIMATE] < first_gap / 1000 < np.inf:
                return count, True
        height = min(level, totals[TARGET], 1e300)
        worst, square = -1, 0.0
        for j in range(n):
            beyond = center[j] - min(max(center[j], lower[j]), upper[j])
            side[j] = beyond * metric[j]
            square += side[j] * beyond
        farthest = math.sqrt(square)
        for place in range(listed):
            k = shortlist[place]
            distance = 0.0
            for j in range(n):
                distance += normals[k, j] * center[j]
            distance += offsets[k] - lifts[k] * height
            if distance > farthest:
                worst, farthest = k, distance
        if farthest == 0:
            products(normals, size, center, distances)
            for k in range(size):
                distances[k] += offsets[k] - lifts[k] * height
                if distances[k] > farthest:
                    worst, farthest = k, distances[k]
            if farthest == 0:
                return count, True
            listed = shorten(distances, -farthest, n // 2 + 4, shortlist)
        if worst >= 0:
            used[worst] = clock
            cut_level = height if lifts[worst] > 0 else np.nan
            alive = step(
                edges, frame, facets, totals, log, normals[worst], farthest, ids[worst], lengths[worst], cut_level
            )
        else:
            alive = step(edges, frame, facets, totals, log, side, square, -1.0, 1.0, np.nan)
        if not alive:
            return count + 1, False
    return limit, True
