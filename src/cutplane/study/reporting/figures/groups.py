"""Which methods share a plot. No plot has more of them than there are colours."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from cutplane.study.defining.grid import describe
from cutplane.study.reporting.figures.style import COLORS, literal
from cutplane.study.reporting.results import Results


class Group(NamedTuple):
    title: str
    """What its methods have in common, if the study had to be split."""
    places: Sequence[int]
    """In `Results.labels`. The i-th is drawn with `look(i)`."""


def groups(results: Results, places: Sequence[int]) -> list[Group]:
    if len(places) <= len(COLORS):
        return [Group("", places)]
    levels = {place: results.manifest["rows"][place]["levels"] for place in places}
    listed = [place for place in places if not levels[place]]
    return [*_chunks("", listed), *_split([], {place: each for place, each in levels.items() if each})]


def _split(shared: Sequence[str], levels: Mapping[int, Mapping[str, Any]]) -> Iterator[Group]:
    """By the factor with the fewest values, so that the one with the most is compared within a plot."""
    factors: dict[str, dict[str, list[int]]] = {}
    for place, each in levels.items():
        for factor, level in each.items():
            factors.setdefault(factor, {}).setdefault(describe(factor, level), []).append(place)
    varied = [parts for parts in factors.values() if len(parts) > 1]
    if len(levels) <= len(COLORS) or len(varied) < 2:
        yield from _chunks(", ".join(shared), list(levels))
        return
    for name, places in min(varied, key=len).items():
        yield from _split([*shared, name], {place: levels[place] for place in places})


def _chunks(title: str, places: Sequence[int]) -> list[Group]:
    """As few as will do, and of nearly equal size."""
    count = -(-len(places) // len(COLORS))
    return [Group(title, places[len(places) * i // count : len(places) * (i + 1) // count]) for i in range(count)]


def tag(place: int, where: str, artists: Iterable[Artist]) -> None:
    """Mark what belongs to a method, so that the report's page can hide it. `where` keeps a figure's ids distinct."""
    for count, artist in enumerate(artists):
        artist.set_gid(f"method-{place}-{where}-{count}")


def finish(figure: Figure, title: str, drawn: Sequence[int]) -> Figure:
    """Add the group's title, and tag the legend, whose entries are the methods `drawn`."""
    if title:
        figure.suptitle(literal(f"Methods with {title}", 100), fontsize=9, fontweight="bold")
    for legend in figure.legends:
        for place, line, text in zip(drawn, legend.get_lines(), legend.get_texts(), strict=True):
            tag(place, "legend", [line, text])
    return figure
