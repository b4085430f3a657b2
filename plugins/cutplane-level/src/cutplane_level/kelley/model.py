"""The cuts that are kept, and the lowest point of the model that they make."""

import math
from typing import NamedTuple

import numpy as np

from cutplane.plugin import Cut, Indices, Vector
from cutplane_level.kelley.master import Master

_ROUNDING = 1e-15
"""A few ulps. A point keeps this share of a cut's terms away from the cut, so that it is seen to satisfy it."""
_REFINEMENTS = 4
"""Each solve leaves 1e-7 of the violation that it started from, and a box may be 1e20 times the accuracy wanted."""


class Lowest(NamedTuple):
    point: Vector
    holds: bool
    """Whether the point satisfies every cut, with the objective below the level."""
    bound: float
    ids: Indices
    weights: Vector
    """Under these the cuts add up to `bound`, or to a contradiction."""


class Model:
    def __init__(self, lower: Vector, upper: Vector, capacity: int) -> None:
        self._lower, self._upper, self._capacity = lower, upper, capacity
        self._master = Master()
        n = len(lower)
        fields = [("id", int), ("normal", float, n), ("value", float), ("point", float, n), ("is_objective", bool)]
        self._cuts = np.empty(0, np.dtype([*fields, ("slack", float), ("used", int)], align=True))  # type: ignore[list-item, unused-ignore]
        self._clock = 0

    def __len__(self) -> int:
        return len(self._cuts)

    def add(self, cut: Cut) -> None:
        if not cut.normal.any() or (cut.id >= 0 and cut.id in self._cuts["id"]):
            return
        if len(self) >= self._capacity:
            kept = np.sort(np.argsort(self._cuts["used"], kind="stable")[self._capacity // 4 :])
            self._cuts = self._cuts[kept]
            self._master.keep(kept)
        entry = cut.id, cut.normal, cut.value, cut.point, cut.is_objective, cut.slack, self._clock
        self._cuts = np.append(self._cuts, np.array([entry], self._cuts.dtype))

    def lowest(self, x: Vector, level: float) -> Lowest | None:
        """Minimise the objective's cuts subject to the others, from x. None if the linear program fails.

        While there is no objective cut, or the others contradict each other, their largest violation is minimised.
        """
        is_objective = self._cuts["is_objective"]
        found = self._minimise(x, level, is_objective.astype(float)) if is_objective.any() else None
        if found is None and not is_objective.all():
            lengths = np.abs(self._cuts["normal"]) @ (self._upper - self._lower)
            found = self._minimise(x, level, np.where(is_objective, 0.0, lengths))
        return found

    def _minimise(self, x: Vector, level: float, lifts: Vector) -> Lowest | None:
        """Minimise the largest of the cuts that have a lift, each divided by it, subject to the rest."""
        cuts, lifted, found = self._cuts, np.flatnonzero(lifts), None
        typical = int(lifted[(cuts["value"][lifted] / lifts[lifted]).argmin()])
        limits = np.where(cuts["is_objective"], level, cuts["slack"])
        values = self._values(x)
        # The first solve starts from the height of all but the newest cut, which is that of the last vertex.
        older = lifted[:-1] if len(lifted) > 1 else lifted
        height = float((values[older] / lifts[older]).max())
        for _ in range(_REFINEMENTS):
            rounding = _ROUNDING * np.einsum("ij,ij->i", np.abs(cuts["normal"]), np.abs(x) + np.abs(cuts["point"]))
            targets = np.where(cuts["is_objective"], level, np.minimum(cuts["slack"] - rounding, cuts["slack"] / 2))
            rooms = np.where(lifts > 0, lifts * height, targets) - values
            vertex = self._master.solve(cuts["normal"], lifts, rooms, (self._lower - x, self._upper - x), typical)
            if vertex is None:
                break
            x, height = np.clip(x + vertex.step, self._lower, self._upper), height + vertex.rise
            values = self._values(x)
            weights = vertex.multipliers
            found = Lowest(x, bool((values < limits).all()), self._bound(weights, x, values), cuts["id"], weights)
            self._clock += 1
            cuts["used"][weights > 0] = self._clock
            if found.holds:
                break
        return found

    def _values(self, x: Vector) -> Vector:
        return np.asarray(self._cuts["value"] + np.vecdot(self._cuts["normal"], x - self._cuts["point"]))

    def _bound(self, weights: Vector, x: Vector, values: Vector) -> float:
        """The least value over the box of the weighted cuts. It does not rest on the solver's tolerances."""
        slope, total = weights @ self._cuts["normal"], weights @ self._cuts["is_objective"]
        corner = np.where(slope > 0, self._lower, self._upper)
        return float((weights @ values + slope @ (corner - x)) / total) if total > 0 else -math.inf
