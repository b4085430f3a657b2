"""Recognising a linear, quadratic or semidefinite program."""

from cutplane.problem.function import described
from cutplane.problem.oracles import families, row_starts
from cutplane.problem.problem import Problem

_MOST_ENTRIES = 4e6
"""The rows are copied into a dense matrix. With more entries, looking only at those that matter is faster."""


def is_program(problem: Problem) -> bool:
    """Whether all of the problem is such data."""
    objective = described(problem.objective)
    if problem.objective is not None and not (objective.as_affine() or objective.as_quadratic()):
        return False
    return all(family.as_linear() or family._as_matrix() for family in families(problem))


def is_small_program(problem: Problem) -> bool:
    """Whether it is a program whose rows are few enough to be worked on at once."""
    return is_program(problem) and row_starts(problem)[-1] * problem.dimension <= _MOST_ENTRIES
