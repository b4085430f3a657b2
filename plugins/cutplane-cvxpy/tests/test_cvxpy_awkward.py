"""Awkward data: noise, infinities and empty parts; and problems that are recast as quadratic programs."""

import cutplane_cvxpy
import cvxpy as cp
import numpy as np
import pytest
from cutplane_cvxpy.translation.problem import Translation

import cutplane

CAP = np.array([np.inf, 1, 2])
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
NEARLY = np.diag([1, 1, -1e-17])


def solve(problem, **options):
    return cutplane_cvxpy.solve(problem, max_iterations=2000, **options)


def least_eigenvalue(noise, more=lambda X: []):
    X = cp.Variable((2, 2), name="X")
    cost = cp.trace(np.array([[2, 1 + noise], [1, 2]]) @ X)
    return cp.Problem(cp.Minimize(cost), [X >> 0, cp.trace(X) == 1, *more(X)])


@pytest.mark.parametrize("noise", [1e-14, 1e-11])
def test_noise_in_a_symmetric_cost_is_ignored(noise):
    problem = least_eigenvalue(noise)
    assert (solve(problem), problem.status) == (pytest.approx(1, abs=1e-5), "optimal")


def test_a_free_skew_part_is_named():
    with pytest.warns(UserWarning, match="cost of X .* skew part is free"):
        assert solve(least_eigenvalue(1e-3)) == -np.inf


def test_a_skew_part_that_is_bound_stays():
    problem = least_eigenvalue(1e-11, lambda X: [X[0, 1] - X[1, 0] == 4])
    assert solve(problem) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        (lambda x: -cp.sum(cp.minimum(x, CAP)), -8),
        (lambda x: cp.sum(cp.pos(x - CAP)), 3),
        (lambda x: cp.max(x - CAP), 2),
        (lambda x: -cp.min(CAP - x), 2),
        (lambda x: cp.norm1(x[3:]) + x[0], 3),
        (lambda x: cp.norm(x[3:]) + cp.sum_squares(x[3:]) + cp.sum(x[3:]) + x[0], 3),
        (lambda x: cp.quad_form(x, NEARLY), 18),
        (lambda x: -cp.quad_form(x, -NEARLY), 18),
        (lambda x: cp.quad_form(x - 4, cp.psd_wrap(TURN @ np.diag([1, 1, -1e-11]) @ TURN.T)), 0),
        (lambda x: -cp.geo_mean(x), -5),
        (lambda x: -cp.geo_mean(cp.multiply([1, 7, 4], x), [1, 0, 1]), -10),
    ],
)
def test_awkward_atoms(objective, value):
    x = cp.Variable(3)
    assert solve(cp.Problem(cp.Minimize(objective(x)), [x >= 3, x <= 5])) == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    "objective",
    [
        lambda x: cp.norm1(x - CAP),
        lambda x: cp.sum_squares(x - CAP),
        lambda x: cp.sum(cp.maximum(x, CAP)),
        lambda x: CAP @ x,
        lambda x: cp.max(x[3:]),
        lambda x: cp.quad_form(x - 1, cp.psd_wrap(np.diag([1.0, 1, -1]))),
    ],
)
def test_the_rest_is_a_solver_error(objective):
    problem = cp.Problem(cp.Minimize(objective(cp.Variable(3))))
    with pytest.raises(cp.SolverError):
        solve(problem)


def test_shapes_are_cvxpys():
    x, empty = cp.Variable(2, boolean=[]), cp.Variable(0)
    constraints = [cp.sum_squares(x) <= 2, cp.norm(x) <= 9, empty >= 0]
    assert solve(cp.Problem(cp.Minimize(cp.sum(x) + cp.sum(empty)), constraints)) == pytest.approx(-2, abs=1e-5)
    assert [np.shape(constraint.dual_value) for constraint in constraints] == [(1,), (), (0,)]
    assert empty.value.shape == (0,)


def test_least_squares_takes_few_steps():
    random, X = np.random.default_rng(0), cp.Variable((3, 22))
    A, B = random.normal(size=(7, 3)), random.normal(size=(7, 22))
    problem = cp.Problem(cp.Minimize(cp.sum_squares(A @ X - B)))
    assert solve(problem) == pytest.approx(np.linalg.lstsq(A, B)[1].sum(), rel=1e-6)
    assert problem.solver_stats.num_iters < 50


@pytest.mark.parametrize(("likeness", "size"), [(1e-7, 1), (1, 1e6)])
def test_squares_that_would_lose_digits_are_not_multiplied_out(likeness, size):
    A = np.random.default_rng(0).normal(size=(80, 60))
    A[:, 0] = A[:, 1] + likeness * A[:, 0]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(A @ cp.Variable(60) - size * A[:, 2])))
    assert not isinstance(Translation(problem, 1e-8, recast=True).problem.objective, cutplane.QuadraticForm)


@pytest.mark.parametrize("leverage", [cp.norm1, lambda w: 2 * cp.sum(cp.abs(w - 0.01))])
def test_a_portfolio_with_a_1_norm_is_a_quadratic_program(leverage):
    random, w = np.random.default_rng(1), cp.Variable(40)
    gain, limit = random.random(40) @ w - cp.sum_squares(cp.multiply(random.random(40), w)), leverage(w) <= 2
    problem = cp.Problem(cp.Maximize(gain), [cp.sum(w) == 1, limit])
    value, dual = problem.solve(solver="CLARABEL"), limit.dual_value
    assert solve(problem) == pytest.approx(value, abs=2e-6)
    assert limit.dual_value == pytest.approx(dual, abs=1e-3)
    assert problem.solver_stats.num_iters < 100
