"""The factor of the products of a `Program`'s working rows, over its free variables."""

from __future__ import annotations

import numpy as np

from cutplane.builtin.localizers.proximal import cholesky_kernels as cholesky
from cutplane.builtin.localizers.proximal.cholesky_kernels import dot
from cutplane.builtin.localizers.proximal.layout import ABOVE, BELOW, FORCE, FREE, GIVE, LENGTH, LIFT, STEP
from cutplane.plugin import Indices, Matrix, MutableIndices, MutableMatrix, kernel

_RIDGE = 1e-13
"""Dependent rows are met often. With this share added to the diagonal, Newton's direction runs along the dependence."""
_CHANGE = 24
"""Freeing or fixing a variable costs as much as this many variables add to a fresh factor."""


@kernel(inner=True)
def enter(
    G: Matrix, rows: Matrix, axes: Matrix, R: MutableMatrix, working: MutableIndices, size: int, row: int, tie: float
) -> None:
    """Append a row to the working set, and to the factor."""
    scaled, column = np.empty(G.shape[1]), np.empty(size)
    for j in range(len(scaled)):
        scaled[j] = G[row, j] * axes[FREE, j]
    lift = tie**2 * rows[LIFT, row]
    for i in range(size):
        column[i] = dot(scaled, G[working[i]]) + lift * rows[LIFT, working[i]]
    diagonal = dot(scaled, G[row]) + lift + rows[GIVE, row]
    cholesky.append(R, size, column, diagonal, _RIDGE * (rows[LENGTH, row] ** 2 + lift))
    working[size] = row


@kernel(inner=True)
def factorise(G: Matrix, rows: Matrix, axes: Matrix, R: MutableMatrix, working: Indices, size: int, tie: float) -> None:
    """Make the factor of the whole working set afresh."""
    n = G.shape[1]
    scaled = np.empty((size, n + 1))
    for i in range(size):
        for j in range(n):
            scaled[i, j] = G[working[i], j] * axes[FREE, j]
        scaled[i, n] = tie * rows[LIFT, working[i]]
    products = np.dot(scaled, scaled.T, np.empty((size, size)))
    for i in range(size):
        ridge = _RIDGE * (rows[LENGTH, working[i]] ** 2 + scaled[i, n] ** 2)
        cholesky.append(R, i, products[i], products[i, i] + rows[GIVE, working[i]], ridge)


@kernel(inner=True)
def follow_bounds(
    G: Matrix, rows: Matrix, axes: MutableMatrix, R: MutableMatrix, working: Indices, size: int, tie: float,
    afresh: bool,
) -> int:  # fmt: skip
    """Find the step that the force gives, and bring the factor to the variables that it leaves free.

    Returns how many have changed sides.
    """
    n, changes = G.shape[1], 0
    free = np.empty(n)
    for j in range(n):
        wanted = -axes[FORCE, j]
        axes[STEP, j] = min(max(wanted, axes[BELOW, j]), axes[ABOVE, j])
        free[j] = axes[STEP, j] == wanted
        changes += free[j] != axes[FREE, j]
    afresh |= changes > 4 + (n + size) // _CHANGE
    if changes and not afresh:
        column, spare = np.empty(size), np.empty(size)
        # Freed variables go first, so that the matrix is never more singular than at the end.
        for sign in (1.0, -1.0):
            for j in range(n):
                if free[j] - axes[FREE, j] == sign and not afresh:
                    for i in range(size):
                        column[i] = G[working[i], j]
                    if sign > 0:
                        cholesky.update(R, 0, size, column)
                    else:
                        afresh = not cholesky.downdate(R, size, column, spare)
    for j in range(n):
        axes[FREE, j] = free[j]
    if afresh:
        factorise(G, rows, axes, R, working, size, tie)
    return changes
