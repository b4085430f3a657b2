"""The picture of one run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cutplane.plugin import Vector
from cutplane.study.reporting.figures import regions
from cutplane.study.reporting.figures.style import WIDTH, look, plain_counts, render, say, styled
from cutplane.study.running.sampling import Frame
from cutplane.study.running.store import write_atomically

_WINDOWS = 40


@styled()
def save(
    path: Path, form: str, columns: Mapping[str, Vector] | None, frames: Sequence[Frame], best: Vector | None
) -> None:
    parts = (columns is not None) + (len(frames) > 1)
    figure = Figure((WIDTH, 4.7 * parts), layout="constrained")
    areas = list(figure.subfigures(parts, squeeze=False).flat)
    if len(frames) > 1:
        regions.draw(areas[0], frames, best)
    if columns is not None:
        _draw(list(areas[-1].subplots(2, 3).flat), columns)
    write_atomically(path, render(figure, form))


def _draw(panels: Sequence[Axes], columns: Mapping[str, Vector]) -> None:
    value, bound, estimate = columns["value"], columns["bound"], columns["estimate"]
    contents = {
        "Value and bound": {"best value": value, "proved bound": bound, "running bound": estimate},
        "Gap": {"proved": np.abs(value - bound), "running": np.abs(value - estimate)},
        "Longest edge (diameter)": {"": columns["diameter"]},
        "Log-volume": {"": columns["log_volume"]},
        "Constraints left": {"": columns["constraints"]},
        "Microseconds per iteration": {"": pace(columns)},
    }
    for axes, (title, series) in zip(panels, contents.items(), strict=True):
        is_logarithmic = title.startswith(("Gap", "Longest"))
        axes.set_title(title)
        for index, (label, values) in enumerate(series.items(), len(contents[title]) == 2):
            known = np.isfinite(values) & (values > 0 if is_logarithmic else True)
            if known.any():
                is_sparse = known.sum() < (10 if label else 2)
                marks = {"markevery": None} if is_sparse else {} if label else {"marker": ""}
                axes.plot(columns["iterations"][known], values[known], label=label, **look(index) | marks)
        if not axes.lines:
            say(axes, "not known")
            continue
        axes.set(xlabel="Iteration", xlim=(0, 1.03 * columns["iterations"][-1]))
        plain_counts(axes.xaxis)
        if is_logarithmic:
            axes.set_yscale("log")
        if len(series) > 1:
            axes.legend(fontsize=7, handlelength=2.6)
    if panels[0].lines:
        _zoom(panels[0], np.array([value, bound, estimate]))
    if panels[4].lines:
        most = max(columns["constraints"].max(), 1)
        panels[4].set_ylim(-0.05 * most, 1.05 * most)
        plain_counts(panels[4].yaxis)
    panels[5].set_ylim(bottom=0)


def pace(columns: Mapping[str, Vector]) -> Vector:
    """Microseconds per iteration over windows that are long enough to even out the clock's noise; NaN between them."""
    count = len(columns["iterations"])
    ends = np.unique(np.linspace(0, count - 1, min(count, _WINDOWS + 1)).round().astype(int))
    paces = np.full(count, np.nan)
    paces[ends[1:]] = 1e6 * np.diff(columns["seconds"][ends]) / np.diff(columns["iterations"][ends])
    return paces


def _zoom(axes: Axes, series: Vector) -> None:
    """The first values and bounds are often so far out that they would flatten all the rest."""
    later = series[:, series.shape[1] // 5 :]
    if len(later := later[np.isfinite(later)]) and (spread := float(np.ptp(later))) > 1e-9 * np.abs(later).max():
        axes.set_ylim(later.min() - 0.1 * spread, later.max() + 0.5 * spread)
