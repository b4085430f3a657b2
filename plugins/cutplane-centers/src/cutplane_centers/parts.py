"""The parts and their options."""

import functools
from typing import TYPE_CHECKING

import attrs
import numpy as np

from cutplane.plugin import Region, Run, option

if TYPE_CHECKING:
    from cutplane_centers.region import Barrier


@attrs.frozen
class _Center:
    size: int = option(4, "cuts kept, in units of n; those with the least leverage go first", above=1)
    pull: float = option(0.3, "the weight of the level, as a share of the weight of all cuts", above=0)

    def _region(self, run: Run, barrier: "Barrier") -> Region:
        from cutplane_centers.region import CenteredPolytope

        return CenteredPolytope(run, barrier, self.size * run.dimension + 20)


@attrs.frozen
class AnalyticCenter(_Center):
    """Ask where the product of the distances to the cuts is largest (Goffin, Haurie, Vial)."""

    def start(self, run: Run) -> Region:
        from cutplane_centers.barriers import LogarithmicBarrier

        return self._region(run, LogarithmicBarrier(self.pull))


@attrs.frozen
class VolumetricCenter(_Center):
    """Ask where the Dikin ellipsoid of the cuts is largest (Vaidya)."""

    def start(self, run: Run) -> Region:
        from cutplane_centers.barriers import VolumetricBarrier

        return self._region(run, VolumetricBarrier(self.pull))


@attrs.frozen
class CenterOfGravity:
    """Ask at the centre of gravity of what the cuts leave, estimated by a random walk (Levin, Newman)."""

    size: int = option(8, "cuts kept, in units of n; those with the least leverage go first", above=1)
    steps: int = option(400, "steps of the hit-and-run walk for each centre, in units of n", above=0)
    seed: int = option(0, "the seed of the walk", at_least=0)

    def start(self, run: Run) -> Region:
        from cutplane_centers.gravity import gravity_center
        from cutplane_centers.section import SectionedPolytope

        locate = functools.partial(gravity_center, steps=self.steps, generator=np.random.default_rng(self.seed))
        return SectionedPolytope(run, locate, self.size * run.dimension + 20)


@attrs.frozen
class InscribedEllipsoid:
    """Ask at the centre of the largest ellipsoid inside the cuts (Tarasov, Khachiyan, Erlikh)."""

    size: int = option(8, "cuts kept, in units of n; those with the least leverage go first", above=1)
    tol: float = option(0.01, "the share of its radius by which the ellipsoid may cross a cut", at_least=1e-6, below=1)

    def start(self, run: Run) -> Region:
        from cutplane_centers.inscribed import inscribed_center
        from cutplane_centers.section import SectionedPolytope

        locate = functools.partial(inscribed_center, tol=self.tol)
        return SectionedPolytope(run, locate, self.size * run.dimension + 20)
