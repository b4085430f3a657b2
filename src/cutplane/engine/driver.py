"""A run as `solve` and `Session` drive it: ask for a point, and tell what the objective said there."""

import copy
import functools
import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cutplane.engine.evaluation.checker import Checker
from cutplane.engine.evaluation.constraints import Constraints
from cutplane.engine.evaluation.noise import Noise
from cutplane.engine.evaluation.objective import Objective
from cutplane.engine.evaluation.repair import Repair
from cutplane.engine.evaluation.rows import Rows
from cutplane.engine.geometry.domain import Domain
from cutplane.engine.loop import Loop
from cutplane.engine.memory import Memory, Warmth
from cutplane.engine.parts.region import CurrentRegion
from cutplane.engine.parts.started import Parts
from cutplane.engine.parts.traits import Traits
from cutplane.engine.parts.view import RunView
from cutplane.engine.progress import Progress
from cutplane.engine.proving.claim import Claim
from cutplane.engine.proving.convexity import Convexity
from cutplane.engine.proving.probes import Probes
from cutplane.engine.proving.prover import Prover
from cutplane.engine.proving.target import Target
from cutplane.engine.query import Asking, Ending, Purpose, Query, Told
from cutplane.engine.record.clock import Clock
from cutplane.engine.record.record import Record
from cutplane.engine.recovery.policy import Recovery
from cutplane.engine.recovery.ray import Rays
from cutplane.engine.report import Report
from cutplane.engine.result import Result
from cutplane.engine.settings import Settings
from cutplane.engine.sums.objective import SumObjective
from cutplane.engine.sums.screen import Screen
from cutplane.plugin import Method, Registry, TermModels
from cutplane.problem import OracleError, Problem, ProblemError, Sum
from cutplane.problem.answers import Reply, overflow
from cutplane.problem.arrays import Vector, freeze
from cutplane.problem.problem import MAX_DENSE_VARIABLES
from cutplane.problem.programs import is_small_program
from cutplane.problem.sum import check_sums
from cutplane.proof.status import Status

_CALLER_OF_SOLVE = 5
_PATIENCE = 100
"""A program is solved in a few iterations for each variable. A method that takes so many lags."""


class Engine:
    """It builds the objects of a run, each from those before it, and hands each what it needs."""

    question: Query | None
    """The query that waits for its answer."""
    _told: Told | None
    """What came of the latest one, for the loop to go on with."""

    def __init__(
        self,
        problem: Problem,
        method: Method,
        settings: Settings,
        registry: Registry | None,
        callback: Callable[[Progress], object] | None,
        for_many_variables: str,
        warmth: Warmth | None,
        understudies: Iterator[Method],
    ) -> None:
        """`for_many_variables` is the spec to advise, if the problem is too large for the method. The localizers of
        `understudies` take over, one after another, if the method stalls or lags.
        """
        check_sums(problem)
        tol, feasibility_tol, traits = settings.tol, settings.feasibility_tol, Traits.of(method)
        self._clock = clock = Clock(settings.time_limit, problem.dimension)
        domain = Domain(_starting_at(problem, warmth), feasibility_tol, starts_small=traits.remembers)
        self._space, scales = domain.space, domain.scales
        record = Record(problem, scales, clock)
        store, incumbent, tally = record.store, record.incumbent, record.tally
        self._tally, self.notes = tally, tally.notes

        self._rows = rows = Rows(problem, scales, domain.slack, tally)
        constraints = Constraints(rows, domain, store, tally)
        self.sum = SumObjective(problem, domain, record, tol) if isinstance(problem.objective, Sum) else None
        self.objective = objective = self.sum or Objective(problem, domain, record)
        checker = Checker(domain.space, incumbent, rows, constraints, feasibility_tol)
        repair = Repair(domain.space, scales, rows, checker, clock, feasibility_tol)
        noise = Noise(scales, record, objective, rows)

        self._memory = memory = warmth and Memory(warmth, problem, domain, record, objective, rows, constraints)
        memo = memory.memo if memory else {}

        current = CurrentRegion(traits, domain, record)
        target = Target(tol, domain, record, noise)
        improve = self.sum.with_best_tangents if self.sum else None
        prover = Prover(problem, domain, record, current, noise, target, improve)
        probes = Probes(problem, domain, store, tally, rows, constraints, tol, objective, memo)
        self._claim = claim = Claim(problem, domain.space, incumbent, checker, repair, noise, target, prover, probes)
        convexity = Convexity(domain, store, objective, target)
        rays = Rays(problem, domain, record, rows, checker)
        recovery = Recovery(
            domain, store, incumbent, tally, current, checker, repair, target, prover, claim, convexity, rays
        )

        self._prover, term_models = prover, _TermModels(domain, self.sum, traits)
        run = RunView(problem, domain, record, rows, noise, current, constraints, tol, prover.proved, term_models, memo)
        screen = None
        if self.sum:
            self.sum.start(method.summing(run), models_all=traits.models_all_terms)
            if self.sum.rule.size and self.sum.layout.costly:
                screen = Screen(domain, record, current, self.sum)
        # Starting the parts imports their libraries, which is no part of the run's time.
        elapsed, pieces = clock.seconds, method.terms(registry)
        _check_size(run.dimension, traits.max_variables, pieces[0].name, for_many_variables)
        others = ((other, other.terms(registry)) for other in understudies)
        self._parts = parts = Parts(method, pieces, others, run, current, constraints, record)
        clock.set(elapsed)

        # A cut rule that remembers can use the cut at the start, which is not the centre. A region that takes
        # blocks of rows would rather begin with those.
        first_point = domain.space.probe if traits.remembers and not current.traits.takes_blocks else None
        # Equalities that contradict each other end the run at once. The report then grants `infeasible`.
        ending = Ending(Status.STALLED) if prover.found.bound == math.inf else None
        self._loop = Loop(
            settings, domain, store, incumbent, tally, clock, objective, rows, constraints, checker, current, parts,
            screen, prover, convexity, recovery, memory, first_point, ending,
            _PATIENCE * (run.dimension + 10) if is_small_program(problem) else math.inf,
        )  # fmt: skip
        self._report = Report(
            problem, settings, domain, record, objective, rows, checker, prover, claim, convexity, probes
        )
        self.progress = Progress(record, prover, run)
        clock.listener = functools.partial(self._consult, callback) if callback else None
        self.settings = settings
        self._begin()

    @property
    def spec(self) -> str:
        return self._parts.spec

    @property
    def has_ended(self) -> bool:
        return self._loop.ending is not None

    def ask(self) -> Query | None:
        """Iterate until the objective is needed, and return the point, the same one until it is answered."""
        if self.question:
            return self.question
        if self.settings.has_limits:
            self._loop.check_limits()
        if not self._loop.ending:
            try:
                self.question = self._steps.send(self._told) if self._told else next(self._steps)
            except StopIteration:
                self.question = None
        self.question = self.question or next(self._closing, None)
        return self.question

    def query_at(self, x: Vector) -> Query:
        """A point that the run did not ask about. It may break the problem's own rows; its cut is still of use."""
        z = self._space.coordinates(x)
        freeze(z)
        return Query(z, x, Purpose.CUT if len(self._rows.breaches(x).broken) else Purpose.CHECKED)

    def evaluate(self, query: Query) -> bool:
        """Call the problem's own objective, and take its answer. False if it failed where it had a right to."""
        try:
            reply = self.objective.call(query)
        except OracleError:
            if not self.excuses(query):
                raise
            self._take(query, overflow(len(query.x), "it failed"))
            return False
        self._take(query, reply)
        return True

    def tell_objective(self, query: Query, reply: Reply) -> None:
        """Take what the objective answered elsewhere."""
        self._tally.objective_calls += 1
        self._take(query, reply)

    def tell_violation(self, query: Query, reply: Reply) -> None:
        """Take the cut of a constraint that lives elsewhere."""
        self._tally.constraint_evaluations += 1
        self._take(query, reply)

    def tell_terms(self, query: Query, replies: dict[int, Reply]) -> bool:
        """Take what some terms of a sum answered elsewhere. True if that ends their round."""
        assert self.sum
        total = self.sum.tell(query, replies)
        if total:
            self._take(query, total)
        return total is not None

    def excuses(self, query: Query) -> bool:
        """Whether the objective had a right to fail here: this is no step of the search, or it violates a row."""
        return query.purpose not in (Purpose.SEARCH, Purpose.CHECKED) or len(self._rows.breaches(query.x).rows) > 0

    def abandon(self) -> None:
        """The open question will not be answered, or an error has broken off the iteration. Take it up afresh."""
        self._parts.ask_again()
        self._begin()

    def resume(self, seconds: float, constraint_evaluations: int) -> None:
        """Count on from where a saved run was."""
        self._clock.set(seconds)
        self._tally.constraint_evaluations = constraint_evaluations

    def fail(self, name: str, reason: str) -> None:
        """End the run because a function cannot be relied on any more, even if it was about to end otherwise."""
        self._loop.stop(name, reason, overrules=True)
        self._begin()

    def result(self) -> Result:
        """The result; before the end, that of stopping now. Looking does not disturb the run."""
        ending = self._loop.ending or Ending(Status.STOPPED, "session", "the session has not ended")
        return self._report.result(ending, self.spec)

    def hand_back(self) -> None:
        """Bring the warm start up to date, if there is one."""
        if self._memory:
            proof = self._prover.found.proof
            self._memory.hand_back(proof.certificate if proof else None)

    def _begin(self) -> None:
        self._steps, self._closing = self._loop.steps(), self._close()
        self.question = self._told = None

    def _close(self) -> Asking[None]:
        ending = self._loop.ending
        self._loop.drop_doubts()
        if ending and ending.status != Status.INCONSISTENT and ending.stopped_by != "oracle":
            yield from self._claim.prepare()

    def _take(self, query: Query, reply: Reply) -> None:
        was_asked = query is self.question
        if not was_asked:
            self.abandon()
        self.question = None
        if self.sum:
            self.sum.forget_round()
        told = self._loop.take(query, reply)
        self._told = told if was_asked else None

    def _consult(self, callback: Callable[[Progress], object]) -> None:
        if not self._loop.ending and _calls_for_stop(callback, self.progress):
            self._loop.stop("callback", "the callback asked for it")


class _TermModels:
    """Gives the same object for as long as the models keep their cuts."""

    def __init__(self, domain: Domain, objective: SumObjective | None, traits: Traits) -> None:
        self._domain, self._objective = domain, objective if traits.models_all_terms else None
        self._made: Any = None

    def __call__(self) -> TermModels | None:
        objective = self._objective
        if not (objective and objective.rule.size and objective.layout.members):
            return None
        if not self._made or self._made.source is not objective.models:
            from cutplane.engine.sums import term_models

            self._made = term_models.TermModels(self._domain, objective)
        models: TermModels = self._made
        return models


def _starting_at(problem: Problem, warmth: Warmth | None) -> Problem:
    if warmth and warmth.past.best is not None:
        problem = copy.copy(problem)
        problem.x0 = np.clip(warmth.past.best, *problem.bounds)
    return problem


def _check_size(n: int, limit: int, name: str, other: str) -> None:
    if n > limit:
        raise ProblemError(f"the problem has {n} free variables; the limit of {name} is {limit}. Try {other}")
    if n > limit // 10 and limit <= MAX_DENSE_VARIABLES:
        advice = f"{name} suits up to a few hundred and will be slow; {other} suits thousands"
        warnings.warn(f"the problem has {n} free variables; {advice}", stacklevel=_CALLER_OF_SOLVE)


def _calls_for_stop(callback: Callable[[Progress], object], progress: Progress) -> bool:
    try:
        answer = callback(progress)
    except StopIteration:
        return True
    return isinstance(answer, bool | np.bool_) and bool(answer)
