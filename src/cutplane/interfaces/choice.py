"""The method for a call that names none."""

from cutplane.problem import Problem
from cutplane.problem.sum import Sum, costly_terms

AUTOMATIC = "auto"
"""In place of a spec: let `choose` decide."""


def choose(problem: Problem) -> str:
    """A spec that suits the problem. It goes by the problem's structure alone, so that runs repeat."""
    if isinstance(problem.objective, Sum) and costly_terms(problem.objective):
        return "default+proximal"
    return "default"
