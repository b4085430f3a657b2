"""The method for a call that names none. docs/bundle.md has the measurements behind the rule."""

import numpy as np

from cutplane.problem import Affine, Batch, L1Residual, Linear, MatrixInequality, MaxAffine, MaxNormResidual, Problem
from cutplane.problem.problem import MAX_DENSE_VARIABLES
from cutplane.problem.programs import is_small_program
from cutplane.problem.sum import Sum, costly_terms, is_ready

AUTOMATIC = "auto"
"""In place of a spec: let `choose` decide."""

_SIMPLEX, _BUNDLE = "default", "default+proximal"
_FEW_VARIABLES = 16
"""With fewer, the bundle saves too few calls to pay for its dearer steps, unless the oracle is slow."""
_MANY_VARIABLES = 500
"""With more, the simplex's n² steps of n² operations lose even to the cheap cuts of a shipped objective."""
_ROWS_PER_VARIABLE = 2
"""With more rows most cuts are on constraints, which the simplex takes faster."""
_LARGE_FIT = 200_000
"""A ready objective whose matrix has so many entries costs more to call than a step of the bundle does."""
_TALL = 1000
"""A linear program with so many rows, and ten for each variable, is worth the loss of feasible points on the way."""
_PATH = 60
"""In a program with so many free variables, a few dozen steps on all the data cost less than the simplex's many."""
_WIDE = 100
"""A linear program with so many free variables is solved faster still by pivots."""


def choose(problem: Problem, *, is_session: bool = False) -> str:
    """A spec that suits the problem. It goes by the problem's structure alone, so that runs repeat.

    A session may be told cuts that are not in the problem's data, and the central path would not heed those.
    """
    objective, (lower, upper) = problem.objective, problem.bounds
    if isinstance(objective, Sum) and costly_terms(objective):
        return _BUNDLE
    free = int(np.count_nonzero(lower < upper)) - (len(problem.equalities[1]) if problem.equalities else 0)
    if free > MAX_DENSE_VARIABLES:
        return _BUNDLE
    if _is_large_program(problem, free):
        return "default+dual-simplex"
    if not is_session and _suits_path(problem, free):
        return "default+central-path"
    sizes = [rows.size if isinstance(rows, Linear) else np.inf for rows in problem.constraints]
    if free < _FEW_VARIABLES or sum(sizes) > _ROWS_PER_VARIABLE * free:
        return _SIMPLEX
    # Without an objective or rows there is nothing to solve here, so the objective is a session's.
    is_users = not sizes if objective is None else not (is_ready(objective) or isinstance(objective, Sum))
    terms = objective.terms if isinstance(objective, Sum) else [objective]
    fits = [term for term in terms if isinstance(term, L1Residual | MaxNormResidual | MaxAffine)]
    is_large_fit = sum(fit.A.size for fit in fits) >= _LARGE_FIT
    return _BUNDLE if is_users or is_large_fit or (free > _MANY_VARIABLES and not sizes) else _SIMPLEX


def _is_large_program(problem: Problem, free: int) -> bool:
    """A `Batch` may be curved. The localizer finds that out, and then runs as `default` does."""
    families = [entry for entry in problem.constraints if type(entry) is Linear or type(entry) is Batch]
    is_linear = type(problem.objective) is Affine and len(families) == len(problem.constraints)
    is_wide = free >= _WIDE and bool(families) and all(type(family) is Linear for family in families)
    return is_linear and (is_wide or sum(family.size for family in families) >= max(_TALL, 10 * problem.dimension))


def _suits_path(problem: Problem, free: int) -> bool:
    has_matrix = any(isinstance(entry, MatrixInequality) for entry in problem.constraints)
    is_worth_it = problem.objective is not None and free >= (_FEW_VARIABLES if has_matrix else _PATH)
    return is_worth_it and (bool(problem.constraints) or free <= _MANY_VARIABLES) and is_small_program(problem)
