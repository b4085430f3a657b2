"""The compiled subproblem of the Held–Karp bound."""

from __future__ import annotations

import math

import numpy as np

from cutplane.plugin import Matrix, Vector, kernel


@kernel(lazy=True)
def one_tree(distances: Matrix, prices: Vector) -> tuple[float, Vector]:
    """The length and the degrees of a least 1-tree, when an edge also costs the prices of its ends.

    That is Prim's spanning tree on all cities but the first, with the first city's two shortest edges.
    """
    n = len(prices)
    outside, reach, via = np.arange(2, n), np.full(n, math.inf), np.ones(n, np.int64)
    degrees, length, joined = np.zeros(n), 0.0, 1
    for left in range(n - 2, 0, -1):
        nearest, least = 0, math.inf
        for k in range(left):
            edge = distances[joined, outside[k]] + prices[joined] + prices[outside[k]]
            if edge < reach[k]:
                reach[k], via[k] = edge, joined
            if reach[k] < least:
                nearest, least = k, reach[k]
        joined, length = outside[nearest], length + least
        degrees[joined] += 1
        degrees[via[nearest]] += 1
        outside[nearest], reach[nearest], via[nearest] = outside[left - 1], reach[left - 1], via[left - 1]
    for _ in range(2):
        nearest, least, degrees[0] = 0, math.inf, degrees[0] + 1
        for city in range(1, n):
            if distances[0, city] + prices[city] < least and (degrees[0] == 1 or city != joined):
                nearest, least = city, distances[0, city] + prices[city]
        joined, length = nearest, length + least + prices[0]
        degrees[nearest] += 1
    return length, degrees
