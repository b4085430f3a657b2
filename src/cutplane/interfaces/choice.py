"""The method for a call that names none."""

from cutplane.problem import Affine, Batch, Linear, Problem
from cutplane.problem.sum import Sum, costly_terms

AUTOMATIC = "auto"
"""In place of a spec: let `choose` decide."""

_TALL = 1000
"""A linear program with so many rows, and ten for each variable, is worth the loss of feasible points on the way."""


def choose(problem: Problem) -> str:
    """A spec that suits the problem. It goes by the problem's structure alone, so that runs repeat."""
    if isinstance(problem.objective, Sum) and costly_terms(problem.objective):
        return "default+proximal"
    return "default+dual-simplex" if _is_tall_program(problem) else "default"


def _is_tall_program(problem: Problem) -> bool:
    """A `Batch` may be curved. The localizer finds that out, and then runs as `default` does."""
    families = [entry for entry in problem.constraints if type(entry) is Linear or type(entry) is Batch]
    is_linear = type(problem.objective) is Affine and len(families) == len(problem.constraints)
    return is_linear and sum(family.size for family in families) >= max(_TALL, 10 * problem.dimension)
