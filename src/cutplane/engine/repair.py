"""Moving a point onto the rows and equalities that it breaks by no more than the search's slack."""

import numpy as np

from cutplane.engine.state import State
from cutplane.problem.arrays import EPSILON, Matrix, Vector, freeze
from cutplane.proof.judge import ROW_SHARE
from cutplane.proof.weights import shortest_step

_ROUNDS = 12
"""A round meets the rows known so far, and may find that it has broken others."""
_CLEAN = 1e-4
"""The share of feasibility_tol at which a residual needs no more repair."""


def repaired(state: State, x: Vector) -> Vector | None:
    """A point near x that satisfies everything to rounding, or at least to feasibility_tol; None if none is found."""
    (lower, upper), A, b = state.space.bounds, state.space.A, state.space.b
    tolerance, units, size = state.settings.feasibility_tol, state.scales.moving, len(x)
    normals, points, values = [np.empty((0, size))], [np.empty((0, size))], [np.empty(0)]
    found = None
    for turn in range(_ROUNDS):
        residuals = state.rows.values(x, state.rows.all, forgive=False)
        rows = np.flatnonzero(residuals > 0)
        rows = rows[np.argsort(-residuals[rows])[: 2 * size + 20]]
        if not np.isfinite(residuals[rows]).all():
            break
        tangents = [state.rows.tangent(x, row) for row in rows.tolist()]
        errors = np.append(residuals[rows], np.abs(A @ x - b))
        terms = np.append([tangent.magnitude for tangent in tangents], np.abs(A) @ np.abs(x) + np.abs(b))
        if turn and (errors <= np.maximum(tolerance, ROW_SHARE * terms)).all():
            found = x
            if (errors <= np.maximum(_CLEAN * tolerance, ROW_SHARE * terms)).all():
                break
        normals.append(np.array([tangent.subgradient for tangent in tangents]).reshape(-1, size))
        points.append(np.tile(x, (len(rows), 1)))
        values.append(residuals[rows])
        cuts = np.vstack([*normals, A, -A])
        heights = np.concatenate(values) + np.vecdot(np.vstack(normals), x - np.vstack(points))
        step = _step(cuts, -np.concatenate([heights, A @ x - b, b - A @ x]), x, (lower, upper), units, tolerance)
        if step is None:
            break
        x = np.clip(x + step, lower, upper)
        freeze(x)
    return found


def _step(
    normals: Matrix, rooms: Vector, x: Vector, bounds: tuple[Vector, Vector], units: Vector, tolerance: float
) -> Vector | None:
    """The shortest step within the rooms and the bounds. Rows that contradict by rounding give way a little."""
    rounding, lengths = EPSILON * (np.abs(normals) @ np.abs(x)), np.linalg.norm(normals * units, axis=1)
    for share in (0.0, _CLEAN / 2, 0.5):
        widened = rooms + np.maximum(rounding, share * tolerance * np.minimum(lengths, 1.0)) * (share > 0)
        held, free_units = np.zeros(len(x)), units
        # A variable that a step takes beyond a bound is held there, and the others make up for it.
        while (step := shortest_step(normals * free_units, widened - normals @ held)) is not None:
            step = held + step * free_units
            if not (is_beyond := (free_units > 0) & ((x + step < bounds[0]) | (x + step > bounds[1]))).any():
                return np.asarray(step)
            held = np.where(is_beyond, np.clip(x + step, *bounds) - x, held)
            free_units = np.where(is_beyond, 0.0, free_units)
    return None
