"""Between the parts' coordinates and the user's variables, whose bounds every point must satisfy."""

import numpy as np

from cutplane.engine import kernels
from cutplane.engine.geometry import domain_kernels
from cutplane.engine.geometry.box import SearchBox
from cutplane.engine.geometry.scales import Scales
from cutplane.engine.geometry.slack import Slack
from cutplane.plugin import Cut, Cuts
from cutplane.problem import Problem
from cutplane.problem.arrays import Indices, Matrix, Vector, freeze
from cutplane.problem.shortcuts import maker
from cutplane.problem.space import Space
from cutplane.proof.certificate import OBJECTIVE

_cut = maker(Cut)


class Domain:
    """It owns the variables' units, the slack, the space that the equalities leave, and the search box.

    The bounds of eliminated variables may leave no interior. So a point that breaks them only by the slack is
    accepted and moved onto them, which costs the equalities that much.
    """

    def __init__(self, problem: Problem, feasibility_tol: float, *, starts_small: bool) -> None:
        self.scales = scales = Scales(problem)
        self.slack = Slack(feasibility_tol)
        self.space = space = Space(problem, scales.units)
        self.box = SearchBox.first(space, scales.sizes, whole=not starts_small)
        self._lower, self._upper = (side[space.basic] for side in space.bounds)
        self.has_bounds = len(space.basic) > 0 and bool(np.isfinite([self._lower, self._upper]).any())
        # Moving a point onto a bound violates the equalities, so the bound counts as twice as steep as they are.
        self._slopes = np.empty(0)
        if self.has_bounds:
            slopes = np.linalg.norm(space.A * scales.moving, axis=1)
            self._slopes = 2 * ((space.A[:, space.basic] != 0) * slopes[:, None]).max(axis=0, initial=1.0)
        self._latest = (b"", np.empty(0), np.empty(0), False)

    def point(self, z: Vector) -> Vector:
        """The user's point for z, within the bounds."""
        return z if self.space.is_whole else self._placed(z)[0]

    def broken_bound(self, z: Vector, *, strict: bool) -> tuple[Vector, tuple[float, float], float] | None:
        """An eliminated variable's bound that z breaks beyond the slack, or at all if `strict`.

        It is given as a row: its subgradient, its slope and magnitude, and the slack to cut with.
        """
        if not self.has_bounds or not self._placed(z)[2]:
            return None
        space, (x, shift, _) = self.space, self._placed(z)
        factors = self._slopes / self.scales.units[space.basic]
        residuals = factors * np.abs(shift)
        for k in np.argsort(-np.abs(shift) / self.scales.units[space.basic])[: np.count_nonzero(shift)]:
            magnitude = np.abs(space.slopes[k]) @ np.abs(z[: len(space.free)]) + abs(space.base[space.basic[k]])
            sizes = self._slopes[k], factors[k] * magnitude
            if strict or residuals[k] > self.slack.of(*sizes):
                subgradient = np.zeros(len(x))
                subgradient[space.basic[k]] = np.sign(shift[k]) * factors[k]
                return subgradient, sizes, min(self.slack.of(*sizes), residuals[k]) / 2
        return None

    def leeways(self) -> Vector:
        """How far each eliminated variable may be beyond its bounds."""
        slacks = [self.slack.of(slope, 0.0) / slope for slope in self._slopes.tolist()]
        return self.scales.units[self.space.basic] * (slacks or 0.0)

    def reduced(
        self, identity: int, row: int, z: Vector, x: Vector, value: float, subgradient: Vector, slack: float = 0.0
    ) -> Cut:
        """The parts' form of a cut that was made at x, which is z's point or very near it."""
        if (space := self.space).is_whole:
            return _cut((identity, subgradient, value, z, row == OBJECTIVE, slack))
        point, shift, is_moved = self._placed(z)
        if is_moved or point.tobytes() != x.tobytes():
            value += float(subgradient @ (point - x) + subgradient[space.basic] @ shift)
        normal = np.zeros(space.dimension)
        domain_kernels.project(normal, np.ascontiguousarray(subgradient), space.free, space.basic, space.slopes)
        return _cut((identity, normal, value, z, row == OBJECTIVE, slack))

    def reduced_block(self, ids: Indices, z: Vector, values: Vector, subgradients: Matrix, slacks: Vector) -> Cuts:
        """The same for cuts on rows that were made at z's point."""
        if self.space.is_whole:
            return Cuts(ids, subgradients, values, z, slacks)
        values = values + subgradients[:, self.space.basic] @ self._placed(z)[1]
        return Cuts(ids, np.ascontiguousarray(self.space.project(subgradients)), values, z, slacks)

    def measure(self, subgradient: Vector, x: Vector) -> tuple[float, float]:
        """A subgradient's slope in natural units, and Σ|gⱼxⱼ|."""
        return kernels.measure(subgradient, x, self.scales.moving)

    def _placed(self, z: Vector) -> tuple[Vector, Vector, bool]:
        """The point, what was taken off its eliminated variables to bring them within their bounds, and if any was."""
        if (key := z.tobytes()) != self._latest[0]:
            space, z = self.space, np.ascontiguousarray(z, np.float64)
            # The very product of `Space.point_at`, so that the two agree to the last bit.
            x, shift = space.base.copy(), z[: len(space.free)] @ space.slopes.T
            is_moved = domain_kernels.assemble(x, shift, space.free, space.basic, z, self._lower, self._upper)
            freeze(x)
            self._latest = key, x, shift, is_moved
        return self._latest[1:]
