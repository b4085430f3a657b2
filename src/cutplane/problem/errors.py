"""The errors that cutplane raises."""

from typing import Any

from cutplane.problem.arrays import Vector


class ProblemError(ValueError):
    """The problem, its file or a setting of the run is not valid."""


class MethodError(ValueError):
    """The method is not valid, or one of its parts broke the contract."""


class OracleError(RuntimeError):
    """A user's function raised, or returned something that is not a finite answer of the right shape.

    `function` names it, `point` is where it was called, and `result` is the `Result` of the run so far.

    >>> import cutplane
    >>> try:
    ...     cutplane.solve(cutplane.Problem(lambda x: 1 / 0, x0=[5]))
    ... except cutplane.OracleError as error:
    ...     print(error.point, error.result.status)
    [5.] stopped
    """

    def __init__(self, message: str, function: str = "", point: Vector | None = None) -> None:
        super().__init__(message)
        self.function = function
        self.point = point
        self.result: Any = None
