"""Checking what a session is told of the terms of a `Sum`."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cutplane.engine.query import Query
from cutplane.problem import OracleError, ProblemError
from cutplane.problem.answers import Reply, check_answer

if TYPE_CHECKING:
    from cutplane.engine.sums.objective import SumObjective
    from cutplane.engine.sums.round import Round


def checked_terms(objective: SumObjective, round_: Round, answers: Any, shape: tuple[int, ...]) -> dict[int, Reply]:
    """The replies by term. If one is not valid, none is taken."""
    count = len(objective.function.terms)
    if isinstance(answers, Sequence) and len(answers) == count:
        answers = {term: answer for term, answer in enumerate(answers) if answer is not None}
    if not isinstance(answers, Mapping) or not answers:
        raise ProblemError(f"the answers must be a dict by term, or a list with an entry for each of the {count} terms")
    replies, costly = {}, set(objective.layout.costly)
    for term, answer in answers.items():
        if not isinstance(term, numbers.Integral) or not 0 <= int(term) < count:
            raise ProblemError(f"{term!r} is not the place of a term: they are numbered from 0 to {count - 1}")
        if term not in costly:
            raise ProblemError(f"term {term} is not one to tell: it is a ready function, or has no weight")
        if term in round_.replies:
            raise ProblemError(f"term {term} has already answered at this point")
        own = objective.function.variables[int(term)]
        own_shape = shape if own is None else own.shape
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                replies[int(term)] = objective.accept_term(int(term), check_answer(answer, own_shape, objective.sign))
        except ProblemError as cause:
            message = f"the answer of term {term} is not valid, and all that came with it were ignored: {cause}"
            raise OracleError(message, objective.name_of(int(term)), round_.query.x.copy()) from None
    return replies


def waits_elsewhere(objective: SumObjective, query: Query) -> bool:
    """Whether a term that cannot be called here has yet to answer."""
    return any(objective.function.terms[term] is None for term in objective.wanted(objective.round_at(query)))
