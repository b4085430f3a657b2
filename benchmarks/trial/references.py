"""Reference solvers, for problems in their natural units."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from cutplane.plugin import Matrix, Vector

Loss = Callable[[Vector, Vector], tuple[Vector, Vector, Vector]]
"""From the predictors and the observations to each one's loss, and its first two derivatives by the predictor."""


class Model(NamedTuple):
    """Minimise ½xᵀQx + c·x with Ax ≤ b, Ex = e and lower ≤ x ≤ upper."""

    Q: Matrix
    c: Vector
    A: Matrix
    b: Vector
    E: Matrix
    e: Vector
    lower: Vector
    upper: Vector

    def inequalities(self) -> tuple[Matrix, Vector]:
        """The rows and the finite bounds together, as Gx ≤ h."""
        identity = np.eye(len(self.c))
        G, h = np.vstack([self.A, -identity, identity]), np.concatenate([self.b, -self.lower, self.upper])
        return G[np.isfinite(h)], h[np.isfinite(h)]


def highs_minimiser(model: Model, *, presolve: bool = True) -> Vector | None:
    """None if HiGHS does not find one."""
    highs = _run_highs(model, presolve=presolve)
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().col_value) if solved else None


def is_infeasible(model: Model) -> bool:
    highs = _run_highs(model._replace(Q=0 * model.Q, c=0 * model.c), presolve=False)
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)


def norm_fit(A: Matrix, y: Vector, norm: float) -> Vector:
    """The minimiser of ‖Ax − y‖ in the norm 1 or inf, from an LP."""
    m, n = A.shape
    slacks = np.eye(m) if norm == 1 else np.ones((m, 1))
    c = np.append(np.zeros(n), np.ones(slacks.shape[1]))
    rows, free = np.block([[A, -slacks], [-A, -slacks]]), np.full(len(c), np.inf)
    x = highs_minimiser(Model(np.diag(0 * c), c, rows, np.append(y, -y), rows[:0], y[:0], -free, free), presolve=False)
    if x is None:
        raise ArithmeticError("HiGHS did not solve a fit")
    return x[:n]


def newton_fit(A: Matrix, y: Vector, loss: Loss) -> Vector:
    """The minimiser of a smooth loss of Ax, by Newton's method."""
    x = np.zeros(A.shape[1])
    for _ in range(200):
        values, slopes, curvatures = loss(A @ x, y)
        step = np.linalg.solve((A.T * curvatures) @ A, A.T @ slopes)
        if slopes @ A @ step <= 1e-18 * (1 + abs(values).sum()):
            return x
        # While no predictor moves by more than 1, no curvature grows by more than e, and the step descends.
        x = x - step / max(1.0, abs(A @ step).max())
    raise ArithmeticError("Newton's method did not converge")


def _run_highs(model: Model, *, presolve: bool) -> Any:
    highs = load_highs(model, presolve=presolve)
    highs.run()
    return highs


def load_highs(model: Model, *, presolve: bool) -> Any:
    """A HiGHS that holds the model, and has not yet run."""
    Q, c, A, b, E, e, lower, upper = model
    highs = highspy.Highs()
    options = {"qp_iteration_limit": 10_000, "qp_regularization_value": 0.0}
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "choose" if presolve else "off")
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.addVars(len(c), lower, upper)
    highs.changeColsCost(len(c), np.arange(len(c), dtype=np.int32), c)
    sides, rows = (np.append(np.full(len(b), -np.inf), e), np.append(b, e)), np.vstack([A, E])
    highs.addRows(len(rows), *sides, np.count_nonzero(rows), *_compressed(rows))
    if Q.any():
        triangle = np.tril(Q).T
        highs.passHessian(len(c), np.count_nonzero(triangle), 1, *_compressed(triangle))
    return highs


def _compressed(matrix: Matrix) -> tuple[Any, Any, Vector]:
    """Where each row starts, and the columns and values of the entries."""
    rows, columns = matrix.nonzero()
    return (
        np.searchsorted(rows, np.arange(len(matrix))).astype(np.int32),
        columns.astype(np.int32),
        matrix[rows, columns],
    )
