"""One look for all figures: Okabe and Ito's colours, each with dashes and a marker that tell it apart in grey."""

import contextlib
import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, colors, style, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

WIDTH = 7.0
"""Inches: the text width of a two-column page."""
COLORS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 1.2)))
_MARKERS = "os^DvPX<>*"
GREY = "#555555"
RATIO_NORM = colors.LogNorm(1 / 10, 10, clip=True)
"""The same in every figure and table, so that a colour always means the same ratio."""
RATIO_COLORS = colors.ListedColormap(colormaps["RdBu_r"](np.linspace(0.22, 0.78, 255)))
"""Without its darkest ends, so that black text can be read on all of it."""
_WIDE_SPAN = 50
"""Values that differ by this factor are a few pixels from zero on a linear axis."""
_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.8,
    "pdf.fonttype": 42,
    "svg.hashsalt": "cutplane",
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Also a decorator, for the functions that draw."""
    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@styled()
def render(figure: Figure, form: str) -> bytes:
    stream = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    figure.savefig(stream, format=form, dpi=200, metadata=undated)
    figure.set_layout_engine("none")  # Laying out is most of the work, and a second format needs none.
    return stream.getvalue()


def literal(name: str, width: int = 56) -> str:
    """A user's name as a label: printable, in at most three lines, and never read as a formula."""
    printable = "".join(character if character.isprintable() else " " for character in name)
    return textwrap.fill(printable, width, max_lines=3, placeholder="…", break_on_hyphens=False).replace("$", r"\$")


def look(index: int, **changes: Any) -> dict[str, Any]:
    """The line of series number `index`. Markers are staggered, so that lines which coincide both show."""
    return {
        "color": COLORS[index % len(COLORS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[(index + index // len(_MARKERS)) % len(_MARKERS)],
        "markerfacecolor": "white",
        "markevery": (0.03 + 0.25 * (index * 0.382 % 1), 0.25),
        **changes,
    }


def panels(
    count: int, columns: int, labels: Sequence[str | None] = (), height: float = 2.2
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, with a legend below for series that are drawn with `look`. None is left out of it."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    texts = {index: literal(label) for index, label in enumerate(labels) if label is not None}
    lines = [text.split("\n") for text in texts.values()]
    across = max(1, min(len(texts), 116 // (10 + max((len(line) for text in lines for line in text), default=0))))
    legend_lines = math.ceil(len(texts) / across) * max(map(len, lines), default=0)
    figure = Figure((WIDTH, height * rows + 0.18 * legend_lines + 0.1), layout="constrained")
    if texts:
        handles = [Line2D([], [], **look(index, markevery=None)) for index in texts]
        legend = figure.legend(handles, ["x"] * len(texts), loc="outside lower center", ncols=across, handlelength=4)
        for slot, text in zip(legend.get_texts(), texts.values(), strict=True):  # A leading underscore would hide one.
            slot.set_text(text)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def shade(ratio: float) -> str:
    """The colour of a ratio of costs: blue below 1, and red above."""
    return colors.to_hex(RATIO_COLORS(float(RATIO_NORM(ratio))))


def plain_ratios(axis: Axis, ticks: int = 5) -> None:
    """Label a logarithmic axis of ratios with plain numbers, however narrow or wide its range."""
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    if decades < 0.7:
        axis.set_major_locator(ticker.MaxNLocator(ticks - 1, steps=[1, 2, 5, 10]))
    else:
        steps = (1, 2, 5) if 3 * decades <= ticks else (1, 3) if 2 * decades <= ticks else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=ticks + 1 if len(steps) == 1 else 99))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def plain_counts(axis: Axis) -> None:
    axis.set_major_locator(ticker.MaxNLocator(4, integer=True))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))


def scale_to_fit(axes: Axes) -> None:
    """Make the vertical axis logarithmic if the curves span so much that a linear one would flatten them."""
    values = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    sizes = np.abs(values[values != 0])
    if not len(sizes) or sizes.max() < _WIDE_SPAN * np.quantile(sizes, 0.1):
        return
    if values.min() > 0:
        axes.set_yscale("log")
    else:
        axes.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(np.quantile(sizes, 0.1))))
        axes.yaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]


def say(axes: Axes, text: str) -> None:
    """Fill a panel that has nothing to show."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set(xticks=[], yticks=[])
