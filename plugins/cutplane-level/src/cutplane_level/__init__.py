"""The level bundle method, as a localizer for cutplane."""

from cutplane.plugin import Localizer, hookimpl
from cutplane_level.kelley import Kelley
from cutplane_level.level import Level

__all__ = ["Kelley", "Level"]

cutplane_api = 1


@hookimpl
def cutplane_localizers() -> dict[str, type[Localizer]]:
    return {"level": Level, "kelley": Kelley}
