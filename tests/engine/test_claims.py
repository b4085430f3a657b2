"""Neither noise nor a change that should not matter may bring a false `optimal`, `infeasible` or `unbounded`."""

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

import cutplane
from cutplane import Affine, Linear, MatrixInequality, Outside, Problem, Sum
from tests.tiers import quick_first

SYMMETRIC = np.array([[[1.0, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]])
"""A basis of the symmetric 2 × 2 matrices."""


def proved(problem, optimum, method="auto", **options):
    result = cutplane.solve(problem, method, **options)
    assert (result.status, result.value) == ("optimal", pytest.approx(optimum, rel=1.01e-6, abs=1.01e-6))
    assert abs(result.value - result.bound) == result.gap <= 1e-6 * max(1, abs(result.value))
    assert "if the functions are convex" in result.message
    assert (report := cutplane.verify(problem, result)), report
    return result


def level_along_the_diagonal(x):
    return abs(x[0] - x[1] - 3) + 1, np.sign(x[0] - x[1] - 3) * np.array([1.0, -1])


@pytest.mark.parametrize("limit", quick_first(1, [1e20, 1e9, 1e12, 1e15, 1e30]))
@pytest.mark.parametrize(
    "rows",
    [
        lambda limit: Linear([[1, 1]], [limit]),
        lambda limit: cutplane.Cone(np.eye(2), d=limit),
        lambda limit: cutplane.Quadratic(np.eye(2), [0, 0], [limit]),
        lambda limit: MatrixInequality(limit * np.eye(2), -SYMMETRIC[[0, 2]]),
        lambda limit: lambda x: (x.sum() - limit, [1, 1]),
    ],
    ids=["linear", "cone", "quadratic", "matrix", "own"],
)
def test_a_row_that_is_switched_off_leaves_x_near(rows, limit):
    result = proved(Problem(level_along_the_diagonal, [rows(limit)], bounds=([0, 0], None)), 1)
    assert result.x.max() < 100


@pytest.mark.parametrize("method", ["auto", "max+gap"])
def test_a_bound_that_is_switched_off_leaves_x_near(method):
    assert proved(Problem(level_along_the_diagonal, bounds=([0, 0], 1e18)), 1, method).x.max() < 100


@pytest.mark.parametrize("limit", [1e20, 1e30])
def test_an_lp_with_huge_upper_limits(limit):
    A = np.array([[0, 3, 3], [-2, 1, -2], [1, 2, 3.0]])
    result = proved(Problem(A[0], [Linear(np.vstack([A, -A]), [limit] * 3 + [5, 3, 3])]), -5)
    assert result.max_violation < 1e-12


def shortfall(demand, asked):
    """Five for each unit of demand that the capacity leaves. At 1e20 HiGHS refuses the capacity and repeats itself."""
    lp = highspy.Highs()
    lp.silent()
    used, short = lp.addVariable(), lp.addVariable(obj=5)
    lp.addConstr(used + short >= demand)
    lp.addConstr(used == 0)

    def cost(x):
        asked.append(x[0])
        lp.changeRowBounds(1, x[0], x[0])
        lp.run()
        return lp.getObjectiveValue(), lp.getSolution().row_dual[1:]

    return cost


@pytest.mark.parametrize("demand", [1e9, 1e12])
def test_a_solver_inside_is_not_asked_beyond_its_reach(demand):
    asked = []
    proved(Problem(Sum([Affine([1]), shortfall(demand, asked)]), bounds=(0, None)), demand)
    assert max(asked) < 1e20


def test_a_solver_inside_does_not_hide_a_real_ray():
    assert cutplane.solve(Problem(Sum([Affine([-1]), shortfall(100, [])]), bounds=(0, None))).status == "unbounded"


def test_slopes_that_fall_are_not_enough_for_unbounded():
    def stale(x):
        return (-x[0], [-1.0]) if x[0] < 1e12 else (5.0, [-1.0])

    assert cutplane.solve(Problem(stale, bounds=([0], None)), max_iterations=300).status != "unbounded"


@pytest.mark.parametrize(("factor", "shift"), [(1.8, 32), (1, 273.15), (0.1, 0)])
def test_a_column_in_two_units_does_not_send_x_away(factor, shift):
    celsius, y = np.array([29.0, 8, 32, 8, 17, 7, 27, 31, 12]), np.array([55.0, 48, 32, 74, 66, 79, 27, 63, 72])
    X = np.column_stack([np.ones(9), celsius, factor * celsius + shift])
    result = cutplane.solve(Problem(lambda w: ((X @ w - y) @ (X @ w - y), 2 * (X @ w - y) @ X), x0=np.zeros(3)))
    assert result.status in ("optimal", "stalled")
    assert result.value == pytest.approx(np.linalg.lstsq(X[:, :2], y)[1][0], rel=1e-6)
    assert np.abs(result.x).max() < 1e6


def lyapunov(unit, rates, *, floor=1.0):
    """The least trace of P with AᵀP + PA ⪯ −Q and P ⪰ floor·Q, for A = diag(rates) and a first state in other units."""
    A, Q = np.diag(rates), np.diag([unit**-2.0, 1])
    decay = MatrixInequality(-Q, -(A @ SYMMETRIC + SYMMETRIC @ A))
    return Problem([unit**2, 0, 1], [decay, MatrixInequality(-floor * Q, SYMMETRIC)])


@pytest.mark.parametrize("unit", [1e-6, 1e6, 1e9])
def test_units_inside_a_matrix_inequality(unit):
    proved(lyapunov(unit, [-1, -1], floor=0), 1)


@pytest.mark.parametrize("floor", [0, 1])
@pytest.mark.parametrize("unit", [1e4, 1e5, 1e8])
def test_an_unstable_system_is_not_certified(unit, floor):
    result = cutplane.solve(problem := lyapunov(unit, [1, -1], floor=floor))
    assert result.status == "infeasible"
    assert cutplane.verify(problem, result)


def test_a_limit_never_brings_a_point_that_owes_its_value_to_the_tolerance():
    problem = lyapunov(1e3, [-1, -1], floor=0)
    results = [cutplane.solve(problem, max_iterations=limit) for limit in range(10, 150, 10)]
    assert {"stopped", "optimal"} == {result.status for result in results}
    assert min(result.value for result in results if result.x is not None) >= 1 - 1e-9


def test_a_filter_with_a_tiny_stop_band():
    passed, stopped = (np.cos(np.pi * np.outer(np.linspace(*band, 250), np.arange(8))) for band in [(0, 0.1), (0.8, 1)])
    ripple = np.repeat([-1, -1, 0, 0], 250)
    A = np.column_stack([np.vstack([passed, -passed, stopped, -stopped]), ripple])
    b = np.repeat([1, -1, 1e-7, 1e-7], 250)
    # The optimum is from a dual solution in rational arithmetic.
    result = proved(Problem(np.eye(9)[8], [Linear(A, b)]), 0.00138229)
    assert result.value >= 0.00138229
    assert (A @ result.x - b).max() < 1e-12


@pytest.mark.parametrize("limit", [1e-15, 1e-18, 2.0**-128])
def test_a_tiny_limit_is_a_limit(limit):
    proved(Problem([1], [lambda t: (np.exp(-t[0]) - limit, -np.exp(-t))], bounds=(0, None)), -np.log(limit))
    proved(Problem([1 / limit], [Linear([[-1]], [-limit])]), 1)
    assert cutplane.solve(Problem([1], [Linear([[-1], [1]], [-limit, -limit])])).status == "infeasible"


@pytest.mark.parametrize("total", [6.4e6, 6.4e11])
@pytest.mark.parametrize("ending", ["callback", "max_iterations", "interrupt"])
def test_a_stopped_run_returns_the_best_point_that_it_showed(total, ending):
    need, shown = total * np.array([0.5, 0.6, 0.9]), []

    def term(k):
        return lambda x: (max(need[k] - x[k], 0) ** 2 / total, -2 * max(need[k] - x[k], 0) / total * np.eye(3)[k])

    def watch(progress):
        shown.append((progress.value, progress.x))
        if len(shown) == last and ending == "interrupt":
            raise KeyboardInterrupt
        return len(shown) == last and ending == "callback"

    problem = Problem(Sum(map(term, range(3))), [Linear(np.ones((1, 3)), [total])], bounds=(0, None), x0=need / 3)
    last = 0
    cutplane.solve(problem, callback=watch)
    lasts = [place + 1 for place, (_, x) in enumerate(shown) if x is not None and x.sum() > total * (1 - 1e-9)]
    for last in lasts[:3]:
        shown.clear()
        result = cutplane.solve(problem, callback=watch, max_iterations=last if ending == "max_iterations" else None)
        assert result.iterations == last
        assert result.value == pytest.approx(shown[-1][0], rel=1e-9)
        assert result.x.sum() <= total * (1 + 1e-15)
    assert lasts


@pytest.mark.parametrize("seed", quick_first(4, range(20)))
@pytest.mark.parametrize("error", [0, 1e-7])
def test_noisy_feasibility_cuts_around_an_equality(seed, error):
    random = np.random.default_rng(seed)

    def on_the_line(x):
        if abs(miss := x.sum() - 100) <= 1e-6:
            return 0.0, np.zeros(2)
        return Outside(abs(miss), np.sign(miss) * (1 + random.uniform(-1e-10, 1e-10, 2)), error=error)

    result = cutplane.solve(Problem(Sum([Affine([1, 2]), on_the_line]), bounds=(0, None), x0=[0, 0]))
    assert result.bound is None or result.bound <= 100 + 1e-6
    if result.status != "optimal":
        assert (result.status, "noise" in result.message) == ("stalled", True)
    else:
        assert result.value == pytest.approx(100, abs=1e-4)


@pytest.mark.parametrize(
    ("T", "h", "c"), [([[3, 3, 3], [2, 5, 2]], [326, 288], [8, 2, 6]), ([[1, 1, 4], [3, 3, 4]], [212, 304], [2, 4, 8])]
)
def test_clarabels_duals_on_a_domain_with_no_interior(T, h, c):
    cp = pytest.importorskip("cvxpy")
    T, W, q = np.array(T), np.array([[1, 2], [0, 0]]), np.array([3, 5])
    optimum = linprog([*c, *q], A_eq=np.hstack([T, W]), b_eq=h).fun
    first, y, miss = cp.Parameter(3), cp.Variable(2, nonneg=True), cp.Variable(2)
    stages = [
        cp.Problem(cp.Minimize(q @ y), [W @ y == h - T @ first]),
        cp.Problem(cp.Minimize(cp.norm1(miss)), [W @ y + miss == h - T @ first]),
    ]

    def recourse(x):
        first.value = x
        for stage, answer in zip(stages, [cutplane.Answer, Outside], strict=True):
            try:
                stage.solve(solver="CLARABEL")
            except cp.SolverError:
                continue
            if stage.status == "optimal" or answer is Outside:
                return answer(max(stage.value, 0), stage.constraints[0].dual_value @ T)
        return np.inf, None

    result = cutplane.solve(Problem(Sum([Affine(c), recourse]), bounds=(0, None), x0=np.zeros(3)))
    assert result.bound is None or result.bound <= optimum * (1 + 1e-7)
    if result.status != "optimal":
        assert (result.status, "noise" in result.message) == ("stalled", True)
    else:
        assert result.value == pytest.approx(optimum, rel=1e-6)


def test_the_error_of_a_feasibility_cut_is_allowed_for():
    def cost(error):
        return lambda x: (x[0], [1.0]) if x[0] >= 1 else Outside(1.1 - x[0], [-1.0], error=error)

    result = cutplane.solve(Problem(cost(0.1), x0=[0]))
    assert (result.status, result.value) == ("optimal", pytest.approx(1))
    with pytest.raises(cutplane.OracleError, match="error must be finite and not negative"):
        cutplane.solve(Problem(cost(-1), x0=[0]))


@pytest.mark.parametrize("is_sum", [False, True])
def test_a_ray_enters_the_recovered_solution(is_sum):
    """The dual of: buy 10 units, at 1 each up to 4, and at 3 each without limit."""

    def dual(price):
        if price[0] > 3:
            return Outside(price[0] - 3, [1.0], solution=[0, 1])
        cheap = 4.0 * (price[0] > 1)
        return cheap + price[0] * (10 - cheap), [10 - cheap], [cheap, 0]

    result = cutplane.solve(Problem(Sum([dual], [2]) if is_sum else dual, x0=[0], maximize=True))
    assert (result.recovered[0] if is_sum else result.recovered) == pytest.approx([4, 6])


def two_rates(x):
    """2 relu(x − 1) − relu(1 − x), with the slope that automatic differentiation gives at the kink: 0."""
    return (2 * np.maximum(x - 1, 0) - np.maximum(1 - x, 0)).sum(), 2.0 * (x > 1) + (x < 1)


@pytest.mark.parametrize("n", [1, 3, 20])
def test_a_wrong_slope_at_the_first_point_is_noticed(n):
    result = cutplane.solve(Problem(two_rates, bounds=(0, np.full(n, 2)), x0=np.ones(n)))
    assert result.status == "inconsistent" or result.value == pytest.approx(-n)


def test_a_wrong_slope_in_a_variable_that_never_moves_is_noticed():
    def cost(x):
        value, slope = two_rates(x[:1])
        return value + np.abs(x[1:] - 3).sum(), np.append(slope, np.sign(x[1:] - 3))

    assert cutplane.solve(Problem(cost, bounds=(0, 9), x0=np.ones(20))).status == "inconsistent"


@pytest.mark.parametrize("limit", [None, 1])
def test_a_lost_gradient_is_noticed_and_named(limit):
    def detached(x):
        return np.abs(x - [1, 2]).sum() + 0.1 * x @ x, 0.2 * x

    result = cutplane.solve(Problem(detached, x0=[0, 0]), max_iterations=limit)
    assert (result.status, result.bound) == ("inconsistent", None)
    assert "detached" in result.message


@pytest.mark.parametrize("limit", [None, 1])
def test_a_lost_gradient_of_a_constraint_is_no_proof_of_infeasibility(limit):
    problem = Problem([1, 1], [lambda x: (np.abs(x - 2).sum() - 1, np.zeros(2))], x0=[0, 0])
    result = cutplane.solve(problem, max_iterations=limit)
    assert result.status == "inconsistent"


def test_a_session_makes_no_claim_before_its_lone_cut_is_tested():
    session = cutplane.Session(Problem(x0=[1.0]))
    session.tell(*two_rates(session.ask()))
    assert session.result().status == "stopped"
    while (x := session.ask()) is not None:
        session.tell(*two_rates(x))
    assert session.result().status == "inconsistent"


@pytest.mark.parametrize("start", [[1500, 1500], [0, 0]])
def test_a_wrong_slope_that_is_not_zero_is_noticed(start):
    def logistic(x):
        z = x[0] - x[1]
        slope = 1 / (1 + np.exp(-z)) - 0.25 if z else -0.25
        return np.logaddexp(0, z) - 0.25 * z, [slope, -slope]

    result = cutplane.solve(Problem(logistic, x0=start))
    assert result.status == "inconsistent" or result.value == pytest.approx(0.562335, abs=1e-6)


def test_a_first_cut_that_is_too_shallow_is_noticed():
    def vee(x):
        return max(-3 * x[0], x[0] - 8), [-3.0 if x[0] < 2 else 1.0] if x[0] else [-1.0]

    result = cutplane.solve(Problem(vee, x0=[0]), "default+proximal")
    assert result.status == "inconsistent" or result.value == pytest.approx(-6)


@pytest.mark.parametrize("limit", [1e-9, 1e-15])
def test_a_tiny_limit_in_a_function_of_ones_own_is_a_limit(limit):
    result = cutplane.solve(
        Problem([1, 1], [lambda x: (x.sum() - limit, [1, 1])], bounds=(np.full(2, 0.6 * limit), None))
    )
    assert (result.status in ("infeasible", "stalled"), result.x) == (True, None)
    result = cutplane.solve(Problem([1 / limit, 0], [lambda x: (x @ x - limit**2, 2 * x)]))
    assert result.x is None or np.linalg.norm(result.x) <= 1.01 * limit
