"""Checks of the workloads' options."""

import math
import numbers

import numpy as np

from cutplane.problem import ProblemError

_MAX_ENTRIES = 10**9
"""Eight gigabytes of data."""


def whole(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value).is_integer() or value < least:
        raise ProblemError(f"option {name} must be a whole number, at least {least}, not {value!r}")
    return int(float(value))


def non_negative(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
        raise ProblemError(f"option {name} must be a finite number, at least 0, not {value!r}")
    return float(value)


def generator(seed: object, entries: int) -> np.random.Generator:
    """The source of a problem's data, which are to be this many numbers."""
    if entries > _MAX_ENTRIES:
        raise ProblemError(f"these options ask for {entries:.1e} numbers of data; the limit is {_MAX_ENTRIES:.0e}")
    return np.random.default_rng(whole("seed", seed, 0))
