"""The trust region: a box around the best point, with a radius for each variable."""

import os

import numpy as np

from cutplane.plugin import Vector

P = eval(os.environ.get("MC", "{}"))
_GOOD = P.get("good", 0.5)
_GROWTH, _TURN, _FAIL = P.get("grow", 2.0), P.get("turn", 0.7), P.get("fail", 0.7)
_BAD = P.get("bad", 1.0)
_SPREAD = P.get("spread", 100.0)


class TrustRegion:
    def __init__(self, radii: Vector) -> None:
        self.radii = radii
        self._last_move = np.zeros(len(radii))

    def widen(self, factor: float) -> None:
        self.radii = factor * self.radii

    def judge(self, move: Vector, ratio: float) -> None:
        """`ratio` is the share of its promised gain that this move brought."""
        is_held = np.abs(move) > 0.99 * self.radii
        if ratio > 0:
            has_turned = move * self._last_move < 0
            growth = _GROWTH**2 if ratio > 0.95 else _GROWTH if ratio > _GOOD else P.get("weak", 1.0)
            self.radii = self.radii * np.where(has_turned, _TURN, np.where(is_held, growth, 1.0))
            self._last_move = move
        elif ratio < -_BAD:
            self.radii = self.radii * _FAIL
