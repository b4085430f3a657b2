"""The path within one search box, and the cuts that it hands to the engine."""

import math

import numpy as np

from cutplane.builtin.localizers.central_path.duals import Duals
from cutplane.builtin.localizers.central_path.path import Path
from cutplane.plugin import Cut, Indices, Program, Run, Vector

_STEPS = 150
"""A path takes a few dozen steps. One that needs this many is lost in rounding."""
_SHORT, _PATIENCE = 1e-2, 8
"""So is one that takes so many steps in a row of less than this length."""
_FINEST = 1e-13
"""The path ends where its gap is this share of the objective's terms."""
_MILESTONE = 30.0
"""The duals are stored as a cut whenever the gap has shrunk this many times."""
_CLOSED = 0.9
"""Once the gap is this share of the tolerance, the engine looks for a proof, and the duals are stored at every step.
Some proofs need exact zeros and others every digit, so the lasting part of the duals takes turns with the whole."""
_CRAMPED = 10.0
"""The box binds once doubling it would lower the bound by this many times the gap."""
_SETTLED = 1e-8
"""That is believed only at a feasible point, or where the gap is under this share of the objective's terms."""
_HOPEFUL = 3
"""A box with no feasible point is enlarged so often before the problem is suspected of having none."""
_ROWS = 4
"""A cut has at most 100 rows and so many for each variable: the heaviest."""


class PathRegion:
    """All that the constraints leave of the box. The centre is a point on the central path, or on its way there."""

    keeps_cuts = True

    def __init__(self, run: Run, program: Program, restarts: int, failures: int) -> None:
        self._run, self._program, self.restarts, self.failures = run, program, restarts, failures
        self._lower, self._upper = run.lower, run.upper
        is_open = np.append(run.upper < program.upper, run.lower > program.lower)
        self._openings = is_open * np.tile(run.upper - run.lower, 2) / 2
        """How far each side would move if the box were doubled."""
        self._path = Path(program, run.lower, run.upper)
        self._lengths = np.linalg.norm(program.normals * run.scales, axis=1)
        self.center: Vector = self._path.x
        self.estimate = -math.inf
        self.is_cramped = False
        self._objective = next((cut.id for cut in run.cuts(1 << 20) if cut.is_objective), -1)
        self._ids = np.array([-1, -1])
        """Of the latest duals that were stored: the cut on the objective there, and their sum of cuts."""
        self._milestones = self._path.duals, self._path.duals
        """The last two."""
        self._steps = self._short_steps = self._closed_steps = 0
        self._is_alive, self._has_failed = True, False

    def cut(self, cut: Cut, depth: float) -> bool:
        """The path knows every cut already. One at its centre says that the point has been examined."""
        if cut.point.tobytes() != self.center.tobytes() or self.is_cramped:
            return True
        path = self._path
        self._objective = cut.id if cut.is_objective else self._objective
        is_empty = self._run.best is None and self._least(path.height, path.slope) > 0
        gain = float(path.sides.duals @ self._openings)
        if is_empty:
            self.is_cramped = gain > 0 and self.restarts < _HOPEFUL
        else:
            is_settled = cut.is_objective or path.gap < _SETTLED * self._terms()
            self.is_cramped = is_settled and gain > _CRAMPED * path.gap and path.gap > _FINEST * self._terms()
        self.estimate = path.value - path.gap - gain
        is_milestone = path.gap < self._milestones[1].gap / _MILESTONE
        if path.value - self.estimate <= _CLOSED * self._run.tol * max(abs(path.value), 1.0) and not is_empty:
            self._closed_steps += 1
            self._store(path.duals.lasting(self._milestones[0]) if self._closed_steps % 2 else path.duals)
        elif is_empty or self.is_cramped or is_milestone:
            self._store(path.duals)
        if is_milestone:
            self._milestones = self._milestones[1], path.duals
        self._is_alive = self.is_cramped or (not is_empty and self._advance())
        return self._is_alive

    def weights(self) -> tuple[Indices, Vector]:
        return self._ids, np.ones(2)

    def needs_only_room(self, widths: Vector) -> bool:
        """Whether the path was cut short, or else did its work and a box of these widths is larger than this one."""
        return self._is_alive or (not self._has_failed and bool((widths > self._upper - self._lower).any()))

    def _advance(self) -> bool:
        path = self._path
        if path.gap <= _FINEST * self._terms():
            return False
        self._steps += 1
        try:
            self._short_steps = self._short_steps + 1 if path.advance() < _SHORT else 0
        except np.linalg.LinAlgError:
            self._short_steps = _PATIENCE
        if self._steps >= _STEPS or self._short_steps >= _PATIENCE:
            self._has_failed = not self._milestones[1].gap <= math.sqrt(self._run.tol) * self._terms()
            return False
        self.center = np.clip(path.x, self._lower, self._upper)
        return True

    def _store(self, duals: Duals) -> None:
        weights = duals.weights.copy()
        weights[np.argsort(weights * self._lengths)[: -(_ROWS * len(self.center) + 100)]] = 0.0
        cut = self._program.cut(self.center, weights, duals.factors)
        self._ids = np.array([self._objective, cut.id if cut else -1])

    def _least(self, value: float, slope: Vector) -> float:
        """Of the affine function with this value and slope at the path's point, within the box."""
        return value + float(slope @ (np.where(slope > 0, self._lower, self._upper) - self._path.x))

    def _terms(self) -> float:
        return abs(self._path.value) + float(np.abs(self._path.gradient) @ np.abs(self._path.x))
