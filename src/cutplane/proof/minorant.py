"""The weighted sum of a certificate's cuts, in floating point, and the bound that it gives."""

import math
from typing import NamedTuple

import numpy as np

from cutplane.problem.arrays import EPSILON, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.table import Table
from cutplane.proof.verify import SLOPE_ULPS

_SLOPE_SHARE = SLOPE_ULPS * EPSILON / 8
"""An eighth of what `verify` allows, which leaves room for the rounding of the recorded subgradients."""
_FAINTEST = 1e-12
"""No slope counts as rounding unless it is this much fainter than the objective's. Nearly dependent rows get huge
weights that cancel, and their rounding could otherwise hide a real slope."""


class Minorant(NamedTuple):
    """The function value + slopes·(x − anchor). The value is less its rounding; slopes that are rounding are 0."""

    anchor: Vector
    value: float
    slopes: Vector

    def falls(self, lower: Vector, upper: Vector) -> Vector:
        """How much each variable can lower the function within a box."""
        sides = np.where(self.slopes > 0, lower, np.where(self.slopes < 0, upper, self.anchor))
        return self.slopes * (self.anchor - sides)

    def minimum(self, lower: Vector, upper: Vector) -> float:
        least = self.value - float(self.falls(lower, upper).sum())
        return -math.inf if math.isnan(least) else least


def add_up(certificate: Certificate, table: Table, units: Vector) -> Minorant:
    """The certificate's sum. `units` are the variables' natural sizes; they can only make the result more cautious."""
    weights = np.append(certificate.weights, certificate.equality_weights)
    slopes, sizes = weights @ table.normals, np.abs(weights) @ table.sizes
    is_rounding = np.abs(slopes) <= slope_noise(certificate, table, weights, units)
    value = math.fsum((weights * table.heights).tolist()) - float(np.abs(weights) @ table.roundings)
    return Minorant(certificate.anchor, value, np.where(is_rounding, 0.0, slopes + np.sign(slopes) * EPSILON * sizes))


def slope_noise(certificate: Certificate, table: Table, weights: Vector, units: Vector) -> Vector:
    """Up to what size each entry of the summed subgradient is rounding."""
    noise = _SLOPE_SHARE * (np.abs(weights) @ table.sizes)
    count = len(certificate.rows)
    if not count:
        return noise
    leading = weights[:count] if certificate.is_farkas else weights[:count] * (certificate.rows == OBJECTIVE)
    return np.minimum(noise, _FAINTEST * float(((leading @ table.sizes[:count]) * units).max()) / units)
