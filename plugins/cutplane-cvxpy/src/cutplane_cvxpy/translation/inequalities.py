"""A convex form ≤ 0, as one of cutplane's families where one fits, and as rows on a tape otherwise."""

import numpy as np

import cutplane
from cutplane_cvxpy import matrices
from cutplane_cvxpy.atoms.reductions import QuadForm
from cutplane_cvxpy.expressions.form import Atom, Form, stack
from cutplane_cvxpy.matrices import Array, Indices
from cutplane_cvxpy.translation.model import Model, Multipliers

NORMS = {"norm1": 1, "norm2": 2}
LARGEST_CONES = 20_000_000
"""`cutplane.Cone` is dense: beyond this many entries, 160 MB, the tape keeps the matrix as it is."""


def add_inequalities(model: Model, form: Form) -> Multipliers:
    if not form.atoms:
        return model.add_linear(form)
    if (is_idle := np.isneginf(form.offset)).any():
        return _add_some(model, form, np.flatnonzero(~is_idle))
    if (found := _lone_atom(form)) is not None:
        atom, weights = found
        rest, first = form.without([atom]).reshape(-1), atom.arguments[0]
        if (pieces := affine_pieces(atom, weights)) is not None:
            read = model.add_linear(pieces + rest.reshape(-1, 1).broadcast(pieces.shape))
            return lambda proof: read(proof).reshape(pieces.shape).sum(axis=1)
        if atom.rule.kind in NORMS and first.size * model.dimension <= LARGEST_CONES:
            inner = first.scale(np.repeat(weights, first.shape[1]))
            span = model.add_cones(inner, -rest, NORMS[atom.rule.kind])
            return lambda proof: span.of(proof.rows)
        if (Q := hessian(atom, weights, model.dimension)) is not None:
            span = model.add_family(cutplane.Quadratic(Q, rest.matrix(model.dimension), -rest.offset))
            return lambda proof: span.of(proof.rows)
    span = model.add_rows(form)
    return lambda proof: span.of(proof.rows)


def _add_some(model: Model, form: Form, rows: Indices) -> Multipliers:
    """Only these rows. The others have an infinite right side, and so a multiplier of zero."""
    if not len(rows):
        return lambda proof: np.zeros(form.size)
    read = add_inequalities(model, form.take(rows))
    return lambda proof: np.asarray(np.bincount(rows, read(proof), form.size), dtype=np.float64)


def affine_pieces(atom: Atom, weights: Array) -> Form | None:
    """An affine matrix whose rows have the weighted entries of the atom as their maxima, if there is one."""
    kind, first = atom.rule.kind, atom.arguments[0]
    if kind in ("max", "min"):
        pieces = first
    elif kind in ("maximum", "minimum", "abs", "norm_inf"):
        sides = atom.arguments if kind in ("maximum", "minimum") else (first, -first)
        joined = stack(sides)
        pieces = joined.take(np.hstack(list(joined.places.reshape(len(sides), atom.size, -1))))
    else:
        return None
    return pieces.scale(np.repeat(weights, pieces.shape[1]))


def hessian(atom: Atom, weights: Array, dimension: int) -> Array | None:
    """Q, if the weighted sum of the atom's entries is ½ xᵀQx with entries of x as the atom's argument.

    Other quadratics stay on the tape: multiplying them out would square their condition number, and lose digits.
    """
    first, evaluate = atom.arguments[0], atom.rule.evaluate
    if atom.rule.kind not in ("quad_form", "square", "sum_squares") or first.offset.any():
        return None
    if sum(np.count_nonzero(matrices.entries(block)) for block in first.blocks.values()) > first.size:
        return None
    rows, columns, factors = matrices.nonzeros(first.matrix(dimension))
    if len(np.unique(rows)) < len(rows):
        return None
    Q = np.zeros((dimension, dimension))
    if isinstance(evaluate, QuadForm):
        np.add.at(
            Q, np.ix_(columns, columns), 2 * weights[0] * np.outer(factors, factors) * evaluate.P[np.ix_(rows, rows)]
        )
    else:
        np.add.at(Q, (columns, columns), 2 * np.repeat(weights, first.size // atom.size)[rows] * factors**2)
    return Q


def _lone_atom(form: Form) -> tuple[Atom, Array] | None:
    """The atom and the weights, if each entry of the form is a weight times an atom's entry, plus affine terms."""
    if len(form.atoms) != 1:
        return None
    ((atom, block),) = form.atoms.items()
    rows, columns, weights = matrices.nonzeros(block)
    is_diagonal = len(rows) == atom.size == form.size and np.array_equal(rows, columns)
    is_scalar = atom.size == 1 or atom.rule.kind not in ("square", "sum_squares")
    return (atom, weights) if is_diagonal and is_scalar and atom.is_innermost else None
