"""The compiled steps of `Domain` for one point or one cut, when variables are eliminated."""

from __future__ import annotations

import numpy as np

from cutplane.problem.arrays import Indices, Matrix, MutableVector, Vector
from cutplane.problem.compiler import kernel
from cutplane.problem.precise import CANCELLED


@kernel(lazy=True)
def assemble(
    x: MutableVector, shift: MutableVector, free: Indices, basic: Indices, z: Vector, lower: Vector, upper: Vector
) -> bool:
    """Complete x from the space's base, and move its basic variables within their bounds. True if any had to move.

    `shift` comes as what z adds to the basic variables, and leaves as what was taken off them.
    """
    if len(z) < len(free):
        raise ValueError("the point has the wrong length")
    for j in range(len(free)):
        x[free[j]] = z[j]
    moved = 0
    for k in range(len(basic)):
        x[basic[k]] += shift[k]
    for k in range(len(basic)):
        wanted = x[basic[k]]
        inside = lower[k] if wanted < lower[k] else upper[k] if wanted > upper[k] else wanted
        x[basic[k]], shift[k] = inside, wanted - inside
        moved += wanted != inside
    return moved > 0


@kernel(lazy=True)
def project(normal: MutableVector, gradient: Vector, free: Indices, basic: Indices, slopes: Matrix) -> None:
    """`Space.project` for one gradient, into a normal of zeros."""
    magnitudes = np.empty(len(free))
    for j in range(len(free)):
        normal[j], magnitudes[j] = gradient[free[j]], abs(gradient[free[j]])
    for k in range(len(basic)):
        entry = gradient[basic[k]]
        if entry != 0:
            for j in range(len(free)):
                normal[j] += entry * slopes[k, j]
                magnitudes[j] += abs(entry * slopes[k, j])
    for j in range(len(free)):
        if abs(normal[j]) <= CANCELLED * magnitudes[j]:
            normal[j] = 0.0
