"""Atoms that depend on the eigenvalues or singular values of a matrix."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cutplane_cvxpy.atoms import elementwise, reductions
from cutplane_cvxpy.atoms.rule import Domain, Limit, Rule, Slopes
from cutplane_cvxpy.matrices import Array

SEMIDEFINITE = (Domain(is_spectral=True),)
DEFINITE = (Domain(is_open=True, is_spectral=True),)


def eigenpairs(stack: Array) -> tuple[Array, Array]:
    """Of the symmetric part of each matrix, in ascending order."""
    values, vectors = np.linalg.eigh((stack + stack.mT) / 2)
    return values, vectors


def of_eigenvalues(function: Callable[[Limit, Array], Slopes], limit: Limit, stack: Array) -> Slopes:
    """A function of the eigenvalues that does not depend on their order. Its slopes go on the eigenvectors."""
    values, vectors = eigenpairs(stack)
    value, (slope,) = function(limit, values)
    return value, [vectors * slope[:, None, :] @ vectors.mT]


def of_singular_values(function: Callable[[Limit, Array], Slopes], limit: Limit, stack: Array) -> Slopes:
    left, values, right = np.linalg.svd(stack, full_matrices=False)
    value, (slope,) = function(limit, values)
    return value, [left * slope[:, None, :] @ right]


def matrix_frac(limit: Limit, X: Array, P: Array) -> Slopes:
    """tr XᵀP⁻¹X, which is the greatest of the planes 2 tr SᵀX − tr SᵀPS, at S = P⁻¹X."""
    values, vectors = eigenpairs(P)
    turned = vectors.mT @ X
    terms, (slope, _) = reductions.quad_over_lin(limit, turned.reshape(values.size, -1), values.ravel())
    S = vectors @ slope.reshape(turned.shape) / 2
    return terms.reshape(values.shape).sum(axis=1), [2 * S, -S @ S.mT]


def _summed(function: Callable[[Limit, Array], Slopes], limit: Limit, u: Array) -> Slopes:
    value, slopes = function(limit, u)
    return value.sum(axis=1), slopes


def _trace_of(function: Callable[[Limit, Array], Slopes]) -> Callable[..., Slopes]:
    return partial(of_eigenvalues, partial(_summed, function))


RULES: dict[str, Callable[[Any], Rule]] = {
    "lambda_max": lambda atom: Rule(partial(of_eigenvalues, reductions.largest), symmetric=0),
    "lambda_sum_largest": lambda atom: Rule(
        partial(of_eigenvalues, partial(reductions.sum_largest, float(atom.k))), symmetric=0
    ),
    "log_det": lambda atom: Rule(_trace_of(elementwise.log), DEFINITE),
    "MatrixFrac": lambda atom: Rule(matrix_frac, (Domain(1, is_spectral=True),), symmetric=1),
    "normNuc": lambda atom: Rule(partial(of_singular_values, reductions.norm1)),
    "sigma_max": lambda atom: Rule(partial(of_singular_values, reductions.largest)),
    "tr_inv": lambda atom: Rule(_trace_of(partial(elementwise.power, -1.0)), DEFINITE),
    "von_neumann_entr": lambda atom: Rule(_trace_of(elementwise.entr), SEMIDEFINITE, symmetric=0),
}
