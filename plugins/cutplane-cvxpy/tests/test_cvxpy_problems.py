"""Whole problems: constraints and their duals, attributes, domains, and random compositions."""

import contextlib

import cutplane_cvxpy
import cvxpy as cp
import numpy as np
import pytest
from cutplane_cvxpy.expressions.reader import Reader
from cutplane_cvxpy.expressions.tape import Tape
from cutplane_cvxpy.expressions.variables import Variables
from cutplane_cvxpy.translation.problem import Translation
from scipy import optimize, sparse

import cutplane
from benchmarks.versus_cvxpy import Composer, clarabel, compare, duals
from tests.tiers import quick_first

RANDOM = np.random.default_rng(3)
A, b, c = RANDOM.standard_normal((40, 4)), RANDOM.standard_normal(40), RANDOM.standard_normal(4)
C = RANDOM.standard_normal((3, 3))
P = A.T @ A / 40


def square(x):
    return cp.reshape(A[:9] @ x, (3, 3), order="C")


CONSTRAINTS = {
    "rows": lambda x: [A @ x <= 1],
    "rows in a loop": lambda x: [row @ x <= 1 for row in A],
    "rows as a matrix": lambda x: [cp.reshape(A @ x, (5, 8), order="F") >= -1],
    "sparse rows": lambda x: [sparse.csr_array(A * (np.abs(A) > 0.8)) @ x <= 1],
    "bounds": lambda x: [2 * x <= 1, x >= -np.arange(1, 5), x[1:] >= -2.5, x <= np.array([np.inf, 0.25, 3, np.inf])],
    "equalities and bounds": lambda x: [cp.sum(x) == 1, x >= 0],
    "equalities, turned": lambda x: [b[:2] == A[:2] @ x, cp.norm(x) <= 5],
    "a matrix of equalities": lambda x: [square(x)[:2, :1] == 0.1, x <= 1, x >= -1],
    "Zero and NonNeg": lambda x: [cp.Zero(x[0] - x[1] - 0.1), cp.NonNeg(1 - A @ x)],
    "a concave function": lambda x: [cp.sum(cp.log(1 - A @ x)) >= -2],
    "abs": lambda x: [3 * cp.abs(A @ x) <= 1 + x[0]],
    "exponentials in a loop": lambda x: [cp.exp(row @ x) + cp.abs(x[:2]) <= np.array([3, 4]) for row in A[:12]],
    "minimum": lambda x: [2 * cp.minimum(A[:20] @ x, A[20:] @ x) >= -1],
    "norms in a loop": lambda x: [cp.norm(A[k : k + 4] @ x) <= 1 + x[0] / 4 for k in range(0, 40, 4)],
    "quad_form": lambda x: [cp.quad_form(2 * x[::-1], P) + x[0] <= 1],
    "SOC": lambda x: [cp.SOC(4 + x[0] / 4, A[:9] @ x + b[:9])],
    "SOC by columns": lambda x: [cp.SOC(1 + x[:3] / 4, square(x))],
    "SOC by rows": lambda x: [cp.SOC(np.ones(8), cp.reshape(A @ x, (8, 5), order="C"), axis=1)],
    "PSD": lambda x: [square(x) + square(x).T + np.eye(3) >> 0, cp.norm(x) <= 3],
    "PSD of the symmetric part": lambda x: [square(x) << np.eye(3), cp.norm(x) <= 3],
    "PSD with tied eigenvalues": lambda x: [cp.diag(cp.hstack([1 - x, 1 + x])) >> 0],
    "a stack of PSD": lambda x: [cp.PSD(cp.stack([np.eye(3) + square(x), np.eye(3) - square(x) / 2]))],
    "ExpCone": lambda x: [cp.ExpCone(A[:20] @ x, 1 + A[20:] @ x / 5, np.full(20, 3.0))],
    "a matrix of ExpCone": lambda x: [cp.ExpCone(square(x), np.ones((3, 3)), 2 - square(x).T), cp.norm(x) <= 3],
    "PowCone3D": lambda x: [cp.PowCone3D(1 + A[:9] @ x, 2 - A[9:18] @ x, A[18:27] @ x, np.linspace(0.2, 0.8, 9))],
}


@pytest.mark.parametrize("name", CONSTRAINTS)
@pytest.mark.parametrize("sense", quick_first(1, [cp.Minimize, cp.Maximize]))
def test_duals(name, sense):
    x = cp.Variable(4)
    problem = cp.Problem(sense(c @ x + 1), CONSTRAINTS[name](x))
    assert compare(problem).startswith("same value")
    shapes = [[dual.shape for dual in constraint] for constraint in duals(problem)]
    clarabel(problem)
    # CVXPY gives the dual of a scalar quad_form the shape (1,), which is not its constraint's.
    assert shapes == [[dual.shape for dual in constraint] for constraint in duals(problem)] or name == "quad_form"


@pytest.mark.parametrize(
    "attributes",
    [
        {"nonneg": True},
        {"nonpos": True},
        {"pos": True},
        {"neg": True},
        {"symmetric": True},
        {"PSD": True},
        {"NSD": True},
        {"diag": True},
        {"diag": True, "nonneg": True},
        {"symmetric": True, "nonneg": True},
        {"bounds": [-0.3, np.abs(C)]},
        {"bounds": [None, cp.Parameter(value=0.1)]},
        {"sparsity": ([0, 2, 1], [1, 0, 1])},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:Reading from a sparse")
def test_attributes(attributes):
    X = cp.Variable((3, 3), **attributes)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(X - C)), [cp.abs(cp.sum(X)) <= 0.5])
    optimum, expected = problem.solve(solver="CLARABEL"), X.value
    assert problem.solve(method="cutplane", tol=1e-8) == pytest.approx(optimum, rel=1e-6)
    assert sparse.issparse(X.value) == sparse.issparse(expected)
    assert sparse.csr_array(abs(X.value - expected)).max() < 1e-3
    assert problem.solve(method="cutplane", warm_start=True) == pytest.approx(optimum, rel=2e-6)


def test_lambda_max_makes_its_argument_symmetric():
    X = cp.Variable((3, 3))
    assert compare(cp.Problem(cp.Minimize(cp.lambda_max(X) + cp.sum_squares(X - C)))).startswith("same value")
    assert X.value == pytest.approx(X.value.T)


def test_symmetry_to_rounding_adds_no_equality():
    X = cp.Variable((3, 3), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.lambda_max(C @ (X + C @ C.T) @ C.T / 7) + cp.sum_squares(X)))
    assert Translation(problem, 1e-8).problem.equalities is None


def test_parameters_are_read_at_each_solve():
    x, weight, data = cp.Variable(4), cp.Parameter(nonneg=True), cp.Parameter((40, 4))
    threshold = cp.Parameter(nonneg=True)
    cost = cp.sum(cp.huber(data @ x - b, threshold)) + weight * weight * cp.norm1(x)
    problem = cp.Problem(cp.Minimize(cost), [x[0] >= weight / 10])
    for weight.value, data.value, threshold.value in [(0.0, A, 1.0), (2.0, A, 0.2), (1.0, -A[::-1], 3.0)]:
        assert compare(problem).startswith("same value")


@pytest.mark.parametrize(
    ("cost", "optimum"),
    [
        (lambda x: cp.sum(x - cp.log(x)), 2.0),
        (lambda x: cp.sum(x) - cp.log(x[0] - x[1] - 100) + 2 * cp.abs(x[1]), 101.0),
        (lambda x: -cp.sum(cp.entr(x)), -2 / np.e),
        (lambda x: cp.sum(x) + 0 * cp.sum(cp.inv_pos(x + 5)) + cp.norm1(x), 0.0),
        (lambda x: cp.sum(cp.power(x, 3) + x), 0.0),
        (lambda x: cp.sum(x + cp.power(x - 1, 1.5)), 2.0),
        (lambda x: -cp.sqrt(x[0] - x[1]) + cp.norm1(x), -0.25),
        (lambda x: -cp.sqrt(-cp.abs(x[0])) + cp.abs(x[1] - 1) + 1, 1.0),
        (lambda x: cp.sum(cp.exp(100 * x) + cp.exp(-100 * x)), 4.0),
        (lambda x: cp.sum(cp.exp(x + 500) - x), 1002.0),
        (lambda x: cp.exp(cp.exp(cp.square(x[0] - 3))) + cp.abs(x[1]), np.e),
        (lambda x: cp.sum(1e6 * x - cp.log(x)), 2 + 2 * np.log(1e6)),
        (lambda x: cp.quad_over_lin(x[0], x[1]) + x[1] + 1, 1.0),
    ],
)
def test_domains_and_overflow(cost, optimum):
    problem = cp.Problem(cp.Minimize(cost(cp.Variable(2))))
    assert problem.solve(method="cutplane") == pytest.approx(optimum, rel=2e-6, abs=2e-6)
    assert problem.status == "optimal"


def test_a_steep_edge_hides_no_violation():
    x = cp.Variable(2, value=[5.0, 5.0])
    problem = cp.Problem(cp.Minimize(cp.norm1(x - 5)), [cp.sqrt(x[0] - x[1]) >= 1, cp.log(x[0] - x[1]) >= 1])
    assert problem.solve(method="cutplane", warm_start=True) == pytest.approx(np.e, rel=2e-6)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: cp.Problem(cp.Maximize(cp.log(x)), [x <= 0]),
        lambda x: cp.Problem(cp.Minimize(cp.inv_pos(x)), [x == 0]),
        lambda x: cp.Problem(cp.Minimize(x), [cp.log(x) >= -1000, x <= 0]),
        lambda x: cp.Problem(cp.Minimize(cp.exp(x)), [x >= 800]),
    ],
)
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_an_infinite_value_is_never_optimal(make):
    problem = make(cp.Variable())
    with contextlib.suppress(cp.SolverError):
        problem.solve(method="cutplane")
    assert problem.status in (None, "infeasible")


@pytest.mark.parametrize(
    ("cost", "ready"),
    [
        (lambda x: c @ x + 1, "Affine"),
        (lambda x: cp.norm1(A @ x - b) + cp.sum_squares(x) - x[0], "L1Residual QuadraticForm"),
        (lambda x: cp.norm1(A @ x - b) + cp.sum(cp.exp(x)) + 1, "L1Residual Function Affine"),
        (lambda x: cp.sum(cp.pos(A @ x - b)) + cp.sum_squares(x), "Function QuadraticForm"),
        (lambda x: cp.sum_squares(A @ x - b) + cp.norm1(x) + x[0], "Function"),
        (lambda x: cp.sum_squares(x) - cp.log(1e-5 - cp.abs(x[0])), "Function QuadraticForm"),
        (lambda x: cp.norm1(A @ x - b), "L1Residual"),
        (lambda x: cp.mean(cp.abs(b - A @ x)) + 0.1 * cp.norm1(x), "L1Residual"),
        (lambda x: 2 * cp.norm_inf(A @ x - b), "MaxNormResidual"),
        (lambda x: -cp.min(A @ x - b) + x[0], "MaxAffine Affine"),
        (lambda x: cp.quad_form(x, P) + cp.sum_squares(x[1:]) / 2 + c @ x - 1, "QuadraticForm"),
    ],
)
def test_ready_objectives(cost, ready):
    x = cp.Variable(4)
    problem = cp.Problem(cp.Minimize(cost(x)), [cp.sum(x) >= 1, cp.abs(x) <= 2])
    objective = Translation(problem, 1e-8).problem.objective
    assert [type(term).__name__ for term in getattr(objective, "terms", [objective])] == ready.split()
    assert compare(problem).startswith("same value")


@pytest.mark.parametrize(
    ("name", "families"),
    [
        ("bounds", [cutplane.Linear]),
        ("equalities and bounds", []),
        ("rows in a loop", [cutplane.Linear]),
        ("abs", [cutplane.Linear]),
        ("norms in a loop", [cutplane.Cone]),
        ("quad_form", [cutplane.Quadratic]),
        ("PSD", [cutplane.Cone, cutplane.MatrixInequality]),
    ],
)
def test_shipped_families_and_no_extra_variable(name, families):
    x = cp.Variable(4)
    translated = Translation(cp.Problem(cp.Minimize(cp.sum(x)), CONSTRAINTS[name](x)), 1e-8).problem
    assert ([type(family) for family in translated.constraints], translated.dimension) == (families, 4)


def test_a_data_matrix_is_not_copied():
    data, x = cp.Constant(RANDOM.standard_normal((5000, 80))), cp.Variable(80)
    translated = Translation(cp.Problem(cp.Minimize(cp.norm1(data @ x - 1)), [data @ x <= 1]), 1e-8).problem
    assert np.shares_memory(translated.objective.A, data.value)
    assert np.shares_memory(translated.constraints[0].A, data.value)


def test_rows_with_an_infinite_side_are_left_out():
    x = cp.Variable(2)
    limits = [cp.square(x) <= np.array([np.inf, 4]), cp.norm(x) <= np.inf, x[0] <= 1]
    assert cp.Problem(cp.Maximize(cp.sum(x)), limits).solve(method="cutplane") == pytest.approx(3, rel=1e-6)
    assert [*limits[0].dual_value, limits[1].dual_value] == pytest.approx([0, 0.25, 0], abs=1e-3)


def test_terms_written_in_a_loop_are_evaluated_together():
    x = cp.Variable(4)
    terms = [
        cp.huber(row @ x - side, 1 + k % 2) + cp.logistic(row @ x)
        for k, (row, side) in enumerate(zip(A, b, strict=True))
    ]
    problem = cp.Problem(cp.Minimize(sum(terms) + cp.max(cp.hstack(terms))))
    tape = Tape(Reader(Variables([x])).read(problem.objective.expr), 4)
    assert len(tape.steps) <= 7
    assert compare(problem).startswith("same value")


def test_large_sparse_blocks():
    """Past the size up to which matrices are kept dense."""
    X, y = cp.Variable((40, 2), nonneg=True), cp.Variable(70)
    data = sparse.random_array((300, 40), density=0.05, rng=0)
    expression = cp.vstack([data @ X @ C[:2], cp.diag(y[:3])]).T - cp.sum(X, axis=1)[:3, None] + cp.cumsum(y)[-1]
    problem = cp.Problem(cp.Minimize(cp.sum(cp.logistic(expression))), [expression <= 1])
    translation, x = Translation(problem, 1e-8), RANDOM.random(150)
    values = translation.variables.values(x)
    X.value, y.value = values[X.id], values[y.id]
    assert translation.problem.objective(x)[0] == pytest.approx(problem.objective.value)
    assert translation.problem.constraints[0].scan(x) == pytest.approx(expression.value.ravel() - 1)


@pytest.mark.parametrize("cost", [cp.sum_squares, cp.norm2, lambda r: cp.sum(cp.square(r))])
def test_least_squares_keep_their_digits(cost):
    x, y = cp.Variable(4), A @ np.full(4, 1e4) + 1e-2 * b
    optimum = cost(A @ np.linalg.lstsq(A, y)[0] - y).value
    assert cp.Problem(cp.Minimize(cost(A @ x - y))).solve(method="cutplane") == pytest.approx(optimum, abs=1e-6)


def test_an_l1_fit_against_highs():
    x, rows = cp.Variable(4), np.block([[A, -np.eye(40)], [-A, -np.eye(40)]])
    lp = optimize.linprog(np.r_[np.zeros(4), np.ones(40)], rows, np.r_[b, -b], bounds=(None, None))
    assert cp.Problem(cp.Minimize(cp.norm1(A @ x - b))).solve(method="cutplane") == pytest.approx(lp.fun, rel=1e-6)


def test_the_comparison_catches_a_wrong_dual(monkeypatch):
    x, solve = cp.Variable(4), cutplane_cvxpy.solve
    problem = cp.Problem(cp.Minimize(c @ x), [cp.norm(x) <= 1])

    def spoilt(problem):
        solve(problem)
        problem.constraints[0].save_dual_value(1.01 * problem.constraints[0].dual_value)

    monkeypatch.setattr(cutplane_cvxpy, "solve", spoilt)
    assert compare(problem) == "wrong duals"


@pytest.mark.parametrize("seed", quick_first(5, range(20)))
def test_random_compositions(seed):
    assert compare(Composer(seed).problem()).startswith(("same value", "both"))
