"""The cuts that are kept, and the steps that they propose."""

import math
from typing import NamedTuple

import numpy as np

from cutplane.builtin.localizers.proximal import bundle_kernels as kernels
from cutplane.builtin.localizers.proximal.layout import (
    FREE,
    GIVE,
    HEIGHT,
    ID,
    LEEWAY,
    LENGTH,
    LIFT,
    ROOM,
    SOLVED,
    STEP,
    USED,
)
from cutplane.builtin.localizers.proximal.program import Program
from cutplane.plugin import Cut, Indices, Matrix, Vector

_SPARSE = 4
"""Few cuts are fewer than one for so many variables."""
_SLACK = 2.0
"""A constraint cut's slack, in leeways. The engine tolerates twice its slack."""
_GRAZE, _CLEAR = 1e-11, 8.0
"""A violation under this share of its terms comes from rounding. Later steps keep so many times as far inside."""


class Step(NamedTuple):
    move: Vector
    """From the anchor, in scaled variables."""
    gain: float
    """How far below the level the model is there."""
    pull: float
    """The share of the gain that is owed to the proximal term. Near 0, a longer stride would gain no more."""
    gap: float
    """How far below the level the weighted cuts fall anywhere in the box."""
    is_sparse: bool
    """Whether it rests on few cuts, beside the number of variables that are off their bounds."""


class Bundle:
    """Cuts in the variables x / scales, each with its height at one point, the anchor."""

    def __init__(self, box: tuple[Vector, Vector], scales: Vector, anchor: Vector, capacity: int) -> None:
        self._box, self._scales, self.capacity = box, scales, capacity
        self._program = Program(len(anchor))
        self._ids: set[int] = set()
        self._clock, self._has_failed = 0, False
        self.has_objective, self._clearance = False, 0.0
        self.width = float(((box[1] - box[0]) / scales).mean())
        self.anchor = anchor
        self.move_to(anchor)

    def __len__(self) -> int:
        return len(self._ids)

    def add(self, cut: Cut) -> None:
        """Keep a cut, unless it is flat or known."""
        if cut.id < 0 or cut.id in self._ids or not np.count_nonzero(cut.normal):
            return
        if len(self._ids) >= self.capacity:
            self._thin()
        leeway = 0.0 if cut.is_objective else cut.slack / _SLACK
        place = self._program.add(cut.normal * self._scales, is_objective=cut.is_objective, leeway=leeway)
        self._program.rows[HEIGHT:, place] = cut.at(self.anchor), cut.id, self._clock
        self._ids.add(cut.id)
        self.has_objective |= cut.is_objective

    def keep_clear_of(self, cut: Cut) -> None:
        """A step has met this constraint cut. If it only grazed one that forgives nothing, stay farther inside."""
        if not cut.slack and 0 < cut.value <= _GRAZE * np.abs(cut.normal) @ (np.abs(cut.point) + np.abs(self.anchor)):
            distance = cut.value / float(np.linalg.norm(cut.normal * self._scales))
            self._clearance = max(self._clearance, _CLEAR * distance)

    def move_to(self, anchor: Vector) -> None:
        """Make the nearest point of the box the anchor."""
        program = self._program
        self.anchor = kernels.move(
            program.normals[: program.count], program.rows, program.axes, self.anchor, anchor, *self._box, self._scales
        )

    def point(self, move: Vector) -> Vector:
        return kernels.clipped(self.anchor + move * self._scales, *self._box)

    def model(self, x: Vector) -> float:
        """The largest objective cut at x."""
        return float(self._heights(x).max(where=self._line(LIFT) > 0, initial=-math.inf))

    def slope(self) -> float:
        """The length of the objective cut that is highest at the anchor."""
        return float(self._line(LENGTH)[np.where(self._line(LIFT), self._line(HEIGHT), -np.inf).argmax()])

    def violation(self) -> float:
        """The anchor's largest distance beyond a constraint cut."""
        return float(np.max(self._line(HEIGHT) / self._line(LENGTH), where=self._line(LIFT) == 0, initial=0.0))

    def set_metric(self, vectors: Matrix) -> None:
        self._program.set_metric(vectors)

    def step(self, level: float, stride: float, margin: float) -> Step | None:
        """Minimise the model plus ‖move‖² / (2·stride). None if there is no solution, or rounding hides it."""
        program = self._program
        kernels.pose_step(program.rows, program.count, level, margin, self._clearance)
        if not self._solve(stride):
            return None
        self._clock += 1
        gap, square, free = kernels.review(
            program.normals, program.rows, program.axes, program.working, program.size, level, self._clock
        )
        gain = -program.height
        pull = square / stride / gain if gain > 0 else 0.0
        return Step(program.axes[STEP].copy(), gain, pull, gap, _SPARSE * program.size < free)

    def trial(self, level: float, stride: float, margin: float, least: float) -> Step | None:
        """The step of another stride if it gains more than `least`. If not, the next solve starts as it would have."""
        start = self._program.save()
        if (step := self.step(level, stride, margin)) and step.gain > least:
            return step
        self._program.restore(start)
        return None

    def projection(self, depth: float) -> Vector | None:
        """The shortest move to a point that is `depth` inside every constraint cut, if there is one."""
        program, depth = self._program, max(depth, self._clearance)
        self._line(ROOM)[:] = np.where(self._line(LIFT), np.inf, -self._line(HEIGHT) - depth * self._line(LENGTH))
        if not self._solve(0.0):
            return None
        # Among cuts of very different scales, rounding may leave a solution that is none.
        excess = self._heights(self.point(program.axes[STEP])) - _SLACK * self._line(LEEWAY)
        if (excess > np.maximum(self._line(HEIGHT), 0.0) / 2).any(where=self._line(LIFT) + self._line(GIVE) == 0):
            return None
        self._clock += 1
        program.rows[USED, program.working[: program.size]] = self._clock
        return np.array(program.axes[STEP])

    def weights(self) -> tuple[Indices, Vector]:
        """The cuts' weights in the latest step, or in the contradiction that forbade it."""
        program = self._program
        return kernels.weights(program.rows, program.working, program.size)

    def is_at_side(self) -> bool:
        """Whether the latest step was stopped by a side of the box that the anchor is not on."""
        axes = self._program.axes
        return bool(axes[STEP].any(where=axes[FREE] == 0))

    def _solve(self, stride: float) -> bool:
        """The weights of a failure are no start for the next solve."""
        if self._has_failed:
            self._program.forget()
        self._has_failed = self._program.solve(stride) != SOLVED
        return not self._has_failed

    def _line(self, fact: int) -> Vector:
        return self._program.rows[fact, : self._program.count]

    def _heights(self, x: Vector) -> Vector:
        """Those of the metric's vectors stay 0."""
        rises = self._program.normals[: self._program.count] @ ((x - self.anchor) / self._scales)
        return np.asarray(self._line(HEIGHT) + rises * (1 - self._line(GIVE)))

    def _thin(self) -> None:
        """Drop up to a quarter of the cuts: those unused for longest, but none that the latest step rests on."""
        program, used = self._program, self._line(USED).copy()
        used[program.working[: program.size]] = np.inf
        is_kept = used >= self._clock
        is_kept[np.argsort(used, kind="stable")[len(self._ids) // 4 :]] = True
        self._ids -= set(self._line(ID)[~is_kept].astype(np.int64).tolist())
        program.keep(is_kept)
        self.capacity = max(self.capacity, 9 * len(self._ids) // 8)
