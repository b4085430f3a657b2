"""Names for array types. In a compiled kernel, only the `Mutable` ones may be written to."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
MutableVector: TypeAlias = NDArray[np.float64]
MutableMatrix: TypeAlias = NDArray[np.float64]
MutableIndices: TypeAlias = NDArray[np.int64]

EPSILON = float(np.finfo(np.float64).eps)
LEADING_BITS = 20
"""Products of numbers with so few bits add up without rounding, thousands at a time."""


def freeze(array: NDArray[np.generic]) -> None:
    """Make `array` read-only."""
    array.setflags(write=False)


def power_of_two(sizes: Vector) -> Vector:
    """The next powers of two above these sizes. Scaling by them rounds nothing."""
    return np.asarray(np.ldexp(1.0, np.frexp(sizes)[1]))


def leading_bits(matrix: Matrix, axis: int) -> Matrix:
    """The entries, rounded to a grid that leaves the largest along `axis` with LEADING_BITS (Ozaki's splitting)."""
    grid = np.maximum(power_of_two(np.abs(matrix).max(axis=axis, keepdims=True)) * 2.0**-LEADING_BITS, 1e-300)
    return np.asarray(np.rint(matrix / grid) * grid)
