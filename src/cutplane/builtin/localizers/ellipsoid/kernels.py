"""The compiled step of `EllipsoidRegion`."""

from __future__ import annotations

import math

import numpy as np

from cutplane.plugin import Matrix, MutableMatrix, MutableVector, Vector, kernel


@kernel(lazy=True)
def step(factor: MutableMatrix, center: MutableVector, normal: Vector, depth: float) -> tuple[float, float]:
    """Cut E = {θ + Bz: ‖z‖ ≤ 1}, where `factor` is Bᵀ. Returns w = ‖Bᵀg‖ and the change in log-volume; NaN if it fails.

    With u = Bᵀg/w and a = depth/w: θ ← θ − (1 + na)/(n + 1)·Bu, and B is scaled by n(1 − a)/(n + 1) along u and by
    √(n²(1 − a²)/(n² − 1)) across it.
    """
    n = len(center)
    if len(normal) != n:
        raise ValueError("the cut has the wrong dimension")
    unit, axis = np.empty(n), np.zeros(n)
    square = noise = 0.0
    for i in range(n):
        product = 0.0
        for j in range(n):
            product += factor[i, j] * normal[j]
        for j in range(n):
            axis[j] += product * factor[i, j]
        unit[i] = product
        square += product * product
        noise += abs(normal[i] * center[i])
    width = math.sqrt(square)
    if not 4e-16 * n * noise + 1e-150 < width - depth < np.inf:
        return width, np.nan
    a = depth / width
    along = n * (1 - a) / (n + 1)
    across = math.sqrt(n * n * (1 - a * a) / (n * n - 1)) if n > 1 else 1.0
    for j in range(n):
        axis[j] /= width
        center[j] -= (1 + n * a) / (n + 1) * axis[j]
    for i in range(n):
        pull = (along - across) * unit[i] / width
        for j in range(n):
            factor[i, j] = across * factor[i, j] + pull * axis[j]
    return width, math.log(along) + (n - 1) * math.log(across)


@kernel(lazy=True)
def extent(factor: Matrix, direction: Vector) -> float:
    """‖Bz‖ for a unit z, a lower bound on the longest semi-axis."""
    image = np.zeros(len(direction))
    for i in range(len(direction)):
        for j in range(len(direction)):
            image[j] += direction[i] * factor[i, j]
    square = 0.0
    for j in range(len(image)):
        square += image[j] * image[j]
    return math.sqrt(square)
