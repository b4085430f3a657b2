"""What a claim means, for the judge and for `verify` alike. Every allowance stands here.

An ulp is 2⁻⁵² of a size. The magnitude of a number is the sum of the absolute values that were added up for it.
"""

import numpy as np

from cutplane.problem import Family, Linear, MatrixInequality, Problem
from cutplane.problem.arrays import EPSILON, Indices, Matrix, Vector

TOL, FEASIBILITY_TOL = 1e-6, 1e-8
"""The default tolerances."""
NEIGHBOURHOOD = 10.0
"""The gap closes with no allowance while each variable stays within this many times its own size of x."""
REACH = 1e100
"""How far a bound holds where a variable has no bound of its own."""
SLOPE_ULPS = 64
"""Beyond the neighbourhood, a slope of a certificate's sum counts as zero within so many ulps of its magnitude,"""
SLOPE_SHARE, FARKAS_SLOPE_SHARE = 1e-10, 1e-3
"""and within this share of `explained_slopes`, which heavier weights cannot raise."""
LEVEL_COST = 1e-3
"""Such slopes may cost at most this share of the bound within the neighbourhood. Far out, all slopes are rounding."""
ROW_ULPS = 8
"""A row that is broken by this many ulps of its magnitude holds to rounding."""
_OF_A_LIMIT = 1e-3
"""However small a row's constant is, the row may be broken by no more than this share of its magnitude."""
_AT_ONCE = 100.0


def allowed_gap(tol: float, value: float) -> float:
    return tol * max(1.0, abs(value))


def wide_box(problem: Problem) -> tuple[Vector, Vector]:
    """The problem's bounds, with REACH in place of missing ones."""
    return np.maximum(problem.bounds[0], -REACH), np.minimum(problem.bounds[1], REACH)


def neighbourhood(x: Vector, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """The neighbourhood of x, within these bounds."""
    radii = NEIGHBOURHOOD * np.abs(x)
    return np.minimum(np.maximum(x - radii, lower), upper), np.maximum(np.minimum(x + radii, upper), lower)


def row_tolerances(tolerance: float, subgradients: Matrix, magnitudes: Vector, x: Vector) -> Vector:
    """How far rows may be broken at x. A row that hardly changes, such as exp(−t) ≤ 1e-18, gets that much less."""
    changes = np.maximum(np.abs(subgradients) @ np.maximum(np.abs(x), 1.0), magnitudes)
    return np.asarray(tolerance * np.minimum(changes, 1.0))


def limit_tolerances(
    tolerance: float, family: Family, x: Vector, rows: Indices, constants: Vector, magnitudes: Vector
) -> Vector:
    """The same, for what a row's own constant allows: x = 0 does not meet x ≥ 1e-18. `constants` are its cut's."""
    share = max(tolerance, _OF_A_LIMIT)
    if isinstance(family, MatrixInequality):
        return np.full(len(rows), 0.0 if family._scaled_violation(x) > share else np.inf)
    sizes = np.abs(family.b[rows] if isinstance(family, Linear) else constants)
    has_limit = sizes > (0.0 if isinstance(family, Linear) else SLOPE_ULPS * EPSILON * magnitudes)
    return np.where(has_limit, share * np.maximum(magnitudes, sizes), np.inf)


def explained_slopes(leading: Vector, pieces: Matrix) -> Vector:
    """How steep each variable's slopes need be, in a sum that begins with `leading` and adds weighted rows.

    All are given as sizes. A row counts with no more weight than it takes to match a slope that is there already, so
    weights that only cancel each other explain nothing. The units of the variables and of the rows do not matter.
    """
    explained = leading
    while len(pieces):
        ratios = np.divide(explained, pieces, out=np.zeros_like(pieces), where=pieces > EPSILON**8 * explained)
        shares = np.minimum(ratios.max(axis=1), 1.0)
        if not (is_next := shares > shares.max() / _AT_ONCE).any():
            break
        explained = np.maximum(explained, (pieces[is_next] * shares[is_next, None]).max(axis=0))
        pieces = pieces[~is_next]
    return np.where(explained > 0, explained, explained.max())


def slope_ceilings(leading: Vector | float, pieces: Matrix, share: float = SLOPE_SHARE) -> Vector:
    """The most of each slope that may count as zero. `pieces` are the weighted rows' sizes, with the constant last.

    A bound begins with the objective's slopes. A contradiction begins with its own size, which is a constant.
    """
    if isinstance(leading, np.ndarray):
        return share * explained_slopes(leading, pieces[:, :-1])
    constant = np.append(np.zeros(pieces.shape[1] - 1), max(leading, 0.0))
    return FARKAS_SLOPE_SHARE * explained_slopes(constant, pieces)[:-1]
