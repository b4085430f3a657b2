"""The state of a run."""

import math
from collections.abc import Generator

import numpy as np

from cutplane.builtin.localizers.proximal.bundle import Bundle, Step
from cutplane.builtin.localizers.proximal.control import Margin, Stride
from cutplane.builtin.localizers.proximal.enclosure import enclose
from cutplane.builtin.localizers.proximal.metric import Metric
from cutplane.builtin.localizers.proximal.planner import Planner
from cutplane.plugin import Cut, Indices, Run, Vector

_FIRST_STEP = 0.05
"""The first step's length, as a share of the box's mean width. It is no longer than 1, or than the point itself."""
_MEMO = "proximal: stride and scales"
_BITE = 0.01
"""A cut that lifts the model by less than this share of the promise teaches nothing, as with an inexact oracle."""
_ROUNDING = 4e-16
"""A gain below this share of the level cannot be seen."""
_FAR_STEPS = 0.12
"""Far steps often complete a proof at once. After so many for each variable, a smooth minimum is enclosed instead."""
_DEPTH = 0.5
"""Before there is a feasible point, a step aims inside the cuts by this share of the latest violation."""


class ProximalRegion:
    """The points at which every cut holds at the best value. The centre is a proximal step from the best point."""

    keeps_cuts = True

    def __init__(self, run: Run, capacity: int, memory: int) -> None:
        self._run = run
        self._scales = run.scales
        lower, upper = run.lower, run.upper
        cuts, previous = run.cuts(3 * capacity // 4), getattr(run, "region", None)
        if not (isinstance(previous, ProximalRegion) and previous._can_continue(self._scales)):
            previous = None
        self._stride: Stride | None = previous._stride if previous else None
        self._metric: Metric = previous._metric if previous else Metric(self._scales, memory)
        if not hasattr(run, "region") and np.array_equal((kept := run.memo.get(_MEMO, np.empty(0)))[1:], self._scales):
            self._stride = Stride(float(kept[0]))
        self._margin: Margin = previous._margin if previous else Margin()
        self.center: Vector = np.clip((lower + upper) / 2 if run.best is None else run.best, lower, upper)
        self._bundle = Bundle((lower, upper), self._scales, self.center, capacity)
        self._planner = Planner(self._bundle, run.tol)
        self._level, self._depth = run.level, _DEPTH
        self._base: Cut | None = None
        self._step: Step | None = None
        self._enclosing: Generator[Vector, Cut, None] | None = None
        self._corner: Vector | None = None
        """The next point of the enclosure, which a region tries once."""
        self._far_steps = 0
        for cut in cuts:
            self._bundle.add(cut)
        self._publish_metric()
        self._is_alive = not len(self._bundle) or self._move()

    @property
    def size(self) -> int:
        """The number of cuts kept."""
        return len(self._bundle)

    @property
    def estimate(self) -> float:
        return self._planner.estimate

    def cut(self, cut: Cut, depth: float) -> bool:
        if not np.count_nonzero(cut.normal):
            return depth == 0
        if not self._is_alive:
            return False
        before, is_central = self.center, _is_same(cut.point, self.center)
        self._is_alive = self._judge(cut, is_central)
        self._bundle.add(cut)
        if self._corner is not None:
            self._corner = self._next_corner(cut) if is_central and cut.is_objective else None
        self._is_alive = self._is_alive and self._move() and not (is_central and _is_same(self.center, before))
        return self._is_alive

    def weights(self) -> tuple[Indices, Vector]:
        """The multipliers of the step that gave the best bound, or those under which the cuts contradict."""
        return self._planner.proof or self._bundle.weights()

    def _can_continue(self, scales: Vector) -> bool:
        """Whether what was learnt suits a new region: this one did not give out, and the variables keep their units."""
        return self._is_alive and np.array_equal(scales, self._scales)

    def _judge(self, cut: Cut, is_central: bool) -> bool:
        """Compare the answer with the step's promise. False if no stride would lead anywhere else."""
        step, stride, level = self._step, self._stride, self._run.level
        if cut.is_objective:
            if stride and self._base and self._metric.learn(self._base, cut, stride.value):
                self._publish_metric()
            self._base = cut if level < self._level else self._base
        if step is None or stride is None:
            return True
        if not cut.is_objective:
            self._margin.widen()
            self._bundle.keep_clear_of(cut)
            stride.fail(step)
            return True
        self._margin.narrow()
        promise = step.gain if is_central else self._level - self._bundle.model(cut.point)
        if level < self._level:
            stride.succeed(step, (self._level - level) / promise if promise > 0 else 0.0)
            self._run.memo[_MEMO] = np.append(stride.value, self._scales)
        elif is_central and cut.value < level - (1 - _BITE) * promise:
            return stride.lengthen(step)
        else:
            stride.fail(step, level - cut.at(self._bundle.anchor))
        return True

    def _publish_metric(self) -> None:
        if self._stride:
            self._bundle.set_metric(math.sqrt(self._stride.value) * self._metric.vectors)

    def _move(self) -> bool:
        best, level, bundle = self._run.best, self._run.level, self._bundle
        if best is None or not bundle.has_objective:
            return self._seek_feasibility()
        if level != self._level or self._step is None:
            bundle.move_to(best)
            self._level = level
        self._stride = self._stride or Stride(self._first_length() / bundle.slope())
        step = self._planner.far_step(level, self._stride)
        margin, is_smooth = self._margin.value, len(self._metric.vectors) > 0
        # Far away, a smooth function may look as if it had kinks. So the first far step decides.
        self._far_steps += step is not None and (is_smooth or self._far_steps > 0)
        if step and not self._enclosing and self._far_steps > _FAR_STEPS * len(best):
            self._begin_enclosing(self._stride.value)
        if self._corner is not None:
            self.center, self._step = bundle.point((self._corner - bundle.anchor) / self._scales), None
            return True
        self._step = None if step else self._planner.step(level, self._stride, margin, is_smooth=is_smooth)
        if (step := step or self._step) is None or not step.gain > _ROUNDING * abs(level):
            return False
        self.center = bundle.point(step.move)
        return True

    def _begin_enclosing(self, stride: float) -> None:
        if not self._base or len(self._scales) >= self._bundle.capacity:
            return
        point, run = self._base.point, self._run
        scales = self._scales * ((run.lower < point) & (point < run.upper))
        nearest_first = run.cuts(len(scales))[::-1]
        self._enclosing = enclose(self._base, nearest_first, scales, 1 / stride, self._planner.tolerance())
        self._corner = next(self._enclosing, None)

    def _next_corner(self, cut: Cut) -> Vector | None:
        assert self._enclosing
        try:
            return self._enclosing.send(cut)
        except StopIteration:
            return None

    def _first_length(self) -> float:
        size = float(np.abs(self._bundle.anchor / self._scales).max())
        return min(_FIRST_STEP * self._bundle.width, max(1.0, size))

    def _seek_feasibility(self) -> bool:
        """Project the centre into the constraint cuts, less deep whenever they leave no room for that."""
        bundle = self._bundle
        bundle.move_to(self.center)
        violation = bundle.violation()
        while (move := bundle.projection(self._depth * violation)) is None:
            if not self._depth:
                return False
            self._depth = self._depth / 10 if self._depth > 1e-4 else 0.0
        self.center = bundle.point(move)
        return True


def _is_same(x: Vector, y: Vector) -> bool:
    return x.tobytes() == y.tobytes()
