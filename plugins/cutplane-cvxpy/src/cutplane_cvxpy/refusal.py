"""The error for what cannot be translated."""

from cvxpy.error import SolverError


class UnsupportedError(SolverError):  # type: ignore[misc]
    """The problem holds something that cutplane cannot solve. The message names it."""
