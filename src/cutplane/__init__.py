"""Cutting-plane methods for convex, possibly nonsmooth problems."""

from cutplane.engine import Progress, Result, Session, Status, scipy_method, solve
from cutplane.formats import load
from cutplane.plugin import Method, Registry, hookimpl
from cutplane.problem import (
    Affine,
    Batch,
    Cone,
    Family,
    L1Residual,
    Linear,
    MatrixInequality,
    MaxAffine,
    MaxNormResidual,
    MethodError,
    OracleError,
    Problem,
    ProblemError,
    Quadratic,
    QuadraticForm,
    from_jax,
    from_torch,
)

__all__ = [
    "Affine",
    "Batch",
    "Cone",
    "Family",
    "L1Residual",
    "Linear",
    "MatrixInequality",
    "MaxAffine",
    "MaxNormResidual",
    "Method",
    "MethodError",
    "OracleError",
    "Problem",
    "ProblemError",
    "Progress",
    "Quadratic",
    "QuadraticForm",
    "Registry",
    "Result",
    "Session",
    "Status",
    "from_jax",
    "from_torch",
    "hookimpl",
    "load",
    "scipy_method",
    "solve",
]
