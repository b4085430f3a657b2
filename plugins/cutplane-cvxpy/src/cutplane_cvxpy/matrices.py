"""Matrices that are dense or sparse, whichever suits their contents."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Matrix: TypeAlias = Any
"""A two-dimensional float64 array, or a `csr_array`."""

SMALL = 4096
"""Up to this many entries, a dense product takes less time than SciPy needs to start a sparse one."""
FILLED = 0.2
"""From this share of nonzero entries on, a dense product is the faster one."""


def is_sparse(matrix: Any) -> bool:
    return sparse.issparse(matrix)


def dense(matrix: Any) -> Array:
    return np.asarray(matrix.toarray() if is_sparse(matrix) else matrix, dtype=np.float64)


def entries(matrix: Matrix) -> Array:
    """The stored entries."""
    return np.asarray(matrix.data if is_sparse(matrix) else matrix)


def identity(size: int) -> Matrix:
    return np.eye(size) if size * size <= SMALL else sparse.eye_array(size, format="csr")


def scale_rows(matrix: Matrix, factors: Array) -> Matrix:
    if not is_sparse(matrix):
        return matrix * factors[:, None]
    scaled = matrix.copy()
    scaled.data *= np.repeat(factors, np.diff(matrix.indptr))
    return scaled


def assemble(shape: tuple[int, int], blocks: Sequence[tuple[int, int, Matrix]]) -> Matrix:
    """A matrix of zeros with each (row, column, block) set in. A block that fills it is returned as it is."""
    size = shape[0] * shape[1]
    is_dense = size <= SMALL or sum(block.size for *_, block in blocks) >= FILLED * size
    if len(blocks) == 1 and blocks[0][2].shape == shape:
        return dense(blocks[0][2]) if is_dense else blocks[0][2]
    if is_dense:
        whole = np.zeros(shape)
        for row, column, block in blocks:
            whole[row : row + block.shape[0], column : column + block.shape[1]] = dense(block)
        return whole
    if not blocks:
        return sparse.csr_array(shape)
    placed = []
    for row, column, block in blocks:
        rows, columns, data = nonzeros(block)
        placed.append((rows + row, columns + column, data))
    rows, columns, data = map(np.concatenate, zip(*placed, strict=True))
    return sparse.csr_array((data, (rows, columns)), shape=shape)


def nonzeros(matrix: Matrix) -> tuple[Indices, Indices, Array]:
    """The rows, columns and values of the nonzero entries, row by row."""
    if not is_sparse(matrix):
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]
    kept = matrix.data != 0
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return rows[kept], matrix.indices[kept].astype(np.intp), matrix.data[kept]
