"""The method for a call that names none. docs/bundle.md has the measurements behind the rule."""

from typing import Any

import numpy as np

from cutplane.problem import Problem, oracles
from cutplane.problem.function import described
from cutplane.problem.problem import MAX_DENSE_VARIABLES
from cutplane.problem.programs import is_small_program
from cutplane.problem.sum import costly_terms, is_ready, mean_width, terms_of

AUTOMATIC = "auto"
"""In place of a spec: let `choose` decide."""

_SIMPLEX, _BUNDLE = "default", "default+proximal"
_PATH_SPEC = "default+central-path"
_FOR_A_SECOND_TRY = 100
"""With more variables, a second search would take too long for its chances."""
FOR_MANY_VARIABLES = _BUNDLE
"""What to advise when a localizer is given more variables than suit it."""
_FEW_VARIABLES = 16
"""With fewer, the bundle saves too few calls to pay for its dearer steps, unless the oracle is slow."""
_MANY_VARIABLES = 500
"""With more, the simplex's n² steps of n² operations lose even to the cheap cuts of a shipped objective."""
_ROWS_PER_VARIABLE = 2
"""With more rows most cuts are on constraints, which the simplex takes faster."""
_LARGE_FIT = 200_000
"""A ready objective that reads so many numbers costs more to call than a step of the bundle does."""
_TALL = 1000
"""A linear program with so many rows, and ten for each variable, is worth the loss of feasible points on the way."""
_PATH = 60
"""In a program with so many free variables, a few dozen steps on all the data cost less than the simplex's many."""
_SHARED = 0.9
"""Terms that depend on this share of the variables have none of their own to speak of."""
_WIDE = 100
"""A linear program with so many free variables is solved faster still by pivots."""


def choose(problem: Problem, *, is_session: bool = False) -> str:
    """A spec that suits the problem. It goes by the problem's structure alone, so that runs repeat.

    A session may be told cuts that are not in the problem's data, and the central path would not heed those.
    """
    objective, (lower, upper) = problem.objective, problem.bounds
    if costly_terms(objective):
        return "default+multi-cut" if _has_own_variables(problem) else _BUNDLE
    free = int(np.count_nonzero(lower < upper)) - (len(problem.equalities[1]) if problem.equalities else 0)
    if free > MAX_DENSE_VARIABLES:
        return _BUNDLE
    if _is_large_program(problem, free):
        return "default+dual-simplex"
    if not is_session and _suits_path(problem, free):
        return _PATH_SPEC
    sizes = [family.size if family.as_linear() else np.inf for family in oracles.families(problem)]
    if free < _FEW_VARIABLES or sum(sizes) > _ROWS_PER_VARIABLE * free:
        return _SIMPLEX
    # Without an objective or rows there is nothing to solve here, so the objective is a session's.
    terms = terms_of(objective)
    is_users = not sizes if objective is None else len(terms) == 1 and not is_ready(terms[0])
    is_large_fit = sum(described(term).call_cost for term in terms) >= _LARGE_FIT
    return _BUNDLE if is_users or is_large_fit or (free > _MANY_VARIABLES and not sizes) else _SIMPLEX


def understudies(problem: Problem, chosen: str) -> list[str]:
    """The other specs that suit the problem, in the order in which they take over if the chosen one gives out."""
    suited = [_PATH_SPEC] if problem.objective is not None and is_small_program(problem) else []
    suited += [_SIMPLEX, _BUNDLE] if problem.dimension <= _FOR_A_SECOND_TRY else []
    # These have handed over to another localizer by themselves, before they give out.
    tried = {"default+dual-simplex": _SIMPLEX, _PATH_SPEC: _SIMPLEX, "default+multi-cut": _BUNDLE}.get(chosen)
    return [spec for spec in suited if spec not in (chosen, tried)]


def _has_own_variables(problem: Problem) -> bool:
    """Whether the terms of a sum differ in their variables. A cut on the total then hides most of what they say.

    The master of `multi-cut` is a linear program, so a ready term that is not linear is left to the bundle.
    """
    objective: Any = problem.objective
    is_linear = all(term.as_affine() for term in objective.terms if is_ready(term))
    return is_linear and mean_width(objective, problem.dimension) < _SHARED * problem.dimension


def _is_large_program(problem: Problem, free: int) -> bool:
    """A `Batch` may be curved. The localizer finds that out, and then runs as `default` does."""
    families = oracles.families(problem)
    is_linear = bool(described(problem.objective).as_affine()) and all(family._may_be_linear() for family in families)
    is_wide = free >= _WIDE and bool(families) and all(family.as_linear() for family in families)
    return is_linear and (is_wide or sum(family.size for family in families) >= max(_TALL, 10 * problem.dimension))


def _suits_path(problem: Problem, free: int) -> bool:
    has_matrix = any(family._as_matrix() for family in oracles.families(problem))
    is_worth_it = problem.objective is not None and free >= (_FEW_VARIABLES if has_matrix else _PATH)
    return is_worth_it and (bool(problem.constraints) or free <= _MANY_VARIABLES) and is_small_program(problem)
