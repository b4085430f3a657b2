"""The one function that grants `optimal` and `infeasible`. It is stricter than `verify`."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from cutplane.problem import Problem
from cutplane.problem.arrays import EPSILON, Vector
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.minorant import Minorant, add_up
from cutplane.proof.status import Status
from cutplane.proof.table import Table, tabulate
from cutplane.proof.verify import BOUND_ULPS, GAP_ULPS, ROW_ULPS, wide_box

ROW_SHARE = ROW_ULPS * EPSILON / 2
_GAP_SHARE = GAP_ULPS * EPSILON / 2
"""Half of what `verify` allows: the other half is for the difference between rounded and exact arithmetic."""
_OF_THE_SPREAD = 1e-3
"""Rounding excuses a gap only up to this share of the objective's spread. A run that has wandered so far out that its
values are mostly rounding has proved nothing."""
_CONTRADICTION = 0.25
"""A contradiction is claimed only if it remains when every row gives way by this share of the feasibility tolerance."""


class Point(NamedTuple):
    """A point within the bounds at which everything has been evaluated."""

    x: Vector
    value: float
    magnitude: float
    """The terms of the value."""
    residuals: Vector
    """Those of the equalities, as absolute values, and of every row that is positive."""
    magnitudes: Vector
    """The terms of each residual."""

    @property
    def violation(self) -> float:
        return float(self.residuals.max(initial=0.0))

    def is_feasible(self, tolerance: float) -> bool:
        return bool((self.residuals <= np.maximum(tolerance, ROW_SHARE * self.magnitudes)).all())


@attrs.frozen
class Proof:
    """A certificate, and what it proves over the problem's own bounds. Only `prove` makes one."""

    certificate: Certificate
    minorant: Minorant
    margin: float
    """What a contradiction must exceed; 0 for a bound."""
    rounding: float
    """How far the rounding of the rows could take a point's value below the bound."""
    bound: float
    """The bound on the optimum; for a Farkas certificate, a positive number if there is a contradiction."""
    lift: float = 0.0
    """The part of a bound that comes from rows which the anchor breaks."""
    waived: float = 0.0
    """The lift that has been taken off."""

    @property
    def is_farkas(self) -> bool:
        return self.certificate.is_farkas

    def without_lift(self) -> "Proof":
        """The bound for rows that give way as far as the anchor needs.

        Rows that contradict each other within the tolerance prove any bound at all, if their weights are large enough.
        """
        minorant = self.minorant._replace(value=self.minorant.value - self.lift)
        return attrs.evolve(self, minorant=minorant, bound=self.bound - self.lift, lift=0.0, waived=self.lift)

    def within(self, box: tuple[Vector, Vector]) -> float:
        """What `bound` would be if the problem had these bounds."""
        return self.minorant.minimum(*box) - self.margin


class Tolerances(NamedTuple):
    """The user's settings, and two sizes of the objective that can only make the test stricter."""

    tol: float
    feasibility_tol: float
    unit: float
    """How much the objective changes near the point. Under 1, it shrinks the gap that a value near zero may have."""
    spread: float
    """How much the objective has been seen to change in all."""

    def gap(self, value: float) -> float:
        return self.tol * max(abs(value), min(1.0, self.unit))

    def rounding(self, magnitude: float) -> float:
        """The gap that the rounding of a value with these terms excuses."""
        return min(_GAP_SHARE * magnitude, _OF_THE_SPREAD * self.spread)

    def allowed(self, point: Point) -> float:
        """The gap that counts as closed at this point."""
        return max(self.gap(point.value), self.rounding(point.magnitude))

    def is_drowned(self, value: float, magnitude: float) -> bool:
        """Whether values with these terms are mostly rounding. So are the slopes, on which a bound would rest."""
        return _GAP_SHARE * magnitude > max(self.spread, self.gap(value))


def judge(point: Point | None, proof: Proof | None, tolerances: Tolerances) -> Status | None:
    """`optimal` or `infeasible`, if the point and the proof earn it."""
    if proof is None:
        return None
    if proof.is_farkas:
        return Status.INFEASIBLE if point is None and proof.bound > 0 else None
    if point is None or not point.is_feasible(tolerances.feasibility_tol):
        return None
    if tolerances.is_drowned(point.value, point.magnitude):
        return None
    is_closed = point.value - proof.bound <= tolerances.allowed(point) < math.inf
    return Status.OPTIMAL if is_closed and not is_refuted(point, proof, tolerances) else None


def is_refuted(point: Point, proof: Proof, tolerances: Tolerances) -> bool:
    """Whether the value at the point shows cuts to be wrong: it is clearly below them, or below the bound although
    no row is violated. A function that loses more digits than its terms suggest can do that.
    """
    cuts, allowed = proof.certificate, tolerances.allowed(point)
    rises = cuts.subgradients * (point.x - cuts.points)
    rounding = ROW_SHARE * (cuts.magnitudes + np.abs(rises).sum(axis=1) + point.magnitude)
    excess = np.maximum(cuts.values + rises.sum(axis=1) - rounding - point.value, 0.0)
    if (cuts.weights * excess)[cuts.rows == OBJECTIVE].sum() > allowed:
        return True
    return not point.violation and proof.bound - point.value > allowed + proof.rounding


def prove(
    problem: Problem, certificate: Certificate, feasibility_tol: float, units: Vector, doubt: float = 0.0
) -> Proof:
    """What the certificate proves. A bound is lowered by `doubt`."""
    table = tabulate(problem, certificate)
    minorant = add_up(certificate, table, units)
    minorant = minorant._replace(value=minorant.value - doubt)
    signed = np.append(certificate.weights, certificate.equality_weights)
    weights = np.abs(signed)
    if not certificate.is_farkas:
        rounding = ROW_SHARE * float(weights @ table.terms)
        lifts = np.maximum(signed * table.heights - weights * table.roundings, 0.0)
        lifts[: len(certificate.rows)] *= certificate.rows != OBJECTIVE
        return Proof(certificate, minorant, 0.0, rounding, minorant.minimum(*wide_box(problem)), float(lifts.sum()))
    margin = float(weights @ leeways(table, feasibility_tol, units))
    return Proof(certificate, minorant, margin, 0.0, minorant.minimum(*problem.bounds) - margin)


def leeways(table: Table, feasibility_tol: float, units: Vector) -> Vector:
    """How far each row gives way before a contradiction is claimed. Data that were rounded must not cause one."""
    slopes = np.linalg.norm(table.normals * units, axis=1)
    return np.asarray(
        _CONTRADICTION * feasibility_tol * np.minimum(slopes, 1.0) + 2 * BOUND_ULPS * EPSILON * table.terms
    )
