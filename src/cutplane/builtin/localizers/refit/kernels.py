"""The compiled pass of `RefittedSimplex`."""

from __future__ import annotations

import numpy as np

from cutplane.builtin.localizers.simplex.kernels import AIM, BEST, CENTER, ESTIMATE, OFFSET, TARGET, products, step
from cutplane.plugin import Matrix, MutableMatrix, MutableVector, kernel

ID, VALUE, LIMIT, IS_OBJECTIVE, USED = range(5)
"""`facts`: half-space k is VALUE + normals[k]·(x − points[k]) ≤ LIMIT, and USED is the clock at its last use."""
_THIN = 1e-13
"""A simplex that is thinner than this share of its coordinates is left alone: a step would follow rounding."""


@kernel(lazy=True)
def sweep(
    edges: MutableMatrix,
    frame: MutableMatrix,
    facets: MutableMatrix,
    totals: MutableVector,
    log: MutableMatrix,
    normals: Matrix,
    points: Matrix,
    facts: MutableMatrix,
    size: int,
    clock: int,
    tol: float,
) -> tuple[int, bool]:
    """Step on each half-space that misses a facet's centroid. Returns the steps' number, and whether room is left.

    If the centre is beyond the plane by h, and the best vertex is w behind the centre, then the centroid of the facet
    opposite that vertex is beyond it by h + w/n. So (nh + w)/w is 1 for a central cut, and 0 when nothing is gained.
    """
    count, n = edges.shape
    heights, steps = np.empty(count), 0
    for k in range(size):
        # An aim that the bound has come half way to is due to be raised, which the cut rule does next.
        if totals[TARGET] - totals[ESTIMATE] < (1 - totals[AIM]) * (totals[BEST] - totals[ESTIMATE]) / 2:
            break
        limit = min(facts[LIMIT, k], totals[TARGET]) if facts[IS_OBJECTIVE, k] else facts[LIMIT, k]
        depth, middle, terms = facts[VALUE, k] - limit, 0.0, 0.0
        for j in range(n):
            depth += normals[k, j] * (frame[CENTER, j] - points[k, j])
            middle += normals[k, j] * frame[OFFSET, j]
            terms += abs(normals[k, j]) * (abs(frame[CENTER, j]) + abs(points[k, j]))
        products(edges, count, normals[k], heights)
        width = middle - heights.min()
        if width > _THIN * terms + 1e-140 and n * depth + width > tol * width:
            level = limit if facts[IS_OBJECTIVE, k] else np.nan
            facts[USED, k] = max(facts[USED, k], clock)
            steps += 1
            if not step(edges, frame, facets, totals, log, normals[k], depth, facts[ID, k], 1.0, level):
                return steps, False
    return steps, True
