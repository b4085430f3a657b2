"""Warm starts, geometric programs and quasi-convex problems."""

import functools

import attrs
import cutplane_cvxpy
import cvxpy as cp
import numpy as np
import pytest

import cutplane

solve = cutplane_cvxpy.solve


def clarabel(problem, **options):
    return cp.Problem(problem.objective, problem.constraints).solve(solver="CLARABEL", **options)


@pytest.mark.parametrize("changing", ["weight", "centre", "cap"])
def test_a_path_agrees_with_clarabel_in_fewer_calls(changing):
    random, x = np.random.default_rng(0), cp.Variable(5)
    loss = cp.sum(cp.huber(random.standard_normal((40, 5)) @ x - 3 * random.standard_normal(40)))
    given = {name: cp.Parameter(nonneg=True, value=1.0) for name in ("weight", "centre", "cap")}
    cost = loss + given["weight"] * cp.norm(x, 3) + cp.norm(x - given["centre"])
    problem = cp.Problem(cp.Maximize(-cost / 2), [cp.sum(cp.exp(x)) <= 4 * given["cap"]])
    calls = {True: 0, False: 0}
    for given[changing].value in (1.0, 1.02, 1.04, 1.06):
        expected = clarabel(problem)
        for warm in calls:
            x.value = None
            assert solve(problem, warm_start=warm) == pytest.approx(expected, rel=2e-6)
            calls[warm] += problem.solver_stats.extra_stats.objective_calls
    assert calls[True] < calls[False]


def test_weights_of_any_sign_and_a_change_far_from_the_old_optimum():
    x, price, corner = cp.Variable(), cp.Parameter(), cp.Parameter()
    weight = cp.Parameter(nonpos=True)
    cost = cp.square(cp.pos(x - corner)) - weight * cp.exp(-x) + price * x
    problem = cp.Problem(cp.Minimize(cost), [cp.abs(x) <= 9])
    for weight.value, price.value, corner.value in [(-1, 1, 1), (0, -1, 1), (0, -1, 5), (-2, 0, 5), (-2, 3, 0)]:
        assert solve(problem, warm_start=True) == pytest.approx(clarabel(problem), abs=1e-5)


def test_geometric_programs():
    x, cap = cp.Variable(2, pos=True), cp.Parameter(pos=True)
    problem = cp.Problem(cp.Maximize(x[0] * x[1]), [x[0] + 2 * x[1] <= cap])
    for cap.value in (4.0, 5.0):
        assert clarabel(problem, gp=True) == pytest.approx(cap.value**2 / 8, rel=1e-5)
        assert solve(problem, gp=True, warm_start=True) == pytest.approx(cap.value**2 / 8, rel=1e-5)
        assert x.value == pytest.approx([cap.value / 2, cap.value / 4], rel=1e-2)
        assert problem.constraints[0].dual_value == pytest.approx(2, rel=1e-2)
    for other, status in [
        (cp.Problem(cp.Minimize(x[0]), [cp.sum(x) <= 1, cp.prod(x) >= 1]), "infeasible"),
        (cp.Problem(cp.Maximize(x[0]), [cp.prod(x) <= 1]), "unbounded"),
    ]:
        assert (solve(other, gp=True), other.status, x.value) == (np.inf, status, None)


@pytest.mark.parametrize(
    ("make", "value"),
    [
        (lambda x, y: (cp.Maximize(cp.sqrt(x) / cp.exp(x)), []), (2 * np.e) ** -0.5),
        (lambda x, y: (cp.Minimize((cp.square(x) + 1) / y), [y <= x]), 2),
        (lambda x, y: (cp.Minimize(cp.abs(x) / cp.sqrt(y) - 3), [x >= 1, y <= 4]), -2.5),
        (lambda x, y: (cp.Maximize(cp.sqrt(x) * y), [x + y <= 3]), 2),
        (lambda x, y: (cp.Minimize(cp.ceil(x)), [x >= 11.5]), 12),
        (lambda x, y: (cp.Minimize(x / y), [x >= 1, x + y <= 0]), np.inf),
        (lambda x, y: (cp.Maximize(x / y), [y >= 1, y <= 2]), np.inf),
    ],
)
def test_quasiconvex_problems(make, value):
    problem = cp.Problem(*make(cp.Variable(), cp.Variable(nonneg=True)))
    assert solve(problem, qcp=True) == pytest.approx(value, rel=1e-5)
    assert (problem.status == "optimal") == np.isfinite(value)


@pytest.fixture
def ratio():
    x, y = cp.Variable(), cp.Variable(nonneg=True)
    return cp.Problem(cp.Minimize((x + 2) / y), [x >= y, y >= 1, y <= 3])


@pytest.mark.parametrize(("status", "steps"), [("stalled", (4,)), ("stalled", range(4, 99)), ("stopped", (4,))])
def test_an_undecided_step_moves_neither_end(ratio, monkeypatch, status, steps):
    real, runs = cutplane.solve, []

    @functools.wraps(real)
    def spoil(*arguments, **options):
        runs.append(result := real(*arguments, **options))
        return attrs.evolve(result, status=cutplane.Status(status)) if len(runs) in steps else result

    monkeypatch.setattr(cutplane, "solve", spoil)
    if status == "stopped":
        with pytest.warns(UserWarning, match="between"):
            assert solve(ratio, qcp=True) >= 5 / 3
        assert (ratio.status, len(runs)) == ("user_limit", 4)
    elif len(steps) > 1:
        with pytest.raises(cp.SolverError, match="between"):
            solve(ratio, qcp=True)
    else:
        assert solve(ratio, qcp=True) == pytest.approx(clarabel(ratio, qcp=True), rel=1e-5)


def test_a_bisection_out_of_time_claims_nothing(ratio):
    with pytest.warns(UserWarning, match="inaccurate"):
        solve(ratio, qcp=True, time_limit=1e-9)
    assert ratio.status == "user_limit"
