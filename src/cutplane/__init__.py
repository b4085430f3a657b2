"""Cutting-plane methods for convex, possibly nonsmooth problems.

Describe a `Problem`, `solve` it, and read the `Result`, whose claims `verify` can check again. A `Method` says which
parts solve it, `cutplane.plugin` lets you write your own, and `cutplane.study` compares them.
"""

from cutplane.engine.progress import Progress
from cutplane.engine.result import Result
from cutplane.formats import load
from cutplane.interfaces.scipy_method import scipy_method
from cutplane.interfaces.session import Session
from cutplane.interfaces.solve import solve
from cutplane.interfaces.warm_start import WarmStart
from cutplane.plugin import Method, Registry, hookimpl
from cutplane.plugin.registry import package_version
from cutplane.problem import (
    Affine,
    Answer,
    Batch,
    Cone,
    Family,
    Function,
    L1Residual,
    Linear,
    MatrixInequality,
    MaxAffine,
    MaxNormResidual,
    MethodError,
    OracleError,
    Outside,
    Problem,
    ProblemError,
    Quadratic,
    QuadraticForm,
    Sum,
    from_jax,
    from_torch,
)
from cutplane.proof.certificate import Certificate
from cutplane.proof.status import Status
from cutplane.proof.verify import Verification, verify

__version__ = package_version()

__all__ = [
    "Affine",
    "Answer",
    "Batch",
    "Certificate",
    "Cone",
    "Family",
    "Function",
    "L1Residual",
    "Linear",
    "MatrixInequality",
    "MaxAffine",
    "MaxNormResidual",
    "Method",
    "MethodError",
    "OracleError",
    "Outside",
    "Problem",
    "ProblemError",
    "Progress",
    "Quadratic",
    "QuadraticForm",
    "Registry",
    "Result",
    "Session",
    "Status",
    "Sum",
    "Verification",
    "WarmStart",
    "from_jax",
    "from_torch",
    "hookimpl",
    "load",
    "scipy_method",
    "solve",
    "verify",
]
