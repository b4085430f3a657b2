"""Solve CVXPY problems with cutplane. Importing this package registers `problem.solve(method="cutplane")`."""

import cvxpy

from cutplane_cvxpy.method import solve
from cutplane_cvxpy.refusal import UnsupportedError

__all__ = ["UnsupportedError", "solve"]

cvxpy.Problem.register_solve("cutplane", solve)
