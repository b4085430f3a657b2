"""Recognising a linear, quadratic or semidefinite program."""

from cutplane.problem.linear import Linear
from cutplane.problem.matrix_inequality import MatrixInequality
from cutplane.problem.objectives import Affine, QuadraticForm
from cutplane.problem.oracles import row_starts
from cutplane.problem.problem import Problem

_MOST_ENTRIES = 4e6
"""The rows are copied into a dense matrix. With more entries, looking only at those that matter is faster."""


def is_program(problem: Problem) -> bool:
    """Whether all of the problem is such data."""
    return (problem.objective is None or type(problem.objective) in (Affine, QuadraticForm)) and all(
        type(entry) in (Linear, MatrixInequality) for entry in problem.constraints
    )


def is_small_program(problem: Problem) -> bool:
    """Whether it is a program whose rows are few enough to be worked on at once."""
    return is_program(problem) and row_starts(problem)[-1] * problem.dimension <= _MOST_ENTRIES
