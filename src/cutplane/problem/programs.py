"""Recognising a linear, quadratic or semidefinite program."""

from cutplane.problem.linear import Linear
from cutplane.problem.matrix_inequality import MatrixInequality
from cutplane.problem.objectives import Affine, QuadraticForm
from cutplane.problem.problem import Problem

_MOST_ENTRIES = 4e6
"""The rows are copied into a dense matrix. With more entries, looking only at those that matter is faster."""


def is_program(problem: Problem) -> bool:
    """Whether all of the problem is such data, and its rows are few enough to be worked on at once."""
    families = [entry for entry in problem.constraints if type(entry) is Linear or type(entry) is MatrixInequality]
    return (
        (problem.objective is None or type(problem.objective) in (Affine, QuadraticForm))
        and len(families) == len(problem.constraints)
        and sum(family.size for family in families) * problem.dimension <= _MOST_ENTRIES
    )
