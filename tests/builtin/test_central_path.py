"""The interior-point localizer, against closed forms, HiGHS and planted optima."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import linprog

import cutplane
from cutplane import Linear, MatrixInequality, Problem, QuadraticForm
from cutplane.builtin.localizers.central_path import cones, region

METHOD = "default+central-path"


def proved(problem, expected):
    result = cutplane.solve(problem, METHOD)
    assert (result.status, result.notes) == ("optimal", ())
    assert result.value == pytest.approx(expected, rel=2e-6, abs=1e-7)
    assert cutplane.verify(problem, result)
    assert result.iterations < 150
    return result


def diagonal(order):
    """The matrices with one 1 on the diagonal, as a sparse stack."""
    return sparse.csr_array((np.ones(order), (np.arange(order), np.arange(order) * (order + 1))), (order, order**2))


def planted(n, orders, seed, size=1.0):
    """Matrix inequalities, a cost and a minimiser, made to satisfy the optimality conditions."""
    random = np.random.default_rng(seed)
    x, cost, inequalities = size * random.normal(size=n), np.zeros(n), []
    for order in orders:
        F, basis = random.normal(size=(n, order, order)), np.linalg.qr(random.normal(size=(order, order)))[0]
        F += F.transpose(0, 2, 1)
        tight, loose = basis[:, : order // 2], basis[:, order // 2 :]
        cost += np.tensordot(F, tight @ tight.T)
        inequalities.append(MatrixInequality(size * loose @ loose.T - np.tensordot(x, F, 1), F))
    return inequalities, cost, x


@pytest.mark.parametrize(("orders", "size"), [((12,), 1.0), ((6, 8, 3), 1.0), ((12,), 3e3), ((12,), 1e-3)])
def test_dense_semidefinite_programs(orders, size):
    inequalities, cost, x = planted(20, orders, 0, size)
    proved(Problem(cost, inequalities), cost @ x)


@pytest.mark.parametrize("most_dense", [0, 1e9])
def test_the_largest_cut_of_an_odd_cycle(monkeypatch, most_dense):
    monkeypatch.setattr(cones, "_MOST_DENSE", most_dense)
    n = 25
    edges = np.roll(np.eye(n), 1, axis=0)
    laplacian = 2 * np.eye(n) - edges - edges.T
    proved(Problem(np.ones(n), [MatrixInequality(-laplacian / 4, diagonal(n))]), n / 2 * (1 + np.cos(np.pi / n)))


def test_a_dual_with_rows_of_zeros():
    """max Σ xᵢ with diag(x) ⪯ M has one solution, but the variables without cost leave the dual no interior."""
    n = 20
    cost = -1.0 * (np.arange(n) < 3)
    proved(Problem(cost, [MatrixInequality(np.eye(n) + 0.5, -diagonal(n))]), -3)


def test_matrices_with_rows_equalities_bounds_and_maximising():
    inequalities, cost, x = planted(12, (8,), 1)
    random = np.random.default_rng(2)
    A, E = random.normal(size=(5, 12)), random.normal(size=(3, 12))
    cost += random.normal(size=3) @ E - A[0]
    rows = Linear(A, A @ x + np.arange(5))
    proved(Problem(-cost, [*inequalities, rows], (E, E @ x), (x - 1, x + 2), maximize=True), -cost @ x)


@pytest.mark.parametrize("seed", range(4))
def test_a_linear_program_with_no_interior(seed):
    random = np.random.default_rng(seed)
    A, E, c, x = random.normal(size=(30, 25)), random.normal(size=(6, 25)), random.random(25), random.random(25)
    A, b = np.vstack([A, -A[:4]]), np.append(A @ x + (np.arange(30) >= 4), -A[:4] @ x)
    proved(Problem(c, [Linear(A, b)], (E, E @ x), (0, None)), linprog(c, A, b, E, E @ x).fun)


@pytest.mark.parametrize("rank", [40, 25])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_quadratic_program_is_proved_from_one_tangent(rank, sign):
    random = np.random.default_rng(rank)
    factor, A, x = random.normal(size=(rank, 40)), random.normal(size=(60, 40)), 50 * random.normal(size=40)
    Q, is_active = factor.T @ factor, np.arange(60) < 20
    c = -Q @ x - is_active @ A
    problem = Problem(QuadraticForm(sign * Q, sign * c), [Linear(A, A @ x + ~is_active)], maximize=sign < 0)
    result = proved(problem, sign * (x @ Q @ x / 2 + c @ x))
    assert np.count_nonzero(result.certificate.rows < 0) == 1


def test_infeasible_and_unbounded_programs():
    n = 16
    cone = MatrixInequality(-np.eye(n), diagonal(n))
    problem = Problem(np.ones(n), [cone, Linear(np.ones((1, n)), [n - 1])])
    result = cutplane.solve(problem, METHOD)
    assert result.status == "infeasible"
    assert cutplane.verify(problem, result)
    assert cutplane.solve(Problem(-np.ones(n), [cone]), METHOD).status == "unbounded"


def test_a_run_that_is_stopped_early_has_a_true_bound():
    inequalities, cost, x = planted(10, (6,), 3)
    problem = Problem(cost, inequalities)
    result = cutplane.solve(problem, METHOD, max_iterations=10)
    assert result.status == "stopped"
    assert cost @ x - 100 < result.bound <= cost @ x <= result.value
    assert cutplane.verify(problem, result)


def test_any_other_problem_runs_as_simplex():
    result = cutplane.solve(Problem(lambda x: (x @ x, 2 * x), [Linear([[-1, 0]], [-1])]), METHOD)
    assert (result.status, result.value) == ("optimal", pytest.approx(1, rel=1e-6))
    assert "ran as simplex" in result.notes[0]


def test_paths_that_fail_hand_over_to_the_simplex(monkeypatch):
    monkeypatch.setattr(region, "_STEPS", 2)
    inequalities, cost, x = planted(4, (4,), 4)
    result = cutplane.solve(Problem(cost, inequalities), METHOD)
    assert (result.status, result.value) == ("optimal", pytest.approx(cost @ x, rel=2e-6))
    assert "handed over" in result.notes[0]


@pytest.mark.parametrize("stiffness", [1.0, 2e3, 1e5])
def test_a_lyapunov_inequality_whose_duals_are_large(stiffness):
    A = np.array([[0, 1, 0, 0], [-2 * stiffness, -2, stiffness, 0], [0, 0, 0, 1], [stiffness, 0, -stiffness, -2]])
    units = [np.eye(4)[[i]].T @ np.eye(4)[[j]] for i, j in zip(*np.triu_indices(4), strict=True)]
    basis = [unit + unit.T for unit in units]
    inequality = MatrixInequality(-np.eye(4), [-A.T @ P - P @ A for P in basis])
    proved(Problem([P.trace() for P in basis], [inequality]), solve_continuous_lyapunov(A.T, -np.eye(4)).trace())
