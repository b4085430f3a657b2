"""Localizers for cutplane that ask at a centre of the polytope of cuts."""

from cutplane.plugin import Localizer, hookimpl
from cutplane_centers.parts import AnalyticCenter, CenterOfGravity, InscribedEllipsoid, VolumetricCenter

__all__ = ["AnalyticCenter", "CenterOfGravity", "InscribedEllipsoid", "VolumetricCenter"]

cutplane_api = 1


@hookimpl
def cutplane_localizers() -> dict[str, type[Localizer]]:
    return {
        "analytic-center": AnalyticCenter,
        "volumetric-center": VolumetricCenter,
        "center-of-gravity": CenterOfGravity,
        "inscribed-ellipsoid": InscribedEllipsoid,
    }
