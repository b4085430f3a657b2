"""Small inputs of the kinds that trip solvers, each with a closed-form answer."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import cutplane
from cutplane import Linear, Problem, QuadraticForm

METHODS = ["default", "default+ellipsoid", "first-act", "max+deep+gap"]
SQUARES = QuadraticForm(2 * np.eye(2))


@pytest.fixture(params=METHODS)
def solve(request):
    return lambda *arguments, **options: cutplane.solve(Problem(*arguments, **options), request.param)


def distance_to(center, factor=1.0):
    return lambda x: (factor * np.abs(x - center).sum(), factor * np.sign(x - center))


def assert_optimal(result, value, x=None, x_tol=1e-5):
    assert result.status == "optimal", result.message
    assert result.value == pytest.approx(value, rel=1e-6, abs=1e-6)
    assert abs(result.value - result.bound) == result.gap <= 1e-6 * max(1, abs(value)) * 1.001
    if x is not None:
        assert_allclose(result.x, x, atol=x_tol)


@pytest.mark.parametrize("bounds", [None, (-5, 5)])
def test_contradiction(solve, bounds):
    result = solve([1, 0], [Linear([[-1, -1], [1, 1]], [-1, 0])], bounds=bounds)
    assert result.status == "infeasible"
    assert result.x is result.value is result.bound is None
    assert_allclose(result.multipliers[0], [0.5, 0.5], rtol=1e-9)


def test_nothing_feasible_in_the_box(solve):
    result = solve(None, [Linear([[1, 1]], [-3])], bounds=(-1, 1))
    assert result.status == "infeasible"
    assert "nan" not in repr(attrs.asdict(result))


def test_feasibility_problem(solve):
    result = solve(None, [Linear([[1, 1], [-1, 0]], [-300, -20])])
    assert result.status == "optimal"
    assert result.x.sum() <= -300 + 1e-8
    assert result.x[0] >= 20 - 1e-8


def test_constraints_folded_into_one(solve):
    def folded(x):
        return max(-x) - 1, -np.eye(2)[np.argmax(-x)]

    result = solve([1, 1], [folded])
    assert_optimal(result, -2, [-1, -1])
    assert_allclose(result.multipliers[0], [2], rtol=1e-5)


def test_repeated_equalities(solve):
    result = solve(SQUARES, equalities=([[1, 1]] * 3, [1, 1, 1]))
    assert_optimal(result, 0.5, [0.5, 0.5], 1e-3)
    assert result.equality_multipliers.sum() == pytest.approx(-1, abs=2e-3)


def test_contradictory_equalities(solve):
    A, b = np.array([[1, 1, 0], [0, 1, 1], [2, 4, 2]]), np.array([1, 1, 5])
    result = solve([1, 1, 1], equalities=(A, b))
    assert result.status == "infeasible"
    assert_allclose(result.equality_multipliers @ A, 0, atol=1e-12)
    assert result.equality_multipliers @ b < 0


@pytest.mark.parametrize(("upper", "status"), [(3, "optimal"), (2, "optimal"), (1.5, "infeasible")])
def test_equalities_that_leave_one_point(solve, upper, status):
    result = solve(SQUARES, equalities=([[1, 1], [1, -1]], [3, -1]), bounds=(0, upper))
    assert result.status == status
    assert result.value == (pytest.approx(5) if status == "optimal" else None)


def test_equality_as_two_inequalities(solve):
    assert_optimal(solve(SQUARES, [Linear([[1, 1], [-1, -1]], [1, -1])]), 0.5, [0.5, 0.5], 1e-3)


def test_fixed_variable(solve):
    assert_optimal(solve(distance_to([1, 2]), bounds=[(0, 3), (5, 5)]), 3, [1, 5])


def test_minimiser_on_a_bound(solve):
    assert_optimal(solve(QuadraticForm(2 * np.eye(2), [-3, 0], 2.25), bounds=(0, 1)), 0.25, [1, 0], 1e-3)


@pytest.mark.parametrize("factor", [1e-15, 1e-10, 1e7, 1e11])
def test_units_of_the_objective(solve, factor):
    result = solve(distance_to([1, 2], factor), bounds=(-9, [10, 10]))
    if result.status == "optimal":
        assert result.value <= 1e-6
    else:
        # The optimum is 0, so with the largest factor the value's last bit is more than tol.
        assert result.stopped_by == "edge-length" or (factor, result.status) == (1e11, "stalled")
    assert_allclose(result.x, [1, 2], atol=1e-5)


@pytest.mark.parametrize("factor", [1e-15, 1e-10, 1e10])
@pytest.mark.parametrize("opposed", [False, True])
def test_units_of_a_constraint(solve, factor, opposed):
    rows = [Linear(factor * np.array([[1, 2]]), factor * 3)]
    rows += [lambda x: (factor * (3 - x[0] - 2 * x[1]), [-factor, -2 * factor])] * opposed
    assert_optimal(solve(distance_to([1, 2]), rows, bounds=(-9, 10)), 1, [1, 1])


def test_kink_at_the_first_point():
    def norm(x, at_kink):
        length = np.linalg.norm(x)
        return length, x / length if length else [at_kink, at_kink]

    result = cutplane.solve(Problem(lambda x: norm(x, 0.0), bounds=([-1, -1], 1)))
    assert (result.status, result.value, result.bound, result.iterations) == ("optimal", 0, 0, 1)
    assert result.objective_calls == 7
    with pytest.raises(cutplane.OracleError, match="NaN"):
        cutplane.solve(Problem(lambda x: norm(x, np.nan), bounds=([-1, -1], 1)))


def test_one_variable_and_integer_arrays(solve):
    assert_optimal(solve(lambda x: (abs(x - 3), [1 if x[0] > 3 else -1]), x0=[0]), 0, [3])


def test_shared_arrays(solve):
    buffer, x0, upper = np.empty(2), np.array([0.5, 0.5]), np.array([4.0, 4.0])

    def careless(function):
        def oracle(x):
            value, buffer[:] = function(x)
            x[:] = np.nan
            return value, buffer

        return oracle

    functions = distance_to([1, 2]), lambda x: (x @ x - 2, 2 * x)
    clean = solve(functions[0], [functions[1]], x0=x0, bounds=(-4, upper))
    dirty = solve(careless(functions[0]), [careless(functions[1])], x0=x0, bounds=(-4, upper))
    assert (dirty.x.tolist(), dirty.iterations) == (clean.x.tolist(), clean.iterations)
    assert (x0.tolist(), upper.tolist()) == ([0.5, 0.5], [4, 4])
    assert x0.flags.writeable


def test_answers_that_contradict_convexity():
    session = cutplane.Session(Problem(x0=[1, 0]))
    session.tell(1, [1, 0], x=[1, 0])
    session.tell(1.5, [1, 0], x=[2, 0])
    result = session.result()
    assert (result.status, result.bound, result.value) == ("inconsistent", None, 1)


@pytest.mark.parametrize(
    "function",
    [lambda x: (x @ x, -2 * x), lambda x: (-(x @ x), -2 * x), lambda x: ((x - 1) @ (x - 1), 2 * x)],
    ids=["wrong sign", "concave", "wrong centre"],
)
def test_wrong_subgradient(solve, function):
    result = solve(function, x0=[1, 0.5], bounds=(-3, 4))
    assert (result.status, result.bound, result.gap) == ("inconsistent", None, None)


@pytest.mark.parametrize("far", [1000, 3e6, -4e8])
def test_far_optimum(far):
    assert_optimal(cutplane.solve(Problem(distance_to([far, 0]), x0=[0, 0])), 0, [far, 0], 1e-4)


def test_far_optimum_down_a_gentle_slope(solve):
    """Within the first box the whole slope is worth less than tol."""
    slopes, center = np.array([1e-9, 1]), np.array([5e6, 0])
    result = solve(lambda x: (1 + slopes @ np.abs(x - center), slopes * np.sign(x - center)), x0=[0, 1])
    assert_optimal(result, 1)


@pytest.mark.parametrize("side", [1e7, 1e13])
def test_far_constraint_is_neither_infeasible_nor_unbounded(side):
    assert_optimal(cutplane.solve(Problem([1], [Linear([[-1]], [-side])])), side)
    assert_optimal(cutplane.solve(Problem([-1], [Linear([[1]], [side])])), -side)


def test_feasible_set_beyond_every_box_is_not_called_infeasible():
    assert_optimal(cutplane.solve(Problem([1], [lambda x: (1e18 - x[0], [-1])])), 1e18)
    assert cutplane.solve(Problem([1], [lambda x: (1e120 - x[0], [-1])])).status == "stalled"


def test_unbounded_dual(solve):
    result = solve(lambda y: (2 * y[0] + min(0, 1 - y[0]), [2 - (y[0] > 1)]), bounds=([0], None), maximize=True)
    assert (result.status, result.bound) == ("unbounded", None)


def test_infimum_that_is_not_attained_is_not_called_unbounded():
    result = cutplane.solve(Problem(lambda x: (1 / x[0], -1 / x**2), bounds=([1], None)))
    assert result.status in ("optimal", "stalled")
    assert result.value < 1e-6


def test_unbounded_set_of_minimisers(solve):
    assert_optimal(
        solve(lambda x: (abs(x[0] - x[1] - 30), np.sign(x[0] - x[1] - 30) * np.array([1, -1])), x0=[0, 0]), 0
    )
    assert_optimal(cutplane.solve(cutplane.load("goffin")), 0)


def test_primal_recovery(solve):
    def dual(prices):
        x = float(prices[0] > 1)
        return x + prices[0] * (0.5 - x), [0.5 - x], [x]

    result = solve(dual, bounds=([0], None), maximize=True)
    assert_optimal(result, 0.5, [1])
    assert result.bound >= 0.5
    assert_allclose(result.recovered, [0.5], atol=1e-6)


@pytest.mark.parametrize("m", [4, 10**6])
def test_many_near_parallel_rows(m):
    angles = 2 * np.pi * np.arange(m) / m
    assert_optimal(cutplane.solve(Problem([-1, 0], [Linear(np.column_stack([np.cos(angles), np.sin(angles)]), 1)])), -1)


def test_semi_infinite(solve):
    def worst(x):
        t = np.clip((1 - x[0] + x[1]) / 2, 0, 1)
        return t * (1 - t) - t * x[0] - (1 - t) * x[1], [-t, t - 1]

    assert_optimal(solve([2, 1], [worst]), 2 / 3, [1 / 9, 4 / 9], 2e-3)


@pytest.mark.parametrize("equalities", [None, (np.ones((1, 4)), [1]), ([[1, 1, 1, 1], [1, 1, 0, 0]], [1, 0])])
def test_functions_are_never_called_outside_the_bounds(equalities):
    seen = []

    def watched(x):
        seen.append(x.copy())
        return (x - 2) @ (x - 2), 2 * (x - 2)

    rows = cutplane.Batch(2, lambda x, rows: watched(x)[0] - 99 - rows, lambda x, row: watched(x)[1])
    problem = Problem(watched, [rows, lambda x: (watched(x)[0] - 99, 2 * (x - 2))], equalities, ([0] * 4, 1))
    for method in [*METHODS, "max+vertex-test(first=1,every=1)", "els+vertex-test(first=1,every=1)"]:
        assert cutplane.solve(problem, method).x is not None
    assert np.min(seen) >= 0
    assert np.max(seen) <= 1


@pytest.mark.parametrize("n", range(6, 11))
def test_ill_conditioned_equalities_are_not_called_infeasible(n):
    """The one solution lies on the bounds, and the elimination misses it by far more than the tolerance."""
    A = 1 / (np.arange(n)[:, None] + np.arange(1, n + 1))
    result = cutplane.solve(Problem(np.ones(n), equalities=(A, A @ (np.arange(n) % 2)), bounds=(0, 1)))
    assert result.status in ("optimal", "stalled")


def test_a_badly_scaled_fit_is_not_excused_by_its_steepness():
    t = np.linspace(-1, 1, 500)
    fits = [cutplane.MaxNormResidual(np.vander(points, 7), np.abs(t)) for points in (t, 50 * t + 50)]
    assert_optimal(cutplane.solve(Problem(fits[1])), cutplane.solve(Problem(fits[0])).value)


def test_an_objective_that_flattens_out_for_ever():
    assert_optimal(cutplane.solve(Problem(lambda x: (np.exp(-x[0]), -np.exp(-x)), bounds=([0], None))), 0)


def test_a_value_does_not_live_off_the_feasibility_tolerance():
    """The multiplier is 10⁴, so a violation of 1e-8 would be worth 100 times tol."""
    rows = Linear([[1, 1], [-1, -1]], [1, -1])
    assert_optimal(cutplane.solve(Problem(cutplane.Affine([1e4, 1e4 + 1], -1e4), [rows], bounds=(0, 1))), 0)
