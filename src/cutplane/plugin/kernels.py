"""Compiled work on a `CutTable`."""

from __future__ import annotations

import math

from cutplane.problem.arrays import Matrix, MutableMatrix, Vector
from cutplane.problem.compiler import kernel

OFFSET, LIFT, LENGTH, ID, USED = range(5)


@kernel(lazy=True)
def store(
    normals: MutableMatrix,
    columns: MutableMatrix,
    scales: Vector,
    size: int,
    clock: int,
    normal: Vector,
    point: Vector,
    height: float,
    is_objective: bool,
    identity: int,
) -> int:
    """Write a cut to a free slot or over the least recently used, and return the slot; −1 for a zero normal."""
    if len(normal) != normals.shape[1] or len(point) != len(normal):
        raise ValueError("the cut has the wrong dimension")
    square = along = 0.0
    for j in range(len(normal)):
        square += (normal[j] * scales[j]) ** 2
        along += normal[j] * point[j]
    if square == 0 or len(normals) == 0:
        return -1
    slot = size
    if size == len(normals):
        slot, oldest = 0, columns[USED, 0]
        for k in range(size):
            if columns[USED, k] < oldest:
                slot, oldest = k, columns[USED, k]
    length = math.sqrt(square)
    for j in range(len(normal)):
        normals[slot, j] = normal[j] / length
    columns[OFFSET, slot] = (height - along) / length
    columns[LIFT, slot] = 1 / length if is_objective else 0.0
    columns[LENGTH, slot] = length
    columns[ID, slot] = identity
    columns[USED, slot] = clock
    return slot


@kernel(lazy=True)
def most_violated(normals: Matrix, columns: Matrix, size: int, x: Vector, level: float) -> int:
    """The entry that x is farthest beyond, or −1."""
    worst, farthest = -1, 0.0
    for k in range(size):
        distance = 0.0
        for j in range(len(x)):
            distance += normals[k, j] * x[j]
        distance += columns[OFFSET, k] - columns[LIFT, k] * min(level, 1e300)
        if distance > farthest:
            worst, farthest = k, distance
    return worst


@kernel(lazy=True)
def is_outside(x: Vector, lower: Vector, upper: Vector) -> bool:
    if len(x) != len(lower):
        raise ValueError("the region's centre has the wrong length")
    beyond = 0
    for j in range(len(x)):
        beyond += (x[j] > upper[j]) | (x[j] < lower[j])
    return beyond > 0
