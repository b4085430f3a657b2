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


def freeze(array: NDArray[np.generic]) -> None:
    """Make `array` read-only."""
    array.setflags(write=False)
