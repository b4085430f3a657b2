"""The tolerances and limits of a run."""

import functools
import math
import numbers
from typing import Any

import attrs

from cutplane.problem import ProblemError


def _tolerance(settings: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    if not isinstance(value, numbers.Real) or isinstance(value, bool) or not 0 < float(value) < math.inf:
        raise ProblemError(f"{field.name} must be a positive number, not {value!r}")


def _limit(settings: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    if value is not None and (not isinstance(value, numbers.Real) or isinstance(value, bool) or not float(value) >= 0):
        raise ProblemError(f"{field.name} must be None or a number that is not negative, not {value!r}")


@attrs.frozen
class Settings:
    tol: float = attrs.field(default=1e-6, validator=_tolerance)
    feasibility_tol: float = attrs.field(default=1e-8, validator=_tolerance)
    max_iterations: int | None = attrs.field(default=None, validator=_limit)
    time_limit: float | None = attrs.field(default=None, validator=_limit)

    @functools.cached_property
    def has_limits(self) -> bool:
        return self.max_iterations is not None or self.time_limit is not None
