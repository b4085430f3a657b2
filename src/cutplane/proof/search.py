"""From cuts to proofs: completing, finding and polishing weights."""

import copy
import math
from collections.abc import Iterator

import attrs
import numpy as np

from cutplane.problem import L1Residual, MaxNormResidual, Problem
from cutplane.problem.arrays import EPSILON, Matrix, Vector
from cutplane.problem.space import Space
from cutplane.proof.certificate import BOUND, OBJECTIVE, Certificate
from cutplane.proof.claims import wide_box
from cutplane.proof.judge import Proof, leeways, prove
from cutplane.proof.polish import Held, polish
from cutplane.proof.table import Table, tabulate
from cutplane.proof.tangent import move_tangent
from cutplane.proof.vectors import turn_vectors
from cutplane.proof.weights import SECONDS_PER_PRODUCT, Timer, bounding_weights, contradicting_weights

_UNALIKE = 1e5


@attrs.frozen
class Search:
    """Each method returns a proof, or None if it finds no weights. `units` are the variables' natural sizes."""

    problem: Problem
    space: Space
    feasibility_tol: float
    units: Vector
    level: float
    """The best value so far. Like the units, it can only make a proof more cautious."""

    def completed(self, cuts: Certificate) -> Proof | None:
        """With the cuts' own weights."""
        return self._weighted(
            cuts, cuts.weights, cuts.weights @ cuts.subgradients, cuts.weights @ np.abs(cuts.subgradients)
        )

    def polished(self, proof: Proof, budget: float, timer: Timer) -> Iterator[Proof | None]:
        """Attempts at slopes of which none costs more than `budget` within the problem's bounds."""
        certificate, problem = proof.certificate, self._problem_for(proof.certificate)
        box = problem.bounds if certificate.is_farkas else wide_box(problem)
        yield self.proved(polish(certificate, proof.table, Held(box, self.units, budget), timer))
        yield self.proved(turn_vectors(problem, certificate, Held(box, self.units, budget), timer))
        yield self.proved(move_tangent(problem, certificate, Held(box, self.units, budget), timer))

    def published(self, certificate: Certificate) -> Certificate:
        """The certificate with weights on the user's own equalities."""
        if certificate.is_farkas:
            return certificate
        weights, remainders = self.space.unmixed(certificate.equality_weights)
        return attrs.evolve(
            certificate, equality_weights=weights, equality_remainders=remainders if remainders.any() else None
        )

    def best(
        self, cuts: Certificate, box: tuple[Vector, Vector], level: float, gaps: tuple[float, float], timer: Timer
    ) -> Iterator[Proof | None]:
        """Attempts at the best weights within `box`, for a bound near `level`; for a contradiction if that is inf.

        `gaps` are a guess at how far below the level the bound is, and the least distance that matters.
        """
        count, n = len(cuts.rows), self.space.dimension
        signs = np.repeat([-1.0, 1.0], len(self.units))
        rooms = signs * (np.concatenate(box) - np.tile(cuts.anchor, 2))
        sides = np.flatnonzero(np.isfinite(rooms) & np.tile(box[0] < box[1], 2))
        work = (count + len(sides)) * n * min(n, count + len(sides))
        # Bounds enter as dense cuts, so a few cuts in many variables would take n² numbers.
        if len(sides) > 4 * count + 1000 or SECONDS_PER_PRODUCT * work > timer():
            return
        table = tabulate(self.problem, cuts)
        walls = np.zeros((len(sides), len(self.units)))
        walls[np.arange(len(sides)), sides % len(self.units)] = signs[sides]
        normals, sizes = np.vstack([table.normals[:count], walls]), np.vstack([table.sizes[:count], np.abs(walls)])
        is_objective = np.append(cuts.rows == OBJECTIVE, np.zeros(len(sides), dtype=bool))
        losses = np.append(self._losses(table, cuts, level), rooms[sides])
        reduced, reduced_sizes = self.space.project(normals, sizes), self.space.project_sizes(sizes)
        if not (count and np.isfinite(losses.sum() + reduced_sizes.sum())) or (level < math.inf and cuts.is_farkas):
            return
        for units in _metrics(self.space.free_sizes(self.units), reduced_sizes[:count]):
            if level == math.inf:
                weights = contradicting_weights(reduced * units, reduced_sizes * units, losses, timer)
            else:
                weights = bounding_weights(reduced * units, reduced_sizes * units, losses, is_objective, gaps, timer)
            yield self._weighted(cuts, weights[:count], weights @ normals, weights @ sizes)
            if timer() <= 0:
                return

    def of_equalities(self) -> Proof | None:
        """A contradiction among the equalities and the fixed variables alone."""
        size, none = len(self.units), np.empty(0)
        anchor, nothing = np.clip(self.space.base, *self.space.bounds), np.empty((0, size))
        for weights in self.space.dependences():
            cuts = Certificate(np.empty(0, dtype=np.int64), nothing, none, nothing, none, [], none, weights, anchor)
            proof = self.proved(cuts.reweighted(none, weights))
            if proof and proof.minorant.value > 0 and not proof.bound > 0:
                proof = next(self.polished(proof, 0.0, lambda: math.inf))
            if proof and proof.bound > 0:
                return proof
        return None

    def of_norm(self) -> Proof | None:
        """The bound 0, if the objective is a ready norm."""
        if type(self.problem.objective) not in (L1Residual, MaxNormResidual):
            return None
        x, zero = np.clip(self.space.base, *self.space.bounds), np.zeros(1)
        cut = np.array([OBJECTIVE]), x[None], zero, np.zeros((1, len(x))), zero, [np.empty(0)]
        return self.proved(Certificate(*cut, np.ones(1), np.zeros(len(self.space.b)), x))

    def _losses(self, table: Table, cuts: Certificate, level: float) -> Vector:
        """What a unit of weight on each cut takes from the bound, at the anchor and on the equalities."""
        count = len(cuts.rows)
        # The anchor may be off the equalities, by rounding or because it was moved into the bounds.
        offset = self.space.point_at(self.space.coordinates(cuts.anchor)) - cuts.anchor
        losses: Vector = table.roundings[:count] - table.heights[:count] - table.normals[:count] @ offset
        if level == math.inf:
            return losses + np.where(cuts.rows == BOUND, 0.0, leeways(table, self.feasibility_tol, self.units)[:count])
        return losses + np.where(cuts.rows == OBJECTIVE, level, 0.0)

    def _weighted(self, cuts: Certificate, weights: Vector, slopes: Vector, sizes: Vector) -> Proof | None:
        """With these weights, and those of the equalities that cancel their `slopes` on the eliminated variables."""
        multipliers = self.space.multipliers(slopes, sizes)
        return self.proved(
            cuts.reweighted(weights, self.space.unmixed(multipliers)[0] if cuts.is_farkas else multipliers)
        )

    def proved(self, certificate: Certificate | None) -> Proof | None:
        if not certificate:
            return None
        doubt = 0.0
        if self.space.mixing is not None and not certificate.is_farkas:
            # The last bit of nearly dependent equalities moves the optimum. The bound must not depend on it.
            magnitudes = np.abs(self.space.A) @ np.abs(certificate.anchor) + np.abs(self.space.b)
            doubt = EPSILON / 2 * float(np.abs(certificate.equality_weights @ self.space.mixing) @ magnitudes)
        return prove(self._problem_for(certificate), certificate, self.feasibility_tol, self.units, self.level, doubt)

    def _problem_for(self, certificate: Certificate) -> Problem:
        """A bound is worked out with the mixed equalities. A contradiction must survive the user's own giving way."""
        if certificate.is_farkas or self.space.mixing is None:
            return self.problem
        mixed = copy.copy(self.problem)
        mixed.equalities = self.space.mixed
        return mixed


def _metrics(units: Vector, sizes: Matrix) -> Iterator[Vector]:
    """The variables' units; and then, if a big M makes them very different, those in which all columns are alike."""
    yield units
    largest = sizes.max(axis=0) * units
    if largest.max() > _UNALIKE * largest.min(where=largest > 0, initial=math.inf):
        yield units * np.where(largest > 0, largest[largest > 0].min() / np.where(largest > 0, largest, 1.0), 1.0)
