"""The selector that combines the planes of several violated rows."""

from typing import cast

import attrs
import numpy as np

from cutplane.plugin import Cut, HasVertices, Matrix, Run, Vector, option, require

_APEXES = 3
"""How many vertices are tried as the one to keep. Each costs a small least-squares problem."""


@attrs.frozen
class SeveralCuts:
    """Cut on the sum of violated rows that comes nearest to cutting off all vertices but one (Apekina, Khamisov)."""

    size: int = option(2, "rows to choose from, in units of n; those with the largest residuals", above=0)

    def start(self, run: Run) -> "_Selection":
        require(run, HasVertices, "several-cuts")
        return _Selection(run, self.size * run.dimension)


@attrs.frozen
class _Selection:
    run: Run
    size: int

    def select(self, x: Vector) -> int | Cut | None:
        constraints = self.run.constraints
        values = constraints.values(x, constraints.active)
        violated = np.flatnonzero(values > 0)
        if not len(violated):
            return None
        places = violated[np.argsort(-values[violated], kind="stable")[: self.size]]
        rows = constraints.active[places]
        if len(rows) > 1 and values[places[0]] < np.inf:
            vertices = cast("HasVertices", self.run.region).vertices()
            with np.errstate(all="ignore"):
                weights = best_weights(constraints.subgradients(x, rows) @ (vertices - vertices.mean(axis=0)).T)
            if weights is not None and (cut := constraints.cut(x, rows, weights)):
                return cut
        return int(rows[0])


def best_weights(heights: Matrix) -> Vector | None:
    """Weights ≥ 0 for planes through the centre; heights[k, i] is how far vertex i is beyond plane k.

    The ideal cut keeps one vertex and has all others beyond it by the same height: it shrinks a simplex most. For a
    given vertex to keep, the weights that come nearest to it solve a non-negative least-squares problem, which is
    also the second-order model of the volume that the step leaves. None if a plane has no direction.
    """
    from scipy.optimize import nnls

    sizes = np.abs(heights).max(axis=1)
    if not ((sizes > 0) & (sizes < np.inf)).all():
        return None
    heights = heights / sizes[:, None]
    promise = (heights / np.linalg.norm(heights, axis=1, keepdims=True)).min(axis=0)
    ideal = np.ones(heights.shape[1] - 1)
    try:
        fits = [nnls(np.delete(heights, apex, axis=1).T, ideal) for apex in np.argsort(promise)[:_APEXES]]
    except RuntimeError:  # Its iterations can cycle on nearly parallel planes.
        return None
    weights = min(fits, key=lambda fit: fit[1])[0] / sizes
    return np.asarray(weights / weights.sum()) if 0 < weights.sum() < np.inf else None
