"""A problem that is given as data, in the coordinates of the parts."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from cutplane.engine.evaluation.constraints import Constraints
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.domain import Domain
from cutplane.plugin import Cut, Pencil
from cutplane.problem import Linear, MatrixInequality, Problem
from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.problem.function import described
from cutplane.problem.space import Space
from cutplane.proof.certificate import BOUND, Certificate

_OF_A_BOUND = 0.1
"""A bound gives way by this share of its leeway: a point is moved back onto it, at the other rows' expense."""


class DataProgram:
    """Implements `plugin.Program`, for a problem of which `is_small_program` holds."""

    def __init__(self, problem: Problem, domain: Domain, families: Rows, constraints: Constraints) -> None:
        self._domain, self._constraints = domain, constraints
        space, objective = domain.space, problem.objective
        self.lower, self.upper = space.lower, space.upper
        origin, sign = space.point_at(np.zeros(space.dimension)), -1.0 if problem.maximize else 1.0
        value, gradient = objective(origin) if objective else (0.0, np.zeros(len(origin)))
        self.constant, self.cost = sign * float(value), sign * space.project(gradient)
        quadratic = described(objective).as_quadratic()
        self.hessian = sign * space.project(space.project(quadratic.Q).T) if quadratic else None
        self._matrices = list(families.matrices.items())
        self.pencils: Sequence[Pencil] = [_pencil(space, origin, family) for _, family in self._matrices]

        linears = [(row, linear) for row, linear in zip(families.starts, families.linears, strict=False) if linear]
        rows, A, b = _linear_rows(space, linears)
        slopes = np.linalg.norm(A * domain.scales.moving, axis=1)
        slacks = np.array([domain.slack.of(slope, 0.0) / 2 for slope in slopes.tolist()])
        slacks[rows == BOUND] = _OF_A_BOUND * np.tile(domain.leeways(), 2)
        normals, limits = space.project(A), b - A @ origin + slacks
        matters = np.isfinite(b) & (normals.any(axis=1) | (limits < -domain.slack.base))
        self._rows, self._A, self._b = rows[matters], A[matters], b[matters]
        self.normals, self.limits = normals[matters], limits[matters]

    def cut(self, x: Vector, weights: Vector, factors: Sequence[Matrix]) -> Cut | None:
        z = np.array(x, dtype=np.float64)
        point, used = self._domain.point(z), np.flatnonzero(weights > 0)
        A, b = self._A[used], self._b[used]
        cuts = np.tile(point, (len(used), 1)), A @ point - b, A, np.abs(A) @ np.abs(point) + np.abs(b)
        linear = Certificate(self._rows[used], *cuts, [None] * len(used), weights[used], np.empty(0), point)
        pieces = linear.joined(
            [
                Certificate._of_factor(family, row, factor, point)
                for (row, family), factor in zip(self._matrices, factors, strict=True)
            ]
        )
        return self._constraints.combine(z, pieces, 0.0) if len(pieces.rows) else None


def _pencil(space: Space, origin: Vector, family: MatrixInequality) -> Pencil:
    stack = sparse.csr_array(family._stack)
    if not space.is_whole:
        stack = sparse.csr_array(space.project(np.eye(len(origin))).T) @ stack
    return Pencil(family.matrix(origin), stack)


def _linear_rows(space: Space, families: list[tuple[int, Linear]]) -> tuple[Indices, Matrix, Vector]:
    """The numbers, normals and limits of these families' rows, and of the bounds of the eliminated variables."""
    sides = np.eye(len(space.base))[space.basic]
    lower, upper = (side[space.basic] for side in space.bounds)
    rows = [np.full(2 * len(sides), BOUND), *(start + np.arange(family.size) for start, family in families)]
    normals = [-sides, sides, *(family._rows(np.arange(family.size)) for _, family in families)]
    return np.concatenate(rows), np.vstack(normals), np.concatenate([-lower, upper, *(f.b for _, f in families)])
