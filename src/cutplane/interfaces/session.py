"""Solving step by step, for oracles that live elsewhere."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cutplane.engine.progress import Progress
from cutplane.engine.query import Query
from cutplane.engine.result import Result
from cutplane.engine.settings import Settings
from cutplane.interfaces import checkpoint
from cutplane.interfaces.checkpoint import FEASIBLE, OBJECTIVE, VIOLATED, Checkpoint, Told
from cutplane.interfaces.choice import AUTOMATIC
from cutplane.interfaces.start import start_engine
from cutplane.interfaces.told_terms import checked_terms, waits_elsewhere
from cutplane.interfaces.warm_start import WarmStart
from cutplane.plugin import Method, Registry
from cutplane.plugin.method import advising
from cutplane.problem import Answer, OracleError, Outside, Problem, ProblemError, checks, oracles
from cutplane.problem.answers import Reply, check_answer, overflow
from cutplane.problem.arrays import Indices, Vector, freeze
from cutplane.problem.on_variables import spread
from cutplane.problem.sum import costly_terms, is_elsewhere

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
        warm_start: WarmStart | None = None,
    ) -> None:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"), advising(method, registry):
            settings = Settings(tol, feasibility_tol, max_iterations)
            self._engine = start_engine(problem, method, settings, registry, warm_start=warm_start, is_session=True)
        self._problem = problem
        self._journal: list[Told] = []
        if self._engine.sum:
            self._engine.sum.listener = self._note_terms

    @property
    def progress(self) -> Progress:
        return self._engine.progress

    def ask(self) -> Vector | None:
        """The point to evaluate, the same one until it is answered; None when the run has ended."""
        with self._guarded():
            question = self._engine.ask()
            if not question:
                self._engine.hand_back()
        return question.x.reshape(self._problem.shape).copy() if question else None

    def tell(
        self, value: float | Answer | Outside, subgradient: Any = None, solution: Any = None, *, x: Any = None
    ) -> None:
        """The point satisfies your constraints, and this is the objective there: its value and a subgradient, or one
        `Answer` or `Outside`. After an infinite value, the next points step back towards the best one.
        """
        is_whole = isinstance(value, Answer | Outside | tuple) and subgradient is None
        try:
            self._tell(OBJECTIVE, x, value if is_whole else (value, subgradient, solution))
        except OracleError as error:
            if error.function == "tell" and self._engine.sum and _is_by_term(value):
                advice = "tell takes the total; give the answers of single terms to tell_terms"
                error.args = (f"{error.args[0]}. {advice}", *error.args[1:])
            raise

    @property
    def wanted_terms(self) -> list[int]:
        """The terms of a `Sum` whose answers the open question still waits for, the most useful first.

        If some terms are None, it lists only those: the session calls the others itself.
        """
        question, objective = self._engine.question, self._engine.sum
        if not (question and objective):
            return []
        with self._guarded():
            terms = objective.wanted(objective.round_at(question))
        return [term for term in terms if objective.function.terms[term] is None] or terms

    def tell_terms(self, answers: Mapping[int, Any] | Sequence[Any], *, x: Any = None) -> None:
        """What terms of a `Sum` return at the point, without their weights: a dict by each term's place in the sum, or
        a list with None for those that are not told. The question stays open until it has no `wanted_terms`, which may
        be before all have answered.
        """
        query = self._query(x)
        if not (objective := self._engine.sum):
            raise ProblemError("tell_terms needs a problem whose objective is a cutplane.Sum")
        if (
            not self._tell_terms(query, answers)
            and is_elsewhere(objective.function)
            and not waits_elsewhere(objective, query)
        ):
            self._call_terms(query)

    def tell_violated(self, value: float, subgradient: Any, *, x: Any = None) -> None:
        """The point violates a convex constraint g ≤ 0: here are g(x) > 0 and a subgradient. 0 gives a central cut."""
        self._tell(VIOLATED, x, Outside(value, subgradient))

    def tell_feasible(self, *, x: Any = None) -> None:
        """The point satisfies your constraints; use the problem's own objective, or none."""
        if costly_terms(self._problem.objective):
            return self._call_terms(self._query(x))
        return self._tell(FEASIBLE, x, (0.0, np.zeros(self._problem.dimension)))

    def result(self) -> Result:
        """The result; before the end, the best point and bound so far. Looking does not disturb the run."""
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            self._engine.hand_back()
            return self._engine.result()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically."""
        engine, progress = self._engine, self.progress
        frame, outline = checkpoint.frame(self._problem), checkpoint.outline(self._problem)
        is_asking = engine.question is not None or engine.has_ended
        counts = progress.seconds, progress.constraint_evaluations
        stored = Checkpoint(frame, outline, engine.spec, engine.settings, self._journal, is_asking, *counts)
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
            if self._engine.has_ended and not self._engine.question:
                break
            if not objective or told.term < 0:
                self._tell(told.kind, told.x, told.answer())
                continue
            own = self._variables(told.term)
            replies[told.term] = (told if own is None else told._replace(subgradient=told.subgradient[own])).answer()
            if not told.has_more:
                self._tell_terms(self._query(told.x), replies)
                replies = {}
        if stored.is_asking:
            self.ask()
        self._journal = stored.journal
        self._engine.resume(stored.seconds, stored.constraint_evaluations)

    def _query(self, x: Any) -> Query:
        """What an answer is about: the open question, unless x is another point."""
        question = self._engine.question
        if self._engine.has_ended and not question:
            raise ProblemError("the run has ended; see result()")
        if x is None and not question:
            early = " A round may end before all its terms have answered." if self._engine.sum else ""
            raise ProblemError(f"no question is open: call ask() first, or give x.{early}")
        with self._guarded():
            point = question.x if x is None and question else self._checked_point(x)
            return question if question and np.array_equal(point, question.x) else self._engine.query_at(point)

    def _tell_terms(self, query: Query, answers: Any) -> bool:
        """True if these answers end the round."""
        assert self._engine.sum
        with self._guarded():
            round_ = self._engine.sum.round_at(query)
        try:
            replies = checked_terms(self._engine.sum, round_, answers, self._problem.shape)
        except OracleError as error:
            error.result = self.result()
            raise
        with self._guarded():
            return self._engine.tell_terms(query, replies)

    def _call_terms(self, query: Query) -> None:
        """Finish a round with the problem's own terms. Their answers are kept, so that a load need not call them."""
        assert self._engine.sum
        if waits_elsewhere(self._engine.sum, query):
            raise ProblemError("a term of the Sum is None, so it cannot be called here: use tell_terms")
        failure = self._entry(OBJECTIVE, query, overflow(len(query.x), "it failed"))
        with self._guarded():
            if not self._engine.evaluate(query):
                self._journal.append(failure)

    def _note_terms(self, query: Query, replies: dict[int, Reply]) -> None:
        for place, (term, reply) in enumerate(replies.items(), 1):
            slopes = spread(reply.subgradient, self._variables(term), len(query.x))
            told = self._entry(OBJECTIVE, query, reply._replace(subgradient=slopes))
            self._journal.append(told._replace(term=term, has_more=place < len(replies)))

    def _variables(self, term: int) -> Indices | None:
        """Those of a term. A checkpoint has slopes in all variables."""
        assert self._engine.sum
        variables: tuple[Indices | None, ...] = self._engine.sum.function.variables
        return variables[term] if term < len(variables) else None

    def _entry(self, kind: int, query: Query, reply: Reply) -> Told:
        return Told.of(kind, bool(self._engine.question), query.x, reply, self._engine.objective.sign)

    def _tell(self, kind: int, x: Any, answer: Any) -> None:
        query = self._query(x)
        reply = self._checked_answer(query, kind, answer)
        entry = self._entry(kind, query, reply)
        with self._guarded():
            if kind == FEASIBLE:
                self._engine.evaluate(query)
                self._journal.append(entry)
                return
            self._journal.append(entry)
            if kind == VIOLATED:
                oracles.TOLD_OF_A_CONSTRAINT.add(self._problem)
                self._engine.tell_violation(query, reply)
            else:
                self._engine.tell_objective(query, reply)

    def _checked_answer(self, query: Query, kind: int, answer: Any) -> Reply:
        objective = self._engine.objective
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return objective.accept(check_answer(answer, self._problem.shape, objective.sign))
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
            if not self._engine.question:
                self._engine.abandon()
            raise

    def _checked_point(self, given: Any) -> Vector:
        problem = self._problem
        A, b = problem.equalities or (np.empty((0, problem.dimension)), np.empty(0))
        x = checks.finite_array(given, "x")
        x = checks.vector(x.ravel() if x.shape == problem.shape else x, "x", problem.dimension).copy()
        terms = np.abs(A) @ np.abs(x) + np.abs(b)
        is_off = np.abs(A @ x - b) > np.maximum(_ON_THE_EQUALITIES * terms, self._engine.settings.feasibility_tol)
        is_asked = self._engine.question and np.array_equal(x, self._engine.question.x)
        if not is_asked and ((x < problem.bounds[0]).any() or (x > problem.bounds[1]).any() or is_off.any()):
            raise ProblemError("x must satisfy the bounds and the equalities")
        freeze(x)
        return x


def _is_by_term(value: object) -> bool:
    """Whether what was told as a value looks like the answers, or the values, of several terms."""
    if isinstance(value, tuple) and not isinstance(value, Answer | Outside):
        return bool(value) and isinstance(value[0], tuple | list | Answer | Outside | None)
    return isinstance(value, list | Mapping) or (isinstance(value, np.ndarray) and value.size > 1)
