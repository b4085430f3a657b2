"""The cutting-plane models of the groups of terms."""

from typing import NamedTuple

import numpy as np

from cutplane.engine.sums import kernels
from cutplane.engine.sums.layout import Layout
from cutplane.problem.arrays import EPSILON, Indices, Vector
from cutplane.proof.addends import GroupCuts
from cutplane.proof.table import VALUE_ULPS

_NEW = 1e-14
"""A cut that raises its model by less than this share of its magnitude is one that the model has."""


class Reading(NamedTuple):
    """Each group's highest cut at a point."""

    heights: Vector
    places: Indices


class Models:
    """At most `size` cuts offset + slopes·x for each group. In a full model, the one unused for longest gives way."""

    def __init__(self, layout: Layout, size: int) -> None:
        self._layout, self._size, self._clock = layout, size, 0
        groups = len(layout.members)
        self._counts = np.zeros(groups, dtype=np.int64)
        self.slopes = np.empty((size, len(layout.columns)))
        self._offsets, self.magnitudes, self._used = np.zeros((3, max(size, 1) * groups))
        self.origins = np.zeros(size * groups, dtype=np.int32)
        """The number of the round that gave each cut."""
        self.rounds: dict[int, GroupCuts] = {}
        """Those that have a cut here. It is replaced and never changed, as witnesses share it."""

    def read(self, x: Vector) -> Reading:
        reading = Reading(np.empty(len(self._counts)), np.empty(len(self._counts), dtype=np.int64))
        kernels.highest(
            self.slopes, self._layout.starts, self._offsets, self._counts, x[self._layout.columns], *reading
        )
        self._clock += 1
        self._used[reading.places] = self._clock
        return reading

    def add(self, number: int, cuts: GroupCuts, groups: Indices, before: Reading) -> None:
        """Take the cuts of these groups from a round, at whose point the models stood as in `before`."""
        groups = groups[cuts.values[groups] - _NEW * cuts.magnitudes[groups] > before.heights[groups]]
        if not self._size or not len(groups):
            return
        slots = self._counts[groups]
        if (is_full := slots == self._size).any():
            slots[is_full] = self._used.reshape(self._size, -1)[:, groups[is_full]].argmin(axis=0)
        self._counts[groups] += ~is_full
        places, (entries, widths) = slots * len(self._counts) + groups, self._layout.entries(groups)
        self.slopes[np.repeat(slots, widths), entries] = cuts.slopes[entries]
        self.magnitudes[places] = cuts.magnitudes[groups]
        products = cuts.slopes[entries] * cuts.x[self._layout.columns[entries]]
        rises = np.bincount(np.repeat(np.arange(len(groups)), widths), products, len(groups))
        # Less its rounding, a cut from far away cannot pass for the highest.
        self._offsets[places] = cuts.values[groups] - rises - VALUE_ULPS * EPSILON * cuts.magnitudes[groups]
        self.origins[places], self._used[places] = number, self._clock
        self.rounds = {**self.rounds, number: cuts}
        if is_full.any():
            is_kept = np.bincount(self.origins) > 0
            self.rounds = {origin: kept for origin, kept in self.rounds.items() if is_kept[origin]}
