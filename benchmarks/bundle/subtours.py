"""The Held–Karp bound by another route: the subtour LP, with its rows and edges added as they are needed."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from benchmarks.bundle.programs import add_rows, optimum, program
from cutplane.plugin import Indices, Matrix, Vector

_NEIGHBOURS = 10


def bound(distances: Matrix) -> float:
    n = len(distances)
    is_edge = np.zeros((n, n), dtype=bool)
    np.put_along_axis(is_edge, np.argsort(distances)[:, 1 : _NEIGHBOURS + 1], True, axis=1)
    is_edge, subtours = np.triu(is_edge | is_edge.T), np.zeros((0, n), dtype=bool)
    while True:
        tails, heads = np.nonzero(is_edge)
        ends = np.append(tails, heads), np.tile(np.arange(len(tails)), 2)
        highs = program(distances[tails, heads], 0, 1, sparse.coo_array((np.ones(2 * len(tails)), ends)), 2, 2)
        found = subtours
        while True:
            add_rows(highs, found[:, tails] != found[:, heads], 2, np.inf)
            value = optimum(highs)
            if not len(found := _weak_cuts(n, tails, heads, np.array(highs.getSolution().col_value))):
                break
            subtours = np.vstack([subtours, found])
        duals, inside = np.array(highs.getSolution().row_dual), subtours * 1.0
        prices = duals[:n] + duals[n:] @ inside
        reduced = distances - prices - prices[:, None] + 2 * (inside.T * duals[n:]) @ inside
        if not (is_missing := np.triu(reduced < -1e-7, 1) & ~is_edge).any():
            return value
        is_edge |= is_missing


def _weak_cuts(n: int, tails: Indices, heads: Indices, flows: Vector) -> Any:
    """Sets of cities that less than 2 leaves: the components, or else the cuts of Stoer and Wagner's phases."""

    def components(is_used: Any) -> Any:
        graph = sparse.coo_array((flows[is_used], (tails[is_used], heads[is_used])), (n, n))
        count, labels = connected_components(graph, directed=False)
        return labels == np.arange(count)[:, None]

    if len(groups := components(flows > 1e-9)) > 1:
        return groups
    groups, cuts = components(flows > 1 - 1e-9), []
    between = (groups[:, tails] * flows) @ groups[:, heads].T
    between = between + between.T
    while len(groups) > 1:
        np.fill_diagonal(between, 0.0)
        ties, order = np.zeros(len(groups)), []
        for _ in groups:
            order.append(last := int(ties.argmax()))
            weight = ties[last]
            ties += between[last]
            ties[last] = -np.inf
        if weight < 2 - 1e-7:
            cuts.append(groups[last].copy())
        groups[order[-2]] |= groups[last]
        between[order[-2]] += between[last]
        between[:, order[-2]] += between[:, last]
        groups, between = np.delete(groups, last, 0), np.delete(np.delete(between, last, 0), last, 1)
    return np.array(cuts)
