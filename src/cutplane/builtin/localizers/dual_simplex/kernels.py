"""The compiled pivots of `DualSimplexRegion`.

`edges` is the transposed inverse of the basis: a step along edges[i] raises the basis's row i by 1, and no other.
"""

from __future__ import annotations

import math

import numpy as np

from cutplane.builtin.localizers.simplex.kernels import products
from cutplane.plugin import Indices, Matrix, MutableIndices, MutableMatrix, MutableVector, Vector, kernel

LIMIT, SLACK, LENGTH, ID, BASIC = range(5)
"""`facts`, for each row: its right side, how far it may be broken, the length and id of its cut, and 1 in the basis."""

_LEAST_PIVOT = 1e-11
"""An entry under this share of the largest in its column is taken for a zero."""
_DUAL_SLACK = 1e-13
"""For the sake of a larger pivot, a weight may fall below zero by this share of the largest (Harris)."""


@kernel(lazy=True)
def add(
    normals: MutableMatrix,
    facts: MutableMatrix,
    size: int,
    scales: Vector,
    identity: int,
    normal: Vector,
    value: float,
    point: Vector,
    slack: float,
) -> int:
    """Append a cut as a row of unit length, unless it has no slope. Returns the new number of rows."""
    if len(normal) != len(scales) or len(point) != len(scales) or size >= len(normals):
        raise ValueError("the cut does not fit")
    square = along = 0.0
    for j in range(len(normal)):
        square += (normal[j] * scales[j]) ** 2
        along += normal[j] * point[j]
    if square == 0:
        return size
    length = math.sqrt(square)
    for j in range(len(normal)):
        normals[size, j] = normal[j] / length
    facts[LIMIT, size], facts[SLACK, size] = (along - value) / length, slack / length
    facts[LENGTH, size], facts[ID, size], facts[BASIC, size] = length, identity, 0.0
    return size + 1


@kernel(lazy=True)
def add_all(
    normals: MutableMatrix,
    facts: MutableMatrix,
    size: int,
    scales: Vector,
    ids: Indices,
    new: Matrix,
    values: Vector,
    point: Vector,
    slacks: Vector,
) -> int:
    """`add` for the fields of `Cuts`."""
    for k in range(len(ids)):
        size = add(normals, facts, size, scales, ids[k], new[k], values[k], point, slacks[k])
    return size


@kernel(inner=True)
def refine(normals: Matrix, facts: Matrix, basis: Indices, edges: Matrix, vertex: MutableVector) -> None:
    """Move the vertex back onto its rows, from which the updates have let it drift."""
    n = len(vertex)
    errors = np.empty(n)
    for _ in range(2):
        for i in range(n):
            height = 0.0
            for j in range(n):
                height += normals[basis[i], j] * vertex[j]
            errors[i] = facts[LIMIT, basis[i]] - height
        for i in range(n):
            for j in range(n):
                vertex[j] += errors[i] * edges[i, j]


@kernel(inner=True)
def leaving(column: Vector, duals: Vector) -> int:
    """The row of the basis whose weight runs out first as the entering row's grows, or −1 if none does."""
    largest = heaviest = 0.0
    for i in range(len(column)):
        largest, heaviest = max(largest, abs(column[i])), max(heaviest, duals[i])
    least, step = _LEAST_PIVOT * largest, np.inf
    for i in range(len(column)):
        if column[i] > least:
            step = min(step, (duals[i] + _DUAL_SLACK * heaviest) / column[i])
    chosen = -1
    for i in range(len(column)):
        if column[i] > least and duals[i] / column[i] <= step:
            chosen, least = i, column[i]
    return chosen


@kernel(lazy=True)
def pivot(
    normals: Matrix,
    facts: MutableMatrix,
    size: int,
    basis: MutableIndices,
    edges: MutableMatrix,
    duals: MutableVector,
    vertex: MutableVector,
    limit: int,
) -> tuple[int, int]:
    """Bring the most violated row into the basis until none is violated, at most `limit` times.

    Returns the number of pivots, and the place of a row that contradicts the basis, or −1.
    """
    n = len(vertex)
    heights, column = np.empty(size), np.empty(n)
    count, is_refined = 0, False
    while count < limit:
        products(normals, size, vertex, heights)
        row, excess = -1, 0.0
        for k in range(size):
            beyond = heights[k] - facts[LIMIT, k]
            if beyond > excess and beyond > facts[SLACK, k] and facts[BASIC, k] == 0:
                row, excess = k, beyond
        p = -1
        if row >= 0:
            products(edges, n, normals[row], column)
            p = leaving(column, duals)
        if p < 0:
            if is_refined:
                return count, row
            refine(normals, facts, basis, edges, vertex)
            is_refined = True
            continue
        edge, inverse = edges[p], 1 / column[p]
        for j in range(n):
            edge[j] *= inverse
            vertex[j] -= excess * edge[j]
        step = duals[p] * inverse
        for i in range(n):
            share, other = column[i], edges[i]
            if i != p and share != 0:
                duals[i] = max(duals[i] - step * share, 0.0)
                for j in range(n):
                    other[j] -= share * edge[j]
        duals[p] = step
        facts[BASIC, basis[p]], facts[BASIC, row], basis[p] = 0.0, 1.0, row
        count, is_refined = count + 1, False
    return count, -1
