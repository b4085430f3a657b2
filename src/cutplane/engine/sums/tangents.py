"""Proofs that use the curvature of a sum's quadratic terms.

A tangent of a convex quadratic is a valid cut wherever it touches. So the tangents in a certificate can all be moved to
the point where their gradient cancels the other slopes, and a regularised fit needs no n + 1 cuts for that.
"""

import attrs
import numpy as np

from cutplane.engine.sums.ready import ReadyTerms
from cutplane.problem import Problem
from cutplane.problem.answers import HUGE
from cutplane.problem.arrays import Vector
from cutplane.proof.addends import Addends
from cutplane.proof.certificate import Certificate


def moved(problem: Problem, ready: ReadyTerms, cuts: Certificate) -> Certificate | None:
    """The same cuts and weights, with the best tangents of the quadratic terms."""
    places = [place for place, witness in enumerate(cuts.witnesses) if isinstance(witness, Addends)]
    if not places:
        return None
    subgradients, values, magnitudes = cuts.subgradients.copy(), cuts.values.copy(), cuts.magnitudes.copy()
    subgradients[places] = [cuts.witnesses[place].slopes for place in places]
    slopes = cuts.weights @ subgradients
    if problem.equalities is not None:
        slopes += cuts.equality_weights @ problem.equalities[0]
    hessian = ready.hessian()
    touch = _least_point(ready, hessian, slopes / cuts.weights[places].sum(), cuts.anchor, problem.bounds)
    if not np.abs(touch).max() < HUGE**0.5:
        return None
    tangent, steps, witnesses = ready.curved(touch), touch - cuts.points[places], list(cuts.witnesses)
    bends, sizes = (steps * hessian,) * 2 if hessian.ndim == 1 else (steps @ hessian, np.abs(steps) @ np.abs(hessian))
    subgradients[places] += tangent.slopes
    values[places] -= np.vecdot(bends, steps) / 2
    magnitudes[places] += np.vecdot(np.abs(sizes), np.abs(steps))
    for place in places:
        witnesses[place] = witnesses[place]._replace(touch=touch, sizes=witnesses[place].slope_sizes + tangent.sizes)
    return attrs.evolve(cuts, subgradients=subgradients, values=values, magnitudes=magnitudes, witnesses=witnesses)


def _least_point(
    ready: ReadyTerms, hessian: Vector, slopes: Vector, near: Vector, box: tuple[Vector, Vector]
) -> Vector:
    """Where the quadratic terms plus slopes·x are least in the box. With a full matrix, `near` shows what binds."""
    from scipy import linalg

    if hessian.ndim == 1:
        slopes = slopes + ready.curved(np.zeros(len(near))).slopes
        return np.clip(np.divide(-slopes, hessian, out=near.copy(), where=hessian > 0), *box)
    gradient, point = slopes + ready.curved(near).slopes, near.copy()
    room = np.where(gradient > 0, near - box[0], box[1] - near)
    if (is_free := (room * hessian.diagonal() > np.abs(gradient)) & (hessian.diagonal() > 0)).any():
        square = hessian[np.ix_(is_free, is_free)]
        try:
            point[is_free] -= linalg.cho_solve(linalg.cho_factor(square), gradient[is_free])
        except linalg.LinAlgError:
            point[is_free] -= np.linalg.lstsq(square, gradient[is_free])[0]
    return point
