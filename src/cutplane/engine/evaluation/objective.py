"""The objective: calling it, and recording what it says."""

import math
from typing import Any

import attrs
import numpy as np

from cutplane.engine.geometry.domain import Domain
from cutplane.engine.query import Query
from cutplane.engine.record.past import WHOLE
from cutplane.engine.record.record import Record
from cutplane.plugin import Cut
from cutplane.problem import Function, Problem, ProblemError, oracles
from cutplane.problem.answers import SINGLE, Kind, Reply, fits_single
from cutplane.problem.arrays import EPSILON, Matrix, Vector
from cutplane.problem.sum import terms_of
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.exact import is_derived

_TELLING = 3
"""If so many first values have only the bits of single precision, at points that have more, that is how it computes."""


class Objective:
    def __init__(self, problem: Problem, domain: Domain, record: Record) -> None:
        self._domain, self._store, self._tally = domain, record.store, record.tally
        self.sign, self._shape = record.sign, record.shape
        given = problem.objective
        # What a ready function remembers stays out of the user's problem, so that runs repeat and can share it.
        self.function: Any = given._for_one_run() if isinstance(given, Function) else given
        self._magnitude = given.magnitude if isinstance(given, Function) else None
        self.outside_row = oracles.row_starts(problem)[-1]
        self._solution_shape: tuple[int, ...] | None = None
        self.is_users = not all(map(is_derived, terms_of(given)))
        """Whether answers come from a user's code, here or elsewhere, and not from data."""
        self._short_values: int | None = 0 if self.is_users else None
        self.contradiction: str | None = None
        """How an answer contradicted convexity, where the cuts in hand would not show it."""
        self.noise_share = 0.0
        """The most by which its answers have contradicted each other, as a share of their values and changes."""
        self.is_single, self.largest_error = False, 0.0
        self.further_cuts: list[Cut] = []
        """Feasibility cuts that came with the latest one, until the loop takes them."""
        self.has_cut_outside = False
        """Whether cuts came from a constraint that lives elsewhere. Its row is the one after the last."""

    @property
    def name(self) -> str:
        return oracles.describe("the objective", self.function)

    def call(self, query: Query) -> Reply:
        """The problem's own objective at the point, or 0 if it has none."""
        function, x = self.function, query.x
        if function is None:
            return Reply(Kind.VALUE, 0.0, np.zeros(len(x)))
        self._tally.objective_calls += 1
        try:
            reply = oracles.call(function, x, self._shape, self.sign)
            return reply if reply.solution is None else self.accept(reply)
        except Exception as error:
            raise oracles.failure(self.name, x, error) from error

    def accept(self, reply: Reply) -> Reply:
        """Refuse a solution that could not be averaged with the earlier ones."""
        if (solution := reply.solution) is not None:
            if self._solution_shape not in (None, solution.shape):
                raise ProblemError(f"the third item has shape {solution.shape}; before, it had {self._solution_shape}")
            self._solution_shape = solution.shape
        return reply

    def record(self, z: Vector, x: Vector, reply: Reply) -> tuple[Cut, float]:
        """Store the reply's cut. Returns it, and the magnitude of its value."""
        if reply.kind == Kind.OUTSIDE:
            magnitude = self._domain.measure(reply.subgradient, x)[1] + abs(reply.value)
            return self._record_outside(z, x, reply, magnitude), magnitude
        if reply.is_single or reply.error or self._short_values is not None:
            self._note_precision(x, reply)
        stated = (self._magnitude and self._magnitude(x)) or 0.0
        identity, magnitude = self._store.add_objective(x, reply, stated)
        return self._domain.reduced(identity, OBJECTIVE, z, x, reply.value, reply.subgradient), magnitude

    def take_further_cuts(self) -> list[Cut]:
        cuts, self.further_cuts = self.further_cuts, []
        return cuts

    def recovered(self, certificate: Certificate) -> Any:
        """The weighted mean of the solutions that came with the certificate's cuts, if each came with one."""
        solutions, places = certificate.witnesses, np.flatnonzero(certificate.rows == OBJECTIVE).tolist()
        if not places or is_derived(self.function) or any(solutions[place] is None for place in places):
            return None
        rays = np.flatnonzero(certificate.rows == self.outside_row).tolist()
        places += [place for place in rays if solutions[place] is not None]
        return np.asarray(sum(certificate.weights[place] * solutions[place] for place in places))

    def answers(self, reply: Reply) -> dict[int, Reply]:
        """The replies of users' functions that make up the latest one, by their places."""
        return {WHOLE: reply}

    def remember(self, query: Query, replies: dict[int, Reply], *, is_inside: bool) -> None:
        """Store answers that were given earlier, perhaps at a point that is not within the bounds."""
        self.record(query.z, query.x, replies[WHOLE])

    def forget(self) -> None:
        """The store has lost its cuts on the objective, so drop all that was made from them."""
        self.contradiction = None

    def origins(self, certificate: Certificate) -> list[tuple[Vector, list[int] | None]]:
        """Where the answers behind the certificate were given, and by which terms, if that is known."""
        is_own = (certificate.rows == OBJECTIVE) | (certificate.rows == self.outside_row)
        return [(x, None) for x in certificate.points[is_own]]

    def sources(self, certificate: Certificate) -> Matrix:
        """The points at which the answers were given that the certificate's cuts on the objective come from."""
        return np.asarray(certificate.points[certificate.rows == OBJECTIVE])

    def published(self, certificate: Certificate) -> Certificate:
        """The certificate without the solutions, which may be large and prove nothing."""
        is_kept = (certificate.rows != OBJECTIVE) | is_derived(self.function)
        is_kept &= certificate.rows != self.outside_row
        witnesses = [witness if kept else None for witness, kept in zip(certificate.witnesses, is_kept, strict=True)]
        return attrs.evolve(certificate, witnesses=witnesses)

    def _record_outside(self, z: Vector, x: Vector, reply: Reply, magnitude: float) -> Cut:
        self.has_cut_outside, row, value = True, self.outside_row, reply.value - reply.error
        # Whoever returns this cut judges feasibility, so it gets no slack, as if it had no slope.
        sizes = 0.0, magnitude * (SINGLE / EPSILON if reply.is_single else 1.0)
        identity = self._store.add(row, x, value, reply.subgradient, sizes, reply.solution)
        # The search must leave the point, even where the cut's error keeps a proof from excluding it.
        return self._domain.reduced(identity, row, z, x, max(value, 0.0), reply.subgradient)

    def _note_precision(self, x: Vector, reply: Reply) -> None:
        self.is_single |= reply.is_single
        self.largest_error = max(self.largest_error, reply.error)
        if self._short_values is None:
            return
        if not fits_single(reply.value):
            self._short_values = None
            return
        has_many_bits = (math.frexp(reply.value)[0] * 2**12) % 1 != 0
        # A double that is the small difference of large numbers has few bits too.
        is_cancelled = SINGLE * abs(reply.value) < 1e3 * EPSILON * float(np.abs(reply.subgradient) @ np.abs(x))
        if has_many_bits and not is_cancelled and not all(map(fits_single, x[reply.subgradient != 0][:8].tolist())):
            self._short_values += 1
            self.is_single |= self._short_values >= _TELLING
