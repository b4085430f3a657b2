"""1-norms in the constraints of a quadratic program, as linear rows on extra variables.

A 1-norm of n entries has 2ⁿ facets, and a proof by cuts needs many of them. With a variable t ≥ |u| for each entry u,
the whole problem suits cutplane's interior-point method, which takes a few dozen steps.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cutplane_cvxpy.expressions.affine import Read
from cutplane_cvxpy.expressions.form import Atom, Columns, Form, total
from cutplane_cvxpy.translation.model import Model
from cutplane_cvxpy.translation.objective import ABSOLUTE, INTERIOR_POINT_SIZES

LINEAR = ("Equality", "Zero", "Inequality", "NonPos", "NonNeg")
SHARE = 3
"""At most this many extra variables for each of the problem's own. Cuts are better for a norm over rows of data."""


class Lifting:
    """The extra variables, which follow the problem's own in x."""

    def __init__(self, atoms: Sequence[Atom], dimension: int) -> None:
        self.dimension = dimension
        self._columns: dict[Atom, Columns] = {}
        for atom in atoms:
            self._columns[atom] = Columns(self.dimension, atom.arguments[0].size)
            self.dimension += atom.arguments[0].size

    def apply(self, form: Form) -> Form:
        """The form, with sums of the extra variables in place of their atoms."""
        lifted = [atom for atom in form.atoms if atom in self._columns]
        if not lifted:
            return form
        terms = [form.without(lifted)]
        for atom in lifted:
            columns = self._columns[atom]
            owners = np.repeat(np.arange(atom.size), columns.size // atom.size)
            terms.append(Form(form.shape, np.zeros(form.size), {columns: form.blocks[atom][:, owners]}))
        return total(terms)

    def add_rows(self, model: Model) -> None:
        for atom, columns in self._columns.items():
            u, t = atom.arguments[0].reshape(-1), Form.of(columns, (columns.size,))
            model.add_linear(u - t)
            model.add_linear(-u - t)


def liftable_atoms(constraints: Sequence[Any], read: Read, dimension: int) -> list[Atom]:
    """The constraints' atoms, if lifting them leaves only linear rows and a modest size; otherwise none."""
    if any(type(constraint).__name__ not in LINEAR for constraint in constraints):
        return []
    forms = [form for constraint in constraints if (form := read(constraint.expr)).atoms]
    atoms = list(dict.fromkeys(atom for form in forms for atom in form.atoms))
    extra = sum(atom.arguments[0].size for atom in atoms)
    fits = all(atom.is_innermost and atom.rule.kind in ABSOLUTE for atom in atoms)
    is_finite = all(np.isfinite(form.offset).all() for form in [*forms, *(atom.arguments[0] for atom in atoms)])
    # A row with a single absolute value is two linear rows as it stands.
    has_sums = any(atom.arguments[0].size > form.size for form in forms for atom in form.atoms)
    is_modest = extra <= SHARE * dimension and dimension + extra in INTERIOR_POINT_SIZES
    return atoms if fits and is_finite and has_sums and is_modest else []
