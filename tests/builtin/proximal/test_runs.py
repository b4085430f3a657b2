"""Whole runs of the proximal localizer."""

import tracemalloc

import attrs
import numpy as np
import pytest
from scipy.optimize import linprog

import cutplane

SPEC = "default+proximal"


def linear_program(seed, n=8, m=40):
    random = np.random.default_rng(seed)
    A, E, point = random.normal(size=(m, n)), random.normal(size=(2, n)), 30 * random.normal(size=n)
    return random.normal(size=n), A, A @ point + random.random(m), E, E @ point, (point - 1, np.full(n, np.inf))


@pytest.mark.parametrize("seed", range(8))
def test_rows_equalities_and_bounds_agree_with_highs(seed):
    c, A, b, E, e, bounds = linear_program(seed)
    result = cutplane.solve(cutplane.Problem(c, [cutplane.Linear(A, b)], (E, e), bounds), SPEC)
    expected = linprog(c, A, b, E, e, np.column_stack(bounds))
    assert result.status == "optimal"
    assert result.bound - 1e-7 <= expected.fun == pytest.approx(result.value, rel=2e-6)


def test_a_contradiction_is_proved():
    c, A, b, *_ = linear_program(0)
    rows = cutplane.Linear(np.vstack([A, -A[:5].sum(axis=0)]), np.append(b, -b[:5].sum() - 0.01))
    assert cutplane.solve(cutplane.Problem(c, [rows]), SPEC).status == "infeasible"


def test_a_curved_constraint():
    c = np.arange(1.0, 13)
    result = cutplane.solve(cutplane.Problem(c, [lambda x: ((x - 3) @ (x - 3) - 1, 2 * (x - 3))]), SPEC)
    assert result.status == "optimal"
    assert result.value == pytest.approx(3 * c.sum() - np.linalg.norm(c), rel=2e-6)


@pytest.mark.parametrize("rule", ["central", "deep", "pool"])
def test_every_cut_rule_serves(rule):
    result = cutplane.solve(cutplane.load("maxquad"), f"{SPEC}+{rule}")
    assert result.status == "optimal"
    assert result.value == pytest.approx(-0.8414083, abs=2e-6)


def test_a_rule_that_needs_a_shape_is_refused():
    with pytest.raises(cutplane.MethodError, match="diameter"):
        cutplane.solve(cutplane.load("maxquad"), "proximal+edge-length")


def test_the_metric_saves_calls_on_a_smooth_function():
    problem = cutplane.load("logistic(n=30,m=300,seed=7)")
    learnt, plain = (cutplane.solve(problem, f"default+proximal(memory={memory})") for memory in (100, 0))
    assert learnt.status == plain.status == "optimal"
    assert learnt.objective_calls < plain.objective_calls / 2


def test_a_small_bundle_drops_cuts_and_still_proves():
    problem, sizes = cutplane.load("maxquad"), []
    result = cutplane.solve(problem, "default+proximal(size=16)", callback=lambda p: sizes.append(p.run.region.size))
    assert result.status == "optimal"
    assert max(sizes) == 16 < len(sizes) / 2


def test_memory_has_no_square_of_the_dimension():
    problem = cutplane.load("svm(n=4000,m=50)")
    cutplane.solve(problem, SPEC, max_iterations=2)
    tracemalloc.start()
    result = cutplane.solve(problem, SPEC, max_iterations=40)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.value < 0.1 * problem.objective(problem.x0)[0]
    assert peak < 8 * 4000**2 / 3


@pytest.mark.parametrize("seed", [1, 4, 5])
def test_outside_cuts_that_are_missed_only_by_rounding(seed):
    random = np.random.default_rng(seed)
    c, A, b = random.normal(size=20), random.normal(size=(11, 20)), random.uniform(1, 2, 11)

    def objective(x):
        row = (residuals := A @ x - b).argmax()
        return cutplane.Outside(residuals[row], A[row]) if residuals[row] > 1e-9 else (c @ x, c)

    problem = cutplane.Problem(objective, bounds=(-1e9, 1e9), x0=np.zeros(20))
    result = cutplane.solve(problem, "default+proximal", max_iterations=300)
    assert result.status == "optimal"
    assert result.value == pytest.approx(linprog(c, A, b, bounds=(-1e9, 1e9)).fun, rel=1e-6)


def test_a_bundle_that_goes_round_is_found_out():
    @attrs.define(slots=False)
    class Seesaw:
        center = np.array([1.0])
        keeps_cuts = True

        def start(self, run):
            return Seesaw()

        def cut(self, cut, depth):
            self.center = 3 - self.center
            return True

    method = attrs.evolve(cutplane.Method.parse("default"), localizer=Seesaw())
    assert cutplane.solve(cutplane.Problem([1], bounds=(0, 3)), method, max_iterations=5000).iterations < 500


@pytest.mark.parametrize(("spread", "seed"), [(0, 0), (1, 1), (1.5, 2)])
def test_a_smooth_minimum_is_proved_within_about_n_calls_of_reaching_it(spread, seed):
    n, random, values = 80, np.random.default_rng(seed), []
    A = random.normal(size=(300, n)) * np.logspace(0, -spread, n) @ np.linalg.qr(random.normal(size=(n, n)))[0]
    b = 5 * random.normal(size=300)

    def squares(x):
        values.append((A @ x - b) @ (A @ x - b))
        return values[-1], 2 * A.T @ (A @ x - b)

    result, least = cutplane.solve(cutplane.Problem(squares, x0=np.zeros(n)), SPEC), np.linalg.lstsq(A, b)[1][0]
    assert result.status == "optimal"
    assert result.bound <= least
    assert len(values) - np.argmax(np.array(values) <= least * (1 + 1e-6)) <= 1.5 * n


@pytest.mark.slow
def test_a_long_smooth_run_learns_the_curvature_of_more_than_100_variables():
    random, n = np.random.default_rng(1), 140
    standard, sizes = random.normal(size=(4 * n, n)), 10 ** random.uniform(-3, 1, n)
    A, b = standard * sizes, 1e4 * (standard @ random.normal(size=n) + random.normal(size=4 * n))
    problem = cutplane.Problem(lambda x: (((A @ x - b) ** 2).sum(), 2 * A.T @ (A @ x - b)), x0=np.zeros(n))
    result = cutplane.solve(problem, max_iterations=10 * n)
    assert result.status == "optimal"
    assert result.value == pytest.approx(np.linalg.lstsq(standard, b)[1][0], rel=1e-6)
