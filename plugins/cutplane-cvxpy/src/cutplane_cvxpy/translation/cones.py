"""CVXPY's cone constraints.

Each cut on a cone is −s·u ≤ 0, where u is the constraint's argument and s a normal from the dual cone. The dual value
is the sum of these normals, with the weights that the certificate gives their cuts.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

import cutplane
from cutplane_cvxpy import matrices
from cutplane_cvxpy.atoms.elementwise import LOG_RANGE
from cutplane_cvxpy.atoms.reductions import dot
from cutplane_cvxpy.expressions.form import Form
from cutplane_cvxpy.matrices import Array, Indices
from cutplane_cvxpy.translation.model import Model, Multipliers, Proof

Normals: TypeAlias = Callable[[Array, Indices], Array]
"""For rows u with these numbers, the normals of the cuts."""


def add_second_order(model: Model, side: Form, inner: Form) -> Multipliers:
    """‖inner[i]‖ ≤ side[i]. The dual value has a row for each cone, with the multiplier of `side` first."""
    span = model.add_cones(inner, side, 2)

    def dual(proof: Proof) -> Array:
        total = np.zeros((side.size, 1 + inner.shape[1]))
        for row, weight, _, direction in proof.cuts(span):
            total[row] += weight * np.append(1.0, -direction)
        return total

    return dual


def add_semidefinite(model: Model, form: Form) -> Multipliers:
    """The symmetric part of each matrix of a stack ⪰ 0."""
    symmetric = (form + form.take(form.places.mT)).scale(0.5)
    places = symmetric.places.reshape(-1, *form.shape[-2:])
    duals = [_add_matrix_inequality(model, symmetric.take(one)) for one in places]
    return lambda proof: np.reshape([dual(proof) for dual in duals], form.shape)


def _add_matrix_inequality(model: Model, form: Form) -> Multipliers:
    A = form.matrix(model.dimension)
    slices = A.T if isinstance(A, np.ndarray) else A.T.tocsr()
    family = cutplane.MatrixInequality(
        form.offset.reshape(form.shape), [slices[[j]].reshape(form.shape) for j in range(model.dimension)]
    )
    span = model.add_family(family)

    def dual(proof: Proof) -> Array:
        total = np.zeros(form.shape)
        for _, weight, _, vector in proof.cuts(span):
            total += weight * np.outer(vector, vector)
        return total

    return dual


class _Triples(cutplane.Family):
    """Each row of an affine matrix of three columns lies in a cone. A row's value is that of its deepest known cut."""

    everywhere = True

    def __init__(self, form: Form, dimension: int, candidates: Normals) -> None:
        self.size, self.dimension = form.shape[0], dimension
        self._A = matrices.dense(form.matrix(dimension)).reshape(self.size, 3, dimension)
        self._b, self._candidates = form.offset.reshape(form.shape), candidates

    def cuts(self, x: Array, rows: Indices) -> tuple[Array, Array]:
        """The values and the unit normals."""
        u = self._A[rows] @ x + self._b[rows]
        with np.errstate(all="ignore"):
            normals = self._candidates(u, rows)
        normals /= np.linalg.norm(normals, axis=2, keepdims=True)
        values = -dot(normals, u)
        best = values.argmax(axis=0), np.arange(len(rows))
        return values[best], normals[best]

    def values(self, x: Array, rows: Indices) -> Array:
        return self.cuts(x, rows)[0]

    def subgradient(self, x: Array, row: int) -> Array:
        return np.asarray(-self.cuts(x, np.array([row]))[1][0] @ self._A[row])


def add_exponential(model: Model, form: Form) -> Multipliers:
    """y exp(x/y) ≤ z, for each row (x, y, z)."""

    def candidates(u: Array, rows: Indices) -> Array:
        x, y, z = u.T
        # The tangents where x/y = t: through the point's own x and y, through its y and z, and a fixed one.
        t = _moderate(np.stack([x / np.maximum(y, 0), np.log(np.maximum(z, 0) / np.maximum(y, 0)), 0 * x]))
        tangents = np.stack([-np.ones(t.shape), t - 1, np.exp(-t)], axis=2)
        return np.concatenate([tangents, np.broadcast_to(np.eye(3)[1:, None], (2, *u.shape))])

    return _add_triples(model, form, candidates)


def add_power(model: Model, form: Form, exponents: Array) -> Multipliers:
    """|z| ≤ xᵃ y¹⁻ᵃ, for each row (x, y, z) and its exponent a."""

    def candidates(u: Array, rows: Indices) -> Array:
        a, (x, y), z = exponents[rows], np.log(np.maximum(u.T[:2], 0)), np.log(np.abs(u[:, 2]))
        # The tangents where log(y/x) = t: through each pair of the point's coordinates, and a fixed one.
        t = _moderate(np.stack([y - x, (z - x) / (1 - a), (y - z) / a, 0 * a]))
        signs = np.broadcast_to(np.sign(u[:, 2]), t.shape)
        tangents = np.stack([a * np.exp((1 - a) * t), (1 - a) * np.exp(-a * t), -signs], axis=2)
        return np.concatenate([tangents, np.broadcast_to(np.eye(3)[:2, None], (2, *u.shape))])

    return _add_triples(model, form, candidates)


def _moderate(logarithms: Array) -> Array:
    """Any number names a valid tangent; these have normals whose squares do not overflow."""
    return np.clip(np.nan_to_num(logarithms), -LOG_RANGE / 2, LOG_RANGE / 2)


def _add_triples(model: Model, form: Form, candidates: Normals) -> Multipliers:
    family = _Triples(form, model.dimension, candidates)
    span = model.add_family(family)

    def dual(proof: Proof) -> Array:
        total = np.zeros(form.shape)
        for row, weight, point, _ in proof.cuts(span):
            total[row] += weight * family.cuts(point, np.array([row]))[1][0]
        return total

    return dual
