"""Solving step by step, for oracles that live elsewhere."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cutplane.engine.progress import Progress
from cutplane.engine.query import Purpose, Query
from cutplane.engine.result import Result
from cutplane.engine.settings import Settings
from cutplane.interfaces import checkpoint
from cutplane.interfaces.checkpoint import FEASIBLE, OBJECTIVE, VIOLATED, Checkpoint, Told
from cutplane.interfaces.choice import AUTOMATIC
from cutplane.interfaces.start import start_engine
from cutplane.interfaces.told_terms import checked_terms, waits_elsewhere
from cutplane.plugin import Method, Registry
from cutplane.problem import Answer, OracleError, Outside, Problem, ProblemError, checks, oracles
from cutplane.problem.answers import Reply, check_answer, overflow
from cutplane.problem.arrays import Vector, freeze
from cutplane.problem.sum import is_elsewhere

if TYPE_CHECKING:
    from cutplane.engine.sums.round import Round

_ON_THE_EQUALITIES = 1e-9
"""How far, as a share of their terms, a point that was evaluated elsewhere may be off the equalities."""


class Session:
    """The loop of `solve`, driven from outside: `ask` for a point, then answer with one of the `tell` methods.

    `problem` holds what is known here: bounds or x0, and any equalities and constraints, which every point that is
    asked about satisfies. Each `tell` is about the open question, or about `x` if that is given.

    >>> import cutplane
    >>> session = cutplane.Session(cutplane.Problem(x0=[0.0]))
    >>> while (x := session.ask()) is not None:
    ...     session.tell((x[0] - 2) ** 2 + 1, 2 * (x - 2))
    >>> round(session.result().value, 4)
    1.0
    """

    def __init__(
        self,
        problem: Problem,
        method: str | Method = AUTOMATIC,
        *,
        tol: float = 1e-6,
        feasibility_tol: float = 1e-8,
        max_iterations: int | None = None,
        registry: Registry | None = None,
    ) -> None:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            settings = Settings(tol, feasibility_tol, max_iterations)
            self._engine = start_engine(problem, method, settings, registry, is_session=True)
        self._state = self._engine.state
        self._journal: list[Told] = []
        self._question: Query | None = None
        self._round: Round | None = None

    @property
    def progress(self) -> Progress:
        return self._engine.progress

    def ask(self) -> Vector | None:
        """The point to evaluate, the same one until it is answered; None when the run has ended."""
        if not self._question:
            with self._guarded():
                self._question = self._engine.ask()
        return self._question.x.reshape(self._state.problem.shape).copy() if self._question else None

    def tell(
        self, value: float | Answer | Outside, subgradient: Any = None, solution: Any = None, *, x: Any = None
    ) -> None:
        """The point satisfies your constraints, and this is the objective there: its value and a subgradient, or one
        `Answer` or `Outside`. After an infinite value, the next points step back towards the best one.
        """
        is_whole = isinstance(value, Answer | Outside | tuple) and subgradient is None
        self._tell(OBJECTIVE, x, value if is_whole else (value, subgradient, solution))

    @property
    def wanted_terms(self) -> list[int]:
        """The terms of a `Sum` whose answers the open question still waits for, the most useful first.

        If some terms are None, it lists only those: the session calls the others itself.
        """
        if not (self._question and (objective := self._engine.sum)):
            return []
        terms = objective.wanted(self._round_at(self._question))
        return [term for term in terms if objective.function.terms[term] is None] or terms

    def tell_terms(self, answers: Mapping[int, Any] | Sequence[Any], *, x: Any = None) -> None:
        """What terms of a `Sum` return at the point, without their weights: a dict by each term's place in the sum, or
        a list with None for those that are not told. The question stays open until it has no `wanted_terms`, which may
        be before all have answered.
        """
        query = self._query(x)
        if not (objective := self._engine.sum):
            raise ProblemError("tell_terms needs a problem whose objective is a cutplane.Sum")
        round_ = self._round_at(query)
        try:
            replies = checked_terms(objective, round_, answers, self._state.problem.shape)
        except OracleError as error:
            error.result = self.result()
            raise
        objective.term_calls += len(replies)
        self._take(round_, replies)
        if self._round and is_elsewhere(objective.function) and not waits_elsewhere(objective, round_):
            self._call_terms(round_)

    def tell_violated(self, value: float, subgradient: Any, *, x: Any = None) -> None:
        """The point violates a convex constraint g ≤ 0: here are g(x) > 0 and a subgradient. 0 gives a central cut."""
        self._tell(VIOLATED, x, Outside(value, subgradient))

    def tell_feasible(self, *, x: Any = None) -> None:
        """The point satisfies your constraints; use the problem's own objective, or none."""
        if self._engine.sum:
            return self._call_terms(self._round_at(self._query(x)))
        return self._tell(FEASIBLE, x, (0.0, np.zeros(self._state.problem.dimension)))

    def result(self) -> Result:
        """The result; before the end, the best point and bound so far. Looking does not disturb the run."""
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            return self._engine.result()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically."""
        state = self._state
        frame, outline = checkpoint.frame(state.problem), checkpoint.outline(state.problem)
        is_asking = self._question is not None or self._engine.ending is not None
        counts = state.clock.seconds, state.rows.evaluations
        stored = Checkpoint(frame, outline, self._engine.parts.spec, state.settings, self._journal, is_asking, *counts)
        checkpoint.write(stored, Path(path))

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        problem: Problem | None = None,
        *,
        method: Method | None = None,
        registry: Registry | None = None,
    ) -> Session:
        """Resume from a checkpoint by telling its answers again.

        A checkpoint holds no code, so pass the `problem` again if it has an objective or constraints, and the `method`
        if it has parts that are not registered.
        """
        stored = checkpoint.read(Path(path))
        problem = stored.frame if problem is None else problem
        if checkpoint.outline(problem) != stored.outline:
            raise ProblemError(
                f"the checkpoint {path} needs the problem that it was made with, which had {stored.outline}"
            )
        ours, theirs = checkpoint.frame_arrays(problem), checkpoint.frame_arrays(stored.frame)
        for name in ours | theirs:
            if not np.array_equal(ours.get(name, ()), theirs.get(name, ())):
                raise ProblemError(f"the checkpoint {path} was made for another problem: {name} differs")
        settings = stored.settings
        session = cls(
            problem,
            method or stored.method,
            tol=settings.tol,
            feasibility_tol=settings.feasibility_tol,
            max_iterations=settings.max_iterations,
            registry=registry,
        )
        session._replay(stored)
        return session

    def _replay(self, stored: Checkpoint) -> None:
        """Where rounding or another release asks about other points, the answers still count as cuts."""
        objective, replies = self._engine.sum, {}
        for told in stored.journal:
            if told.was_asked:
                self.ask()
            if self._engine.ending and not self._question:
                break
            if not objective or told.term < 0:
                self._tell(told.kind, told.x, told.answer())
                continue
            replies[told.term] = told.answer()
            if not told.has_more:
                round_ = self._round_at(self._query(told.x))
                objective.term_calls += len(replies)
                self._take(round_, checked_terms(objective, round_, replies, self._state.problem.shape))
                replies = {}
        if stored.is_asking:
            self.ask()
        self._journal = stored.journal
        self._state.clock.set(stored.seconds)
        self._state.rows.evaluations = stored.constraint_evaluations

    def _query(self, x: Any) -> Query:
        """What an answer is about: the open question, unless x is another point."""
        question = self._question
        if self._engine.ending and not question:
            raise ProblemError("the run has ended; see result()")
        if x is None and not question:
            early = " A round may end before all its terms have answered." if self._engine.sum else ""
            raise ProblemError(f"no question is open: call ask() first, or give x.{early}")
        with self._guarded():
            point = question.x if x is None and question else self._checked_point(x)
            return question if question and np.array_equal(point, question.x) else self._query_at(point)

    def _close(self, query: Query) -> None:
        """This query has its answer, and any other is given up."""
        if not (self._question and np.array_equal(query.x, self._question.x)):
            self._engine.abandon()
        self._question = self._round = None

    def _round_at(self, query: Query) -> Round:
        """The terms' answers at the point so far. Those at any other point are given up."""
        assert self._engine.sum
        if not self._round or not np.array_equal(self._round.query.x, query.x):
            with self._guarded():
                self._round = self._engine.sum.open(query)
        self._round.query = query
        return self._round

    def _take(self, round_: Round, replies: dict[int, Reply]) -> None:
        """Note some terms' answers, and tell the engine their total if that ends the round."""
        objective, query = self._engine.sum, round_.query
        assert objective
        for place, (term, reply) in enumerate(replies.items(), 1):
            told = Told.of(OBJECTIVE, bool(self._question), query.x, reply, objective.sign)
            self._journal.append(told._replace(term=term, has_more=place < len(replies)))
        with self._guarded():
            round_.take(replies)
            if round_.is_over:
                self._close(query)
                objective.calls += 1
                self._engine.tell(query, objective.close(round_))

    def _call_terms(self, round_: Round) -> None:
        """Finish a round with the problem's own terms. Their answers are kept, so that a load need not call them."""
        objective, query = self._engine.sum, round_.query
        assert objective
        if waits_elsewhere(objective, round_):
            raise ProblemError("a term of the Sum is None, so it cannot be called here: use tell_terms")
        if not objective.layout.costly:
            self._tell(FEASIBLE, query.x, (0.0, np.zeros(len(query.x))))
        while self._round:
            try:
                with self._guarded():
                    replies = objective.call_next(round_)
            except OracleError:
                if not self._engine.excuses(query):
                    raise
                self._tell(OBJECTIVE, query.x, (objective.sign * np.inf, None))
            else:
                self._take(round_, replies)

    def _tell(self, kind: int, x: Any, answer: Any) -> None:
        engine, state, query = self._engine, self._state, self._query(x)
        reply = self._checked_answer(query, kind, answer)
        self._journal.append(Told.of(kind, bool(self._question), query.x, reply, state.objective.sign))
        self._close(query)
        with self._guarded():
            if kind == FEASIBLE:
                return engine.evaluate(query)
            if kind == VIOLATED:
                oracles.TOLD_OF_A_CONSTRAINT.add(state.problem)
                state.rows.evaluations += 1
            else:
                state.objective.calls += 1
            return engine.tell(query, reply)

    def _checked_answer(self, query: Query, kind: int, answer: Any) -> Reply:
        objective = self._state.objective
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return objective.accept(check_answer(answer, self._state.problem.shape, objective.sign))
        except ProblemError as cause:
            if kind == OBJECTIVE and "nan" in str(cause).lower() and self._engine.excuses(query):
                return overflow(len(query.x), str(cause))
            error = OracleError(f"the answer is not valid, and was ignored: {cause}", "tell", query.x.copy())
            error.result = self.result()
            raise error from None

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        """When one of the problem's own functions fails, attach the result, and let the point be examined again."""
        try:
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                yield
        except BaseException as error:
            if isinstance(error, OracleError):
                error.result = self.result()
            if not self._question:
                self._engine.abandon()
            raise

    def _checked_point(self, given: Any) -> Vector:
        problem, space = self._state.problem, self._state.space
        x = checks.finite_array(given, "x")
        x = checks.vector(x.ravel() if x.shape == problem.shape else x, "x", problem.dimension).copy()
        terms = np.abs(space.A) @ np.abs(x) + np.abs(space.b)
        is_off = np.abs(space.A @ x - space.b) > np.maximum(
            _ON_THE_EQUALITIES * terms, self._state.settings.feasibility_tol
        )
        is_asked = self._question and np.array_equal(x, self._question.x)
        if not is_asked and ((x < problem.bounds[0]).any() or (x > problem.bounds[1]).any() or is_off.any()):
            raise ProblemError("x must satisfy the bounds and the equalities")
        freeze(x)
        return x

    def _query_at(self, x: Vector) -> Query:
        """A point that the run did not ask about may break the problem's own rows. Its cut is still of use."""
        z = self._state.space.coordinates(x, 0.5)
        freeze(z)
        return Query(z, x, Purpose.CUT if len(self._state.rows.breaches(x).broken) else Purpose.CHECKED)
