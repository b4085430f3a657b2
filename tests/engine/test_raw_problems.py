"""Problems as people bring them: raw units, overflow, domains, inexact oracles, and variables that are matrices."""

import itertools
import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog, minimize
from scipy.special import expit

import cutplane
from cutplane import Linear, MatrixInequality, Problem, Session
from tests.tiers import quick_first

SPECS = ["default", "default+ellipsoid"]


def assert_proved(problem, optimum, method="default", *, doubt=1e-9):
    """Solve, and compare with an optimum whose own relative error is at most `doubt`."""
    result, size = cutplane.solve(problem, method, max_iterations=20_000), max(1, abs(optimum))
    assert result.status == "optimal", result.message
    assert result.value == pytest.approx(optimum, abs=(1e-6 + doubt) * size)
    assert (-1 if problem.maximize else 1) * (result.bound - optimum) <= doubt * size
    assert (report := cutplane.verify(problem, result)), report.reason
    return result


def negated(function):
    return lambda x: tuple(-np.asarray(part) for part in function(x))


def drive(session, oracle, steps=20_000):
    """Answer until the run ends or the steps are used up, and return the points asked about."""
    points = []
    while len(points) < steps and (x := session.ask()) is not None:
        points.append(x.copy())
        answer = oracle(x)
        session.tell(*(answer if type(answer) is tuple else (answer,)))
    return points


def regression_loss(name, A, y):
    @np.errstate(over="ignore", invalid="ignore")
    def loss(w):
        z = A @ w
        if name == "poisson":
            return np.exp(z).sum() - y @ z, (np.exp(z) - y) @ A
        # Written naively, the logistic loss overflows although its true value is moderate.
        return np.log(1 + np.exp(z)).sum() - (y > 3) @ z, (expit(z) - (y > 3)) @ A

    return loss


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize(("name", "top"), [("poisson", 100), ("poisson", 1e5), ("logistic", 100), ("logistic", 1e5)])
def test_a_loss_that_overflows(name, top, method):
    random = np.random.default_rng(0)
    A = np.vander(np.linspace(0, 1, 40), 2)
    y = random.poisson(np.exp(A @ [2, 0.5]))
    optimum = minimize(regression_loss(name, A, y), [0, 0], jac=True, method="BFGS", tol=1e-10).fun
    assert_proved(Problem(regression_loss(name, A * [top, 1], y), x0=[0, 0]), optimum, method)


def barrier(outside):
    return lambda x: ((x - np.log(x)).sum(), 1 - 1 / x) if (x > 0).all() else (np.inf, outside)


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize("outside", [np.zeros(2), np.full(2, np.nan), None])
@pytest.mark.parametrize("x0", [(2, 3), (1e-6, 500)])
def test_an_objective_that_is_infinite_outside_its_domain(x0, outside, method):
    assert_proved(Problem(barrier(outside), x0=x0), 2, method)


def test_a_maximised_objective_is_minus_infinity_outside_its_domain():
    assert_proved(Problem(negated(barrier(np.zeros(2))), x0=(2, 3), maximize=True), -2)


@pytest.mark.parametrize(
    "failure", [lambda: (np.nan, [1.0]), lambda: (1.0, [np.nan]), lambda: (-np.inf, [1.0]), lambda: 1 / 0]
)
def test_a_failure_at_a_feasible_point_is_still_an_error(failure):
    problem = Problem(lambda x: failure() if x[0] < 1 else (x[0], [1.0]), [Linear([[-1]], [0])], x0=[2])
    with pytest.raises(cutplane.OracleError) as caught:
        cutplane.solve(problem)
    assert -1e-8 <= caught.value.point[0] < 1


@pytest.mark.parametrize(("seed", "raises"), [*itertools.product(range(5), [False]), (4, True)])
def test_a_domain_given_by_rows_that_a_selector_skips(seed, raises):
    R = np.random.default_rng(seed).normal(0.01, 0.1, (20_000, 5))

    @np.errstate(invalid="raise" if raises else "ignore")
    def growth(w):
        return np.log(1 + R @ w).mean(), (1 / (1 + R @ w)) @ R / len(R)

    problem = Problem(growth, [Linear(-R, np.full(len(R), 0.99))], maximize=True)
    result = assert_proved(problem, cutplane.solve(problem, "default+max-residual", tol=1e-8).value, doubt=1e-8)
    assert (1 + R @ result.x).min() >= 0.01 - 1e-8


class Knapsack:
    """The Lagrangian dual of max p·s over the knapsack's packings s with Ds ≤ d. The subproblem is solved to a gap."""

    def __init__(self, seed, gap):
        random = np.random.default_rng(seed)
        self.p, weights, self.D = random.uniform(5, 20, 12), random.uniform(1, 9, 12), random.uniform(0, 4, (3, 12))
        choices = np.array(list(itertools.product([0.0, 1], repeat=12)))
        self.packings, self.d, self.gap = (
            choices[choices @ weights <= weights.sum() / 2],
            0.35 * self.D.sum(axis=1),
            gap,
        )
        mixtures = np.ones((1, len(self.packings))), [1]
        self.optimum = -linprog(-self.packings @ self.p, self.D @ self.packings.T, self.d, *mixtures).fun

    def values(self, prices):
        return self.packings @ (self.p - prices @ self.D) + prices @ self.d

    def plain(self, prices):
        """The worst packing that is within the gap."""
        values = self.values(prices)
        chosen = np.where(values * (1 + self.gap) >= values.max(), values, np.inf).argmin()
        return values[chosen], self.d - self.D @ self.packings[chosen], self.packings[chosen]

    def __call__(self, prices):
        value, subgradient, packing = self.plain(prices)
        return cutplane.Answer(value, subgradient, solution=packing, error=self.gap * value)


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize(("seed", "gap"), [(0, 0.01), (1, 0.01), (2, 0.001), (3, 0.05)])
def test_answers_with_an_error_give_a_true_bound_and_a_recovery(seed, gap, method):
    dual = Knapsack(seed, gap)
    problem = Problem(dual, bounds=(np.zeros(3), None))
    result = cutplane.solve(problem, method, max_iterations=5000)
    assert result.stopped_by != "max_iterations"
    assert result.status in ("optimal", "stalled", "stopped")
    assert dual.optimum * (1 - 3 * gap) <= result.bound <= dual.optimum * (1 + 1e-9)
    true_value = dual.values(result.x).max()
    assert true_value <= dual.optimum * (1 + 3 * gap)
    assert result.gap >= true_value - dual.optimum - 1e-9
    assert result.status != "optimal" or true_value <= dual.optimum * (1 + 1.01e-6)
    assert (dual.D @ result.recovered <= dual.d + 1e-6).all()
    assert dual.p @ result.recovered >= result.bound - 1e-6 * dual.optimum
    assert cutplane.verify(problem, result)


def test_the_error_of_a_maximised_answer_points_downwards():
    dual = Knapsack(0, 0.01)

    def concave(prices):
        value, subgradient, _ = dual.plain(prices)
        return cutplane.Answer(-value, -subgradient, error=dual.gap * value)

    result = cutplane.solve(Problem(concave, bounds=(np.zeros(3), None), maximize=True), max_iterations=5000)
    assert dual.optimum * 0.97 <= -result.bound <= dual.optimum * (1 + 1e-9)
    assert result.gap >= dual.values(result.x).max() - dual.optimum - 1e-9


def test_an_answer_without_an_error_is_a_plain_answer():
    dual = Knapsack(0, 0.0)
    plain, wrapped = (assert_proved(Problem(f, bounds=(np.zeros(3), None)), dual.optimum) for f in (dual.plain, dual))
    assert (wrapped.value, wrapped.objective_calls) == (plain.value, plain.objective_calls)
    assert_array_equal(wrapped.recovered, plain.recovered)


@pytest.mark.parametrize("error", [-1.0, np.nan])
def test_a_senseless_error_is_refused(error):
    with pytest.raises((cutplane.OracleError, ValueError), match="error"):
        cutplane.solve(Problem(lambda x: cutplane.Answer(x @ x, 2 * x, error=error), x0=[1]))


def test_an_undeclared_error_is_reported_with_its_size_and_its_cure():
    duals = [Knapsack(seed, 0.01) for seed in range(4)]
    results = [cutplane.solve(Problem(dual.plain, bounds=(np.zeros(3), None))) for dual in duals]
    caught = [pair for pair in zip(duals, results, strict=True) if pair[1].status == "inconsistent"]
    assert caught
    for dual, result in caught:
        assert "Answer" in result.message
        sizes = [float(number) for number in re.findall(r"\d+\.\d+(?:e[-+]\d+)?|\d+e[-+]\d+", result.message)]
        assert any(0 < size < 0.05 * dual.optimum for size in sizes), result.message


def recourse(x):
    """x₁ + 2x₂ + min {3y: y ≥ 4 − x₁ − x₂, 0 ≤ y ≤ 1}, for x₁ ≤ 2 and x₂ ≤ 1.5 only. Its minimum is 6.5."""
    for normal, side in ((np.array([-1.0, -1]), -3), (np.array([1.0, 0]), 2), (np.array([0, 1.0]), 1.5)):
        if normal @ x > side:
            return cutplane.Outside(normal @ x - side, normal)
    return x @ [1, 2] + 3 * (4 - x.sum()), np.array([-2.0, -1])


def on_the_disc(x):
    return cutplane.Outside(x @ x - 1, 2 * x) if x @ x > 1 else (abs(x - 2).sum(), np.sign(x - 2))


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize("x0", [(0, 0), (1.9, 1.4), (-300, 1e4)])
@pytest.mark.parametrize(("objective", "optimum"), [(recourse, 6.5), (on_the_disc, 4 - 2**0.5)])
def test_an_objective_cuts_off_points_outside_its_domain(objective, optimum, x0, method):
    result = assert_proved(Problem(objective, x0=x0), optimum, method)
    assert not isinstance(objective(result.x), cutplane.Outside)


def test_outside_keeps_its_sign_when_maximising():
    def concave(x):
        return cutplane.Outside(x @ x - 1, 2 * x) if x @ x > 1 else (x.sum(), np.ones(2))

    assert_proved(Problem(concave, x0=[3, 0], maximize=True), 2**0.5)


def test_the_multipliers_of_rows_stay_true_beside_outside():
    result = assert_proved(Problem(recourse, [Linear([[1, 0], [0, 1]], [1.75, 5])]), 7)
    assert_allclose(result.multipliers[0], [2, 0], atol=1e-3)


def test_a_domain_that_misses_the_rows_is_infeasible():
    problem = Problem(recourse, [Linear([[1, 1]], [2])])
    result = cutplane.solve(problem)
    assert (result.status, result.x) == ("infeasible", None)
    assert cutplane.verify(problem, result)


def oracle_and_outline(name):
    if name == "answer":
        return Knapsack(0, 0.01), {"bounds": (np.zeros(3), None)}
    return {"outside": on_the_disc, "infinite": barrier(np.zeros(2))}[name], {"x0": [2, 3]}


@pytest.mark.parametrize("name", ["outside", "answer", "infinite"])
def test_a_session_takes_what_an_objective_may_return(name):
    oracle, outline = oracle_and_outline(name)
    expected, session = cutplane.solve(Problem(oracle, **outline)), Session(Problem(**outline))
    drive(session, oracle)
    result = session.result()
    assert result.status == expected.status != "inconsistent"
    assert (result.value, result.bound) == pytest.approx((expected.value, expected.bound), rel=2e-6)


@pytest.mark.parametrize("steps", [1, 8])
@pytest.mark.parametrize("name", ["outside", "answer", "infinite"])
def test_a_checkpoint_keeps_what_an_objective_may_return(name, steps, tmp_path):
    oracle, outline = oracle_and_outline(name)
    unbroken = Session(Problem(**outline))
    drive(unbroken, oracle, steps)
    unbroken.save(tmp_path / "run.npz")
    resumed = Session.load(tmp_path / "run.npz")
    assert_array_equal(drive(resumed, oracle), drive(unbroken, oracle))
    for field in ("status", "x", "value", "bound", "gap", "recovered", "objective_calls"):
        assert_array_equal(getattr(resumed.result(), field), getattr(unbroken.result(), field))


@pytest.mark.parametrize(("seed", "intercept"), [*itertools.product(range(15), [1000]), (0, 1e4), (1, 30)])
def test_single_precision_gives_a_bound_as_good_as_it_allows(seed, intercept):
    random = np.random.default_rng(seed)
    A = np.column_stack([np.ones(50), random.normal(size=(50, 3))]).astype(np.float32)
    y = (A @ [intercept, 1, -2, 3] + random.normal(size=50)).astype(np.float32)

    def loss(w):
        residuals = A @ w.astype(np.float32) - y
        return residuals @ residuals, 2 * residuals @ A

    w, (optimum,), *_ = np.linalg.lstsq(A.astype(float), y.astype(float))
    rounding = 2 * np.finfo(np.float32).eps * abs(A @ w - y) @ abs(y)
    result = cutplane.solve(Problem(loss, x0=np.zeros(4)), max_iterations=5000)
    assert result.status in ("optimal", "stalled", "stopped")
    assert result.stopped_by != "max_iterations"
    assert optimum - 100 * rounding <= result.bound <= optimum + rounding
    assert np.sum((A @ result.x - y) ** 2) <= optimum + 100 * rounding
    assert result.status == "optimal" or re.search("float32|single precision", result.message)


@pytest.mark.parametrize("shape", [(2, 3), (3, 1), (1, 1), (2, 1, 2)])
def test_functions_get_x_in_the_shape_of_x0(shape):
    target, shapes = 1.0 + np.arange(np.prod(shape)).reshape(shape), set()

    def distance(X):
        shapes.add(X.shape)
        return abs(X - target).sum(), np.sign(X - target)

    def budget(X):
        shapes.add(X.shape)
        return X.sum() - target.sum() + 0.5, np.ones(shape)

    result = assert_proved(Problem(distance, [budget], x0=np.zeros(shape)), 0.5)
    assert shapes == {shape}
    assert abs(np.reshape(result.x, shape) - target).sum() == pytest.approx(0.5, abs=1e-6)


def lyapunov(A):
    """AᵀP + PA ⪯ −I and P ⪰ I, in the entries of P's upper triangle."""
    identity = np.eye(len(A))
    basis = [np.outer(u, v) + np.outer(v, u) for u, v in itertools.combinations_with_replacement(identity, 2)]
    decay = MatrixInequality(-identity, [-(A.T @ P + P @ A) for P in basis])
    return Problem(None, [decay, MatrixInequality(-identity, basis)])


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize(
    ("A", "status"),
    [
        ([[0.1, 1], [0, -1]], "infeasible"),
        ([[-1, 0], [5, 0.01]], "infeasible"),
        ([[0.1, 2], [-2, 0.1]], "infeasible"),
        ([[-1, 2, 0], [1, -1, 1], [0, 0.5, -2]], "infeasible"),
        ([[-0.1, 1], [0, -1]], "optimal"),
        ([[-1e-4, 1], [0, -1]], "optimal"),
    ],
)
def test_lyapunovs_inequality_needs_no_bounds(A, status, method):
    problem = lyapunov(np.array(A))
    result = cutplane.solve(problem, method, max_iterations=20_000)
    assert result.status == status
    assert cutplane.verify(problem, result)


@pytest.mark.parametrize("points", [[(0, 0)], [(3, 3)], [(0.5, 0.5), (2, 2), (-40, -40)]])
@pytest.mark.parametrize("equalities", [None, ([[1, -1]], [0])])
def test_old_evaluations_before_any_ask(points, equalities):
    """Those that break the row give cuts, but not the best point."""
    objective = cutplane.L1Residual(np.eye(2), [2, 2])
    session = Session(Problem(None, [Linear([[1, 1]], [1])], equalities))
    for x in np.array(points, float):
        session.tell(*objective(x), x=x)
    drive(session, objective)
    result = session.result()
    assert result.status == "optimal"
    assert result.value == pytest.approx(3, rel=1.01e-6)
    assert result.x.sum() <= 1 + 1e-8


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("unit", [1e-12, 1e-6, 1e6, 1e12])
@pytest.mark.parametrize("variable", range(4))
def test_a_change_of_a_variables_unit_gives_the_same_answer(variable, unit, own):
    random = np.random.default_rng(0)
    A, b, G = random.normal(size=(12, 4)), random.normal(5, 3, 12), random.normal(size=(3, 4))
    lower = np.array([-np.inf, 0, -np.inf, -np.inf])

    def problem(units):
        fit = cutplane.L1Residual(A * units, b)
        objective = (lambda x: fit(x)) if own else fit
        return Problem(objective, [Linear(G * units, -np.ones(3))], ([[1, 0, 2, 0] * units], [1]), (lower, None))

    rows = np.block([[A, -np.eye(12)], [-A, -np.eye(12)], [G, np.zeros((3, 12))]])
    cost, sides = np.append(np.zeros(4), np.ones(12)), np.concatenate([b, -b, -np.ones(3)])
    bounds = [(side, None) for side in lower] + [(0, None)] * 12
    reference = linprog(cost, rows, sides, [[1, 0, 2, 0] + [0] * 12], [1], bounds)
    units = np.where(np.arange(4) == variable, unit, 1.0)
    result = assert_proved(problem(units), reference.fun)
    assert_allclose(result.x * units, reference.x[:4], atol=1e-3)
    assert_allclose(result.multipliers[0], -reference.ineqlin.marginals[-3:], atol=1e-2, rtol=1e-3)


NEIGHBOURS = """
import sys
import highspy
import numpy as np
import cutplane

def ours():
    fit = cutplane.L1Residual(np.vander(np.arange(5.0), 2), [0, 1, 2, 3, 9])
    for method in ("default", "default+ellipsoid"):
        result = cutplane.solve(cutplane.Problem(fit), method)
        assert result.status == "optimal" and abs(result.value - 5) < 1e-5, result

def theirs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    x, y = highs.addVariable(), highs.addVariable()
    highs.addConstr(x + 2 * y >= 2)
    highs.setObjective(x + y)
    assert highs.run() == highspy.HighsStatus.kOk
    assert highs.getObjectiveValue() == 1

for name in sys.argv[1:]:
    globals()[name]()
"""


@pytest.mark.parametrize("order", quick_first(1, [["ours", "theirs", "ours"], ["theirs", "ours", "theirs"]]))
def test_the_users_own_highs_keeps_its_threads(order):
    """HiGHS fixes its number of threads at its first run in a process, so each order needs a fresh one."""
    process = subprocess.run([sys.executable, "-c", NEIGHBOURS, *order], capture_output=True, text=True, timeout=600)
    assert process.returncode == 0, process.stderr
