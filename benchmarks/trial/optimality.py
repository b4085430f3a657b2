"""The minimum of an LP or a QP. A solver only proposes it: it counts once it meets the KKT conditions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from benchmarks.trial import precise
from benchmarks.trial.case import ULP
from benchmarks.trial.references import Model, highs_minimiser
from cutplane.plugin import Vector

RESIDUAL = 1e-12
"""The relative error that is accepted in each condition."""


class Minimum(NamedTuple):
    x: Vector
    value: float
    error: float
    """What the residuals of the conditions, and the rounding of the rows, can move the value by."""
    weight: float
    """The sum of the multipliers: loosening every row by t gains at most this many times t."""


def minimum(model: Model) -> Minimum | None:
    """None if no proposal meets the conditions."""
    for x in _proposals(model):
        for nearness in (1e-10, 1e-7):
            if found := checked(model, x, nearness):
                return found
    return None


def checked(model: Model, x: Vector, nearness: float = 1e-10) -> Minimum | None:
    """The minimum on the face of the rows that are this near to x, if it is that of the whole model."""
    Q, c, E, e = model.Q, model.c, model.E, model.e
    G, h = model.inequalities()
    is_active = h - G @ x <= nearness * max(1.0, abs(x).max())
    C, d = np.vstack([G[is_active], E, -E]), np.concatenate([h[is_active], e, -e])
    system = np.block([[Q, C.T], [C, np.zeros((len(C), len(C)))]])
    step = np.zeros(len(system))
    for _ in range(2):
        misses = np.concatenate([-c - Q @ x - step[len(x) :] @ C, d - C @ x])
        correction = np.linalg.lstsq(system, misses)[0]
        x, step = x + correction[: len(x)], step + correction
    size = max(1.0, abs(x).max())
    x = np.where(abs(x) < ULP * size, 0.0, x)
    violation = np.concatenate([G @ x - h, abs(C @ x - d)]).max(initial=0)
    # A column of zeros keeps the matrix from being empty.
    weights, residual = nnls(np.column_stack([C.T, 0 * x]), -c - Q @ x, maxiter=100 * len(system))
    weights = weights[:-1]
    if violation > RESIDUAL * size or residual > RESIDUAL * max(1.0, (abs(Q) @ abs(x) + abs(c)).max()):
        return None
    row_errors = abs(C @ x - d) + 2 * ULP * (abs(C) @ abs(x) + abs(d))
    value = precise.quadratic(Q, c, 0.0, precise.extended(x))[0]
    return Minimum(x, float(value), float(weights @ row_errors + residual * size), float(weights.sum()))


def _proposals(model: Model) -> Iterator[Vector]:
    """HiGHS's answer. It can be wrong where Q is singular, so proximal steps follow, which are strictly convex."""
    x = highs_minimiser(model)
    if x is not None:
        yield x
    centre = np.zeros(len(model.c))
    for pull in (1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6):
        x = highs_minimiser(model._replace(Q=model.Q + pull * np.eye(len(centre)), c=model.c - pull * centre))
        if x is not None and np.isfinite(x).all():
            centre = x
            yield x
