"""Values of a form, atom by atom from the inside out, and subgradients by the chain rule on the way back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from cutplane_cvxpy import matrices
from cutplane_cvxpy.atoms.rule import Limit, Rule
from cutplane_cvxpy.atoms.spectral import eigenpairs
from cutplane_cvxpy.expressions.form import Atom, Columns, Form
from cutplane_cvxpy.expressions.fusion import fuse
from cutplane_cvxpy.matrices import Array, Matrix


class Tape:
    """A form, with its atoms in an order in which each comes after those in its arguments."""

    def __init__(self, form: Form, dimension: int) -> None:
        self.dimension = dimension
        self.steps: list[tuple[Rule, list[Link]]] = []
        self._numbers: dict[Atom, int] = {}
        self.root = self._link(form)

    def _link(self, form: Form) -> Link:
        form = fuse(form)
        for atom in form.atoms:
            if atom not in self._numbers:
                links = [self._link(argument) for argument in atom.arguments]
                self._numbers[atom] = len(self.steps)
                self.steps.append((atom.rule, links))
        has_variables = any(isinstance(source, Columns) for source in form.blocks)
        terms = [(X, form.matrix(self.dimension))] if has_variables else []
        terms += [(self._numbers[atom], block) for atom, block in form.atoms.items()]
        if not all(np.isfinite(matrices.entries(data)).all() for data in [form.offset, *(data for _, data in terms)]):
            raise ValueError("The data of a nonlinear expression hold NaN or infinity.")
        is_identity = form.is_bare and bool(form.atoms)
        return Link(form.shape, form.offset, [Term(number, None if is_identity else data) for number, data in terms])


X = -1
"""The number of x itself, among the values of the steps."""


class Term:
    """A matrix, or None for the identity, times the value of a step."""

    def __init__(self, step: int, matrix: Matrix | None) -> None:
        self.step, self.matrix = step, matrix
        self.transposed = None if matrix is None else matrix.T


@attrs.frozen(eq=False)
class Link:
    """A form, in terms of the steps of a tape."""

    shape: tuple[int, ...]
    offset: Array
    terms: list[Term]

    def value(self, values: dict[int, Array]) -> Array:
        value = self.offset
        for term in self.terms:
            value = value + (values[term.step] if term.matrix is None else term.matrix @ values[term.step])
        return value.reshape(self.shape)

    def pull(self, weights: Array, adjoints: dict[int, Array]) -> None:
        """Pass the weights of this link's entries on to the steps that they come from."""
        for term in self.terms:
            share = weights if term.transposed is None else term.transposed @ weights
            adjoints[term.step] = adjoints[term.step] + share if term.step in adjoints else share


class Pass:
    """A tape evaluated at x, with no atom steeper than `slope`.

    With `snap`, an argument outside its domain is moved onto the edge; then only the values have a meaning.
    """

    def __init__(self, tape: Tape, x: Array, slope: float, *, snap: bool = False) -> None:
        self._tape, limit = tape, Limit(slope)
        self._values = {X: x}
        self._arguments: list[list[Array]] = []
        self._slopes: list[Sequence[Array]] = []
        with np.errstate(all="ignore"):
            for step, (rule, links) in enumerate(tape.steps):
                arguments = [link.value(self._values) for link in links]
                for domain in rule.domains if snap else ():
                    if not domain.is_spectral:
                        arguments[domain.argument] = np.maximum(arguments[domain.argument], domain.edge)
                self._values[step], slopes = rule.evaluate(limit, *arguments)
                self._arguments.append(arguments)
                self._slopes.append(slopes)
            self.values = tape.root.value(self._values).ravel()
        self.is_exact = not limit.reached
        """Whether these are the atoms' own values, and no tangent stood in."""

    def subgradient(self, entry: int) -> Array:
        weights = np.zeros(len(self.values))
        weights[entry] = 1.0
        return self._back(self._tape.root, weights)

    def terms(self) -> Array:
        """For each entry, the sizes of the terms that add up to it."""
        sizes = np.abs(self._tape.root.offset)
        for term in self._tape.root.terms:
            part = np.abs(self._values[term.step])
            sizes = sizes + (part if term.matrix is None else abs(term.matrix) @ part)
        return sizes

    @property
    def is_inside(self) -> bool:
        """Whether x is inside every open domain."""
        return next(self.breaches(np.inf), None) is None

    def breaches(self, tolerance: float) -> Iterator[tuple[float, Array]]:
        """The violation and its subgradient for each domain that x is outside; a closed one, by over `tolerance`."""
        for (rule, links), arguments in zip(self._tape.steps, self._arguments, strict=True):
            for domain in rule.domains:
                argument = arguments[domain.argument]
                weights = np.zeros(argument.shape)
                if domain.is_spectral:
                    values, vectors = eigenpairs(argument)
                    place = values[:, 0].argmin()
                    violation = -values[place, 0]
                    weights[place] = -np.outer(vectors[place, :, 0], vectors[place, :, 0])
                else:
                    violation = domain.edge - argument.min()
                    weights.flat[argument.argmin()] = -1.0
                if violation > tolerance or (domain.is_open and violation >= 0):
                    yield float(violation), self._back(links[domain.argument], weights.ravel())

    def _back(self, start: Link, weights: Array) -> Array:
        adjoints = {X: np.zeros(self._tape.dimension)}
        with np.errstate(all="ignore"):
            start.pull(weights, adjoints)
            for step in reversed(range(len(self._slopes))):
                if step in adjoints:
                    for link, slope in zip(self._tape.steps[step][1], self._slopes[step], strict=True):
                        if link.terms:
                            link.pull((slope.T * adjoints[step]).T.ravel(), adjoints)
        return adjoints[X]
