"""What a user's function may return, and its checked form."""

import enum
import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from cutplane.problem import checks
from cutplane.problem.arrays import Vector
from cutplane.problem.errors import ProblemError
from cutplane.problem.shortcuts import maker

SINGLE = float(np.finfo(np.float32).eps)
_DOUBLE, _DOUBLES = np.dtype(np.float64), (float, np.float64)
HUGE = 1e150
"""A subgradient of this length has overflowed for our purposes: its square is about to."""


@attrs.frozen(eq=False)
class Answer:
    """An objective's answer from a subproblem that was solved only to a gap.

    The cut `value + subgradient·(y − x)` must be valid, and the true value at x at most `error` worse than `value`:
    higher when minimising, lower when maximising. `solution` is as a tuple's third item.

    >>> Answer(10.0, [1.0, -2.0], error=0.1).error
    0.1
    """

    value: Any
    subgradient: Any
    solution: Any = None
    error: Any = 0.0


@attrs.frozen(eq=False)
class Outside:
    """An objective's answer at a point outside its domain: a feasibility cut.

    Every y of the domain must satisfy `violation + subgradient·(y − x) ≤ error`, whether minimising or maximising. So
    `error` is how wrong the cut may be, as when a solver gave it. `solution` is a ray of the subproblem, which enters
    `recovered` with the cut's weight.

    >>> def root(x):
    ...     return Outside(1 - x[0], [-1.0]) if x[0] < 1 else (x[0] ** 1.5, 1.5 * x**0.5)
    """

    violation: Any
    subgradient: Any
    solution: Any = None
    error: Any = 0.0


class Shape(tuple[int, ...]):
    """The shape of a problem's x. It also knows the variables that their bounds fix, whose slopes say nothing."""

    is_fixed: Any = False

    @classmethod
    def of(cls, shape: tuple[int, ...], is_fixed: Any) -> tuple[int, ...]:
        if not np.any(is_fixed):
            return shape
        made = cls(shape)
        made.is_fixed = is_fixed
        return made


class Kind(enum.Enum):
    VALUE = enum.auto()
    OUTSIDE = enum.auto()
    OVERFLOW = enum.auto()
    """The value or the subgradient is infinite, so there is no cut. The subgradient is a direction, or zero."""


class Reply(NamedTuple):
    """An answer that has been checked and copied. The value and the subgradient are those of a minimisation."""

    kind: Kind
    value: float
    subgradient: Vector
    solution: Vector | None = None
    error: float = 0.0
    is_single: bool = False
    """Whether its types show single precision."""
    fault: str = ""
    """What overflowed."""


_reply = maker(Reply)


def overflow(size: int, fault: str) -> Reply:
    return Reply(Kind.OVERFLOW, math.inf, np.zeros(size), fault=fault)


def check_answer(answer: Any, shape: tuple[int, ...], sign: float = 1.0) -> Reply:
    """The reply for what a function of an x of this shape returned. `sign` is −1 if it is being maximised."""
    match answer:
        # This is what nearly every call returns.
        case (value, slopes) if type(value) in _DOUBLES and type(slopes) is np.ndarray and slopes.dtype is _DOUBLE:
            if slopes.ndim == 1 and slopes.shape == shape and -HUGE < value < HUGE and slopes.dot(slopes) < HUGE * HUGE:
                slopes = slopes.copy() if sign > 0 else -slopes
                return _reply((Kind.VALUE, sign * float(value), slopes, None, 0.0, False, ""))
    size, error = math.prod(shape), 0.0
    if isinstance(answer, tuple | list) and 2 <= len(answer) <= 3:
        given, slopes, solution = answer[0], answer[1], answer[2] if len(answer) == 3 else None
    elif isinstance(answer, Answer):
        given, slopes, solution = answer.value, answer.subgradient, answer.solution
        error = _error(answer.error)
    elif isinstance(answer, Outside):
        return _outside(answer, shape)
    else:
        raise ProblemError(f"expected (value, subgradient), not a {type(answer).__name__}")
    if size > 1 and not isinstance(given, float) and _size(given) == size and _size(slopes) == 1:
        raise ProblemError("the value and the subgradient seem to be swapped: return (value, subgradient)")
    value = sign * _number(given, "the value")
    if value == math.inf:
        return overflow(size, f"the value is {sign * value}")
    if not math.isfinite(value):
        raise ProblemError(f"the value is {sign * value}")
    subgradient = checks.returned(slopes, size, "the subgradient", shape)
    fault = ""
    if isinstance(shape, Shape) and (is_idle := shape.is_fixed & ~(np.abs(subgradient) < HUGE)).any():
        subgradient, fault = np.where(is_idle, 0.0, subgradient), "the slope in a fixed variable"
    if not (square := subgradient.dot(subgradient)) < HUGE**2:
        # Beside a huge value, a NaN is the product of an overflow and a zero.
        if math.isnan(square) and value < HUGE:
            raise ProblemError(BAD_SUBGRADIENT)
        largest = float(np.abs(subgradient).max())
        direction = sign * subgradient / largest if largest < math.inf else np.zeros(size)
        return overflow(size, BAD_SUBGRADIENT)._replace(subgradient=direction)
    if solution is not None:
        solution = checks.real_array(solution, "the third item").copy()
    is_single = _is_single(given) or (_is_single(slopes) and fits_single(value))
    return Reply(Kind.VALUE, value, subgradient if sign > 0 else -subgradient, solution, error, is_single, fault)


BAD_SUBGRADIENT = "the subgradient holds NaN, infinity or an entry beyond 1e150"


def fits_single(value: float) -> bool:
    """Whether a number has at most the 24 significant bits of single precision."""
    return (math.frexp(value)[0] * 2**24).is_integer()


def _size(data: Any) -> int:
    return len(data) if isinstance(data, list | tuple) else math.prod(getattr(data, "shape", ()))


def _is_single(data: Any) -> bool:
    return getattr(getattr(data, "dtype", None), "itemsize", 8) < 8 and "float" in str(data.dtype)


def _number(data: Any, name: str) -> float:
    return float(data if isinstance(data, float) else checks.returned(data, 1, name)[0])


def _error(data: Any) -> float:
    if not 0 <= (error := _number(data, "the error")) < math.inf:
        raise ProblemError(f"the error must be finite and not negative, but is {error}")
    return error


def _outside(answer: Outside, shape: tuple[int, ...]) -> Reply:
    violation = _number(answer.violation, "the violation")
    subgradient = checks.returned(answer.subgradient, math.prod(shape), "the subgradient", shape)
    if not subgradient.dot(subgradient) < HUGE**2:
        raise ProblemError(BAD_SUBGRADIENT)
    if not 0 <= violation < math.inf or not (violation or subgradient.any()):
        raise ProblemError("a violated constraint needs a positive value, or 0 with a nonzero subgradient")
    ray = None if answer.solution is None else checks.real_array(answer.solution, "the solution").copy()
    return Reply(Kind.OUTSIDE, violation, subgradient, ray, _error(answer.error), _is_single(answer.violation))
