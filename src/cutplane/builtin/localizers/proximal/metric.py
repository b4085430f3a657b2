"""Curvature that is learnt while the objective looks smooth."""

import math

import numpy as np

from cutplane.plugin import Cut, Matrix, Vector

_SMOOTH = 0.04
"""The metric is learnt while the mean asymmetry is below this, and dropped when it is twice as much."""
_FADING = 0.8
"""The weight of the past in the mean asymmetry, which starts at `_DOUBT`."""
_DOUBT = 0.1
_DAMPING = 3.0
"""A pair erases old curvature along its step only where that is large beside this many times the proximal term's."""
_EARNED, _GROWTH = 0.6, 5
"""Vectors make a step dearer. Only a long smooth run gets more: this share of its steps, up to this factor."""
_PERIOD = 12
"""New vectors cost a new factor, so they are published less often by one step for every so many."""


class Metric:
    """VᵀV, with about `memory` rows in V, estimates the Hessian by BFGS updates from zero.

    Of two cuts on a quadratic, each lies equally far below the function at the other's point. The asymmetry of those
    distances tells a smooth function from one with kinks, for which the cuts are the better model.
    """

    def __init__(self, scales: Vector, memory: int) -> None:
        self._scales, self._memory = scales, min(memory, 2 * len(scales))
        self._most = min(_GROWTH * memory, 2 * len(scales))
        self.vectors: Matrix = np.empty((0, len(scales)))
        self._asymmetry = _DOUBT
        self._unpublished = self._updates = 0

    def learn(self, old: Cut, new: Cut, stride: float) -> bool:
        """Take two objective cuts. Returns whether the vectors have changed enough to be used anew."""
        if not self._memory:
            return False
        step, change = new.point - old.point, new.normal - old.normal
        bend = float(step.dot(change))
        error = new.value - old.value - float(old.normal.dot(step))
        asymmetry = min(abs(2 * error / bend - 1), 1.0) if bend > 0 else 1.0
        self._asymmetry += (1 - _FADING) * (asymmetry - self._asymmetry)
        count = len(self.vectors)
        if self._asymmetry > (2 * _SMOOTH if count else _SMOOTH):
            self.vectors = self.vectors[:0]
            return count > 0
        if bend > 0:
            self._update(step / self._scales, change * self._scales / math.sqrt(bend), stride)
        self._unpublished = (self._unpublished + 1) % (1 + count // _PERIOD)
        return not self._unpublished

    def _update(self, step: Vector, vector: Vector, stride: float) -> None:
        V = self.vectors
        along = V @ step
        if (curvature := float(along.dot(along))) > 0:
            damping = _DAMPING * float(step.dot(step)) / stride
            V = V - np.outer(along * ((1 - math.sqrt(damping / (curvature + damping))) / curvature), along @ V)
        V = np.vstack([V, vector])
        self._updates = self._updates + 1 if len(V) > 1 else 1
        if len(V) > (room := min(max(self._memory, int(_EARNED * self._updates)), self._most)):
            V = np.linalg.eigh(V @ V.T)[1][:, -max(3 * room // 4, 1) :].T @ V
        self.vectors = V
