"""A problem that is given as data, in the coordinates of the parts."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from cutplane.engine.state import State
from cutplane.plugin import Cut, Pencil
from cutplane.problem import Linear, MatrixInequality, QuadraticForm
from cutplane.problem.arrays import Indices, Matrix, Vector
from cutplane.problem.space import Space
from cutplane.proof.certificate import BOUND, Certificate

_OF_A_BOUND = 0.1
"""A bound gives way by this share of its leeway: a point is moved back onto it, at the other rows' expense."""


class DataProgram:
    """Implements `plugin.Program`, for a problem of which `is_small_program` holds."""

    def __init__(self, state: State) -> None:
        self._state, space, objective = state, state.space, state.problem.objective
        self.lower, self.upper = space.lower, space.upper
        origin, sign = space.lift(np.zeros(space.dimension)), state.objective.sign
        value, gradient = objective(origin) if objective else (0.0, np.zeros(len(origin)))
        self.constant, self.cost = sign * float(value), sign * space.project(gradient)
        self.hessian = (
            sign * space.project(space.project(objective.Q).T) if isinstance(objective, QuadraticForm) else None
        )
        families = list(zip(state.rows.starts, state.rows.families, strict=False))
        self._matrices = [(row, family) for row, family in families if type(family) is MatrixInequality]
        self.pencils: Sequence[Pencil] = [_pencil(space, origin, family) for _, family in self._matrices]

        rows, A, b = _linear_rows(space, [(row, family) for row, family in families if type(family) is Linear])
        slopes = np.linalg.norm(A * state.scales.moving, axis=1)
        slacks = np.array([state.slack.of(slope, 0.0) / 2 for slope in slopes.tolist()])
        slacks[rows == BOUND] = _OF_A_BOUND * np.tile(state.domain.leeways(), 2)
        normals, limits = space.project(A), b - A @ origin + slacks
        matters = np.isfinite(b) & (normals.any(axis=1) | (limits < -state.slack.base))
        self._rows, self._A, self._b = rows[matters], A[matters], b[matters]
        self.normals, self.limits = normals[matters], limits[matters]

    def cut(self, x: Vector, weights: Vector, factors: Sequence[Matrix]) -> Cut | None:
        z = np.array(x, dtype=np.float64)
        point, used = self._state.domain.point(z), np.flatnonzero(weights > 0)
        A, b = self._A[used], self._b[used]
        cuts = np.tile(point, (len(used), 1)), A @ point - b, A, np.abs(A) @ np.abs(point) + np.abs(b)
        linear = Certificate(self._rows[used], *cuts, [None] * len(used), weights[used], np.empty(0), point)
        pieces = linear.joined(
            [
                Certificate._of_factor(family, row, factor, point)
                for (row, family), factor in zip(self._matrices, factors, strict=True)
            ]
        )
        return self._state.constraints.combine(z, pieces, 0.0) if len(pieces.rows) else None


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
