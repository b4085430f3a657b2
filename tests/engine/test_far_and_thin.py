"""Problems whose answer lies at the edge of what floating point can show, each with a closed form."""

import itertools

import numpy as np
import pytest

import cutplane
from cutplane import Cone, Linear, MatrixInequality, Problem


@pytest.mark.parametrize("large", [2e11, 1e18])
def test_a_large_entry_hides_no_violation_of_a_matrix_inequality(large):
    rows = MatrixInequality(np.diag([large, -5.5e-7, 4e-7]), [np.diag([0, 1, -1])])
    result = cutplane.solve(problem := Problem(None, [rows]))
    assert result.status == "infeasible"
    assert cutplane.verify(problem, result)


@pytest.mark.parametrize("own", [False, True])
def test_a_cone_that_holds_only_to_rounding_far_away_is_not_feasible(own):
    def function(x):
        return np.hypot(*x) + 1 - x[0], x / (np.hypot(*x) or 1) - [1, 0]

    result = cutplane.solve(Problem(None, [function if own else Cone(np.eye(2), 0, [1, 0], -1)], x0=[0, 1]))
    assert result.x is None


def test_a_double_with_few_bits_is_not_taken_for_a_single():
    center = np.array([1.7e9, 8.5e8])
    ball = Cone(np.eye(2), -center, 0, 1)
    result = cutplane.solve(Problem(lambda x: ((x - center).sum(), [1, 1]), [ball]), tol=1e-4)
    assert result.status == "optimal"
    assert result.value == pytest.approx(-np.sqrt(2), abs=2e-4)


def test_discs_that_touch_get_true_bounds_and_no_false_claim():
    discs = [lambda x, c=c: (np.hypot(*(x - c)) - 1e6, (x - c) / np.hypot(*(x - c))) for c in ([1e6, 0], [-1e6, 0])]
    shown = []
    problem = Problem([0, 1], discs)
    result = cutplane.solve(problem, callback=lambda progress: shown.append(progress.bound))
    bounds = [bound for bound in (*shown, result.bound) if bound is not None]
    assert bounds
    assert result.bound <= 0
    assert result.status == "stalled" or result.value == pytest.approx(0, abs=1e-6)
    assert all(earlier <= later <= 0 for earlier, later in itertools.pairwise(bounds))
    assert result.gap >= 0
    assert cutplane.verify(problem, result)


def test_a_barrier_whose_start_breaks_a_row():
    def barrier(x):
        return (-np.log(x).sum(), -1 / x) if (x > 0).all() else (np.inf, None)

    result = cutplane.solve(Problem(barrier, [Linear([[1, 1e6]], [2])], x0=[1, 1]))
    assert (result.status, result.value) == ("optimal", pytest.approx(np.log(1e6), rel=2e-6))


@pytest.mark.parametrize("method", ["default", "default+proximal", "default+ellipsoid"])
def test_a_function_that_is_finite_up_to_its_edge_is_told_to_say_where_that_is(method):
    problem = Problem(lambda x: (x.sum(), np.ones(2)) if x @ x <= 1 else (np.inf, None), x0=[0, 0])
    with pytest.raises(cutplane.OracleError, match=r"no point to cut at.*return cutplane\.Outside") as caught:
        cutplane.solve(problem, method)
    assert caught.value.result.value == pytest.approx(-np.sqrt(2))


def test_a_start_whose_subgradient_is_about_to_overflow():
    result = cutplane.solve(Problem(lambda x: (np.exp(x[0]) - x[0], np.exp(x) - 1), x0=[400]))
    assert (result.status, result.value) == ("optimal", pytest.approx(1, rel=2e-6))


def test_unbounded_along_a_parabola():
    assert cutplane.solve(Problem([-1, 0], [lambda x: (x[0] ** 2 - x[1], [2 * x[0], -1])])).status == "unbounded"


@pytest.mark.parametrize("far", [1e30, 1e90])
def test_a_very_far_optimum_is_not_called_unbounded(far):
    def distance(x):
        return np.abs(x - [far, 0]).sum() + far, np.copysign(1, x - [far, 0])

    result = cutplane.solve(Problem(distance, x0=[0, 1]))
    assert result.status == ("optimal" if far < 1e80 else "stalled")
    assert result.bound is None or result.bound <= far


def test_a_pool_in_a_thin_region_keeps_the_callback_informed():
    """Opposed rows leave no interior, so the remembered cuts could take turns for very long."""
    random = np.random.default_rng(0)
    A, cuts = random.normal(size=(15, 30)), [0]
    problem = Problem(random.normal(size=30), [Linear(np.vstack([A, -A]), 0)], bounds=(-1, 2))
    cutplane.solve(problem, "default", max_iterations=60, callback=lambda progress: cuts.append(progress.cuts))
    assert np.diff(cuts).max() <= 2 * (2 * 30 + 501)


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_an_unbounded_quadratic_gets_no_bound_where_its_slope_drowns_in_rounding(seed, own):
    random = np.random.default_rng(seed)
    B, c = random.integers(-2, 3, (5, 7)), random.normal(size=7)
    form = cutplane.QuadraticForm(B.T @ B, c)
    result = cutplane.solve(Problem((lambda x: form(x)) if own else form, x0=1e5 * random.normal(size=7)))
    assert result.status == "unbounded" or (own and result.status in ("stalled", "inconsistent"))
    assert result.bound is None or result.bound < -1e80


@pytest.mark.parametrize("limit", [1e-12, 1e-15])
def test_a_nearly_level_row_that_is_broken_within_the_tolerance_is_not_called_nonconvex(limit):
    rates = np.array([60.0, 50.0])
    problem = Problem([3, 5], [lambda x: (np.exp(-rates @ x) - limit, -rates * np.exp(-rates @ x))], bounds=(0, None))
    result = cutplane.solve(problem, "default+proximal", max_iterations=2000)
    assert result.status != "inconsistent"
    assert result.bound <= -np.log(limit) * 3 / 60
