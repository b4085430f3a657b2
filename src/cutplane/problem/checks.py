"""Turning users' data into checked float64 arrays, without a copy where it has that type already."""

from __future__ import annotations

import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from cutplane.problem.arrays import Matrix, Vector
from cutplane.problem.errors import ProblemError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

AnyMatrix: TypeAlias = "Matrix | csr_array[np.float64, tuple[int, int]]"
_FLOAT = np.dtype(np.float64)
MAX_DENSE_ENTRIES = 10**8
"""The most entries, 800 MB of them, in a matrix that has to be stored dense."""


def is_sparse(data: object) -> bool:
    """Whether `data` is a SciPy sparse matrix. Does not import SciPy."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(data))


def real_array(data: Any, name: str) -> Vector:
    """`data` as a dense float64 array of any shape."""
    try:
        if hasattr(data, "mask") and np.ma.isMaskedArray(data):
            data = np.ma.filled(data.astype(float), np.nan)
        array = np.asarray(data.toarray() if is_sparse(data) else data)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its entries have type {array.dtype}")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ProblemError(f"{name} must be an array of real numbers: {error}") from None


def finite_array(data: Any, name: str) -> Vector:
    """`data` as a dense float64 array without NaN or infinity."""
    array = real_array(data, name)
    # The sum is finite for nearly all good data, and needs no array of flags.
    with np.errstate(over="ignore", invalid="ignore"):
        suspect = not np.isfinite(array.sum())
    if suspect and not np.isfinite(array).all():
        where = tuple(int(i) for i in np.argwhere(~np.isfinite(np.atleast_1d(array)))[0])
        raise ProblemError(f"{name} holds NaN or infinity, first at index {list(where)}")
    return array


def check_dense_size(shape: tuple[int, ...], name: str) -> None:
    """Refuse a matrix that is too large to be stored dense."""
    if math.prod(shape) > MAX_DENSE_ENTRIES:
        raise ProblemError(f"{name} has shape {shape}, and is stored dense; the limit is {MAX_DENSE_ENTRIES:,} entries")


def flat_column(array: Vector) -> Vector:
    """A column as a vector; any other array as it is."""
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array


def vector(data: Any, name: str, size: int, *, finite: bool = True) -> Vector:
    """`data` as a contiguous vector of `size` entries; a scalar is repeated. A row or a column is accepted."""
    array = finite_array(data, name) if finite else real_array(data, name)
    if array.ndim == 0:
        array = np.full(size, array)
    if array.shape in ((size, 1), (1, size)):
        array = array.reshape(size)
    if array.shape != (size,):
        raise ProblemError(f"{name} has shape {array.shape}; expected ({size},)")
    if not finite and np.isnan(array).any():
        raise ProblemError(f"{name} holds NaN, first at index {int(np.isnan(array).argmax())}")
    return np.ascontiguousarray(array)


def matrix(data: Any, name: str) -> tuple[AnyMatrix, Vector]:
    """`data` as a finite dense or CSR matrix, and the Euclidean norms of its rows. A vector is one row."""
    checked: AnyMatrix
    if is_sparse(data) and data.ndim == 2:
        from scipy.sparse import csr_array

        real_array(data.tocsr().data, name)
        checked = csr_array(data, dtype=np.float64, copy=True)
        checked.sum_duplicates()
        with np.errstate(over="ignore"):
            squares = np.asarray(checked.multiply(checked).sum(axis=1), dtype=np.float64)
    else:
        checked = real_array(data, name)
        if checked.ndim == 1:
            checked = checked[None, :]
        if checked.ndim != 2:
            raise ProblemError(f"{name} has shape {checked.shape}; expected a matrix")
        squares = _row_squares(checked)
    if not np.isfinite(squares).all():
        row = int(np.isfinite(squares).argmin())
        raise ProblemError(f"{name} holds NaN, infinity or an entry beyond 1e154, first in row {row}")
    if checked.shape[1] == 0:
        raise ProblemError(f"{name} has no columns")
    return checked, np.sqrt(squares, out=squares)


def _row_squares(data: Matrix) -> Vector:
    """The squared norms of the rows; of a large matrix, on several cores."""
    squares = np.empty(len(data))

    def fill(rows: slice) -> None:
        np.einsum("ij,ij->i", data[rows], data[rows], out=squares[rows])

    shares = min(os.cpu_count() or 1, data.size >> 21, 8)
    if shares < 2:
        fill(slice(None))
    else:
        with ThreadPoolExecutor(shares) as threads:
            list(
                threads.map(
                    fill, (slice(k * len(data) // shares, (k + 1) * len(data) // shares) for k in range(shares))
                )
            )
    return squares


def dense_rows(data: AnyMatrix, rows: Any) -> Matrix:
    """The given rows of a dense or CSR matrix, as a dense matrix."""
    if isinstance(data, np.ndarray):
        return np.asarray(data[rows])
    dense = np.zeros((len(rows), data.shape[1]))
    for target, row in zip(dense, rows, strict=True):
        span = slice(data.indptr[row], data.indptr[row + 1])
        target[data.indices[span]] = data.data[span]
    return dense


def returned(data: Any, size: int, name: str, shape: tuple[int, ...] | None = None) -> Vector:
    """A copy of what a user's function returned, as a vector of `size` entries.

    A row or a column is accepted, and so is an array of the given `shape`.
    """
    if type(data) is np.ndarray and data.dtype is _FLOAT and data.shape == (size,):
        return data.copy()
    array = real_array(data, name)
    if array.shape != shape and (array.size != size or max(array.shape, default=1) != size):
        raise ProblemError(f"{name} has shape {array.shape}; expected {shape or (size,)}")
    return array.flatten()


SAMPLE = 64
"""Rows of a dense matrix that are enough to see its columns' sizes."""
_MOST_SAMPLED = 1 << 20


def sample(A: Any, b: Vector, count: int) -> Matrix:
    """About `count` rows of A, evenly spread and dense, each with its entry of b last."""
    rows = np.arange(0, len(b), len(b) // min(count or 1, _MOST_SAMPLED // A.shape[1]) + 1)
    return np.concatenate([real_array(A[rows], "A"), b[rows, None]], axis=1)
