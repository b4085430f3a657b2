"""A convex form of one entry, as cutplane's ready functions where they fit, and a tape for the rest."""

from typing import Any

import numpy as np

import cutplane
from cutplane_cvxpy import matrices
from cutplane_cvxpy.atoms.reductions import SUM_SQUARES
from cutplane_cvxpy.expressions.form import Atom, Columns, Form, stack, total
from cutplane_cvxpy.expressions.functions import Function
from cutplane_cvxpy.expressions.fusion import FEW
from cutplane_cvxpy.expressions.tape import Tape
from cutplane_cvxpy.matrices import Array
from cutplane_cvxpy.translation.inequalities import affine_pieces, hessian

ABSOLUTE = ("abs", "norm1")
MAXIMA = ("max", "maximum", "min", "minimum", "norm_inf")
TALL = 4
"""From this many rows for each variable on, an atom is worth compressing, or a term of its own."""
INTERIOR_POINT_SIZES = range(60, 1501)
"""The numbers of variables at which it pays to recast a problem for cutplane's interior-point method."""
CONDITION = 1e6
"""Squares are multiplied out only if the Hessian, scaled to a unit diagonal, has at most this condition number."""
CANCELLATION = 1e5
"""And only if the terms of the expanded form are at most this many times its least value, or 1."""


def least_squares(form: Form, dimension: int) -> cutplane.QuadraticForm | None:
    """The form multiplied out, if its atoms are all squares and that loses no digits that matter."""
    weights = {atom: matrices.dense(block)[0] for atom, block in form.atoms.items()}
    are_squares = all(atom.is_innermost and atom.rule.kind in ("square", "sum_squares") for atom in weights)
    if dimension not in INTERIOR_POINT_SIZES or not weights or not are_squares:
        return None
    residuals = stack([_weighted(atom, np.sqrt(weight)) for atom, weight in weights.items()])
    A, b = residuals.matrix(dimension), residuals.offset
    gram, slope = matrices.dense(A.T @ A), A.T @ b
    used = np.flatnonzero(gram.diagonal())
    if not 0 < len(used) <= len(b) or not np.isfinite(gram).all() or not np.isfinite(b).all():
        return None
    lengths = np.sqrt(gram.diagonal()[used])
    values, vectors = np.linalg.eigh(gram[np.ix_(used, used)] / np.outer(lengths, lengths))
    if values[0] * CONDITION < values[-1]:
        return None
    best = np.zeros(dimension)
    best[used] = -(vectors @ (slope[used] / lengths @ vectors / values)) / lengths
    terms, least = abs(A) @ np.abs(best) + np.abs(b), A @ best + b
    if terms @ terms > CANCELLATION * max(least @ least + form.offset[0], 1.0):
        return None
    c = matrices.dense(form.matrix(dimension))[0]
    return cutplane.QuadraticForm(2 * gram, 2 * slope + c, float(b @ b + form.offset[0]))


def objective_terms(form: Form, dimension: int, feasibility_tol: float) -> list[Any]:
    """Functions that add up to the form: the ready ones that fit, and at most one `Function` for the rest."""
    weights = {atom: matrices.dense(block)[0] for atom, block in form.atoms.items()}
    Q: Array | None = None
    for atom in [atom for atom in weights if atom.is_innermost]:
        if (curvature := hessian(atom, weights[atom], dimension)) is not None:
            Q = curvature if Q is None else Q + curvature
            del weights[atom]
    ready = _piecewise_linear(weights, dimension)
    rest = {atom: weight for atom, weight in weights.items() if atom not in ready}
    terms = [_maximum(atom, weight, dimension) for atom, weight in ready.items() if atom.rule.kind in MAXIMA]
    if residuals := [_weighted(atom, weight) for atom, weight in ready.items() if atom.rule.kind in ABSOLUTE]:
        joined = stack(residuals)
        terms.append(cutplane.L1Residual(joined.matrix(dimension), -joined.offset))
    if rest and not terms and Q is None:
        return [Function(Tape(_compressed(form, rest, dimension), dimension), feasibility_tol)]
    if rest:
        others = Form(form.shape, np.zeros(1), {atom: form.blocks[atom] for atom in rest})
        terms.append(Function(Tape(_compressed(others, rest, dimension), dimension), feasibility_tol))
    c, constant = matrices.dense(form.matrix(dimension))[0], float(form.offset[0])
    if Q is not None:
        terms.append(cutplane.QuadraticForm(Q, c, constant))
    elif c.any() or constant:
        terms.append(cutplane.Affine(c, constant))
    return terms


def _piecewise_linear(weights: dict[Atom, Array], dimension: int) -> dict[Atom, Array]:
    """The atoms for ready functions. If a tape is needed anyway, the short ones are cheaper on it."""
    kinds = ABSOLUTE + MAXIMA if len(weights) <= FEW else ABSOLUTE
    fitting = {
        atom: weight
        for atom, weight in weights.items()
        if atom.is_innermost and atom.rule.kind in kinds and (atom.size == 1 or atom.rule.kind in ABSOLUTE)
    }
    if len(fitting) == len(weights):
        return fitting
    return {atom: weight for atom, weight in fitting.items() if atom.arguments[0].size >= TALL * dimension}


def _maximum(atom: Atom, weight: Array, dimension: int) -> Any:
    if atom.rule.kind == "norm_inf":
        residuals = _weighted(atom, weight)
        return cutplane.MaxNormResidual(residuals.matrix(dimension), -residuals.offset)
    pieces = affine_pieces(atom, weight)
    assert pieces is not None
    return cutplane.MaxAffine(pieces.matrix(dimension), pieces.offset)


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
