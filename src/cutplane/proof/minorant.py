"""The weighted sum of a certificate's cuts, in floating point, and the bound that it gives."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutplane.problem.arrays import EPSILON, Vector
from cutplane.problem.precise import precise_residuals
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.claims import LEVEL_COST, NEIGHBOURHOOD, SLOPE_ULPS, neighbourhood, slope_ceilings
from cutplane.proof.table import Table

ROUNDING_SHARE = SLOPE_ULPS * EPSILON / 8
_STRICTER = 8.0
"""The judge allows a slope an eighth of what `verify` does, which leaves room for the rounding of the subgradients."""
_NOTICEABLE, _LEFT = 1e-12, 1e-5
"""Slopes whose rounding costs the first share of the value are added in higher precision, which leaves the second."""


class Minorant(NamedTuple):
    """The function value + slopes·(x − anchor). The value is less its rounding."""

    anchor: Vector
    value: float
    slopes: Vector
    doubts: Vector
    """How far each slope may be off."""
    is_level: NDArray[np.bool_]
    """The slopes that are rounding. They count in full within a neighbourhood, and not beyond."""

    def minimum(self, lower: Vector, upper: Vector, around: Vector | None = None) -> float:
        """The least value within a box. The neighbourhood is the anchor's, unless another point is given."""
        near = neighbourhood(self.anchor if around is None else around, lower, upper)
        down = (self.slopes + self.doubts) * (self.anchor - np.where(self.is_level, near[0], lower))
        up = (self.slopes - self.doubts) * (self.anchor - np.where(self.is_level, near[1], upper))
        least = self.value - float(np.fmax(down, up).sum())
        return -math.inf if math.isnan(least) else least


def add_up(certificate: Certificate, table: Table, charge: float, level: float = math.inf) -> Minorant:
    """The certificate's sum, lowered by `charge`. `level` is the objective at the anchor."""
    weights, anchor = np.append(certificate.weights, certificate.equality_weights), certificate.anchor
    slopes, sizes = weights @ table.normals, np.abs(weights) @ table.sizes
    value = math.fsum((weights * table.heights).tolist()) - float(np.abs(weights) @ table.roundings) - charge
    doubts = EPSILON * sizes
    if doubts @ np.abs(anchor) > _NOTICEABLE * max(1.0, abs(value)):
        slopes = precise_residuals(table.normals.T, weights, np.zeros(len(anchor)))
        doubts = _LEFT * doubts + EPSILON * ((np.abs(weights) * table.is_rounded) @ table.sizes + np.abs(slopes))
    is_level = np.abs(slopes) <= ROUNDING_SHARE * sizes
    if (is_level & (sizes > 0)).any():
        steepest = _STRICTER * (np.abs(slopes) + doubts)
        is_level &= steepest <= _ceilings(certificate, table, np.abs(weights), value)
        cost = NEIGHBOURHOOD * (is_level * steepest) @ np.abs(anchor)
        is_level &= certificate.is_farkas or cost <= LEVEL_COST * max(1.0, min(abs(level), abs(value)))
    return Minorant(anchor, value, slopes, doubts, is_level | (sizes == 0))


def _ceilings(certificate: Certificate, table: Table, weights: Vector, value: float) -> Vector:
    constants = np.abs(table.heights - table.normals @ certificate.anchor)
    pieces = weights[:, None] * np.column_stack([table.sizes, constants])
    if certificate.is_farkas:
        return slope_ceilings(value, pieces)
    places = np.flatnonzero(certificate.rows == OBJECTIVE)
    return slope_ceilings(pieces[places, :-1].sum(axis=0), np.delete(pieces, places, axis=0))
