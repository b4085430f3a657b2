"""Turning automatic derivatives, which may be NaN or wrong at a kink, into subgradients.

A convex function is differentiable almost everywhere, and its tangent at a point beside x is a true cut. So at a
doubtful x the tangent is taken a few units of rounding away, in a direction that has nothing special about it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cutplane.problem import checks
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.problem.errors import ProblemError

_TINY = 1e-30
"""A step from zero that changes no value, and whose tenth power does not underflow."""
_STEPS = ((8 * EPSILON, _TINY), (64 * EPSILON, 8 * EPSILON), (1e-12, 1e-12))
"""Relative and absolute steps, tried in turn until the function's own rounding no longer swallows them."""
_SECANT_STEP = 1e-6
"""Relative to x: long enough for a difference of values to stand clear of their rounding."""
_VALUE_ROUNDING = 64 * EPSILON
"""The relative error allowed to one value, or one entry of a gradient."""


class Differentiated(ABC):
    """x → (value, subgradient), for x of any shape. The subgradient has the shape of x."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    @abstractmethod
    def differentiate(self, x: Vector, *, drop_nan: bool = False) -> tuple[Any, Vector | None]:
        """The value, as a NumPy number, and the library's gradient; None if the value is not computed from x.

        With `drop_nan`, a NaN that arises in the chain rule, as 0·∞ does, is taken for 0 on the spot.
        """

    def __call__(self, x: Any) -> tuple[Any, Any]:
        x = checks.real_array(x, "x")
        value, gradient = self.differentiate(x)
        if not np.isfinite(value):
            return float(value), np.zeros(x.shape)
        with np.errstate(all="ignore"):
            height, gradient = self._tangent(x, float(value), gradient)
        if value.dtype != np.float64:  # The solver must see that the function has less precision.
            return value.dtype.type(height), gradient.astype(value.dtype)
        return height, gradient

    def _tangent(self, x: Vector, value: float, gradient: Vector | None) -> tuple[float, Vector]:
        if gradient is None:
            if not self._fits_secants(x, value, np.zeros(x.shape)):
                raise ProblemError("the value changes with x but has no gradient: avoid .item(), .detach() and NumPy")
            return value, np.zeros(x.shape)
        doubtful = ~np.isfinite(gradient)
        if doubtful.any():
            return self._beside(x, value, gradient, doubtful) or self._without_nan(x, value) or (value, gradient)
        if not x.all():
            # Zeros make exact ties, at which the chain rule can be wrong: max(x, 0) + log(1 + exp(−|x|)) has slope ½.
            return self._beside(x, value, gradient, x == 0, _STEPS[:1]) or (value, gradient)
        return value, gradient

    def _beside(
        self, x: Vector, value: float, gradient: Vector, moving: Any, steps: tuple[tuple[float, float], ...] = _STEPS
    ) -> tuple[float, Vector] | None:
        """A cut (value at x, slope) from the tangents on two opposite sides of x; `gradient` if they bear it out."""
        for step in _steps(x, moving, steps):
            heights, slopes = [], []
            for point in (x + step, x - step):
                height, slope = self.differentiate(point)
                if slope is not None and np.isfinite(height) and np.isfinite(slope).all():
                    if np.allclose(slope, gradient, rtol=_VALUE_ROUNDING, atol=_TINY):
                        return value, gradient
                    heights.append(float(height) + float(np.vdot(slope, x - point)))
                    slopes.append(slope)
            if slopes and np.isfinite(gradient).all():
                if np.allclose(np.mean(slopes, axis=0), gradient, rtol=_VALUE_ROUNDING, atol=_TINY):
                    return value, gradient
                del heights[1:], slopes[1:]  # A function may be meant only for x ≥ 0.
            if slopes:
                height = sum(heights) / len(heights)
                is_level = abs(height - value) <= EPSILON * abs(value) + _TINY
                return value if is_level else height, np.asarray(np.mean(slopes, axis=0))
        return None

    def _without_nan(self, x: Vector, value: float) -> tuple[float, Vector] | None:
        """For a gradient that is NaN all around x, as that of ‖max(x, 0)‖ is where x < 0."""
        for step in _steps(x, True, _STEPS[:1]):
            for point in (x + step, x - step):
                height, slope = self.differentiate(point, drop_nan=True)
                if slope is not None and np.isfinite(height) and self._fits_secants(x, value, slope):
                    return float(height) + float(np.vdot(slope, x - point)), slope
        return None

    def _fits_secants(self, x: Vector, value: float, gradient: Vector) -> bool:
        """Whether the slope along a random line through x lies between those of the secants on its two sides."""
        step = _SECANT_STEP * np.where(x == 0, 1.0, x) * np.random.default_rng(0).uniform(0.5, 1, x.shape)
        rises = [self.differentiate(x + step)[0] - value, value - self.differentiate(x - step)[0]]
        rounding = _VALUE_ROUNDING * (abs(value) + np.abs(gradient * x).sum())
        rise = np.vdot(gradient, step)
        if not np.isfinite(rises).all():  # At the edge of the domain there is one secant, and it is only near.
            return bool(np.isclose(rises, rise, rtol=np.sqrt(_SECANT_STEP), atol=rounding).any())
        return bool(np.isfinite(rise) and min(rises) - rounding <= rise <= max(rises) + rounding)


def _steps(x: Vector, moving: Any, steps: tuple[tuple[float, float], ...]) -> Iterator[Vector]:
    """Steps from x in the `moving` entries. Their signs vary, since x may lie on the edge of the function's domain."""
    random = np.random.default_rng(0)
    for relative, absolute in steps:
        sizes = moving * (relative * np.abs(x) + absolute) * random.uniform(0.5, 1, x.shape)
        yield sizes
        yield np.where(x > 0, -sizes, sizes)
        yield sizes * random.choice([-1, 1], x.shape)


def check_number(shape: tuple[int, ...]) -> None:
    """Refuse what a function returned, unless it is one number."""
    if any(length != 1 for length in shape):
        raise ProblemError(f"the function must return one number, its value, but returned the shape {tuple(shape)}")
