"""Statuses, options and refusals."""

import contextlib
import doctest
import functools
import re
from pathlib import Path

import attrs
import cutplane_cvxpy
import cvxpy as cp
import numpy as np
import pytest
from cutplane_cvxpy import UnsupportedError

import cutplane


@pytest.fixture
def fit():
    random, x = np.random.default_rng(0), cp.Variable(3)
    return cp.Problem(cp.Minimize(cp.norm(random.standard_normal((9, 3)) @ x - 1, 3)), [x[0] + x[1] >= 1])


def test_a_solve_sets_everything():
    x, y = cp.Variable(), cp.Variable((2, 1))
    problem = cp.Problem(cp.Maximize(x - cp.sum(y)), [x <= 2, y >= x / 4])
    assert problem.solve(method="cutplane") == problem.value == problem.solution.opt_val == pytest.approx(1, abs=1e-5)
    assert (problem.status, x.value.shape, y.value.shape) == ("optimal", (), (2, 1))
    assert problem.objective.value == pytest.approx(problem.value)
    assert problem.constraints[0].dual_value == pytest.approx(0.5)
    assert problem.constraints[1].dual_value == pytest.approx(np.ones((2, 1)))
    assert problem.solver_stats.solver_name == "CUTPLANE"
    assert problem.solver_stats.num_iters == problem.solver_stats.extra_stats.iterations


@pytest.mark.parametrize(("sense", "worst"), [(cp.Minimize, np.inf), (cp.Maximize, -np.inf)])
@pytest.mark.parametrize(
    "constraints",
    [
        lambda x: [x >= 1, x[0] <= 0],
        lambda x: [cp.sum(x) == 1, 2 * cp.sum(x) == 3],
        lambda x: [cp.norm(x) <= 1, cp.sum(x) >= 2],
        lambda x: [cp.log(x[0]) >= 0, x <= 0.5],
        lambda x: [cp.sqrt(x) >= -5, cp.sum(x) <= -1],
        lambda x: [cp.diag(x) >> np.eye(2), cp.sum(x) <= 1],
        lambda x: [cp.Constant(1) <= 0],
    ],
)
def test_infeasible(sense, worst, constraints):
    x = cp.Variable(2, value=np.ones(2))
    problem = cp.Problem(sense(x[0]), constraints(x))
    assert (problem.solve(method="cutplane"), problem.status, x.value) == (worst, "infeasible", None)


def test_the_duals_of_an_infeasible_problem_prove_it():
    x = cp.Variable(2)
    low, total = x >= 1, cp.sum(x) <= 1
    cp.Problem(cp.Minimize(0), [low, total]).solve(method="cutplane")
    assert total.dual_value > 0
    assert low.dual_value == pytest.approx([total.dual_value] * 2)


@pytest.mark.parametrize(("sense", "best"), [(cp.Minimize, -np.inf), (cp.Maximize, np.inf)])
def test_unbounded(sense, best):
    x = cp.Variable(2)
    problem = cp.Problem(sense(x[0]), [x[1] >= cp.abs(x[0])])
    assert (problem.solve(method="cutplane"), problem.status, x.value) == (best, "unbounded", None)


def test_problems_without_an_objective_or_without_variables():
    x = cp.Variable(2)
    assert cp.Problem(cp.Minimize(0), [cp.norm(x - 5) <= 1]).solve(method="cutplane") == 0
    assert np.linalg.norm(x.value - 5) <= 1 + 1e-8
    assert cp.Problem(cp.Maximize(cp.sqrt(9)), [cp.Constant(1) <= 2]).solve(method="cutplane") == 3


def test_a_limit_gives_the_best_point_and_no_claim(fit):
    with pytest.warns(UserWarning, match="inaccurate.*limit"):
        value = fit.solve(method="cutplane", max_iterations=12)
    assert (fit.status, value) == ("user_limit", pytest.approx(fit.objective.value))
    assert value > fit.solve(method="cutplane")


def test_a_limit_before_any_point_leaves_no_old_values(fit):
    fit.solve(method="cutplane")
    with pytest.warns(UserWarning, match="inaccurate"):
        assert fit.solve(method="cutplane", max_iterations=0) is None
    assert (fit.status, fit.variables()[0].value, fit.constraints[0].dual_value) == ("user_limit", None, None)


@pytest.mark.parametrize(("gap", "status"), [(1e-5, "optimal_inaccurate"), (1.0, None)])
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_stalled_run_is_never_optimal(fit, monkeypatch, gap, status):
    real = cutplane.solve

    @functools.wraps(real)
    def stall(*arguments, **options):
        result = real(*arguments, **options)
        return attrs.evolve(result, status=cutplane.Status.STALLED, bound=result.value - gap, message="It stalled.")

    monkeypatch.setattr(cutplane, "solve", stall)
    with contextlib.nullcontext() if status else pytest.raises(cp.SolverError, match="It stalled"):
        fit.solve(method="cutplane")
    assert fit.status == status


def test_options_reach_cutplane(fit, capsys):
    seen = []
    fit.solve(method="cutplane", spec="default+ellipsoid", tol=1e-10, callback=seen.append, verbose=True)
    result = fit.solver_stats.extra_stats
    assert "ellipsoid" in result.method
    assert result.gap <= 1e-10 * result.value
    assert seen
    assert "optimal" in capsys.readouterr().out
    assert cutplane_cvxpy.solve(fit, ignore_dpp=True, solver=None, gp=False) == pytest.approx(result.value, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"max_iters": 5}, TypeError, "max_iters.*max_iterations"),
        ({"nlp": True}, UnsupportedError, "nlp=True"),
        ({"gp": True}, cp.error.DGPError, "DGP"),
        ({"gp": True, "qcp": True}, ValueError, "At most one"),
        ({"solver": "SCS"}, UnsupportedError, "SCS"),
        ({"tol": -1}, cutplane.ProblemError, "tol"),
        ({"feasibility_tol": "small"}, cutplane.ProblemError, "feasibility_tol"),
        ({"spec": "nonsense"}, cutplane.MethodError, "nonsense"),
    ],
)
def test_bad_options(fit, options, error, words):
    with pytest.raises(error, match=words):
        fit.solve(method="cutplane", **options)


def minimum(cost, *constraints):
    return cp.Problem(cp.Minimize(cost), list(constraints))


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda x: minimum(cp.Variable(name="count", integer=True)), UnsupportedError, "count is integer"),
        (lambda x: minimum(cp.sum(cp.Variable(2, name="on", boolean=[(0,)]))), UnsupportedError, "on is boolean"),
        (lambda x: minimum(cp.abs(cp.Variable(name="z", complex=True))), UnsupportedError, "complex variable z"),
        (lambda x: minimum(cp.norm(x + 1j)), UnsupportedError, "complex"),
        (lambda x: minimum(cp.sum(cp.Variable(10**8, name="slack"))), UnsupportedError, "100,000,000.* in slack"),
        (lambda x: minimum(cp.perspective(cp.norm(x), cp.Variable(nonneg=True))), UnsupportedError, "perspective"),
        (lambda x: minimum(0, cp.ceil(x) <= 1), UnsupportedError, "atom ceil"),
        (lambda x: minimum(cp.transforms.indicator([x >= 0])), UnsupportedError, "indicator"),
        (lambda x: minimum(0, cp.FiniteSet(x, [1, 2])), UnsupportedError, "constraint FiniteSet"),
        (lambda x: minimum(-cp.norm(x)), cp.DCPError, "objective"),
        (lambda x: minimum(0, cp.norm(x) >= 1), cp.DCPError, "constraint"),
        (lambda x: minimum(cp.Parameter(2, name="price") @ x), cp.error.ParameterError, "price"),
        (lambda x: minimum(cp.Variable(bounds=[cp.Parameter(name="floor"), 1])), cp.error.ParameterError, "floor"),
        (lambda x: minimum(cp.sum(cp.exp(x - np.array([1, np.nan])))), ValueError, "NaN"),
        (lambda x: minimum(x[0], x >= np.array([1, np.nan])), ValueError, "NaN"),
        (lambda x: minimum(x[0] / cp.Parameter(value=0)), ValueError, "by zero"),
    ],
)
def test_refusals_name_their_cause_and_start_no_run(make, error, words):
    problem = make(cp.Variable(2))
    with pytest.raises(error, match=words):
        problem.solve(method="cutplane", callback=pytest.fail)
    assert problem.status is None


def test_the_examples(capsys):
    readme = Path(__file__).parents[1].joinpath("README.md").read_text("utf-8")
    exec(re.findall(r"```python\n(.*?)```", readme, re.DOTALL)[0], {})
    assert capsys.readouterr().out.startswith("optimal")
    assert tuple(doctest.testmod(cutplane_cvxpy.method)) == (0, 3)
