"""The trace of one run, and its picture."""

import os
from pathlib import Path

from cutplane.study.errors import StudyError, require_extra
from cutplane.study.running.sampling import Sampler


class Trace(Sampler):
    """A callback for `solve` that keeps at most `limit` evenly spaced samples of the latest run."""

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the columns, and the first regions of a run in two variables, to a .png, .svg or .pdf file."""
        form = picture_format(path)
        from cutplane.study.reporting.figures import traces

        traces.save(Path(path), form, self.columns(), self.frames, self.best())

    def plot_regions(self, path: str | os.PathLike[str]) -> None:
        """Draw only the first regions and cuts."""
        form = picture_format(path)
        from cutplane.study.reporting.figures import traces

        if len(self.frames) < 2:
            raise StudyError("regions are drawn for two free variables, a region with vertices, and two cuts or more")
        traces.save(Path(path), form, None, self.frames, self.best())


def picture_format(path: str | os.PathLike[str]) -> str:
    """Raises if nothing can be drawn to `path`, which is worth knowing before a run."""
    require_extra("study", "matplotlib")
    if (form := Path(path).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise StudyError(f"cannot draw to {path}: its name must end in .png, .svg or .pdf")
    return form
