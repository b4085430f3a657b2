"""Users' symmetric and semidefinite matrices, which are often so only to the digits that they were stored with."""

import contextlib
from typing import Any

import numpy as np

from cutplane.problem import checks
from cutplane.problem.arrays import EPSILON, Matrix, Vector
from cutplane.problem.errors import ProblemError

_DOUBLE = 1e-10
"""The relative error allowed to data that show no sign of rounding: that of a long computation in double precision."""
_SINGLE = 4 * float(np.finfo(np.float32).eps)
"""The relative error of a sum of products in single precision."""
_SINGLE_ASYMMETRY = 16 * _SINGLE
"""An inverse or a product of several matrices in single precision is less symmetric than one sum is accurate."""
_DECIMALS = range(6, 17)
"""The numbers of digits that count as rounding. Data with fewer are taken to be exact."""
_LONG_NUMBER = 1000
"""Units of its last digit, beyond which a number looks rounded. A small one such as 1e-7 does not."""


def symmetric_part(data: Any, name: str) -> Matrix:
    """(Q + Qᵀ)/2 of a square matrix or a stack of them, which has the same quadratic form."""
    if checks.is_sparse(data):
        checks.check_dense_size(data.shape, name)
    given = checks.finite_array(data, name)
    if given.ndim not in (2, 3) or given.shape[-1] != given.shape[-2] or given.shape[-1] == 0:
        raise ProblemError(f"{name} has shape {given.shape}; expected square matrices")
    return np.asarray((given + given.swapaxes(-1, -2)) / 2)


def make_semidefinite(stack: Matrix, data: Any) -> bool:
    """Whether the symmetric matrices `stack`, made from `data`, are positive semidefinite to the rounding of the data.

    If so, they are changed in place, by no more than that rounding, to be semidefinite in double precision. Neither
    the verdict nor the change depends on the units of the variables.
    """
    stack = stack.reshape(-1, *stack.shape[-2:])
    diagonals = np.diagonal(stack, axis1=1, axis2=2)
    if (diagonals < 0).any():
        return False
    # Only variables with an entry off the diagonal matter, and a sparse matrix may have few.
    coupled = (np.count_nonzero(stack, axis=2) > (diagonals != 0)).any(axis=0)
    suspect = _is_suspect(stack if coupled.all() else stack[:, coupled][:, :, coupled])
    if not suspect.any():
        return True
    given = checks.real_array(data, "the matrix").reshape(stack.shape)
    for index in np.flatnonzero(suspect):
        used = np.ix_(*2 * [stack[index].any(axis=1)])
        entries = given[index][used]
        repaired = _repaired(stack[index][used], _printing_errors(entries), _is_single(entries, data))
        if repaired is None:
            return False
        stack[index][used] = repaired
    return True


def _is_suspect(stack: Matrix) -> Any:
    """For each matrix, whether it fails to be semidefinite in double precision. The cheaper tests come first."""
    diagonals = np.diagonal(stack, axis1=1, axis2=2)
    if (2 * diagonals >= np.abs(stack).sum(axis=2)).all():
        return np.zeros(len(stack), dtype=bool)
    with contextlib.suppress(np.linalg.LinAlgError):
        np.linalg.cholesky(stack)
        return np.zeros(len(stack), dtype=bool)
    scales = 1 / np.sqrt(np.where(diagonals > 0, diagonals, 1.0))
    eigenvalues = np.linalg.eigvalsh(stack * scales[:, :, None] * scales[:, None, :])
    is_negative = eigenvalues[:, 0] < -2 * stack.shape[-1] * EPSILON * eigenvalues[:, -1]
    return is_negative | ((diagonals == 0) & stack.any(axis=2)).any(axis=1)


def _repaired(Q: Matrix, errors: Matrix, is_single: bool) -> Matrix | None:
    """Q without its negative eigenvalues; None if the entries' `errors` and the arithmetic cannot explain them."""
    lengths = np.sqrt(np.diag(Q) + np.diag(errors))
    if not lengths.all():
        return None
    products = np.outer(lengths, lengths)
    sizes = np.abs(Q / products).sum(axis=1)
    # By Gershgorin's theorem, adding its rows' sums to the diagonal makes up for any matrix of errors.
    slack = (errors / products).sum(axis=1) + _DOUBLE * sizes.max()
    if is_single:
        slack += _SINGLE * (sizes + np.sqrt(len(Q)))
    units = lengths * np.sqrt(slack)
    eigenvalues, vectors = np.linalg.eigh(Q / np.outer(units, units))
    if eigenvalues[0] < -1:
        return None
    # A product F Fᵀ is semidefinite to the rounding of each entry, however inexact F is.
    factor = units[:, None] * vectors * np.sqrt(np.maximum(eigenvalues, 0.0))
    return np.asarray(factor @ factor.T)


def _is_single(entries: Vector, data: Any) -> bool:
    """Whether the entries have the type float32, or had it: all fit it, and most need its last bits."""
    parts = data if isinstance(data, list | tuple) else [data]
    if any(str(getattr(part, "dtype", "")).endswith("float32") for part in parts):
        return True
    mantissas = np.frexp(entries[entries != 0])[0]
    return bool(not (mantissas * 2**24 % 1).any() and 2 * np.count_nonzero(mantissas * 2**18 % 1) > mantissas.size)


def _printing_errors(entries: Vector) -> Vector:
    """Half a unit of each entry's last digit, if they were all written with so many decimals or significant digits."""
    errors = np.zeros(entries.shape)
    sizes = np.abs(entries[entries != 0])
    errors += _last_decimal(sizes) / 2
    powers = 10.0 ** np.floor(np.log10(sizes) + 1)
    errors[entries != 0] += powers * _last_decimal(sizes / powers) / 2
    return errors


def _last_decimal(sizes: Vector) -> float:
    """The unit of the decimal at which all the numbers end, if most of them need nearly all its digits; else 0."""

    def ends_by(decimals: int) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            shifted = sizes * 10.0**decimals
            return np.abs(shifted - np.rint(shifted)) <= 4 * EPSILON * shifted

    for decimals in _DECIMALS:
        if ends_by(decimals).all():
            unit, full = 10.0**-decimals, sizes[~ends_by(decimals - 2)]
            return unit if 2 * full.size > sizes.size and full.max() > _LONG_NUMBER * unit else 0.0
    return 0.0


def _is_nearly_symmetric(entries: Vector, asymmetry: float, data: Any) -> bool:
    """Whether rounding explains that a matrix with these entries differs from its transpose by `asymmetry`."""
    relative = _SINGLE_ASYMMETRY if _is_single(entries, data) else _DOUBLE
    return bool(asymmetry <= relative * np.abs(entries).max() + 2 * _printing_errors(entries).max())


def symmetric_matrix(data: Any, name: str) -> Matrix:
    """A dense square matrix that is symmetric to the rounding of its data, made exactly so."""
    array = checks.finite_array(data, name)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise ProblemError(f"{name} has shape {array.shape}; expected a square matrix")
    if np.array_equal(array, array.T):
        return array.copy()
    if not _is_nearly_symmetric(array, float(np.abs(array - array.T).max()), data):
        raise ProblemError(f"{name} is not symmetric")
    return (array + array.T) / 2


def symmetric_stack(matrices: Any, order: int, name: str) -> Any:
    """A CSR matrix whose row j is `matrices[j]`, flattened and made exactly symmetric. The work grows with the entries.

    `matrices` is a sequence of dense or sparse matrices, or already one sparse matrix with a row for each.
    """
    from scipy import sparse

    is_flat = checks.is_sparse(matrices) and matrices.shape[1:] == (order * order,)
    if not is_flat and (checks.is_sparse(matrices) or not np.iterable(matrices) or not (matrices := list(matrices))):
        raise ProblemError(f"{name} must be a sequence of matrices, one for each variable")
    stack: Any = sparse.csr_array(matrices, copy=True) if is_flat else _flattened(matrices, order, name)
    stack.data = checks.finite_array(stack.data, name)
    stack.sum_duplicates()
    places = stack.indices.astype(np.int64)
    mirrored = sparse.csr_array((stack.data, places % order * order + places // order, stack.indptr), stack.shape)
    if np.array_equal((mirrored := mirrored.sorted_indices()).indices, places) and (mirrored.data == stack.data).all():
        return stack
    asymmetries = abs(stack - mirrored).max(axis=1).toarray().ravel()
    for j in np.flatnonzero(asymmetries):
        entries = stack.data[stack.indptr[j] : stack.indptr[j + 1]]
        if not _is_nearly_symmetric(entries, asymmetries[j], matrices if is_flat else matrices[j]):
            raise ProblemError(f"{name}[{j}] is not symmetric")
    return (stack + mirrored) / 2


def _flattened(matrices: list[Any], order: int, name: str) -> Any:
    from scipy import sparse

    values, places = [], []
    for j, given in enumerate(matrices):
        matrix = given.tocoo() if checks.is_sparse(given) else checks.finite_array(given, f"{name}[{j}]")
        if matrix.shape != (order, order):
            raise ProblemError(f"{name}[{j}] has shape {matrix.shape}; expected {(order, order)}")
        if isinstance(matrix, np.ndarray):
            places.append(np.flatnonzero(matrix))
            values.append(matrix.ravel()[places[-1]])
        else:
            places.append(matrix.row.astype(np.int64) * order + matrix.col)
            values.append(checks.finite_array(matrix.data, f"{name}[{j}]"))
    starts = np.cumsum([0, *map(len, values)])
    return sparse.csr_array((np.concatenate(values), np.concatenate(places), starts), (len(values), order * order))
