"""The ways in which users write the bounds of their variables."""

import math
import warnings
from typing import Any

import numpy as np

from cutplane.problem import checks
from cutplane.problem.arrays import Vector, freeze
from cutplane.problem.errors import ProblemError

INFINITE = 1e20
"""A bound of this size or more means no bound, as it does to most solvers."""
_FORMS = "bounds must be a pair (lower, upper), a list with a pair (low, high) for each variable, or SciPy's Bounds"
_CALLER_OF_PROBLEM = 4


def read_sides(bounds: Any, shape: tuple[int, ...] | None) -> tuple[Vector, Vector]:
    """The lower and the upper bounds, each a number or a flat vector. `shape` is that of x0, if there is one."""
    if bounds is None:
        return _sides(None, None, shape)
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        # SciPy stores a number, which is meant for every variable, as an array of one entry.
        lower, upper = (np.squeeze(side) if np.size(side) == 1 else side for side in (bounds.lb, bounds.ub))
        return _sides(lower, upper, shape)
    if not np.iterable(bounds) or isinstance(bounds, str | dict | set):
        raise ProblemError(_FORMS)
    entries = list(bounds)
    if entries and all(map(_is_pair, entries)):
        by_variable = _sides([low for low, _ in entries], [high for _, high in entries], shape)
        if len(entries) != 2 or _means_pairs(bounds, _sides(entries[0], entries[1], shape), by_variable):
            return by_variable
    if len(entries) != 2:
        raise ProblemError(_FORMS)
    return _sides(entries[0], entries[1], shape)


def checked_bounds(lower: Vector, upper: Vector, dimension: int) -> tuple[Vector, Vector]:
    """Read-only vectors with infinities for the missing bounds."""
    lower = checks.vector(lower, "the lower bound", dimension, finite=False)
    upper = checks.vector(upper, "the upper bound", dimension, finite=False)
    crossed = _crossed(lower, upper)
    if crossed.any():
        j = int(crossed.argmax())
        raise ProblemError(f"the bounds of variable {j} are crossed or empty: lower {lower[j]:g}, upper {upper[j]:g}")
    sides = np.where(lower <= -INFINITE, -np.inf, lower), np.where(upper >= INFINITE, np.inf, upper)
    for side in sides:
        freeze(side)
    return sides


def _means_pairs(bounds: Any, by_side: tuple[Vector, Vector], by_variable: tuple[Vector, Vector]) -> bool:
    """Whether two pairs of numbers are one pair for each variable, and not (lower, upper). Warns if both make sense."""
    if isinstance(bounds, list) and all(isinstance(entry, tuple) for entry in bounds):
        return True
    is_tuple_of_vectors = isinstance(bounds, tuple) and not any(isinstance(entry, tuple) for entry in bounds)
    if _crossed(*by_variable).any() or (is_tuple_of_vectors and any(hasattr(entry, "shape") for entry in bounds)):
        return False
    if _crossed(*by_side).any():
        return not is_tuple_of_vectors
    # Nobody writes pairs to fix every variable, so ([0, 0], [1, 1]) is plain.
    if not np.array_equal(*by_variable) and not np.array_equal(by_side, by_variable):
        warnings.warn(
            f"these bounds can be read in two ways, and are read as (lower, upper): lower {by_side[0].tolist()}, upper "
            f"{by_side[1].tolist()}. For a pair for each variable, write a list of tuples, [(low, high), (low, high)]; "
            "for (lower, upper), write a tuple of two NumPy arrays",
            stacklevel=_CALLER_OF_PROBLEM,
        )
    return False


def _is_pair(entry: Any) -> bool:
    if isinstance(entry, list | tuple):
        return len(entry) == 2 and not any(map(np.iterable, entry))
    return getattr(entry, "shape", None) == (2,)


def _crossed(lower: Vector, upper: Vector) -> Any:
    return (lower > upper) | (lower >= INFINITE) | (upper <= -INFINITE)


def _sides(lower: Any, upper: Any, shape: tuple[int, ...] | None) -> tuple[Vector, Vector]:
    return _side(lower, -math.inf, "the lower bound", shape), _side(upper, math.inf, "the upper bound", shape)


def _side(given: Any, missing: float, name: str, shape: tuple[int, ...] | None) -> Vector:
    side = checks.real_array(_filled(given, missing), name)
    side = side.ravel() if side.shape == shape else checks.flat_column(side)
    if side.ndim > 1:
        expected = "a number or a vector" + (f", or x0's shape {shape}" if shape and len(shape) > 1 else "")
        raise ProblemError(f"{name} has shape {side.shape}; expected {expected}")
    return side


def _filled(given: Any, missing: float) -> Any:
    """`given` with `missing` in place of each None."""
    if isinstance(given, np.ndarray) and given.dtype == object:
        given = given.tolist()
    if isinstance(given, list | tuple):
        return [_filled(entry, missing) for entry in given]
    return missing if given is None else given
