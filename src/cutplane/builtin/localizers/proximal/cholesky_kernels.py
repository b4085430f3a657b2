"""Updates of an upper triangular R, of which the leading `size` rows and columns are in use, as RᵀR changes."""

from __future__ import annotations

import math

from cutplane.plugin import Matrix, MutableMatrix, MutableVector, Vector, kernel


@kernel(inner=True)
def dot(a: Vector, b: Vector) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@kernel(inner=True)
def add_multiple(target: MutableVector, factor: float, source: Vector) -> None:
    for j in range(len(target)):
        target[j] += factor * source[j]


@kernel(inner=True)
def rotate(a: MutableVector, b: MutableVector, cosine: float, sine: float) -> None:
    for j in range(len(a)):
        a[j], b[j] = cosine * a[j] + sine * b[j], cosine * b[j] - sine * a[j]


@kernel(inner=True)
def solve_transposed(R: Matrix, size: int, x: MutableVector) -> None:
    """x ← R⁻ᵀx."""
    for i in range(size):
        x[i] /= R[i, i]
        if x[i] != 0:
            add_multiple(x[i + 1 : size], -x[i], R[i, i + 1 : size])


@kernel(inner=True)
def solve(R: Matrix, size: int, x: MutableVector) -> None:
    """x ← R⁻¹x."""
    for i in range(size - 1, -1, -1):
        x[i] = (x[i] - dot(R[i, i + 1 : size], x[i + 1 : size])) / R[i, i]


@kernel(inner=True)
def append(R: MutableMatrix, size: int, column: MutableVector, diagonal: float, ridge: float) -> None:
    """Border RᵀR with a column, which is overwritten, and the entry diagonal + ridge. The ridge keeps it regular."""
    solve_transposed(R, size, column)
    square = dot(column[:size], column[:size])
    shrink = math.sqrt(diagonal / square) if square > diagonal else 1.0
    for i in range(size):
        R[i, size] = shrink * column[i]
    R[size, size] = math.sqrt(max(diagonal - square, 0.0) + ridge)


@kernel(inner=True)
def update(R: MutableMatrix, first: int, size: int, x: MutableVector) -> None:
    """Add xxᵀ, where x is zero before `first`. It is overwritten."""
    for i in range(first, size):
        length = math.sqrt(R[i, i] ** 2 + x[i] ** 2)
        rotate(R[i, i:size], x[i:size], R[i, i] / length, x[i] / length)


@kernel(inner=True)
def downdate(R: MutableMatrix, size: int, x: MutableVector, spare: MutableVector) -> bool:
    """Subtract xxᵀ by Saunders' rotations, overwriting both vectors. False, with R intact, if rounding forbids it."""
    solve_transposed(R, size, x)
    last = math.sqrt(max(1 - dot(x[:size], x[:size]), 0.0))
    if not last > 0:
        return False
    spare[:size] = 0.0
    for i in range(size - 1, -1, -1):
        length = math.sqrt(last**2 + x[i] ** 2)
        rotate(spare[i:size], R[i, i:size], last / length, x[i] / length)
        last = length
    return True


@kernel(inner=True)
def delete(R: MutableMatrix, size: int, place: int, spare: MutableVector) -> None:
    """Take a row and its column out of RᵀR."""
    for j in range(place, size - 1):
        spare[j] = R[place, j + 1]
    for i in range(size - 1):
        first = max(i, place)
        target, source = R[i, first : size - 1], R[i + (i >= place), first + 1 : size]
        for j in range(len(target)):
            target[j] = source[j]
    update(R, place, size - 1, spare)
