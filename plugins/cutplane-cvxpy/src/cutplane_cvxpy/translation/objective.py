"""A convex form of one entry, as one of cutplane's ready functions where one fits, and on a tape otherwise."""

from typing import Any

import numpy as np

import cutplane
from cutplane_cvxpy import matrices
from cutplane_cvxpy.atoms.reductions import SUM_SQUARES
from cutplane_cvxpy.expressions.form import Atom, Columns, Form, stack, total
from cutplane_cvxpy.expressions.functions import Function
from cutplane_cvxpy.expressions.tape import Tape
from cutplane_cvxpy.matrices import Array
from cutplane_cvxpy.translation.inequalities import affine_pieces, hessian

TALL = 4
"""Squares are compressed when they have this many rows for each variable: it costs about n of the run's passes."""


def translate_objective(form: Form, dimension: int, feasibility_tol: float) -> Any:
    """None for a constant."""
    weights = {atom: matrices.dense(block)[0] for atom, block in form.atoms.items()}
    c, constant = matrices.dense(form.matrix(dimension))[0], float(form.offset[0])
    if not weights:
        return cutplane.Affine(c, constant) if c.any() or constant else None
    if all(atom.is_innermost for atom in weights) and (ready := _ready(form, weights, c, constant)) is not None:
        return ready
    return Function(Tape(_compressed(form, weights, dimension), dimension), feasibility_tol)


def _ready(form: Form, weights: dict[Atom, Array], c: Array, constant: float) -> Any:
    dimension, is_plain = len(c), not c.any() and not constant
    if is_plain and all(atom.rule.kind in ("abs", "norm1") for atom in weights):
        residuals = stack([_weighted(atom, weight) for atom, weight in weights.items()])
        return cutplane.L1Residual(residuals.matrix(dimension), -residuals.offset)
    hessians = [hessian(atom, weight, dimension) for atom, weight in weights.items()]
    if all(Q is not None for Q in hessians):
        return cutplane.QuadraticForm(sum(hessians), c, constant)
    (atom, weight), *others = weights.items()
    if others or atom.size > 1:
        return None
    if is_plain and atom.rule.kind == "norm_inf":
        residuals = _weighted(atom, weight)
        return cutplane.MaxNormResidual(residuals.matrix(dimension), -residuals.offset)
    if (pieces := affine_pieces(atom, weight)) is not None:
        if not is_plain:
            pieces += form.without([atom]).reshape(1, 1).broadcast(pieces.shape)
        return cutplane.MaxAffine(pieces.matrix(dimension), pieces.offset)
    return None


def _weighted(atom: Atom, weights: Array) -> Form:
    """The atom's argument, with each part times the weight of the entry that it belongs to."""
    first = atom.arguments[0]
    return first.scale(np.repeat(weights, first.size // atom.size))


def _compressed(form: Form, weights: dict[Atom, Array], dimension: int) -> Form:
    """The form with each tall ‖Ax + b‖ replaced by ‖Rx + r‖, where (R, r) is the triangular QR factor of (A, b)."""
    terms, replaced = [], []
    for atom, weight in weights.items():
        is_squares = atom.rule.kind in ("square", "sum_squares")
        fits = atom.is_innermost and (is_squares or (atom.rule.kind == "norm2" and atom.size == 1))
        if not fits or atom.arguments[0].size < TALL * (dimension + 1):
            continue
        residuals = _weighted(atom, np.sqrt(weight) if is_squares else weight)
        if isinstance(A := residuals.matrix(dimension), np.ndarray):
            R = np.asarray(np.linalg.qr(np.column_stack([A, residuals.offset]), mode="r"))
            short = Form((1, len(R)), R[:, -1], {Columns(0, dimension): R[:, :-1]})
            terms.append(Form.of(Atom(SUM_SQUARES if is_squares else atom.rule, (short,)), form.shape))
            replaced.append(atom)
    return total([form.without(replaced), *terms])
