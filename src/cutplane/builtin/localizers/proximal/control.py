"""How long the steps are, and how far they keep from the constraints."""

import math

from cutplane.builtin.localizers.proximal.bundle import Step

_GOOD = 0.5
"""A step that gains this share of its promise makes the stride longer."""
_GROWTH = (2.0, 10.0)
"""The least and the largest factor by which it then grows."""
_FREE = 0.01
"""With less pull than this, the stride does not hold the step back, and a longer one would only lose digits."""
_PULL = 0.12
"""With less pull than this a step is nearly Kelley's, so one that fails makes the stride shorter."""
_CAUTION = 0.7
"""That threshold's factor each time that shrinking proves to have been a mistake."""
_SHRINK = 0.8
"""The factor by which the stride shrinks."""
_WILD = 10.0
"""A cut that is this many promised gains below the level, at the best point, came from too far away."""
_REVIEW = 3.0
"""A stride that has shrunk this many times since its last review is compared with the longest."""
_PERIOD = 12
"""So is one that stays that much shorter, after this many steps."""
_LEAST_BOOST, _MOST_BOOST = 2.0, 30.0
"""The factors by which the boost changes at once. After a larger jump, the last solution is a poor start."""
_AMPLE = 1.1
"""A step that promises this many times what is wanted lowers the boost."""
_ROUNDING = 1e-14
"""A pull below this is lost in rounding."""

_NARROWEST, _WIDEST = 1e-3, 0.5
"""The margin's range. The widest still halves the distance to a constraint at every step."""
_NARROWING, _WIDENING = 0.5, 4.0
"""Its factors after a feasible step and after one that is not."""


class Stride:
    """The weight t of the model against the proximal term: without kinks, the step is −t times the subgradient."""

    def __init__(self, first: float) -> None:
        self.value = self.longest = self._reviewed = first
        self._unreviewed, self._pull = 0, _PULL
        self.boost = 1.0
        """A factor for the last steps, which gather the cuts of a proof."""

    def succeed(self, step: Step, share: float) -> None:
        """The step gained this share of its promise. The growth fits a parabola to that."""
        if share > _GOOD and step.pull > _FREE:
            least, most = _GROWTH
            self._set(self.value * self.boost * max(least, 1 / max(2 * (1 - share), 1 / most)))
            self.boost = 1.0

    def fail(self, step: Step, error: float = 0.0) -> None:
        """The step gained nothing, and its cut passes `error` below the level at the best point."""
        if self.boost > 1:
            return
        if error > _WILD * step.gain:
            self._set(self.value * max(_SHRINK * (_WILD * step.gain / error) ** 0.3, 0.1))
        elif step.pull < self._pull:
            self._set(self.value * _SHRINK)

    def lengthen(self, step: Step) -> bool:
        """The step taught nothing. False if a longer stride would make the same one."""
        self._set(self.value * _GROWTH[1])
        return step.pull > _FREE**2

    def reach(self, step: Step, wanted: float) -> bool:
        """Raise the boost, so that a step may promise what is wanted. False if only rounding would come of it."""
        if step.pull < _ROUNDING and step.gain > 0:
            return False
        least = 1 + (wanted - step.gain) / (step.pull * step.gain) if step.pull else math.inf
        self.boost *= min(max(least, _LEAST_BOOST), _MOST_BOOST)
        return self.boost < 1 / _ROUNDING

    def relax(self, step: Step, wanted: float) -> None:
        """Lower the boost for the next step, if this one promises more than is wanted."""
        if step.gain > _AMPLE * wanted:
            self.boost = max(self.boost / _LEAST_BOOST, 1.0)

    def is_due_for_review(self) -> bool:
        """Shrinking can feed on itself where the function falls slowly along a narrow valley."""
        self._unreviewed += 1
        is_late = self._unreviewed >= _PERIOD and self.value < self.longest / _REVIEW
        if self.boost > 1 or not (is_late or self.value <= self._reviewed / _REVIEW):
            return False
        self._reviewed, self._unreviewed = self.value, 0
        return True

    def restore(self) -> None:
        """Go back to the longest stride, and be slower to leave it."""
        self._pull *= _CAUTION
        self._set(self.longest)

    def _set(self, value: float) -> None:
        self.value, self.longest, self._reviewed = value, max(self.longest, value), max(self._reviewed, value)


class Margin:
    """The share of the best point's room in each constraint cut that a step leaves unused.

    A point on a cut is outside a curved constraint. The margin narrows while steps are feasible, as with linear ones.
    """

    def __init__(self) -> None:
        self.value = 0.0

    def narrow(self) -> None:
        if self.value:
            self.value = max(self.value * _NARROWING, _NARROWEST)

    def widen(self) -> None:
        self.value = min(max(self.value, _NARROWEST) * _WIDENING, _WIDEST)
