"""How a localizer for one kind of program hands over to simplex embedding."""

from collections.abc import Callable
from typing import TypeVar

from cutplane.builtin.localizers.simplex.region import SimplexRegion
from cutplane.plugin import Region, Run

Own = TypeVar("Own", bound=Region)


def own_or_simplex(
    run: Run, kind: type[Own], build: Callable[[Run, Own | None], Own | None], *, unfit: str, unproved: str
) -> Region:
    """`build` gets the last box's region, None at the start. Once it gives none, the run is noted and stays simplex."""
    previous = getattr(run, "region", None)
    if previous is None or isinstance(previous, kind):
        if (region := build(run, previous)) is not None:
            return region
        run.note(unfit if previous is None else unproved)
    return SimplexRegion(run.lower, run.upper)
