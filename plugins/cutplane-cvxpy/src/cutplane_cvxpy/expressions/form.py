"""The form that every expression is brought to: a constant, plus a matrix times each variable and nonlinear atom."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from cutplane_cvxpy import matrices
from cutplane_cvxpy.atoms.rule import Rule
from cutplane_cvxpy.matrices import Array, Indices, Matrix


@attrs.frozen(eq=False)
class Columns:
    """The entries of cutplane's x that stand for one variable."""

    start: int
    size: int


@attrs.frozen(eq=False)
class Atom:
    """A nonlinear atom. The first axis of each argument runs over the entries of its value."""

    rule: Rule
    arguments: tuple[Form, ...]

    @property
    def size(self) -> int:
        return self.arguments[0].shape[0]

    @property
    def is_innermost(self) -> bool:
        return not any(argument.atoms for argument in self.arguments)


@attrs.frozen(eq=False, slots=False)
class Form:
    """offset + Σ blocks[source] @ source, with the entries in row-major order. Forms share arrays, and change none."""

    shape: tuple[int, ...]
    offset: Array
    blocks: dict[Columns | Atom, Matrix] = attrs.field(factory=dict)
    is_bare: bool = False
    """Whether the only block is the identity, so that a data matrix times this form needs no product and no copy."""

    @classmethod
    def constant(cls, value: Any) -> Form:
        array = matrices.dense(value)
        return cls(array.shape, array.ravel())

    @classmethod
    def of(cls, source: Columns | Atom, shape: tuple[int, ...]) -> Form:
        return cls(shape, np.zeros(source.size), {source: matrices.identity(source.size)}, is_bare=True)

    @property
    def size(self) -> int:
        return len(self.offset)

    @cached_property
    def places(self) -> Indices:
        """The number of each entry, in this form's shape."""
        return np.arange(self.size).reshape(self.shape)

    @cached_property
    def atoms(self) -> dict[Atom, Matrix]:
        """The blocks of the nonlinear atoms that count."""
        return {
            source: block
            for source, block in self.blocks.items()
            if isinstance(source, Atom) and matrices.entries(block).any()
        }

    def matrix(self, dimension: int) -> Matrix:
        """The blocks of the variables, side by side."""
        blocks = [(0, source.start, block) for source, block in self.blocks.items() if isinstance(source, Columns)]
        return matrices.assemble((self.size, dimension), blocks)

    def without(self, atoms: Sequence[Atom]) -> Form:
        dropped = set(atoms)
        return Form(self.shape, self.offset, {key: block for key, block in self.blocks.items() if key not in dropped})

    def reshape(self, *shape: int) -> Form:
        return Form(self.offset.reshape(shape).shape, self.offset, self.blocks, self.is_bare)

    def take(self, places: Indices) -> Form:
        """The entries with these numbers, in their shape."""
        flat = places.ravel()
        if len(flat) == self.size and np.array_equal(flat, self.places.ravel()):
            return self.reshape(*places.shape)
        return Form(places.shape, self.offset[flat], {source: block[flat] for source, block in self.blocks.items()})

    def broadcast(self, shape: tuple[int, ...]) -> Form:
        return self if shape == self.shape else self.take(np.broadcast_to(self.places, shape))

    def scale(self, factors: float | Array) -> Form:
        """Each entry times its factor."""
        flat = np.full(self.size, factors) if isinstance(factors, float) else factors.ravel()
        if (flat == 1).all():
            return self
        blocks = {source: matrices.scale_rows(block, flat) for source, block in self.blocks.items()}
        return Form(self.shape, flat * self.offset, blocks)

    def transform(self, operator: Matrix, shape: tuple[int, ...]) -> Form:
        """operator @ the entries."""
        offset = operator @ self.offset if self.offset.any() else np.zeros(math.prod(shape))
        if self.is_bare:
            return Form(shape, offset, dict.fromkeys(self.blocks, operator))
        return Form(shape, offset, {source: _tidy(operator @ block) for source, block in self.blocks.items()})

    def __neg__(self) -> Form:
        return Form(self.shape, -self.offset, {source: -block for source, block in self.blocks.items()})

    def __add__(self, other: Form) -> Form:
        return total([self, other])

    def __sub__(self, other: Form) -> Form:
        return total([self, -other])


def total(forms: Sequence[Form]) -> Form:
    """The sum of forms of one shape."""
    offset = forms[0].offset
    blocks = dict(forms[0].blocks)
    for form in forms[1:]:
        offset = offset + form.offset
        for source, block in form.blocks.items():
            blocks[source] = _tidy(blocks[source] + block) if source in blocks else block
    return Form(forms[0].shape, offset, blocks)


def stack(forms: Sequence[Form]) -> Form:
    """The entries of all the forms, as one vector."""
    if len(forms) == 1:
        return forms[0].reshape(-1)
    pieces: dict[Columns | Atom, list[tuple[int, int, Matrix]]] = {}
    size = 0
    for form in forms:
        for source, block in form.blocks.items():
            pieces.setdefault(source, []).append((size, 0, block))
        size += form.size
    blocks = {source: matrices.assemble((size, source.size), placed) for source, placed in pieces.items()}
    return Form((size,), np.concatenate([form.offset for form in forms]), blocks)


def _tidy(matrix: Any) -> Matrix:
    return matrix.tocsr() if matrices.is_sparse(matrix) else np.asarray(matrix)
