"""A function in new variables. A shipped one is built again from its data, and a user's is called through the map."""

from typing import Any, NamedTuple

import numpy as np

import cutplane
from benchmarks.trial import functions, precise
from benchmarks.trial.case import Function, equations
from benchmarks.trial.changes.wrapping import wrapped
from cutplane.plugin import Matrix, Vector


class Substitution(NamedTuple):
    """The old variables are `origin`, with factors[k]·y[k] added to the one numbered sources[k]."""

    sources: Any
    factors: Vector
    origin: Vector

    def point(self, y: Vector) -> Vector:
        x = self.origin.astype(y.dtype)
        np.add.at(x, self.sources, self.factors * y)
        return x

    def columns(self, A: Any) -> Any:
        """Slopes by the new variables, from those by the old ones."""
        return np.asarray(A)[..., self.sources] * self.factors

    def offset(self, A: Matrix, b: Any) -> Any:
        """Ax + b at the new origin, rounded once."""
        return precise.affine(A, precise.extended(self.origin), b).astype(float)


def substituted(function: Function, new: Substitution) -> Function:
    return _substituted(function, new)._replace(unit=function.unit)


def _substituted(function: Function, new: Substitution) -> Function:
    match function.form, function.data:
        case "quadratic", (Q, c, constant):
            return functions.quadratic(*_quadratic(Q, c, constant, new))
        case "quadratic-row", (Q, a, b):
            Q, a, constant = _quadratic(Q, a, -b, new)
            return functions.quadratic_row(Q, a, -constant)
        case "residual", (A, b, norm):
            return functions.residual_norm(new.columns(A), -new.offset(A, -b), norm)
        case "linear", (A, b):
            return functions.linear(new.columns(A), -new.offset(A, -b))
        case "equations", (E, e):
            return equations(new.columns(E), -new.offset(E, -e))
        case "cone", (A, b, c, d, norm):
            return functions.cone(new.columns(A), new.offset(A, b), new.columns(c), new.offset(c[None], d)[0], norm)
        case "matrix", (F0, F):
            constant = new.offset(F.reshape(len(F), -1).T, F0.ravel()).reshape(F0.shape)
            return functions.matrix_inequality(constant, new.columns(F.T).T)
    return _composed(function, new)


def _quadratic(Q: Matrix, c: Vector, constant: float, new: Substitution) -> tuple[Matrix, Vector, float]:
    value = precise.quadratic(Q, c, constant, precise.extended(new.origin))[0]
    return new.columns(new.columns(Q).T), new.columns(new.offset(Q, c)), float(value)


def _composed(function: Function, new: Substitution) -> Function:
    def line(term: cutplane.Affine) -> cutplane.Affine:
        return cutplane.Affine(new.columns(term.c), new.offset(term.c[None], term.constant)[0])

    def measure(y: Vector) -> tuple[Any, Any]:
        x = new.point(y)
        values, terms = function.measure(x)
        # The terms grow by as much as the parts of a variable exceed it.
        parts = Substitution(new.sources, abs(new.factors), abs(new.origin)).point(abs(y))
        return values, terms * np.divide(parts, abs(x), out=np.ones_like(x), where=x != 0).max()

    if function.given is None:
        return Function(None, measure)
    given = wrapped(function.given, lambda y, value, slope: (value, new.columns(slope)), new.point, line)
    return Function(given, measure)
