"""The state of a run."""

import math

import numpy as np

from cutplane.builtin.localizers.multi_cut.master import Master, Step
from cutplane.builtin.localizers.multi_cut.weights import mended
from cutplane.plugin import Cut, Cuts, Indices, Run, TermModels, Vector

_GOOD = 0.5
"""The share grows after a step that brings this much of the gain that it promised. It shrinks after a loss."""
_GROWTH, _SHRINKAGE, _LEAST_SHARE = 2.0, 0.6, 0.05
_IDLE = 0.99
"""It also shrinks after a cut on a constraint that leaves this share of the gap."""
_CRAMPED = 2.0
"""The search box binds once doubling it would lower the bound by this many times the gap."""
_TRAVELLED = 0.05
"""It also binds once the best point has moved by this share of its width towards a side that holds the step back."""
_DEPTH = 0.3
"""Before there is a feasible point, a step keeps this share of the last one's length inside the constraints."""
_EVERY = 4
"""The weights are made ready for a proof at every so many steps, and at each once the gap is nearly closed."""
_MARGIN = 4e-9
"""How far inside the constraints a step keeps, once HiGHS has overlooked a violation."""
_BEYOND = 1e6
"""If the search box has no feasible point, one is looked for in a box so many times wider."""
_ROUNDING = 1e-13
_WIDEST = 1e16
"""Beyond a box this many times as wide as the first, the problem is likely to be unbounded."""


class MultiCutRegion:
    """The points at which the models are below the best value.

    The centre lies a share of the way from the best point to where the models are least. That needs no units for the
    variables, as a trust region would, and one linear program gives both the step and the bound.
    """

    keeps_cuts = True
    has_slow_bound = has_rough_weights = steps_by_model = False

    def __init__(self, run: Run, models: TermModels, previous: "MultiCutRegion | None") -> None:
        self._run, self.models = run, models
        self._lower, self._upper, self._widths = run.lower, run.upper, run.upper - run.lower
        self._is_open = run.lower > models.lower, run.upper < models.upper
        self._first_width: float = previous._first_width if previous else float(self._widths.max())
        self._has_failed: bool = bool(previous and (previous._has_failed or not previous._needs_room(self._widths)))
        self._master: Master = previous._master if previous else Master(models, lambda: run.is_overdue)
        self._share: float = previous._share if previous else 1.0
        self.center: Vector = np.clip(previous.center if previous else models.start, run.lower, run.upper)
        self._entry = self.center if run.best is None else run.best
        self._depth = _DEPTH
        self._margin = 0.0
        self.estimate = -math.inf
        self.is_cramped = False
        self._level, self._gap, self._promise, self._steps = run.level, math.inf, 0.0, 0
        self._radii: Vector = np.where(self._widths > 0, self._widths / 10, 1.0)
        self._proof: tuple[Indices, Vector] = np.empty(0, dtype=np.int64), np.empty(0)
        for cut in run.cuts(1 << 20):
            self._take(cut)
        has_cuts = previous is not None or np.isfinite(models.highest(self.center)[0]).any()
        self._is_alive = not has_cuts or self._move(None)

    def can_go_on(self, widths: Vector) -> bool:
        """Whether the method is worth another try in a box of these widths. It may fail once."""
        return (self._needs_room(widths) or not self._has_failed) and widths.max() < _WIDEST * self._first_width

    def take_cuts(self, cuts: Cuts) -> None:
        self._master.add_constraints(cuts.ids, cuts.normals, cuts.values, cuts.point)

    def cut(self, cut: Cut, depth: float) -> bool:
        before, is_central = self.center, np.array_equal(cut.point, self.center)
        self._take(cut)
        self._master.add_highest(cut.point)
        success = None
        if cut.is_objective and is_central and self._promise > 0:
            success = (self._level - cut.value) / self._promise
        elif is_central and self._promise > 0:
            success = -math.inf
        self._is_alive = self._move(success)
        if self._is_alive and is_central and not self.is_cramped and np.array_equal(self.center, before):
            # HiGHS takes the violation for none.
            can_tighten = not (cut.is_objective or self._margin)
            self._margin = _MARGIN
            self._is_alive = can_tighten and self._move(None)
        return self._is_alive

    def weights(self) -> tuple[Indices, Vector]:
        return self._proof

    def _needs_room(self, widths: Vector) -> bool:
        return self._is_alive or bool((widths > self._widths).any())

    def _take(self, cut: Cut) -> None:
        if not cut.is_objective:
            self._master.add_constraints(np.array([cut.id]), cut.normal[None], np.array([cut.value]), cut.point)

    def _move(self, success: float | None) -> bool:
        """`success` is the share of its promised gain that the last step brought; −inf if it was infeasible."""
        run, models = self._run, self.models
        origin = np.clip(self.center if run.best is None else run.best, self._lower, self._upper)
        self._level, heights = run.level, models.highest(origin)[0]
        magnitude = float(np.abs(heights[np.isfinite(heights)]).sum() + np.abs(models.cost) @ np.abs(origin))
        small = run.tol * max(abs(self._level), 1e-3 * magnitude) if self._level < math.inf else 0.0
        unit = max(min(self._gap, magnitude), small) or float(np.abs(models.cost) @ self._radii) or 1.0
        while True:
            depth = self._depth if self._level == math.inf else 0.0
            self._master.write(origin, self._radii, unit, self._margin + depth)
            if step := self._master.solve(self._lower, self._upper):
                break
            if not depth:
                self.is_cramped = self._has_room_beyond()
                return self.is_cramped
            self._depth = depth / 10 if depth > 1e-3 else 0.0
        if length := float((np.abs(step.x - origin) / self._radii).max()):
            self._radii = self._radii * max(length, 1e-2)
        if self._level == math.inf or not self._master.is_complete:
            self.center = step.x
            return True
        gap = self._level - step.value
        self._bound(step, gap, small)
        if success is not None and (success > -math.inf or gap > _IDLE * self._gap):
            self._adapt(success)
        self._gap = gap
        self.center = step.x if self._share == 1 else origin + self._share * (step.x - origin)
        self._promise = (
            self._level - models.constant - float(models.cost @ self.center + models.highest(self.center)[0].sum())
        )
        return self.is_cramped or gap > _ROUNDING * magnitude

    def _has_room_beyond(self) -> bool:
        """Whether the constraints' cuts, which leave nothing of the search box, leave a point in a much larger one."""
        lower = np.maximum(self.models.lower, self._lower - _BEYOND * self._widths)
        upper = np.minimum(self.models.upper, self._upper + _BEYOND * self._widths)
        return self._level == math.inf and self._master.solve(lower, upper) is not None

    def _adapt(self, success: float) -> None:
        if success > _GOOD:
            self._share = min(_GROWTH * self._share, 1.0)
        elif success < 0:
            self._share = max(_SHRINKAGE * self._share, _LEAST_SHARE)

    def _bound(self, step: Step, gap: float, small: float) -> None:
        falls = self._is_open[0] & (step.x <= self._lower) & (step.slopes > 0)
        rises = self._is_open[1] & (step.x >= self._upper) & (step.slopes < 0)
        gain = float(np.abs(step.slopes) @ ((falls | rises) * self._widths))
        is_walled = gain > 1e-3 * small
        self.estimate = -math.inf if is_walled else step.value
        has_travelled = np.abs(self._master.origin - self._entry) > _TRAVELLED * self._widths
        is_coming = bool((has_travelled & (falls | rises)).any())
        self.is_cramped = is_walled and (gain > _CRAMPED * gap or gap <= small or is_coming)
        self._steps += 1
        if self.is_cramped or gap <= 2 * max(small, self._run.tol) or not self._steps % _EVERY:
            self._keep_proof(step)

    def _keep_proof(self, step: Step) -> None:
        master, used = self._master, np.flatnonzero(step.weights > 0)
        owners, ids = master.owners[used], master.ids[used]
        if len(np.unique(owners[owners >= 0])) < self.models.count:
            return
        weights = mended(self.models.cost, master.normals[used], owners, step.weights[used], self._is_open)
        if np.isfinite(weights).all():
            mixture = self.models.mix(master.origin, ids[owners >= 0], weights[owners >= 0])
            self._proof = np.append(mixture.id, ids[owners < 0]), np.append(1.0, weights[owners < 0])
