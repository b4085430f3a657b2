"""Runs in two variables as a GIF, with a picture for each iteration."""

import io
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from PIL import Image

from cutplane.study.reporting.figures import regions
from cutplane.study.reporting.figures.style import COLORS, literal, styled
from cutplane.study.running.plane import Scene, survey

_SIDE, _DPI = 3.5, 120
_STEP, _PAUSE = 350, 2000
"""Milliseconds for each picture, and for the last."""
_SHADES = 128
_REMOVED = ("#FFB584", 0.7)
_MARGIN = 0.2
"""The share of the search box that is shown beyond each of its sides."""


@styled()
def gif(titles: Sequence[str], scenes: Sequence[Scene]) -> bytes:
    """The scenes side by side. One that ends early stays at its last picture."""
    pictures = list(_pictures(titles, scenes))
    # With one palette, what stands still has the same pixels throughout, and is stored once.
    sample = np.vstack([np.asarray(pictures[place]) for place in (0, len(pictures) // 3, -1)])
    palette = Image.fromarray(sample).quantize(_SHADES, Image.Quantize.MAXCOVERAGE).getpalette() or []
    swatch = Image.new("P", (1, 1))
    swatch.putpalette(palette)
    first, *rest = (picture.quantize(palette=swatch, dither=Image.Dither.NONE) for picture in pictures)
    stream = io.BytesIO()
    first.save(stream, "GIF", save_all=True, append_images=rest, duration=[_STEP] * len(rest) + [_PAUSE], loop=0)
    return stream.getvalue()


def _pictures(titles: Sequence[str], scenes: Sequence[Scene]) -> Iterator[Image.Image]:
    across = 6 if len(scenes) > 1 else 3
    figure = Figure((_SIDE * len(scenes), _SIDE + 0.5), dpi=_DPI, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    panels = [figure.add_subplot(1, len(scenes), place + 1) for place in range(len(scenes))]
    keys: dict[str, Artist] = {}
    for axes, title, scene in zip(panels, titles, scenes, strict=True):
        low, high = regions.window(np.vstack([frame.box for frame in scene.frames]), _MARGIN)
        keys |= regions.backdrop(axes, survey(scene.run, low, high), low, high)
        axes.set_title(literal(title, 40), fontsize=10)
    steps = _step(panels[0], scenes[0], len(scenes[0].frames) - 1)
    keys = {str(artist.get_label()): artist for artist in steps if not str(artist.get_label()).startswith("_")} | keys
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=across, columnspacing=1.2, handlelength=1.6)
    for artist in steps:
        artist.remove()
    canvas.draw()  # type: ignore[no-untyped-call]
    background = canvas.copy_from_bbox(figure.bbox)  # type: ignore[no-untyped-call]
    for place in range(1, max(len(scene.frames) for scene in scenes)):
        canvas.restore_region(background)  # type: ignore[no-untyped-call]
        for axes, scene in zip(panels, scenes, strict=True):
            for artist in _step(axes, scene, min(place, len(scene.frames) - 1)):
                axes.draw_artist(artist)
                artist.remove()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]


def _step(axes: Axes, scene: Scene, place: int) -> list[Artist]:
    """The region before a cut, the cut, and what it removes."""
    before, after = scene.frames[place - 1], scene.frames[place]
    region = Polygon(regions.in_order(before.outline), facecolor=(COLORS[1], 0.22), edgecolor=COLORS[1], linewidth=1.4)
    region.set_label("region")
    artists: list[Artist] = [axes.add_patch(region)]
    if (cut := regions.half_plane(axes, after)) is not None:
        side = axes.add_patch(Polygon(cut, facecolor=_REMOVED, linewidth=0, label="cut away"))
        [line] = axes.plot(*cut[:2].T, color=COLORS[2], linewidth=1.2)
        side.set_clip_path(region)
        artists += [side, line]
    if after.best is not None:
        artists += axes.plot(*after.best, **regions.STAR, label="best point")
    artists += axes.plot(*after.point, "o", color=COLORS[0], label="point tried")
    label = f"iteration {after.iteration}"
    paper = {"facecolor": "white", "edgecolor": "none", "pad": 2}
    artists.append(axes.text(0.03, 0.97, label, transform=axes.transAxes, va="top", bbox=paper, label="_count"))
    return artists
