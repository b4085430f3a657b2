"""The finite box in which a run searches."""

import functools

import attrs
import numpy as np

from cutplane.plugin import kernels
from cutplane.problem.arrays import Vector, freeze
from cutplane.problem.space import Space

_FIRST = 10.0
"""The first radius, in units: room enough for most optima, and small enough for most exponentials."""
_FARTHEST = 1e80
"""The largest radius. A proof must hold to 1e100, so a slope that this box hides cannot pass for none."""
_THINNEST = 1e-9
"""The least radius, as a share of the centre's size: a thinner box would hold too few floating-point numbers."""
_SWITCHED_OFF = 1e9
"""A bound that is so many radii away is taken for one that is not meant to bind."""
_OUTER = 0.1
"""The share of the radius within which a point is near a side."""
_ALIKE = 100.0
"""Radii within this factor of each other call for no scaling."""


@attrs.frozen(eq=False)
class SearchBox:
    """The part of the bounds within `radii` of `center`, in the coordinates of the space.

    With `whole`, finite bounds are kept unless they are huge, and the radii stand in only for the others.
    """

    space: Space
    center: Vector
    radii: Vector
    whole: bool
    lower: Vector = attrs.field(init=False)
    upper: Vector = attrs.field(init=False)
    scales: Vector = attrs.field(init=False)
    is_artificial: bool = attrs.field(init=False)
    """Whether any side is not one of the user's bounds."""

    @lower.default
    def _lower(self) -> Vector:
        return self._side(self.space.lower, np.maximum(self.space.lower, self.center - self.radii))

    @upper.default
    def _upper(self) -> Vector:
        return self._side(self.space.upper, np.minimum(self.space.upper, self.center + self.radii))

    @scales.default
    def _scales(self) -> Vector:
        largest = self.radii.max()
        scales = self.radii / largest if largest > _ALIKE * self.radii.min() else np.ones(len(self.radii))
        freeze(scales)
        return scales

    @is_artificial.default
    def _is_artificial(self) -> bool:
        return bool((self.lower > self.space.lower).any() or (self.upper < self.space.upper).any())

    @classmethod
    def first(cls, space: Space, sizes: Vector, *, whole: bool) -> "SearchBox":
        """The box around the start, for variables of about these sizes."""
        return cls(space, space.start, _FIRST * space.free_sizes(sizes), whole)

    @property
    def is_largest(self) -> bool:
        return bool(self.radii.max() >= _FARTHEST)

    @functools.cached_property
    def walls(self) -> tuple[Vector, Vector]:
        """The box in the user's variables. Eliminated ones keep their own bounds."""
        (lower, upper), free = (side.copy() for side in self.space.bounds), self.space.free
        lower[free], upper[free] = self.lower[: len(free)], self.upper[: len(free)]
        return lower, upper

    @functools.cached_property
    def sides(self) -> tuple[Vector, Vector]:
        """The same, with each eliminated variable kept to a range that holds all that the box leaves it."""
        (lower, upper), space = (side.copy() for side in self.walls), self.space
        if len(space.basic):
            middle = space.point_at((self.lower + self.upper) / 2)[space.basic]
            spread = np.abs(space.slopes) @ (self.upper - self.lower)[: len(space.free)] + _THINNEST * np.abs(middle)
            ends = np.clip([middle - spread, middle + spread], lower[space.basic], upper[space.basic])
            lower[space.basic], upper[space.basic] = ends
        return lower, upper

    @functools.cached_property
    def doubled(self) -> "SearchBox":
        return attrs.evolve(self, radii=2 * self.radii)

    def is_near_side(self, z: Vector) -> bool:
        """Whether z is near a side that is not one of the user's bounds."""
        return kernels.is_outside(np.ascontiguousarray(z), *self._inner)

    @functools.cached_property
    def _inner(self) -> tuple[Vector, Vector]:
        low = np.where(self.lower > self.space.lower, self.lower + _OUTER * self.radii, -np.inf)
        return low, np.where(self.upper < self.space.upper, self.upper - _OUTER * self.radii, np.inf)

    def resized(self, factors: Vector, center: Vector) -> "SearchBox":
        radii = np.clip(self.radii * factors, _THINNEST * np.abs(center), _FARTHEST)
        return SearchBox(self.space, center, radii, self.whole and bool(factors.min() >= 1))

    def _side(self, bound: Vector, near: Vector) -> Vector:
        side = np.where(np.abs(bound - self.center) < _SWITCHED_OFF * self.radii, bound, near) if self.whole else near
        freeze(side)
        return side
