"""The trace of one run, and its picture."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from cutplane.plugin import Vector
from cutplane.study.defining.columns import AXES
from cutplane.study.errors import StudyError, require_extra
from cutplane.study.running.plane import Scene
from cutplane.study.running.sampling import Sampler
from cutplane.study.running.store import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = 6
_MOST_STEPS = 100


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

    _kept_frames = _MOST_STEPS + 1

    def columns(self) -> dict[str, Vector]:
        """An array for each quantity, which ends with the last iteration. NaN stands for what is not known."""
        columns = super().columns()
        for fault in self.faults.values():
            warnings.warn(fault, stacklevel=2)
        return columns

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, title: str | None = None, against: str = "iterations"
    ) -> "Figure":
        """Draw the columns, and the first regions of a run in two variables. Returns the Matplotlib figure.

        With a `path`, it is also written to that .png, .svg or .pdf file. `against` is `iterations`, `objective_calls`,
        `constraint_evaluations` or `seconds`. Without a `title`, the picture is headed by the size and the outcome of
        the run. None of the problem's functions is called.
        """
        _check_picture(path)
        if against not in AXES:
            raise StudyError(f"against must be one of {', '.join(AXES)}, not {against!r}")
        from cutplane.study.reporting.figures import traces

        series = traces.Series(self.columns(), list(self.metrics), against)
        scene = self._scene(_PANELS, contours=False) if self.frames else None
        return _written(traces.draw(self._summary() if title is None else title, series, scene), path)

    def plot_regions(
        self, path: str | os.PathLike[str] | None = None, *, title: str = "", contours: bool = True
    ) -> "Figure":
        """Draw the first six regions and cuts of a run in two variables. Returns the Matplotlib figure.

        For a localizer with no vertices or ellipse, the region is what the cuts leave of the search box. `contours`
        adds the objective's contours and the feasible set. That calls the problem's functions at up to 8,000 points,
        or fewer if they are slow, and the run counts none of these calls.
        """
        _check_picture(path)
        from cutplane.study.reporting.figures import traces

        return _written(traces.draw(title, None, self._scene(_PANELS, contours=contours)), path)

    def animate(
        self,
        path: str | os.PathLike[str],
        *,
        title: str = "",
        steps: int = 40,
        contours: bool = True,
        beside: "Mapping[str, Trace] | None" = None,
    ) -> None:
        """Write a GIF of the first `steps` cuts, at most 100, of a run in two variables.

        `beside` gives the traces of other runs by their titles, to play next to this one. The regions and `contours`
        are those of `plot_regions`.
        """
        require_extra("study", "matplotlib")
        if Path(path).suffix.lower() != ".gif":
            raise StudyError(f"cannot animate to {path}: its name must end in .gif")
        if isinstance(steps, bool) or not isinstance(steps, int) or not 1 <= steps <= _MOST_STEPS:
            raise StudyError(f"steps must be a whole number from 1 to {_MOST_STEPS}, not {steps!r}")
        others = {} if beside is None else beside
        if not isinstance(others, Mapping) or not all(isinstance(other, Trace) for other in others.values()):
            raise StudyError("beside must be a dict from titles to traces")
        from cutplane.study.reporting.figures import animation

        scenes = [trace._scene(steps, contours=contours) for trace in (self, *others.values())]
        write_atomically(Path(path), animation.gif([title, *map(str, others)], scenes))

    def _scene(self, steps: int, *, contours: bool) -> Scene:
        if self.progress is None:
            raise StudyError("no iteration was traced: pass the trace to solve as its callback")
        run, frames = self.progress.run, self.frames[: steps + 1]
        if not frames:
            raise StudyError(f"regions are drawn for two free variables, and this run has {run.dimension}")
        if len(frames) == 1:  # The first region is gone before a callback is called, so the box stands in for it.
            frames.insert(0, frames[0]._replace(outline=frames[0].box))
        return Scene(frames, run.best, run if contours else None)

    def _summary(self) -> str:
        if (progress := self.progress) is None:
            return "No iteration was traced"
        size = f"{progress.run.dimension:,} free variables, {progress.run.constraints.size:,} rows"
        outcome = "no feasible point" if progress.value is None else f"value {progress.value:.7g}"
        return f"{size}: {outcome} after {progress.iterations:,} iterations"


def _check_picture(path: str | os.PathLike[str] | None) -> None:
    require_extra("study", "matplotlib")
    if path is not None:
        picture_format(path)


def _written(figure: "Figure", path: str | os.PathLike[str] | None) -> "Figure":
    from cutplane.study.reporting.figures.style import render

    if path is not None:
        write_atomically(Path(path), render(figure, picture_format(path)))
        figure.set_layout_engine("constrained")  # So that it follows the caller's changes.
    return figure


def picture_format(path: str | os.PathLike[str]) -> str:
    """Raises if nothing can be drawn to `path`, which is worth knowing before a run."""
    require_extra("study", "matplotlib")
    if (form := Path(path).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise StudyError(f"cannot draw to {path}: its name must end in .png, .svg or .pdf")
    return form
