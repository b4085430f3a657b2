"""The trace of one run, and its picture."""

import os
import warnings
from pathlib import Path

from cutplane.plugin import Vector
from cutplane.study.defining.columns import AXES
from cutplane.study.errors import StudyError, require_extra
from cutplane.study.running.sampling import Sampler


class Trace(Sampler):
    """A callback for `solve` that keeps at most `limit` evenly spaced samples of the latest run.

    `metrics` are further columns: functions from a `Progress` to a number, by name. The time that the trace spends on
    sampling is left out of its own `seconds`, though not out of the result's.

    >>> import cutplane
    >>> trace = Trace(metrics={"first": lambda progress: None if progress.x is None else progress.x[0]})
    >>> result = cutplane.solve(cutplane.load("cb2"), "max", callback=trace)
    >>> bool(trace.columns()["first"][-1] == result.x[0])
    True
    """

    def columns(self) -> dict[str, Vector]:
        """An array for each quantity, which ends with the last iteration. NaN stands for what is not known."""
        columns = super().columns()
        for fault in self.faults.values():
            warnings.warn(fault, stacklevel=2)
        return columns

    def plot(self, path: str | os.PathLike[str], *, title: str | None = None, against: str = "iterations") -> None:
        """Draw the columns, and the first regions of a run in two variables, to a .png, .svg or .pdf file.

        `against` is `iterations`, `objective_calls`, `constraint_evaluations` or `seconds`. Without a `title`, the
        picture is headed by the size and the outcome of the run.
        """
        form = picture_format(path)
        if against not in AXES:
            raise StudyError(f"against must be one of {', '.join(AXES)}, not {against!r}")
        from cutplane.study.reporting.figures import traces

        series = traces.Series(self.columns(), list(self.metrics), against)
        traces.save(Path(path), form, self._summary() if title is None else title, series, self.frames, self._best())

    def plot_regions(self, path: str | os.PathLike[str], *, title: str = "") -> None:
        """Draw only the first regions and cuts."""
        form = picture_format(path)
        from cutplane.study.reporting.figures import traces

        if len(self.frames) < 2:
            raise StudyError("regions are drawn for two free variables, a region with vertices, and two cuts or more")
        traces.save(Path(path), form, title, None, self.frames, self._best())

    def _best(self) -> Vector | None:
        return None if self.progress is None else self.progress.run.best

    def _summary(self) -> str:
        if (progress := self.progress) is None:
            return "No iteration was traced"
        size = f"{progress.run.dimension:,} free variables, {progress.run.constraints.size:,} rows"
        outcome = "no feasible point" if progress.value is None else f"value {progress.value:.7g}"
        return f"{size}: {outcome} after {progress.iterations:,} iterations"


def picture_format(path: str | os.PathLike[str]) -> str:
    """Raises if nothing can be drawn to `path`, which is worth knowing before a run."""
    require_extra("study", "matplotlib")
    if (form := Path(path).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise StudyError(f"cannot draw to {path}: its name must end in .png, .svg or .pdf")
    return form
