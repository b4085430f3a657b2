"""Choosing the step: a proximal one while there is much to gain, and then those that complete the proof."""

import math

from cutplane.builtin.localizers.proximal.bundle import Bundle, Step
from cutplane.builtin.localizers.proximal.control import Stride
from cutplane.builtin.localizers.proximal.turns import Turns
from cutplane.plugin import Indices, Vector

_CLOSED = 0.89
"""The share of the tolerance within which the gap is to be proved. The engine looks at 0.9."""
_REACH = 0.95
"""The steps that gather the proof's cuts must promise this share of that."""
_SHORT = 1.4
"""The stride is too short if the longest so far promises this many times as much."""
_ATTEMPTS = 30
"""The most strides that are tried for one step."""
_ENDLESS = 1e13
"""A stride that would cross the box this many times is Kelley's: the slope that it leaves is only rounding."""
_CLIMB = 30.0
"""A stride grows this many times at once. After a larger jump, the last solution is a poor start."""
_RETRY = 5.0
"""The engine tries again for a proof when the estimated gap has shrunk four times."""
_INTERVAL = 8
"""The least number of steps between such attempts."""


class Planner:
    """The steps within one search box, and the best bound that they have shown there.

    A bound within the box may lean on its sides, and then says nothing of the problem beyond them. If the run goes on
    although the gap is closed, the steps therefore go to those sides, until the cuts surround the minimum.
    """

    def __init__(self, bundle: Bundle, tol: float) -> None:
        self._bundle, self._tol = bundle, tol
        self.proof: tuple[Indices, Vector] | None = None
        self._level, self._bound = math.inf, -math.inf
        self._far_stride, self._far_gap = 0.0, math.inf
        self._turns = Turns(len(bundle.anchor))
        self._signals = self._inner_steps = self._next_signal = 0

    @property
    def estimate(self) -> float:
        """The bound, moved towards the level each time that another attempt at a proof may succeed."""
        return self._level - self._gap * _RETRY**-self._signals if self._signals else self._bound

    def far_step(self, level: float, stride: Stride) -> Step | None:
        """If the gap is closed, a step to a side of the box, or else to the model's minimiser."""
        self._level = level
        if self._turns.is_gathering_over(stride.boost > 1 or self._far_stride > 0):
            stride.boost, self._far_stride = 1.0, 0.0
        if self._turns.is_polishing or not self._gap <= min(self.tolerance(), self._far_gap):
            return None
        bundle, length = self._bundle, max(self._far_stride, stride.value * stride.boost)
        endless = _ENDLESS * bundle.width / bundle.slope()
        while step := bundle.step(level, length, 0.0):
            self._bound, self.proof, self._far_stride = max(self._bound, level - step.gap), bundle.weights(), length
            if bundle.is_at_side():
                return step
            if length >= endless:
                break
            length = min(length * _CLIMB, endless)
        # The cuts surround the minimum, but perhaps so faintly in some directions that rounding spoils the proof.
        is_last = step is None or self._inner_steps >= len(step.move)
        if is_last or self._inner_steps >= self._next_signal:
            self._signals += 1
            self._next_signal = self._inner_steps + max(_INTERVAL, self._inner_steps // 2)
        self._inner_steps += 1
        if is_last:
            self._far_stride, self._far_gap = 0.0, self._gap / _RETRY**2
        return None if is_last else step

    def step(self, level: float, stride: Stride, margin: float, *, is_smooth: bool) -> Step | None:
        """The proximal step, made longer if it promises too little. None if there is none."""
        bundle, self._level = self._bundle, level
        step, is_due = bundle.step(level, stride.value * stride.boost, margin), stride.is_due_for_review()
        if step and is_due and (longer := bundle.trial(level, stride.longest, margin, _SHORT * step.gain)):
            step = longer
            stride.restore()
        for _ in range(_ATTEMPTS):
            if step is None:
                break
            if level - step.gap > self._bound:
                self._bound, self.proof = level - step.gap, bundle.weights()
            tolerance = self.tolerance()
            wanted = (1 - margin) * (_REACH * tolerance if self._gap > tolerance else self._gap / 2)
            if stride.boost == 1 and self._turns.polishes(step.gain, wanted, may_end=not is_smooth and step.is_sparse):
                break
            if step.gain >= wanted or not stride.reach(step, wanted):
                stride.relax(step, wanted)
                break
            step = bundle.step(level, stride.value * stride.boost, margin)
        return step

    @property
    def _gap(self) -> float:
        return self._level - self._bound

    def tolerance(self) -> float:
        """The gap that the engine is likely to accept. A value that is zero within it is measured against the slope."""
        size = abs(self._level)
        if size <= self._tol and size <= self._tol * (unit := min(1.0, self._bundle.slope())):
            size = unit
        return _CLOSED * self._tol * size
