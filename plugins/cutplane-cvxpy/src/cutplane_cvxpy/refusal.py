"""The error for what cannot be translated."""

import contextlib
from collections.abc import Iterator

import numpy as np
from cvxpy.error import SolverError

import cutplane


class UnsupportedError(SolverError):  # type: ignore[misc]
    """The problem holds something that cutplane cannot solve. The message names it."""


class _DataError(UnsupportedError, cutplane.ProblemError):
    """Also a `ValueError`, which is what CVXPY raises for NaN, and cutplane for a wrong setting."""


@contextlib.contextmanager
def translating() -> Iterator[None]:
    """Whatever goes wrong with the user's data becomes an error on which a caller can turn to another solver."""
    try:
        # Infinite constants may make NaN, which is refused where the data are handed over.
        with np.errstate(invalid="ignore", over="ignore"):
            yield
    except ValueError as error:
        raise _DataError(f"cutplane cannot take this problem: {error}") from error
    except (ArithmeticError, AttributeError, LookupError, MemoryError, RuntimeError, TypeError) as error:
        raise UnsupportedError(f"cutplane cannot take this problem: {str(error) or type(error).__name__}") from error


@contextlib.contextmanager
def solving() -> Iterator[None]:
    """The same for the run. An unknown method, or an error in the user's callback, is raised as it is."""
    try:
        yield
    except cutplane.ProblemError as error:
        raise _DataError(str(error)) from error
    except (cutplane.OracleError, MemoryError) as error:
        raise SolverError(f"cutplane failed. {str(error) or type(error).__name__}") from error
