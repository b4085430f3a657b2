"""Recording what happens during one run."""

import math
import time

import numpy as np

from cutplane import Progress
from cutplane.plugin import Cut, Vector
from cutplane.problem import ProblemError
from cutplane.study.defining.columns import SAMPLES
from cutplane.study.defining.metrics import Metrics, checked_metrics
from cutplane.study.running.outside import OutsideProgress
from cutplane.study.running.plane import Frame, frame_of


class Sampler:
    """A callback that keeps at most `limit` evenly spaced samples of the latest run, and knows what they cost."""

    _kept_frames = 0
    """How many of the first regions of a run in the plane are kept for drawing."""

    def __init__(self, limit: int = 500, metrics: Metrics | None = None) -> None:
        if isinstance(limit, bool) or not isinstance(limit, int) or limit < 4:
            raise ProblemError(f"limit must be a whole number of at least 4, not {limit!r}")
        self._limit = limit
        self.metrics = checked_metrics({} if metrics is None else metrics)
        self._begin(None)

    def __call__(self, progress: Progress | OutsideProgress) -> None:
        if progress is not self.progress:
            self._begin(progress)
        self._seconds = progress.seconds - self.own_seconds
        self._calls += 1
        if (self._calls - 1) % self._stride and self._calls > self._kept_frames:
            return
        began = time.perf_counter()
        if self._calls <= self._kept_frames and isinstance(progress, Progress) and progress.run.dimension == 2:
            self._keep_frame(progress)
        if (self._calls - 1) % self._stride == 0:
            self._samples.append((self._calls, self._sample(progress)))
            if len(self._samples) == self._limit:
                del self._samples[1::2]
                self._stride *= 2
        self.own_seconds += time.perf_counter() - began

    def columns(self) -> dict[str, Vector]:
        """An array for each quantity, which ends with the run as it stands. NaN stands for what is not known."""
        samples = [sample for call, sample in self._samples if call != self._calls]
        if self.progress is not None:
            samples.append(self._sample(self.progress))
        names = (*SAMPLES, *self.metrics)
        columns = dict(zip(names, np.array(samples, np.float64).reshape(-1, len(names)).T, strict=True))
        elapsed, steps = (np.diff(columns[name], prepend=np.nan) for name in ("seconds", "iterations"))
        return columns | {"seconds_per_iteration": elapsed / steps}

    def _begin(self, progress: Progress | OutsideProgress | None) -> None:
        self.progress = progress
        self.frames: list[Frame] = []
        self._cuts: list[Cut] = []
        self.faults: dict[str, str] = {}
        """For each metric that has failed, a sentence on its latest failure."""
        self.own_seconds, self.own_rows = 0.0, 0
        """The time that sampling has taken, and the constraint rows that the metrics have evaluated."""
        self._samples: list[tuple[int, list[float | None]]] = []
        self._calls, self._stride, self._seconds = 0, 1, 0.0

    def _keep_frame(self, progress: Progress) -> None:
        if (cut := progress.last_cut) is not None:
            self._cuts.append(cut._replace(normal=np.array(cut.normal), point=np.array(cut.point)))
        self.frames.append(frame_of(progress, self._cuts))

    def _sample(self, progress: Progress | OutsideProgress) -> list[float | None]:
        rows = progress.constraint_evaluations
        known = {"seconds": self._seconds, "value": progress.value, "objective_calls": progress.objective_calls}
        known["constraint_evaluations"] = rows - self.own_rows
        if not isinstance(progress, OutsideProgress):
            known |= _inner_state(progress)
        measured = [self._measure(name, progress) for name in self.metrics]
        self.own_rows += progress.constraint_evaluations - rows
        return [*map(known.get, SAMPLES), *measured]

    def _measure(self, name: str, progress: Progress | OutsideProgress) -> float | None:
        """A faulty metric must not cost the run."""
        try:
            value = self.metrics[name](progress)
            return None if value is None else float(np.asarray(value, np.float64).item())
        except Exception as error:
            self.faults[name] = f"The metric {name} is empty where it failed with {type(error).__name__}: {error}"
            return None


def _inner_state(progress: Progress) -> dict[str, float | None]:
    region = progress.run.region
    return {
        "iterations": progress.iterations,
        "bound": progress.bound,
        "local_bound": progress.local_bound,
        "estimate": progress.estimate,
        "diameter": region.diameter(math.inf) if hasattr(region, "diameter") else None,
        "log_volume": getattr(region, "log_volume", None),
        "constraints": len(progress.run.constraints.active),
    }
