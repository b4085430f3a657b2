"""Recording what happens during one run."""

import math
import time
from typing import NamedTuple

import numpy as np

from cutplane import Progress
from cutplane.builtin.localizers.ellipsoid.region import EllipsoidRegion
from cutplane.plugin import HasVertices, Matrix, Vector
from cutplane.problem import ProblemError

_COLUMNS = ("iterations", "seconds", "value", "bound", "estimate", "diameter", "log_volume", "constraints")
_FRAMES = 7


class Frame(NamedTuple):
    """A region in the plane, and the cut that led to it."""

    iteration: int
    outline: Matrix
    point: Vector
    normal: Vector
    is_objective: bool


class Sampler:
    """A callback for `solve` that keeps at most `limit` evenly spaced samples of the latest run.

    The time that it spends on sampling is left out of its own `seconds`, though not out of the result's.
    """

    def __init__(self, limit: int = 500) -> None:
        if isinstance(limit, bool) or not isinstance(limit, int) or limit < 4:
            raise ProblemError(f"limit must be a whole number of at least 4, not {limit!r}")
        self._limit = limit
        self._begin(None)

    def __call__(self, progress: Progress) -> None:
        if progress is not self._progress:
            self._begin(progress)
        self._seconds = progress.seconds - self.overhead
        self._calls += 1
        if (self._calls - 1) % self._stride and self._calls > _FRAMES:
            return
        began = time.perf_counter()
        if self._calls <= _FRAMES and (frame := _frame(progress)):
            self.frames.append(frame)
        if (self._calls - 1) % self._stride == 0:
            self._samples.append(self._sample(progress))
            if len(self._samples) == self._limit:
                del self._samples[1::2]
                self._stride *= 2
        self.overhead += time.perf_counter() - began

    def columns(self) -> dict[str, Vector]:
        """An array for each quantity, which ends with the last iteration. NaN stands for what is not known."""
        samples = self._samples
        if self._progress is not None:
            last = self._sample(self._progress)
            samples = [*(sample for sample in samples if sample[0] != last[0]), last]
        columns = dict(zip(_COLUMNS, np.array(samples, np.float64).reshape(-1, len(_COLUMNS)).T, strict=True))
        elapsed, steps = (np.diff(columns[name], prepend=np.nan) for name in ("seconds", "iterations"))
        return columns | {"seconds_per_iteration": elapsed / steps}

    def _begin(self, progress: Progress | None) -> None:
        self._progress = progress
        self._samples: list[tuple[float | None, ...]] = []
        self.frames: list[Frame] = []
        self._calls, self._stride = 0, 1
        self._seconds = self.overhead = 0.0

    def _sample(self, progress: Progress) -> tuple[float | None, ...]:
        region = progress.run.region
        diameter = region.diameter(math.inf) if hasattr(region, "diameter") else None
        values = progress.value, progress.bound, progress.estimate
        sizes = diameter, getattr(region, "log_volume", None), len(progress.run.constraints.active)
        return progress.iterations, self._seconds, *values, *sizes

    def best(self) -> Vector | None:
        return None if self._progress is None else self._progress.run.best


def _frame(progress: Progress) -> Frame | None:
    region, cut = progress.run.region, progress.last_cut
    if progress.run.dimension != 2 or cut is None or not isinstance(region, HasVertices):
        return None
    outline = np.array(region.vertices())
    if isinstance(region, EllipsoidRegion):  # It is the Steiner inellipse of the triangle that it offers.
        center, angles = outline.mean(axis=0), np.linspace(0, 2 * math.pi, 120, endpoint=False)
        axes = np.array([(outline[0] - center) / 2, (outline[1] - outline[2]) / math.sqrt(12)])
        outline = center + np.column_stack([np.cos(angles), np.sin(angles)]) @ axes
    return Frame(progress.iterations, outline, np.array(cut.point), np.array(cut.normal), cut.is_objective)
