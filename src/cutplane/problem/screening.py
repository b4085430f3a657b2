"""Evaluating a function of many residuals without a pass over the whole matrix.

A screen belongs to one run. Where rounding could decide a sign or a tie, it leaves the answer to the plain formula, so
that anyone who computes Ax − b again finds the same subgradient.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from cutplane.problem.arrays import EPSILON, Matrix, Vector

LARGE = 1 << 18
"""A matrix with fewer entries is cheaper to multiply than to screen."""

_SHARE = 0.2
"""The share of its rows that a ball hands down to the next."""
_ROOM = 1.5
"""A ball is made when its radius is this many times the latest step."""
_SAMPLE = 500
"""Rows that are enough to see a quantile, or the sizes of the columns."""
_ALIKE = 3.0
"""Columns whose sizes are within this factor are not weighted."""
_BLOCK = 4096
_SINGLE = float(np.finfo(np.float32).eps)
_MOST_COPIED = 1 << 27
"""No larger matrix is copied in single precision, which would take over 512 MB."""
_RANGE = 1e15
"""Numbers between this and its inverse can be multiplied and added in single precision."""
_PATIENCE = 4
"""The calls before the copy is made, and the misses beyond the hits after which it is given up."""


class _Rounding:
    """By how much two ways of computing the same residual may differ."""

    def __init__(self, b: Vector, norms: Vector) -> None:
        self.longest, self._constant = float(norms.max()), float(np.abs(b).max())

    def at(self, x: Vector) -> float:
        return 2 * (len(x) + 2) * EPSILON * (self.longest * math.sqrt(x.dot(x)) + self._constant)


class _Ball(NamedTuple):
    """Within `radius` of `center` only these rows can change sign. The others add value + slope·(x − center)."""

    center: Vector
    radius: float
    A: Any
    b: Vector
    norms: Vector
    value: float
    slope: Vector


class SignScreen:
    """‖Ax − b‖₁ through nested balls: once the steps are short, few rows are near enough to change sign."""

    def __init__(self, A: Any, b: Vector, norms: Vector) -> None:
        self._weights, norms = _weighted_norms(A, norms)
        self._rounding, self._latest = _Rounding(b, norms), np.full(A.shape[1], np.inf)
        origin = np.zeros(A.shape[1])
        self._balls = [_Ball(origin, math.inf, A, b, np.maximum(norms, 1e-300), 0.0, origin)]

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        balls, depth, doubt = self._balls, 0, self._rounding.at(x * self._weights)
        while depth + 1 < len(balls) and self._distance(x, balls[depth + 1].center) <= balls[depth + 1].radius:
            depth += 1
        ball = balls[depth]
        residuals = ball.A @ x - ball.b
        if depth and not np.abs(residuals).min(initial=np.inf) > doubt:
            depth, ball = 0, balls[0]
            residuals = ball.A @ x - ball.b
        signs = np.sign(residuals)
        value, slope = float(signs.dot(residuals)), signs @ ball.A
        if depth:
            value, slope = value + (ball.value + float(ball.slope.dot(x - ball.center))), slope + ball.slope
        step, self._latest = self._distance(x, self._latest), x.copy()
        if ball.A.size >= LARGE * _SHARE and math.isfinite(value):
            self._nest(depth, residuals, step, value, slope)
        return value, slope

    def _nest(self, depth: int, residuals: Vector, step: float, value: float, slope: Vector) -> None:
        """Put a ball around the latest point inside the one at this depth, if the next points may well be in it."""
        ball, x, few = self._balls[depth], self._latest, slice(None, None, len(residuals) // _SAMPLE | 1)
        sample = np.abs(residuals[few]) / ball.norms[few]
        radius = float(np.partition(sample, rank := int(_SHARE * len(sample)))[rank])
        if not _ROOM * step < radius < 1e100:
            return
        doubt = self._rounding.at(np.abs(x * self._weights) + radius)
        near = np.flatnonzero(np.abs(residuals) <= radius * ball.norms + 2 * doubt)
        if len(near) > 2 * _SHARE * len(residuals):
            return
        A, signs = ball.A[near], np.sign(residuals[near])
        others = value - float(signs.dot(residuals[near])), slope - signs @ A
        self._balls[depth + 1 :] = [_Ball(x, radius, A, ball.b[near], ball.norms[near], *others)]

    def _distance(self, x: Vector, y: Vector) -> float:
        step = (x - y) * self._weights
        return math.sqrt(step.dot(step))


def _weighted_norms(A: Any, norms: Vector) -> tuple[Vector, Vector]:
    """The sizes of the columns, and the rows' norms when the columns are divided by them."""
    sample = abs(A[:: len(norms) // _SAMPLE | 1])
    sizes = np.ones(sample.shape[0]) @ sample
    if not isinstance(A, np.ndarray) or not sizes.min() > 1e-100 or sizes.max() < _ALIKE * sizes.min():
        return np.ones(A.shape[1]), norms
    blocks = (A[start : start + _BLOCK] / sizes for start in range(0, len(A), _BLOCK))
    return sizes, np.sqrt(np.concatenate([np.einsum("ij,ij->i", block, block) for block in blocks]))


class TopScreen:
    """The greatest of the residuals Ax + b, or of their sizes.

    A product in single precision reads half the bytes. It gives the change since the latest plain evaluation, well
    enough to leave a handful of rows that may be the greatest.
    """

    def __init__(self, A: Matrix, b: Vector, norms: Vector, *, is_absolute: bool) -> None:
        self._A, self._b, self._is_absolute, self._rounding = A, b, is_absolute, _Rounding(b, norms)
        self._copy: Any = None
        self._known: tuple[Vector, Any, float] | None = None
        """A point, its residuals in single precision, and their error."""
        self._calls = 0
        self._credit = _PATIENCE if A.size <= _MOST_COPIED and 1 / _RANGE < self._rounding.longest < _RANGE else 0

    def __call__(self, x: Vector) -> tuple[int, float]:
        """The row, and its residual."""
        self._calls += 1
        if self._known and self._credit > 0:
            found = self._screened(x, *self._known)
            self._credit += 1 if found else -1
            if found:
                return found
        residuals = self._A @ x + self._b
        row = int(self._heights(residuals).argmax())
        if self._credit > 0 and self._calls >= _PATIENCE and (size := float(np.abs(residuals).max())) < _RANGE**2:
            self._known = x.copy(), residuals.astype(np.float32), 2 * _SINGLE * size + self._rounding.at(x)
        return row, float(residuals[row])

    def _screened(self, x: Vector, origin: Vector, known: Any, error: float) -> tuple[int, float] | None:
        step, doubt = x - origin, self._rounding.at(x)
        if not (length := math.sqrt(step.dot(step))) < _RANGE:
            return None
        if self._copy is None:
            self._copy = self._A.astype(np.float32)
        rough = self._copy @ step.astype(np.float32)
        rough += known
        rough = np.abs(rough, out=rough) if self._is_absolute else rough
        error += (len(x) + 4) * _SINGLE * (self._rounding.longest + 1 / _RANGE) * (length + 1 / _RANGE) + doubt
        rows = np.flatnonzero(rough >= float(rough.max()) - 3 * error)
        if len(rows) > len(rough) // 16:
            return None
        residuals = self._A[rows] @ x + self._b[rows]
        heights = self._heights(residuals)
        place = int(heights.argmax())
        if np.count_nonzero(heights >= heights[place] - 2 * doubt) > 1 or abs(residuals[place]) <= doubt:
            return None
        return int(rows[place]), float(residuals[place])

    def _heights(self, residuals: Vector) -> Vector:
        return np.abs(residuals) if self._is_absolute else residuals
