"""The compiled steps of `SimplexRegion`.

`edges` holds the vertices relative to an origin, which is the latest supporting vertex; that way the centre comes out
of the same pass that moves them. The other arrays are described where their rows are named, below.
"""

from __future__ import annotations

import math

import numpy as np

from cutplane.plugin import Matrix, MutableIndices, MutableMatrix, MutableVector, Vector, kernel

CENTER, OFFSET, PIVOT, NORMAL = range(4)
"""`frame`: the centre, the centre minus the origin, and scratch."""
SCALE, MASS, LEVEL, ALPHA, BETA = range(5)
"""`facets`: the barycentric coordinate of vertex i is SCALE[i] times the sum of cuts that `log` describes. In it,
objective cuts weigh MASS[i] in all, and their weighted mean level is LEVEL[i]. The other two are scratch."""
LOG_VOLUME, ESTIMATE, LOGGED, LAST_ID, LAST_WEIGHT, FAILED, BEST, AIM, TARGET = range(9)
"""`totals`. After a cut that failed, ALPHA and the LAST entries describe it. The stored simplex is the one for the
level TARGET, which is below the level BEST by the share AIM of the gap."""
FACET, CUT_ID, KEEP, ADD = range(4)
"""`log`: at each step one facet became KEEP times itself plus ADD times a cut."""


@kernel(inner=True)
def line_search(facets: Matrix) -> float:
    """The t in [0, 1] that minimises −Σ log(1 + βᵢt), by Newton's method kept inside a bracket."""
    count = facets.shape[1]
    at_one, blocked = 0.0, 0
    for i in range(count):
        blocked += facets[BETA, i] <= -1
        at_one += facets[BETA, i] / (1 + facets[BETA, i])
    if not blocked and at_one >= 0:
        return 1.0
    low, high, t = 0.0, 1.0, 0.0
    for _ in range(100):
        first = second = 0.0
        for i in range(count):
            term = facets[BETA, i] / (1 + facets[BETA, i] * t)
            first += term
            second += term * term
        if first > 0:
            low = t
        else:
            high = t
        step = first / second
        # The function is self-concordant: the decrement first·step says how near Newton's next point will be.
        decrement = first * step
        if decrement > 4 or not low <= t + step < high:
            t = (low + high) / 2
        else:
            t += step
            if decrement < 1e-11:
                break
    return t


@kernel(inner=True)
def apex(facets: Matrix) -> float:
    """The level at which the simplex shrinks to a point: a lower bound on the minimum.

    The coordinates add up to 1, so the objective cuts in the facets average at least (Σ mass·level − 1)/Σ mass.
    """
    mass = weighted = 0.0
    for i in range(facets.shape[1]):
        mass += facets[MASS, i]
        weighted += facets[MASS, i] * facets[LEVEL, i]
    return (weighted - 1) / mass if mass > 0 else -np.inf


@kernel(inner=True)
def move_vertices(edges: MutableMatrix, frame: MutableMatrix, facets: Matrix, p: int) -> None:
    """xⁱ ← xᵖ + τᵢ(xⁱ − xᵖ), with τ in BETA, four rows at a time; the origin becomes xᵖ."""
    count, n = edges.shape
    pivot, total = frame[PIVOT], frame[NORMAL]
    for j in range(n):
        pivot[j], total[j] = edges[p, j], 0.0
    # Backwards: the last rows are still in the fastest cache, and the first ones will be for the next product.
    for i in range(count - count % 4 - 4, -1, -4):
        a, b, c, d = edges[i], edges[i + 1], edges[i + 2], edges[i + 3]
        tau_a, tau_b, tau_c, tau_d = facets[BETA, i], facets[BETA, i + 1], facets[BETA, i + 2], facets[BETA, i + 3]
        for j in range(n):
            base = pivot[j]
            new_a, new_b = tau_a * (a[j] - base), tau_b * (b[j] - base)
            new_c, new_d = tau_c * (c[j] - base), tau_d * (d[j] - base)
            a[j], b[j], c[j], d[j] = new_a, new_b, new_c, new_d
            total[j] += (new_a + new_b) + (new_c + new_d)
    for i in range(count - count % 4, count):
        tau = facets[BETA, i]
        for j in range(n):
            edges[i, j] = tau * (edges[i, j] - pivot[j])
            total[j] += edges[i, j]
    for j in range(n):
        pivot[j] = (pivot[j] - frame[OFFSET, j]) + total[j] / count
        frame[OFFSET, j] = total[j] / count
    # A loop of its own, so that the small shift is summed before it meets the large centre.
    for j in range(n):
        frame[CENTER, j] += pivot[j]


@kernel(inner=True)
def products(matrix: Matrix, count: int, x: Vector, out: MutableVector) -> None:
    """out[:count] = matrix[:count] @ x, four rows at a time so that they share the loads of x."""
    for i in range(0, count, 4):
        i1, i2, i3 = min(i + 1, count - 1), min(i + 2, count - 1), min(i + 3, count - 1)
        a = b = c = d = 0.0
        for j in range(len(x)):
            a += matrix[i, j] * x[j]
            b += matrix[i1, j] * x[j]
            c += matrix[i2, j] * x[j]
            d += matrix[i3, j] * x[j]
        out[i], out[i1], out[i2], out[i3] = a, b, c, d


@kernel(inner=True)
def step(
    edges: MutableMatrix,
    frame: MutableMatrix,
    facets: MutableMatrix,
    totals: MutableVector,
    log: MutableMatrix,
    normal: Vector,
    depth: float,
    identity: float,
    length: float,
    level: float,
) -> bool:
    """One cut. The logged cut's normal is `length` times `normal`; `level` is NaN unless it is an objective cut."""
    count, n = edges.shape
    if len(normal) != n:
        raise ValueError("the cut has the wrong dimension")
    alpha = facets[ALPHA]
    products(edges, count, normal, alpha)
    shift, noise = depth, 0.0
    for j in range(n):
        shift -= normal[j] * frame[OFFSET, j]
        noise += (normal[j] * (abs(frame[CENTER, j]) + abs(frame[OFFSET, j]))) ** 2
    p, least = 0, np.inf
    for i in range(count):
        alpha[i] += shift
        if alpha[i] < least:
            p, least = i, alpha[i]
    if totals[TARGET] < totals[BEST] and least > 0.1 * (least - depth):
        # The target may be out of reach. Keeping a tenth lets the estimate rise, and the target with it.
        relief = least - 0.1 * (least - depth)
        level += relief * length
        least -= relief
        for i in range(count):
            alpha[i] -= relief
    if not -np.inf < least < -2e-16 * math.sqrt(noise) - 1e-150:
        totals[LAST_ID], totals[LAST_WEIGHT], totals[FAILED] = identity, 1 / length, 1.0
        return False
    inverse = -1 / least
    for i in range(count):
        facets[BETA, i] = alpha[i] * inverse
    facets[BETA, p] = 0.0
    t = line_search(facets)

    entry, keep, add = int(totals[LOGGED]), (1 - t) * facets[SCALE, p], t * inverse / length
    log[entry, FACET], log[entry, CUT_ID], log[entry, KEEP], log[entry, ADD] = p, identity, keep, add
    totals[LOGGED] += 1
    facets[SCALE, p] = 1.0
    facets[MASS, p] *= 1 - t
    if not math.isnan(level):
        facets[MASS, p] += add
        share = add / facets[MASS, p]
        facets[LEVEL, p] = level if share == 1 else facets[LEVEL, p] + share * (level - facets[LEVEL, p])

    shrinkage = 1.0
    for i in range(count):
        factor = 1 + facets[BETA, i] * t
        shrinkage *= factor
        facets[SCALE, i] *= factor
        facets[MASS, i] *= factor
        facets[BETA, i] = 1 / factor
    if 1e-300 < shrinkage < 1e300:
        totals[LOG_VOLUME] -= math.log(shrinkage)
    else:
        for i in range(count):
            totals[LOG_VOLUME] += math.log(facets[BETA, i])
    move_vertices(edges, frame, facets, p)
    totals[ESTIMATE] = max(totals[ESTIMATE], apex(facets))
    return True


@kernel(lazy=True)
def cut(
    edges: MutableMatrix,
    frame: MutableMatrix,
    facets: MutableMatrix,
    totals: MutableVector,
    log: MutableMatrix,
    normal: Vector,
    point: Vector,
    value: float,
    is_objective: bool,
    identity: int,
    depth: float,
) -> bool:
    """`step` for the fields of a `Cut`."""
    level = np.nan
    if is_objective:
        level = value - depth
        for j in range(min(len(normal), len(point), edges.shape[1])):
            level += normal[j] * (frame[CENTER, j] - point[j])
        if totals[TARGET] < min(level, totals[BEST]):
            depth, level = depth + level - totals[TARGET], totals[TARGET]
    return step(edges, frame, facets, totals, log, normal, depth, float(identity), 1.0, level)


@kernel(lazy=True)
def backward_pass(log: Matrix, logged: int, shares: MutableVector) -> Vector:
    """The weight of each logged cut in Σ sharesᵢ·facetᵢ. Uses up `shares`."""
    weights = np.empty(logged)
    for entry in range(logged - 1, -1, -1):
        facet = int(log[entry, FACET])
        weights[entry] = shares[facet] * log[entry, ADD]
        shares[facet] *= log[entry, KEEP]
    return weights


@kernel(lazy=True)
def longest_edge(edges: Matrix, enough: float, hint: MutableIndices) -> float:
    """The longest edge, or the first one found above `enough`. The search starts where it last succeeded."""
    count, n = edges.shape
    longest = 0.0
    for turn in range(count):
        a = (hint[0] + turn) % count
        for other in range(count):
            b = (hint[1] + other) % count
            square = 0.0
            for j in range(n):
                square += (edges[a, j] - edges[b, j]) ** 2
            if square > longest:
                longest = square
                if math.sqrt(square) > enough:
                    hint[0], hint[1] = a, b
                    return math.sqrt(square)
    return math.sqrt(longest)
