"""The region that the localizer has started, and what the engine reads from it."""

import math
from typing import Any

import numpy as np

from cutplane.engine.geometry.domain import Domain
from cutplane.engine.parts.traits import Traits
from cutplane.engine.record.record import Record
from cutplane.plugin import Region
from cutplane.problem.arrays import Vector


class CurrentRegion:
    region: Any
    """It is missing until the localizer has started."""

    def __init__(self, traits: Traits, domain: Domain, record: Record) -> None:
        self.traits = traits
        self._domain, self._store, self._incumbent = domain, record.store, record.incumbent

    def replace(self, region: Region) -> None:
        self.region = region
        self.traits = self.traits.with_region(region)

    @property
    def estimate(self) -> float:
        """The region's unchecked bound, or −inf."""
        return float(self.region.estimate) if self.traits.has_estimate else -math.inf

    @property
    def center(self) -> Vector:
        """The region's, or the box's while a localizer starts for the first time."""
        return np.array(self.region.center, np.float64) if hasattr(self, "region") else self._domain.box.center

    def anchor(self) -> tuple[Vector, Vector]:
        """The leading point, or else a point of the box near the centre: in coordinates, and as the user's x."""
        if leader := self._incumbent.leader:
            return leader.z, leader.x
        box = self._domain.box
        z = np.clip(np.nan_to_num(self.center), box.lower, box.upper)
        return z, self._domain.point(z)

    def weights(self) -> Vector | None:
        """The region's weights, if it keeps any, as one for each cut in the store."""
        if not self.traits.has_weights or not self._store.size:
            return None
        ids, weights = self.region.weights()
        return self._store.gather(np.asarray(ids, dtype=np.int64), np.asarray(weights, dtype=np.float64))
