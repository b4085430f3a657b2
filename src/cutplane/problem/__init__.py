"""What a user describes: the problem, its constraint families and ready objectives."""

from cutplane.problem.answers import Answer, Outside
from cutplane.problem.autodiff import from_jax, from_torch
from cutplane.problem.cone import Cone
from cutplane.problem.errors import MethodError, OracleError, ProblemError
from cutplane.problem.family import Batch, Family
from cutplane.problem.function import Function
from cutplane.problem.linear import Linear
from cutplane.problem.matrix_inequality import MatrixInequality
from cutplane.problem.objectives import Affine, L1Residual, MaxAffine, MaxNormResidual, QuadraticForm
from cutplane.problem.problem import Problem
from cutplane.problem.quadratic import Quadratic
from cutplane.problem.sum import Sum

__all__ = [
    "Affine",
    "Answer",
    "Batch",
    "Cone",
    "Family",
    "Function",
    "L1Residual",
    "Linear",
    "MatrixInequality",
    "MaxAffine",
    "MaxNormResidual",
    "MethodError",
    "OracleError",
    "Outside",
    "Problem",
    "ProblemError",
    "Quadratic",
    "QuadraticForm",
    "Sum",
    "from_jax",
    "from_torch",
]
