"""Matrix variables that are not declared symmetric. `X >> 0` binds only X + Xᵀ, which may leave X − Xᵀ free."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cutplane_cvxpy import matrices
from cutplane_cvxpy.expressions.form import Form
from cutplane_cvxpy.expressions.reader import Reader
from cutplane_cvxpy.translation.model import Model

ROUNDING = 1e-14
"""A row whose coefficients of Xᵢⱼ and Xⱼᵢ differ by a smaller share does not bind their difference."""
NOISE = 1e-10
"""Costs of Xᵢⱼ and Xⱼᵢ that differ by a smaller share were meant to be equal."""


def settle_skew_parts(model: Model, objective: Form, constraints: Sequence[Any], reader: Reader) -> list[str]:
    """Fix Xᵢⱼ = Xⱼᵢ where only noise in the cost tells them apart. Return the variables where more than noise does."""
    candidates = {
        variable.id: variable
        for constraint in constraints
        if type(constraint).__name__ == "PSD"
        for variable in constraint.variables()
        if variable.ndim >= 2 and variable.size and variable.shape[-1] == variable.shape[-2] > 1
    }
    names = []
    for variable in candidates.values():
        X = reader.variables.forms[variable.id]
        (columns,) = X.blocks
        if columns.size != X.size or columns not in objective.blocks:
            continue
        is_upper = X.places < X.places.mT
        upper, lower = X.places[is_upper], X.places.mT[is_upper]
        cost = matrices.dense(objective.blocks[columns])[0]
        difference = np.abs(cost[upper] - cost[lower])
        is_loose = difference > 0
        for form in _binding_forms(constraints, reader) if is_loose.any() else ():
            if columns in form.blocks and form.size:
                first, second = form.blocks[columns][:, upper], form.blocks[columns][:, lower]
                excess = abs(first - second) - ROUNDING * abs(first)
                is_loose &= matrices.dense(excess.max(axis=0)).ravel() <= 0
        roots = np.sqrt(np.abs(np.diagonal(cost.reshape(X.shape), axis1=-2, axis2=-1)))
        sizes = np.maximum(np.abs(cost[upper]), (roots[..., None] * roots[..., None, :])[is_upper])
        is_noise = is_loose & (difference <= NOISE * sizes)
        if is_noise.any():
            model.add_equalities(X.take(upper[is_noise]) - X.take(lower[is_noise]))
        if (is_loose & ~is_noise).any():
            names.append(variable.name())
    return names


def _binding_forms(constraints: Sequence[Any], reader: Reader) -> list[Form]:
    forms = [argument for atom in reader.atoms for argument in atom.arguments]
    for constraint in constraints:
        if type(constraint).__name__ == "PSD":
            form = reader.read(constraint.expr)
            forms.append(form + form.take(form.places.mT))
        else:
            forms += map(reader.read, constraint.args)
    return forms
