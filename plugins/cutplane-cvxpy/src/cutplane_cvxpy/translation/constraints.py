"""Each class of CVXPY's constraints, and the conditions that its atoms imply.

A translation returns a function of the proof, whose value the constraint's `save_dual_value` takes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from cutplane_cvxpy import matrices
from cutplane_cvxpy.expressions.affine import Read, value_of
from cutplane_cvxpy.expressions.form import Atom, Form, stack
from cutplane_cvxpy.translation import cones
from cutplane_cvxpy.translation.inequalities import add_inequalities
from cutplane_cvxpy.translation.model import Model, Multipliers

ASYMMETRY = 1e-11
"""Products such as B X Bᵀ are symmetric only to rounding: a smaller share of a coefficient's size is no condition."""


def _shaped(multipliers: Multipliers, shape: tuple[int, ...]) -> Multipliers:
    return lambda proof: multipliers(proof).reshape(shape)


def _dual_shape(constraint: Any) -> tuple[int, ...]:
    """CVXPY's conic form of a scalar quadratic has the shape (1,), and passes it on to the dual value."""
    waiting = [] if constraint.shape else list(constraint.args)
    while waiting:
        expression = waiting.pop()
        name = type(expression).__name__
        if name in ("QuadForm", "quad_over_lin") and not expression.is_constant():
            return (1,)
        if name in ("AddExpression", "NegExpression", "multiply", "DivExpression"):
            waiting += expression.args
    return tuple(constraint.shape)


def _equality(model: Model, constraint: Any, read: Read) -> Multipliers:
    return _shaped(model.add_equalities(read(constraint.expr)), constraint.shape)


def _inequality(model: Model, constraint: Any, read: Read) -> Multipliers:
    return _shaped(add_inequalities(model, read(constraint.expr)), _dual_shape(constraint))


def _nonnegative(model: Model, constraint: Any, read: Read) -> Multipliers:
    return _shaped(add_inequalities(model, -read(constraint.expr)), _dual_shape(constraint))


def _semidefinite(model: Model, constraint: Any, read: Read) -> Multipliers:
    return cones.add_semidefinite(model, read(constraint.expr))


def _second_order(model: Model, constraint: Any, read: Read) -> Multipliers:
    side, inner = map(read, constraint.args)
    places = inner.places.T if constraint.axis == 0 else inner.places
    return cones.add_second_order(model, side, inner.take(places.reshape(side.size, -1)))


def _triples(constraint: Any, read: Read) -> Form:
    """A row for each cone, in CVXPY's column-major order."""
    joined = stack([read(argument) for argument in constraint.args])
    return joined.take(joined.places.reshape(3, *constraint.args[0].shape).T.reshape(-1, 3))


def _exponential(model: Model, constraint: Any, read: Read) -> Multipliers:
    return cones.add_exponential(model, _triples(constraint, read))


def _power(model: Model, constraint: Any, read: Read) -> Multipliers:
    dual = cones.add_power(model, _triples(constraint, read), matrices.dense(value_of(constraint.alpha)).ravel("F"))
    return lambda proof: dual(proof).T


TRANSLATIONS: dict[str, Callable[[Model, Any, Read], Multipliers]] = {
    "Equality": _equality,
    "Zero": _equality,
    "Inequality": _inequality,
    "NonPos": _inequality,
    "NonNeg": _nonnegative,
    "PSD": _semidefinite,
    "SOC": _second_order,
    "ExpCone": _exponential,
    "PowCone3D": _power,
}


def add_conditions(model: Model, atom: Atom) -> None:
    """Keep the atom's arguments in its domain, and symmetric where CVXPY demands it."""
    for domain in atom.rule.domains:
        argument = atom.arguments[domain.argument]
        if domain.is_spectral:
            cones.add_semidefinite(model, argument)
        else:
            add_inequalities(model, Form.constant(np.full(argument.shape, domain.edge)) - argument)
    if atom.rule.symmetric is not None:
        _add_symmetry(model, atom.arguments[atom.rule.symmetric])


def _add_symmetry(model: Model, form: Form) -> None:
    is_upper = form.places < form.places.mT
    skew = form.take(form.places[is_upper]) - form.take(form.places.mT[is_upper])

    def cleaned(difference: Any, whole: Any) -> Any:
        difference = matrices.dense(difference)
        return np.where(np.abs(difference) > ASYMMETRY * matrices.dense(abs(whole).max(axis=0)), difference, 0.0)

    blocks = {source: cleaned(block, form.blocks[source]) for source, block in skew.blocks.items()}
    skew = Form(skew.shape, cleaned(skew.offset, form.offset), blocks)
    counts = np.any([skew.offset != 0, *(block.any(axis=1) for block in blocks.values())], axis=0)
    if counts.any():
        model.add_equalities(skew.take(np.flatnonzero(counts)))
