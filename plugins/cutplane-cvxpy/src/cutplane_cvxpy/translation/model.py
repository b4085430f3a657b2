"""The bounds, equalities and rows of a `cutplane.Problem` while they are collected, and then their multipliers."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import attrs
import numpy as np

import cutplane
from cutplane_cvxpy import matrices
from cutplane_cvxpy.expressions.form import Form, stack
from cutplane_cvxpy.expressions.functions import Rows
from cutplane_cvxpy.expressions.fusion import kind_of
from cutplane_cvxpy.expressions.tape import Tape
from cutplane_cvxpy.matrices import Array, Indices, Matrix

NO_BOUND = 1e20
"""cutplane reads a bound of this size as none."""
TALL = 1 << 18
"""A block with more entries than this stays a family of its own, since joining it to others would copy it."""
JOINED = 500
"""At most this many nonlinear constraints share a tape, since the work of joining them grows with their square."""


@attrs.define(eq=False)
class Span:
    """Consecutive rows of the problem, or consecutive equalities. Where they start is known once it is built."""

    size: int
    start: int = 0

    def of(self, entries: Array) -> Array:
        return entries[self.start : self.start + self.size]


class Proof:
    """The multipliers of a result, and the cuts that make them up."""

    def __init__(self, problem: cutplane.Problem, result: cutplane.Result) -> None:
        self._problem, self._certificate = problem, result.certificate
        self.rows = np.concatenate([np.empty(0), *(result.multipliers or ())])
        self.equalities = np.empty(0) if result.equality_multipliers is None else result.equality_multipliers

    @cached_property
    def reduced_costs(self) -> Array:
        """The gradient of the Lagrangian without the bounds, which their multipliers must cancel."""
        gradient = np.zeros(self._problem.dimension)
        if self._certificate is not None:
            gradient += self._certificate.weights @ self._certificate.subgradients
        if self._problem.equalities is not None:
            gradient += self.equalities @ self._problem.equalities[0]
        return gradient

    def cuts(self, span: Span) -> Iterator[tuple[int, float, Array, Array]]:
        """The row within the span, the weight, the point and the witness of each cut on these rows."""
        if (cuts := self._certificate) is not None:
            rows = cuts.rows - span.start
            for k in np.flatnonzero((rows >= 0) & (rows < span.size) & (cuts.weights > 0)):
                yield int(rows[k]), float(cuts.weights[k]), cuts.points[k], cuts.witnesses[k]


Multipliers: TypeAlias = Callable[[Proof], Array]


class Model:
    """Many small constraints of one kind become one family, which cutplane scans in one product."""

    def __init__(self, dimension: int, feasibility_tol: float) -> None:
        self.dimension, self.feasibility_tol = dimension, feasibility_tol
        # The lower bounds are kept negated, in the first row, so that on both sides less is tighter.
        self._bounds = np.full((2, dimension), np.inf)
        self._owners = np.full((2, dimension), -1)
        self._bounds_offered = 0
        self._equalities: list[tuple[Span, Matrix, Array]] = []
        self._linear: list[tuple[Span, Matrix, Array]] = []
        self._cones: dict[tuple[int, float], list[tuple[Span, tuple[Array, ...]]]] = {}
        self._rows: dict[Hashable, list[tuple[Span, Form]]] = {}
        self._families: list[tuple[Span, cutplane.Family]] = []

    def add_equalities(self, form: Form) -> Multipliers:
        """An affine form = 0."""
        span = Span(form.size)
        self._equalities.append((span, form.matrix(self.dimension), -form.offset))
        return lambda proof: span.of(proof.equalities)

    def add_linear(self, form: Form) -> Multipliers:
        """An affine form ≤ 0. Rows on a single variable become bounds, which hold exactly and cost nothing."""
        A, b = form.matrix(self.dimension), -form.offset
        bounded, read_bounds = self._add_bounds(A, b)
        others = np.ones(len(b), dtype=bool)
        others[bounded] = False
        span = Span(len(b) - len(bounded))
        if span.size:
            self._linear.append((span, A[others], b[others]) if len(bounded) else (span, A, b))

        def multipliers(proof: Proof) -> Array:
            values = np.zeros(len(b))
            values[others] = span.of(proof.rows)
            values[bounded] = read_bounds(proof)
            return values

        return multipliers

    def add_cones(self, inner: Form, side: Form, norm: float) -> Span:
        """The norm of each row of the affine matrix `inner` ≤ that entry of the affine vector `side`."""
        A = matrices.dense(inner.matrix(self.dimension)).reshape(*inner.shape, self.dimension)
        data = A, inner.offset.reshape(inner.shape), matrices.dense(side.matrix(self.dimension)), side.offset
        span = Span(side.size)
        self._cones.setdefault((inner.shape[1], norm), []).append((span, data))
        return span

    def add_rows(self, form: Form) -> Span:
        """A convex form ≤ 0. It shares a tape with other small ones that have the same kinds of atom."""
        span = Span(form.size)
        is_small = form.size <= JOINED and all(atom.is_innermost and atom.size <= JOINED for atom in form.atoms)
        self._rows.setdefault(tuple(map(kind_of, form.atoms)) if is_small else span, []).append((span, form))
        return span

    def add_family(self, family: cutplane.Family) -> Span:
        self._families.append((Span(family.size), family))
        return self._families[-1][0]

    def build(self, objective: Any, x0: Array | None) -> cutplane.Problem:
        groups: list[tuple[list[Span], cutplane.Family]] = []
        small = [block for block in self._linear if block[1].size <= TALL]
        for blocks in [small] * bool(small) + [[block] for block in self._linear if block[1].size > TALL]:
            groups.append(([span for span, *_ in blocks], cutplane.Linear(*self._join(blocks))))
        for (_, norm), cones in self._cones.items():
            A, b, c, d = map(np.concatenate, zip(*(data for _, data in cones), strict=True))
            groups.append(([span for span, _ in cones], cutplane.Cone(A, b, c, d, norm=norm)))
        for alike in self._rows.values():
            for start in range(0, len(alike), JOINED):
                spans, forms = zip(*alike[start : start + JOINED], strict=True)
                groups.append((list(spans), Rows(Tape(stack(forms), self.dimension), self.feasibility_tol)))
        groups += [([span], family) for span, family in self._families]
        _number([span for spans, _ in groups for span in spans])
        _number([span for span, *_ in self._equalities])
        equalities = self._join(self._equalities) if any(span.size for span, *_ in self._equalities) else None
        lower, upper = -self._bounds[0], self._bounds[1]
        x0 = None if x0 is None else np.clip(x0, lower, upper)
        return cutplane.Problem(objective, [family for _, family in groups], equalities, (lower, upper), x0)

    def _join(self, blocks: list[tuple[Span, Matrix, Array]]) -> tuple[Matrix, Array]:
        starts = np.cumsum([0] + [span.size for span, *_ in blocks]).tolist()
        placed = [(start, 0, A) for start, (_, A, _) in zip(starts, blocks, strict=False)]
        return matrices.assemble((starts[-1], self.dimension), placed), np.concatenate([b for *_, b in blocks])

    def _add_bounds(self, A: Matrix, b: Array) -> tuple[Indices, Multipliers]:
        """Take those rows of A x ≤ b that are bounds. Each bound's multiplier goes to the row that set it."""
        rows, columns, coefficients = _single_entries(A)
        if not len(rows):
            return rows, lambda proof: np.empty(0)
        sides = (coefficients > 0).astype(np.intp)
        with np.errstate(over="ignore", invalid="ignore"):
            limits = b[rows] / np.abs(coefficients)
            tightened = self._bounds.copy()
            np.fmin.at(tightened, (sides, columns), limits)
            # Crossed bounds stay rows, so that cutplane proves them infeasible.
            kept = (np.abs(limits) < NO_BOUND) & (tightened.sum(axis=0)[columns] >= 0)
        rows, columns, coefficients, sides, limits = (
            array[kept] for array in (rows, columns, coefficients, sides, limits)
        )
        names = self._bounds_offered + np.arange(len(rows))
        self._bounds_offered += len(rows)
        wins = (limits == tightened[sides, columns]) & (limits < self._bounds[sides, columns])
        self._bounds[sides[wins], columns[wins]] = limits[wins]
        self._owners[sides[wins], columns[wins]] = names[wins]

        def multipliers(proof: Proof) -> Array:
            is_owner = self._owners[sides, columns] == names
            return np.where(is_owner, np.maximum(-proof.reduced_costs[columns] / coefficients, 0.0), 0.0)

        return rows, multipliers


def _single_entries(A: Matrix) -> tuple[Indices, Indices, Array]:
    """The row, column and value of each nonzero entry that is alone in its row."""
    if isinstance(A, np.ndarray):
        candidates = np.flatnonzero(np.count_nonzero(A, axis=1) == 1)
        rows, columns, values = matrices.nonzeros(A[candidates])
        return candidates[rows], columns, values
    rows, columns, values = matrices.nonzeros(A)
    is_alone = np.bincount(rows)[rows] == 1
    return rows[is_alone], columns[is_alone], values[is_alone]


def _number(spans: list[Span]) -> None:
    start = 0
    for span in spans:
        span.start, start = start, start + span.size
