"""Many small atoms of one kind, as a loop over data writes them, joined into one that NumPy evaluates at once."""

from collections.abc import Hashable
from functools import partial

import numpy as np

from cutplane_cvxpy import matrices
from cutplane_cvxpy.expressions.form import Atom, Columns, Form, stack
from cutplane_cvxpy.matrices import Matrix

FEW = 4
"""Fewer atoms than this are left apart: joining saves little, and costs those that are shared a second evaluation."""


def fuse(form: Form) -> Form:
    kinds: dict[Hashable, list[Atom]] = {}
    for atom in form.atoms:
        if atom.is_innermost and atom.arguments[0].size <= matrices.SMALL:
            kinds.setdefault(kind_of(atom), []).append(atom)
    for atoms in kinds.values():
        if len(atoms) >= FEW:
            starts = np.cumsum([0] + [atom.size for atom in atoms]).tolist()
            arguments = tuple(
                stack(fellows).reshape(starts[-1], *fellows[0].shape[1:])
                for fellows in zip(*(atom.arguments for atom in atoms), strict=True)
            )
            placed = [(0, start, form.blocks[atom]) for start, atom in zip(starts, atoms, strict=False)]
            fused: dict[Columns | Atom, Matrix] = {
                Atom(atoms[0].rule, arguments): matrices.assemble((form.size, starts[-1]), placed)
            }
            form = Form(form.shape, form.offset, {**form.without(atoms).blocks, **fused})
    return form


def kind_of(atom: Atom) -> Hashable:
    """Equal for atoms that apply the same function, with the same numbers as its options, to slices of one shape."""
    function: Hashable = atom.rule.evaluate
    if isinstance(function, partial) and all(isinstance(option, float) for option in function.args):
        function = function.func, function.args
    return function, atom.rule.domains, tuple(argument.shape[1:] for argument in atom.arguments)
