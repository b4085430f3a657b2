"""The one function that grants `optimal` and `infeasible`. It charges its own rounding against the claim."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from cutplane.problem import Problem
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.claims import ROW_ULPS, allowed_gap, wide_box
from cutplane.proof.minorant import Minorant, add_up
from cutplane.proof.status import Status
from cutplane.proof.table import VALUE_ULPS, Table, tabulate

ROW_SHARE = ROW_ULPS * EPSILON / 2
"""Half of what `verify` allows: the other half is for the difference between rounded and exact arithmetic."""
_BLUR = 32 * EPSILON
"""Numbers that differ by this share of their magnitude cannot be told apart by a search."""
_CONTRADICTION = 0.25
"""A contradiction is claimed only if it remains when every row gives way by this share of the feasibility tolerance."""
_AMPLIFIED = 1e3
"""Cuts of users' constraints that outweigh the objective so many times multiply their noise into the bound."""


class Point(NamedTuple):
    """A point within the bounds at which everything has been evaluated."""

    x: Vector
    value: float
    magnitude: float
    """The magnitude of the value."""
    violation: float
    is_feasible: bool
    is_on_rows: bool
    """Whether it makes no use of the feasibility tolerance, or no more than a repair could help."""


@attrs.frozen
class Proof:
    """A certificate, and what it proves over the problem's own bounds. Only `prove` makes one."""

    certificate: Certificate
    table: Table
    minorant: Minorant
    bound: float
    """The bound on the optimum; for a Farkas certificate, a positive number if there is a contradiction."""
    deducted: float = 0.0
    """What was taken off the bound because the anchor breaks rows. It returns at an anchor that breaks none."""

    @property
    def is_farkas(self) -> bool:
        return self.certificate.is_farkas

    def within(self, box: tuple[Vector, Vector]) -> float:
        """What `bound` would be if the problem had these bounds."""
        return self.minorant.minimum(*box)


class Tolerances(NamedTuple):
    """The user's `tol`, and a size of the objective that can only make the test stricter."""

    tol: float
    unit: float
    """How much the objective changes near the point. Under 1, it shrinks the gap that a value near zero may have."""

    def gap(self, value: float) -> float:
        return self.tol * max(abs(value), min(1.0, self.unit))

    def allowed(self, value: float, magnitude: float) -> float:
        """The gap that counts as closed at a value of this magnitude: at most what `tol` allows, less its rounding."""
        wanted = max(self.gap(value), 2 * blur(magnitude))
        return min(wanted, allowed_gap(self.tol, value)) - VALUE_ULPS * EPSILON * magnitude


def blur(magnitude: float) -> float:
    """The least gap that a search can hope to close, at a value of this magnitude."""
    return _BLUR * magnitude


def judge(problem: Problem, point: Point | None, proof: Proof | None, tolerances: Tolerances) -> Status | None:
    """`optimal` or `infeasible`, if the point and the proof earn it."""
    if proof is None:
        return None
    if proof.is_farkas:
        return Status.INFEASIBLE if point is None and proof.bound > 0 else None
    if point is None or not (point.is_feasible and point.is_on_rows) or is_refuted(point, proof, tolerances):
        return None
    least = min(proof.bound, proof.minorant.minimum(*wide_box(problem), around=point.x))
    distances = (
        point.value - least,
        proof.bound - point.value,
        gain_from_broken_rows(proof.certificate, proof.table, point.x),
    )
    return Status.OPTIMAL if max(distances) <= tolerances.allowed(point.value, point.magnitude) < math.inf else None


def is_refuted(point: Point, proof: Proof, tolerances: Tolerances) -> bool:
    """Whether the value at the point is clearly below the objective's cuts or the bound, which are then wrong.

    A function that loses more digits than its magnitude suggests can do that.
    """
    cuts = proof.certificate
    rises = cuts.subgradients * (point.x - cuts.points)
    rounding = ROW_SHARE * (cuts.magnitudes + np.abs(rises).sum(axis=1) + point.magnitude)
    excess = np.maximum(cuts.values + rises.sum(axis=1) - rounding - point.value, 0.0)
    allowed = max(tolerances.gap(point.value), blur(point.magnitude))
    below = proof.bound - gain_from_broken_rows(cuts, proof.table, point.x) - point.value
    return bool(max((cuts.weights * excess)[cuts.rows == OBJECTIVE].sum(), below) > allowed)


def prove(
    problem: Problem, certificate: Certificate, feasibility_tol: float, units: Vector, level: float, doubt: float
) -> Proof:
    """What the certificate proves. A bound is lowered by `doubt`. `units` are the variables' natural sizes."""
    table = tabulate(problem, certificate)
    if certificate.is_farkas:
        weights = np.abs(np.append(certificate.weights, certificate.equality_weights))
        minorant = add_up(certificate, table, float(weights @ leeways(table, feasibility_tol, units)))
        return Proof(certificate, table, minorant, minorant.minimum(*problem.bounds))
    deducted = gain_from_broken_rows(certificate, table, certificate.anchor)
    minorant = add_up(certificate, table, doubt + deducted + _amplified_noise(certificate, table, units), level)
    return Proof(certificate, table, minorant, minorant.minimum(*wide_box(problem)), deducted)


def gain_from_broken_rows(certificate: Certificate, table: Table, x: Vector) -> float:
    """The part of the sum at x that comes from rows which x breaks.

    No bound may lean on that: rows that contradict each other within the tolerance would prove any bound at all.
    """
    weights, step = np.append(certificate.weights, certificate.equality_weights), x - certificate.anchor
    gains = weights * (table.heights + table.normals @ step) - np.abs(weights) * table.roundings
    gains[: len(certificate.rows)] *= certificate.rows != OBJECTIVE
    return float(np.maximum(gains, 0.0).sum())


def leeways(table: Table, feasibility_tol: float, units: Vector) -> Vector:
    """How far each row gives way before a contradiction is claimed. Data that were rounded must not cause one."""
    slopes = np.linalg.norm(table.normals * units, axis=1)
    return np.asarray(_CONTRADICTION * feasibility_tol * np.minimum(slopes, 1.0) + blur(1.0) * table.magnitudes)


def _amplified_noise(certificate: Certificate, table: Table, units: Vector) -> float:
    """The noise of the cuts that get huge weights, as two that are nearly opposite do."""
    count, weights = len(certificate.rows), certificate.weights
    if not table.noises.any():
        return 0.0
    slopes = weights * (table.sizes[:count] @ np.maximum(units, np.abs(certificate.anchor)))
    is_amplified = slopes[table.noises[:count] > 0].sum() > _AMPLIFIED * slopes[certificate.rows == OBJECTIVE].sum()
    return float(weights @ table.noises[:count]) if is_amplified else 0.0
