"""Mending a linear program's duals, so that the weighted slopes cancel to the last bits, as a proof needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from cutplane.plugin import Indices, Vector

_ROUNDS = 6
_SMALL, _CANCELLED = 1e-6, 4e-16
"""A slope under the first share of its magnitude was meant to vanish, and one under the second has."""
_FAINT = 1e-13
"""A weight under this share of its model's is noise."""
_RIDGE = 1e-13


def mended(
    cost: Vector, normals: Any, owners: Indices, weights: Vector, is_open: tuple[NDArray[np.bool_], NDArray[np.bool_]]
) -> Vector:
    """The weights, each changed by as small a share as may be. Those of each model add up to 1.

    `is_open` says which variables may fall, and which may rise, beyond the search box.
    """
    is_model, is_held = owners >= 0, np.zeros(len(cost), dtype=bool)
    rows = np.repeat(np.arange(len(owners)), np.diff(normals.indptr))
    for turn in range(_ROUNDS + 1):
        weights = np.where(is_model & (weights < _FAINT), 0.0, weights)
        weights[is_model] /= np.bincount(owners[is_model], weights[is_model])[owners[is_model]]
        total = cost.astype(np.longdouble)
        np.add.at(total, normals.indices, weights.astype(np.longdouble)[rows] * normals.data)
        slopes, sizes = total.astype(np.float64), np.abs(cost) + weights @ abs(normals)
        is_costly = np.where(slopes > 0, *is_open) & (np.abs(slopes) <= _SMALL * sizes)
        if turn == _ROUNDS or not (is_costly & (np.abs(slopes) > _CANCELLED * sizes)).any():
            break
        is_held = (is_held | is_costly) & (sizes > 0)
        columns = np.flatnonzero(is_held)
        places = np.flatnonzero(is_model), owners[is_model]
        sums = sparse.csr_array((np.ones(len(places[0])), places), shape=(len(owners), owners.max() + 1))
        effects = sparse.diags_array(weights) @ sparse.hstack([normals[:, columns].multiply(1 / sizes[columns]), sums])
        gram = effects.T @ effects
        gram += sparse.diags_array(_RIDGE * gram.diagonal() + 1e-300)
        errors = np.append(slopes[columns] / sizes[columns], np.zeros(sums.shape[1]))
        try:
            shares: Any = effects @ splu(gram.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0).solve(errors)
        except RuntimeError:
            break
        if not np.isfinite(shares).all():
            break
        weights = np.where(shares < 1 - _SMALL, weights - weights * shares, 0.0)
    return weights
