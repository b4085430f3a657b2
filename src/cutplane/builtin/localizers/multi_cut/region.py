"""The state of a run."""

import math

import numpy as np

from cutplane.builtin.localizers.multi_cut.master import Master, Step
from cutplane.builtin.localizers.multi_cut.trust import P, TrustRegion
from cutplane.builtin.localizers.multi_cut.weights import mended
from cutplane.plugin import Cut, Cuts, Indices, Run, TermModels, Vector

_WIDENING = 4.0
_SHARE = P.get("share", 0.1)
"""A step must promise this share of the gap between the best value and the bound."""
_EVERY = P.get("every", 4)
"""The bound is worked out at every so many steps, and at each once the steps promise less than the tolerance."""
_MARGIN = 4e-9
"""How far inside the constraints a step keeps, once HiGHS has overlooked a violation."""
_ROUNDING = 1e-13
_WIDEST = 1e16
"""Beyond a box this many times as wide as the first, the problem is likely to be unbounded."""
_FAILURES = 1


class MultiCutRegion:
    """The points at which the models are below the best value. The centre is their least in the trust region."""

    keeps_cuts = True
    has_slow_bound = has_rough_weights = steps_by_model = False

    def __init__(self, run: Run, models: TermModels, previous: "MultiCutRegion | None") -> None:
        self._run, self._models = run, models
        self._lower, self._upper = run.lower, run.upper
        self._is_open = run.lower > models.lower, run.upper < models.upper
        self._first_width: float = previous._first_width if previous else float((run.upper - run.lower).max())
        self._failures: int = (
            previous._failures + (not previous._needs_only_room(run.upper - run.lower)) if previous else 0
        )
        self._master: Master = previous._master if previous else Master(models)
        self._trust: TrustRegion | None = previous._trust if previous else None
        self._gain: float = previous._gain if previous else math.inf
        """What the latest step promised."""
        self.center: Vector = np.clip(previous.center if previous else models.start, run.lower, run.upper)
        self.estimate = -math.inf
        self.is_cramped = False
        self._level, self._steps = run.level, 0
        self._proof: tuple[Indices, Vector] = np.empty(0, dtype=np.int64), np.empty(0)
        if not previous:
            for cut in run.cuts(1 << 20):
                self._take(cut)
        self._is_alive = not (previous or np.isfinite(models.highest(self.center)[0]).any()) or self._move()

    def can_go_on(self, widths: Vector) -> bool:
        """Whether the method is worth another try, in a box of these widths."""
        has_tries = self._needs_only_room(widths) or self._failures < _FAILURES
        return has_tries and widths.max() < _WIDEST * self._first_width

    def take_cuts(self, cuts: Cuts) -> None:
        self._master.add_constraints(cuts.ids, cuts.normals, cuts.values, cuts.point)

    def cut(self, cut: Cut, depth: float) -> bool:
        before, is_central = self.center, np.array_equal(cut.point, self.center)
        self._take(cut)
        self._master.add_highest(cut.point)
        if cut.is_objective and is_central and self._trust and 0 < self._gain < math.inf and self._level < math.inf:
            ratio = (self._level - cut.value) / self._gain
            self._trust.judge(
                cut.point - self._master.origin, ratio if self._run.level < self._level else min(ratio, 0)
            )
        self._is_alive = self._move()
        if self._is_alive and is_central and not self.is_cramped and np.array_equal(self.center, before):
            # HiGHS takes the violation for none.
            self._is_alive = not (cut.is_objective or self._master.margin)
            self._master.margin = _MARGIN
            self._is_alive = self._is_alive and self._move()
        return self._is_alive

    def weights(self) -> tuple[Indices, Vector]:
        return self._proof

    def _needs_only_room(self, widths: Vector) -> bool:
        return self._is_alive or bool((widths > self._upper - self._lower).any())

    def _take(self, cut: Cut) -> None:
        if not cut.is_objective:
            self._master.add_constraints(np.array([cut.id]), cut.normal[None], np.array([cut.value]), cut.point)

    def _move(self) -> bool:
        run, master = self._run, self._master
        origin = np.clip(self.center if run.best is None else run.best, self._lower, self._upper)
        self._level = run.level
        heights, ids = self._models.highest(origin)
        known = np.isfinite(heights)
        magnitude = float(np.abs(heights[known]).sum() + np.abs(self._models.cost) @ np.abs(origin))
        if self._trust is None and known.any():
            self._trust = TrustRegion(self._first_radii(origin, ids[known], magnitude))
        trust = self._trust or TrustRegion(self._upper - self._lower)
        small = run.tol * max(abs(self._level), 1e-3 * magnitude) if self._level < math.inf else 0.0
        unit = max(min(self._gain, magnitude), small) or float(np.abs(self._models.cost) @ trust.radii) or 1.0
        master.write(origin, np.minimum(trust.radii, self._upper - self._lower), unit)
        while (step := self._within(trust)) is None:
            if self._covers(trust):
                return False
            trust.widen(_WIDENING)
        if self._level < math.inf and master.is_complete:
            step = self._bounded(step, trust, small)
            self._gain = self._level - step.value
            if not self._gain > _ROUNDING * magnitude:
                return False
        self.center = step.x
        self.is_cramped = self._is_walled(step, small) and (self._level < math.inf or master.is_complete)
        return True

    def _bounded(self, step: Step, trust: TrustRegion, small: float) -> Step:
        """Now and then find the bound within the search box. Returns a step that promises enough beside it."""
        self._steps += 1
        if self._level - step.value > small and self._steps % _EVERY:
            return step
        if (whole := self._master.solve(self._lower, self._upper, is_step=False)) is None:
            return step
        self._keep_proof(whole)
        is_walled = self._is_walled(whole, small)
        self.estimate = -math.inf if is_walled else whole.value
        gap = self._level - whole.value
        wanted = min(_SHARE * gap, P.get("cap", 1e9) * small) if not is_walled else min(gap / 2, small)
        while self._level - step.value < wanted and not self._covers(trust):
            trust.widen(2.0)
            step = self._within(trust) or whole
        return step

    def _keep_proof(self, step: Step) -> None:
        master, used = self._master, np.flatnonzero(step.weights > 0)
        owners, ids = master.owners[used], master.ids[used]
        if len(np.unique(owners[owners >= 0])) < self._models.count:
            return
        weights = mended(self._models.cost, master.normals[used], owners, step.weights[used], self._is_open)
        if np.isfinite(weights).all():
            mixture = self._models.mix(master.origin, ids[owners >= 0], weights[owners >= 0])
            self._proof = np.append(mixture.id, ids[owners < 0]), np.append(1.0, weights[owners < 0])

    def _first_radii(self, origin: Vector, ids: Indices, magnitude: float) -> Vector:
        """Moves that would each change the objective by its share of the whole."""
        slopes = np.abs(self._models.cost) + abs(self._models.normals(ids)).sum(axis=0)
        scales = self._run.scales
        if not magnitude or not slopes.any():
            return np.asarray(self._upper - self._lower) / 10
        radius = P.get("first", 1.0) * magnitude / float(slopes @ scales)
        return np.asarray(radius * scales)

    def _within(self, trust: TrustRegion) -> Step | None:
        origin = self._master.origin
        lower, upper = np.maximum(self._lower, origin - trust.radii), np.minimum(self._upper, origin + trust.radii)
        return self._master.solve(lower, upper)

    def _covers(self, trust: TrustRegion) -> bool:
        return bool((trust.radii >= self._upper - self._lower).all())

    def _is_walled(self, step: Step, small: float) -> bool:
        """Whether the step would gain from a larger search box."""
        falls = self._is_open[0] & (step.x <= self._lower) & (step.slopes > 0)
        rises = self._is_open[1] & (step.x >= self._upper) & (step.slopes < 0)
        return bool(np.abs(step.slopes) @ ((falls | rises) * (self._upper - self._lower)) > 1e-3 * small)
