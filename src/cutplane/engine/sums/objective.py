"""A sum as the run's objective: rounds of calls on its terms, and cuts on its total."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutplane.engine.evaluation.noise import LAST_DIGITS
from cutplane.engine.evaluation.objective import Objective
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.query import Purpose, Query
from cutplane.engine.record.record import Record
from cutplane.engine.sums import kernels
from cutplane.engine.sums.layout import Layout
from cutplane.engine.sums.models import Models, Reading
from cutplane.engine.sums.pieces import by_term, has_addends, recovered, weights_by_round
from cutplane.engine.sums.ready import ReadyTerms, call_ready
from cutplane.engine.sums.round import Round
from cutplane.engine.sums.tangents import moved
from cutplane.plugin import Cut, Summing
from cutplane.problem import Problem, ProblemError, oracles
from cutplane.problem.answers import HUGE, Kind, Reply, overflow
from cutplane.problem.arrays import Matrix, Vector
from cutplane.problem.on_variables import spread
from cutplane.problem.sum import call_terms, costly_terms, term_name
from cutplane.proof.addends import Addends, GroupCuts
from cutplane.proof.certificate import OBJECTIVE, Certificate
from cutplane.proof.tangent import Tangent

Caller: TypeAlias = Callable[[list[int], Vector], Iterable[tuple[int, Reply | Exception]]]
"""Calls these terms at x, wherever they live."""

FAR_NOISE = 3 * LAST_DIGITS
"""The share of its change on the way that a far cut may be wrong by: in its value, its slopes and its own point."""
_FAR = 4.0
"""A cut is far if its magnitude was so many times what it is here."""
_GROSS = 1e-3
"""A term that answers below its model by this share of both cuts' magnitudes, and of the total's, is not convex."""


class SumObjective(Objective):
    """Each round of calls counts as one call of the objective."""

    def __init__(self, problem: Problem, domain: Domain, record: Record, tol: float) -> None:
        super().__init__(problem, domain, record)
        self._problem, self._incumbent, self._tol = problem, record.incumbent, tol
        self.factors: Vector = self.sign * self.function.weights
        self._shapes: dict[int, tuple[int, ...]] = {}
        self._round: Round | None = None
        self._made: tuple[Tangent, Addends] | None = None
        """The cut of the round that has just closed, until it is recorded."""
        self._closed = 0
        self._latest: dict[int, Reply] = {}
        self._outsides: list[Reply] = []
        """The feasibility cuts of that round, besides the one that stands for it."""
        self.listener: Callable[[Query, dict[int, Reply]], None] | None = None
        """It hears the replies of terms, as they come."""

    def start(self, rule: Summing, *, models_all: bool) -> None:
        n, function = len(self._domain.scales.units), self.function
        # A step on the terms' own cuts learns from every one of them, wherever the point is.
        rule = rule._replace(early=False) if models_all else rule
        self.rule, self.layout = rule, Layout(function, rule, n, models_all=models_all)
        self.ready = ReadyTerms(function, self.factors, self.layout.exact, n)
        self.models = Models(self.layout, rule.size)
        self.delegate(functools.partial(call_terms, costly_terms(function), shape=self._shape, sign=self.sign))

    def delegate(self, caller: Caller, workers: int = 1) -> None:
        """From now on, reach the costly terms through this caller."""
        self._caller, self._waves = caller, self.layout.waves(workers) if self.rule.early else [self.layout.costly]

    def call(self, query: Query) -> Reply:
        """Finish the round at this point, with the terms that can be called from here."""
        round_ = self.round_at(query)
        self._tally.objective_calls += 1
        while not round_.is_over:
            self._take(round_, self._call_wave(round_))
        return self._close(round_)

    def tell(self, query: Query, replies: dict[int, Reply]) -> Reply | None:
        """Take replies that came from elsewhere. Returns the total's, if they end the round."""
        round_ = self.round_at(query)
        self._tally.term_calls += len(replies)
        self._take(round_, replies)
        if not round_.is_over:
            return None
        self._tally.objective_calls += 1
        return self._close(round_)

    def round_at(self, query: Query) -> Round:
        """The terms' answers at the point so far. Those at any other point are given up."""
        # Without models, a cut on the total needs every term.
        x, query = query.x, query if self.rule.size else query._replace(terms=None)
        if self._round and np.array_equal(self._round.query.x, x):
            self._round.query = query
            return self._round
        ceiling = math.inf
        if self.rule.early and self.rule.size and query.purpose in (Purpose.SEARCH, Purpose.CHECKED):
            ceiling = self._incumbent.value - self.ready.straight(x).value - self.ready.curved(x).value
        round_ = Round(query, self.layout, np.abs(self.factors), self.models.read(x), ceiling)
        round_.take({term: call_ready(self.function, term, x, self.factors[term]) for term in self.layout.modelled})
        self._round = round_
        return round_

    def forget_round(self) -> None:
        self._round = None

    def recovered(self, certificate: Certificate) -> Any:
        if not (has_addends(certificate) or certificate.is_farkas):
            return super().recovered(certificate)
        return recovered(self.layout, self.outside_row, certificate)

    def published(self, certificate: Certificate) -> Certificate:
        if has_addends(certificate):
            certificate = by_term(self.layout, self.function, self.factors, certificate)
        return super().published(certificate)

    def answers(self, reply: Reply) -> dict[int, Reply]:
        replies, self._latest = self._latest, {}
        return replies

    def remember(self, query: Query, replies: dict[int, Reply], *, is_inside: bool) -> None:
        x = query.x
        round_ = Round(query, self.layout, np.abs(self.factors), self.models.read(x), math.inf)
        modelled = self.layout.modelled if is_inside else []
        round_.take(replies | {term: call_ready(self.function, term, x, self.factors[term]) for term in modelled})
        self._closed += 1
        self.models.add(self._closed, round_.cuts, np.flatnonzero(round_.is_done), round_.models)
        if round_.refusals and (refusal := self._refusal(round_)).kind == Kind.OUTSIDE:
            self.record(query.z, x, refusal)
            self.take_further_cuts()
        elif is_inside and round_.is_done.all():
            total, addends = self._of_answers(round_.cuts)
            self._note_terms(round_, error := float(round_.errors.sum()))
            if math.isfinite(total.value):
                self.store(query.z, x, total, addends, error)

    def forget(self) -> None:
        super().forget()
        self.models = Models(self.layout, self.rule.size)

    def origins(self, certificate: Certificate) -> list[tuple[Vector, list[int] | None]]:
        is_sum = np.array([isinstance(witness, Addends) for witness in certificate.witnesses], dtype=bool)
        found = super().origins(certificate.part(np.flatnonzero(~is_sum)))
        for cuts, groups, _ in weights_by_round(certificate.part(np.flatnonzero(is_sum))):
            found.append((cuts.x, [term for group in groups.tolist() for term in self.layout.members[group]]))
        return found

    def sources(self, certificate: Certificate) -> Matrix:
        mixed = [each for each in certificate.witnesses if isinstance(each, Addends) and each.mixture]
        if len(mixed) < np.count_nonzero(certificate.rows == OBJECTIVE):
            return super().sources(certificate)
        points = [cuts.x for addends in mixed for cuts in addends.rounds.values()]
        return np.array(points) if points else super().sources(certificate)

    def with_best_tangents(self, certificate: Certificate) -> Certificate | None:
        return moved(self._problem, self.ready, certificate) if self.ready.quadratics else None

    def _take(self, round_: Round, replies: dict[int, Reply]) -> None:
        if self.listener:
            self.listener(round_.query, replies)
        round_.take(replies)

    def wanted(self, round_: Round) -> list[int]:
        """The terms that have not answered, those that have waited longest first."""
        return [term for wave in self._waves_of(round_) for term in wave if term not in round_.replies]

    def _call_wave(self, round_: Round) -> dict[int, Reply]:
        """The replies of the next wave."""
        terms = next(
            filter(None, ([term for term in wave if term not in round_.replies] for wave in self._waves_of(round_)))
        )
        replies, failures = {}, {}
        for term, reply in self._caller(terms, round_.query.x):
            self._tally.term_calls += 1
            try:
                if isinstance(reply, Exception):
                    raise reply
                replies[term] = self.accept_term(term, reply)
            except Exception as error:
                failures[term] = error
        if failures:
            term = min(failures)
            raise oracles.failure(self.name_of(term), round_.query.x, failures[term]) from failures[term]
        return replies

    def _waves_of(self, round_: Round) -> list[list[int]]:
        if round_.query.terms is None:
            return self._waves
        groups = dict.fromkeys(self.layout.group_of[list(round_.query.terms)].tolist())
        return [[term for group in groups for term in self.layout.members[group]]]

    def name_of(self, term: int) -> str:
        return f"the objective's {term_name(self.function, term)}"

    def accept_term(self, term: int, reply: Reply) -> Reply:
        """Refuse a solution that could not be averaged with the term's earlier ones."""
        if reply.solution is not None and self._shapes.setdefault(term, reply.solution.shape) != reply.solution.shape:
            raise ProblemError(f"the third item has shape {reply.solution.shape}; before, it had {self._shapes[term]}")
        return reply

    def _close(self, round_: Round) -> Reply:
        """Let the models learn from a round that is over, and give the total's reply.

        If it ended early, that is a cut with an infinite error: the value is not known.
        """
        x, cuts, done = round_.query.x, round_.cuts, np.flatnonzero(round_.is_done)
        self._closed += 1
        self._latest = round_.replies
        # The waves that this round left out go first in the next.
        self._waves.sort(key=lambda wave: all(term in round_.replies for term in wave))
        if round_.query.purpose != Purpose.SCOUT:
            self._check_convexity(round_)
            self.models.add(self._closed, cuts, done, round_.models)
        if round_.refusals:
            return self._refusal(round_)
        error = float(round_.errors.sum()) if len(done) == len(cuts.values) else math.inf
        if error and self.rule.size and round_.query.purpose != Purpose.SCOUT:
            # Where an answer is missing or inexact, an earlier cut may be higher.
            highest = self._of_answers(cuts)[0].value + error
            if not np.isfinite(self.models.read(x).heights).all():
                return overflow(len(x), "a term has given no value yet")
            total, addends = self.of_models(x, self.models.read(x))
            error = max(highest - total.value, 0.0)
        else:
            total, addends = self._of_answers(cuts)
        if not (math.isfinite(total.value) and total.slopes.dot(total.slopes) < HUGE**2):
            return overflow(len(x), "the sum of the terms overflowed")
        if round_.query.purpose != Purpose.SCOUT:
            self._note_terms(round_, error)
            self._made = total, addends
        solutions: Any = [cuts.solutions.get(term) for term in range(len(self.factors))] if cuts.solutions else None
        return Reply(Kind.VALUE, total.value, total.slopes, solutions, error, round_.is_single)

    def record(self, z: Vector, x: Vector, reply: Reply) -> tuple[Cut, float]:
        outsides, self._outsides = self._outsides, []
        for outside in outsides:
            self.further_cuts.append(super().record(z, x, outside)[0])
        if not self._made:
            return super().record(z, x, reply)
        (total, addends), self._made = self._made, None
        return self.store(z, x, total, addends, reply.error), total.magnitude

    def store(self, z: Vector, x: Vector, total: Tangent, addends: Addends, error: float) -> Cut:
        """Keep a cut on the total, and return the parts' form of it."""
        sizes = self._domain.measure(total.slopes, x)[0], total.magnitude
        identity = self._store.add(OBJECTIVE, x, total.value, total.slopes, sizes, addends, error)
        return self._domain.reduced(identity, OBJECTIVE, z, x, total.value, total.slopes)

    def of_models(self, x: Vector, reading: Reading) -> tuple[Tangent, Addends]:
        """The cut on the total that the models and the ready terms give at x."""
        models, (value, slopes, magnitude, sizes) = self.models, self.ready.straight(x)
        kernels.add_up(models.slopes, self.layout.starts, self.layout.columns, reading.places, slopes, sizes)
        magnitude += float(models.magnitudes[reading.places].sum() + sizes.dot(np.abs(x)))
        # A cut that was made far away brings the noise of its larger numbers with it.
        near = float(np.abs(reading.heights).sum() + sizes.dot(np.abs(x)))
        noise = FAR_NOISE * max(float(models.magnitudes[reading.places].sum()) - _FAR * near, 0.0)
        total = Tangent(value + float(reading.heights.sum()) - noise, slopes, magnitude, sizes)
        return self._completed(x, total, models.rounds, models.origins[reading.places])

    def _of_answers(self, cuts: GroupCuts) -> tuple[Tangent, Addends]:
        """The cut on the total that the latest round gives, in which every term has answered."""
        count, (value, slopes, magnitude, sizes) = len(cuts.values), self.ready.straight(cuts.x)
        kernels.add_up(cuts.slopes[None], self.layout.starts, self.layout.columns, np.arange(count), slopes, sizes)
        total = Tangent(value + float(cuts.values.sum()), slopes, magnitude + float(cuts.magnitudes.sum()), sizes)
        return self._completed(cuts.x, total, {self._closed: cuts}, np.full(count, self._closed, dtype=np.int32))

    def _completed(
        self, x: Vector, total: Tangent, rounds: dict[int, GroupCuts], origins: NDArray[np.int32]
    ) -> tuple[Tangent, Addends]:
        """With the quadratic terms too."""
        whole = total.plus(self.ready.curved(x)) if self.ready.quadratics else total
        return whole, Addends(rounds, origins, total.slopes, total.sizes, x, whole.sizes)

    def _refusal(self, round_: Round) -> Reply:
        """The feasibility cut that reaches farthest, or else the first overflow. `record` keeps the others too."""
        x, replies = round_.query.x, []
        for term, reply in sorted(round_.refusals.items()):
            # A ray is a part of its term's solution, which the sum weights.
            ray: Any = None if reply.solution is None else (term, reply.solution / abs(self.factors[term]))
            slopes = spread(reply.subgradient, self.function.variables[term], len(x))
            fault = f"in {term_name(self.function, term)}, {reply.fault}"
            replies.append(reply._replace(subgradient=slopes, solution=ray, fault=fault))
        if not (outsides := [reply for reply in replies if reply.kind == Kind.OUTSIDE]):
            return replies[0]
        lengths = np.array([self._domain.measure(cut.subgradient, x)[0] for cut in outsides])
        farthest = outsides.pop(int(np.argmax([cut.value - cut.error for cut in outsides] / lengths)))
        self._outsides = outsides if round_.query.purpose != Purpose.SCOUT else []
        return farthest

    def _note_terms(self, round_: Round, error: float) -> None:
        """A total hides the short values of single precision, so the first term stands for the others."""
        self.is_single |= round_.is_single
        self.largest_error = max(self.largest_error, error if error < math.inf else 0.0)
        if self.layout.costly and (first := round_.replies.get(self.layout.costly[0])):
            self._note_precision(
                round_.query.x[self.layout.variables[self.layout.costly[0]]], first._replace(error=0.0)
            )

    def _check_convexity(self, round_: Round) -> None:
        """The engine compares totals, in which the other terms could hide one that contradicts itself."""
        cuts, (heights, places) = round_.cuts, round_.models
        excesses = np.where(round_.is_done, heights - cuts.values - round_.errors, 0.0)
        if not len(excesses) or not (worst := float(excesses.max())) > _GROSS * float(cuts.magnitudes.mean()):
            return
        group = int(excesses.argmax())
        magnitude = cuts.magnitudes[group] + self.models.magnitudes[places[group]] + abs(heights[group])
        if worst > max(_GROSS * magnitude, self._tol * max(1.0, float(cuts.magnitudes.sum()))):
            first, *others = self.layout.members[group]
            name = self.name_of(first) + (f", with the {len(others)} that share its model," if others else "")
            point = np.array2string(cuts.x, threshold=6, precision=6)
            self.contradiction = f"{name} contradicts its earlier answers by {worst:.3g} at x = {point}"
