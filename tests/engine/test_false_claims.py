"""Small problems that invite a false status, point or bound, and a slice of the random trial."""

import math
from itertools import pairwise

import attrs
import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import cutplane
from benchmarks import trial
from benchmarks.trial import Truth, functions
from benchmarks.trial import __main__ as command
from benchmarks.trial.case import minimum_at, pose
from cutplane import Affine, L1Residual, MaxNormResidual, Problem
from tests.tiers import quick_first

NO_CLAIM = ("stalled", "stopped")
SPECS = quick_first(1, ["default", "default+ellipsoid"])
COUNTS = np.array([1.0, 2, 4, 9, 19, 42, 89, 191])


def solved(case, method="default", *, or_no_claim=False):
    """Solve, and have the trial's judge check the status, point, value and bound, and `verify` the certificate."""
    result = cutplane.solve(case.problem, method, **case.options)
    verdict = trial.judge(case, result)
    assert verdict.grade in (("solved", "no claim") if or_no_claim else ("solved",)), verdict
    return result


def zigzag(m):
    return 0.1 * (-1.0) ** np.arange(m)


def poisson_case(column):
    """The reference is BFGS's, on the standardised column."""

    def loss(A):
        def evaluate(w):
            mean = np.exp(A @ w)
            return mean.sum() - COUNTS @ A @ w, (mean - COUNTS) @ A, (mean + COUNTS) @ (1 + abs(A) @ abs(w))

        return functions.own(evaluate)

    natural = loss(np.vander((column - column.mean()) / column.std(), 2))
    optimum = minimize(natural.given, [0, 0], jac=True, method="BFGS", tol=1e-10).fun
    return pose(Truth("optimal", optimum), loss(np.vander(column, 2, increasing=True)), x0=[0, 0])


def trend_case(t, y, n, norm=1, *, own=False):
    """The reference is HiGHS's, on times between −1 and 1."""
    u = (2 * t - t[0] - t[-1]) / (t[-1] - t[0])
    A, slacks = np.vander(u, n), np.eye(len(t)) if norm == 1 else np.ones((len(t), 1))
    cost = np.append(np.zeros(n), np.ones(slacks.shape[1]))
    reference = linprog(cost, np.block([[A, -slacks], [-A, -slacks]]), np.append(y, -y), bounds=(None, None))
    x = np.polynomial.Polynomial(reference.x[:n][::-1], domain=t[[0, -1]]).convert().coef[::-1]
    objective = functions.residual_norm(np.vander(t, n), y, norm)
    truth = Truth("optimal", reference.fun, x, objective.measure(x)[1])
    return pose(truth, functions.hidden(objective) if own else objective, x0=np.zeros(n) if own else None)


@pytest.mark.parametrize(("first", "step"), [(22, 1), (15, 1), (40, 0.5), (-30, -1), (2000, 1)])
def test_steep_cuts_do_not_hide_a_slope(first, step):
    result = solved(poisson_case(first + step * np.arange(8.0)))
    assert result.value == pytest.approx(-1285.290406, rel=1.01e-6)


@pytest.mark.parametrize("own", [False, True])
def test_a_trend_on_timestamps(own):
    u = np.linspace(0, 1, 25)
    result = solved(trend_case(1.7e9 + 3e7 * u, 20 + 10 * u**2 + zigzag(25), 3, own=own))
    assert result.value == pytest.approx(2.383217, abs=1e-5)


@pytest.mark.parametrize("own", [False, True])
def test_a_trend_on_calendar_years(own):
    t = np.arange(1990.0, 2021)
    case = trend_case(t, 20 + 10 * np.sin((t - 1990) / 6) + zigzag(31), 4, own=own)
    result = solved(case, or_no_claim=not case.well_posed)
    assert result.value == pytest.approx(16.327466, abs=1e-4)


@pytest.mark.parametrize("norm", [1, np.inf])
@pytest.mark.parametrize(
    ("start", "span", "n"), [(1.7e9, 86_400, 2), (1.7e12, 3e10, 3), (1950, 72, 4), (738e3, 3e3, 3)]
)
def test_trends_on_other_clocks(start, span, n, norm):
    u = np.linspace(0, 1, 25)
    solved(trend_case(start + span * u, 5 + np.exp(2 * u) + zigzag(25), n, norm))


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("unit", [1e11, -1e11, 1e14, 1e17])
@pytest.mark.parametrize(("function", "optimum"), [(L1Residual, 3.0), (MaxNormResidual, 1.5)])
def test_large_amounts_are_not_unbounded(function, optimum, unit, own):
    objective = function(np.ones((3, 1)), unit * np.array([2, 3, 5]))
    problem = Problem((lambda x: objective(x)) if own else objective, x0=[0] if own else None)
    result = cutplane.solve(problem)
    assert result.status == "optimal"
    assert result.value == pytest.approx(optimum * abs(unit), rel=1.01e-6)
    assert result.bound <= optimum * abs(unit) * (1 + 1e-14)
    assert cutplane.verify(problem, result)


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize(
    "units", [(1e-8, 1e8, 1e8), (1e8, 1e-8, 1e8), (1e-8, 1e-8, 1e8), (1e-6, 1, 1e6), (1e8, 1e8, 1e8)]
)
def test_scaled_columns(units, own):
    A = np.array([(1.0, 2, -2), (-1, -2, -3), (0, 1, 3), (-2, 3, 2), (0, -1, 1)])
    c, b = np.array([4.0, -8, -5]), np.array([-10.0, -3, 7, 2, 5])
    reference = linprog(c, A, b, bounds=(None, None))
    objective, rows = functions.affine(c * units), functions.linear(A * units, b)
    truth = minimum_at(reference.x / units, objective)
    if own:
        objective, rows = functions.hidden(objective), functions.hidden(rows)
    result = solved(pose(truth, objective, [rows], x0=np.zeros(3) if own else None))
    assert result.value == pytest.approx(-3.434783, abs=1e-5)


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize(("M", "room"), [(1e12, 0), (1e12, 2), (1e9, 0), (1e6, 1), (1e14, 0)])
def test_a_big_m_row_holds_to_its_rounding(M, room, method):
    objective, row = functions.affine(np.array([-1.0, 0])), functions.linear(np.array([[1, M]]), np.array([M + room]))
    case = pose(Truth("optimal", -room, np.array([room, 1]), 2 * M), objective, [row], bounds=([0, 1], [5, 2]))
    result = solved(case, method, or_no_claim=M > 1e9)
    assert result.value == pytest.approx(-room, abs=2e-6 + 32 * M * np.finfo(float).eps)


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize("as_row", [False, True])
@pytest.mark.parametrize(("difference", "tilt", "reach"), [(1e-9, 1e-6, 1e6), (1e-7, 1e-6, 1e6), (1e-11, 1e-4, 1e4)])
def test_nearly_dependent_equalities(difference, tilt, reach, as_row, method):
    """The equalities force y = 0 and x = −z, which leaves tilt·z."""
    c, x = np.array([1, 1, 1 + tilt]), np.array([reach, 0, -reach])
    equalities = np.array([[1, 1, 1], [1, 1 + difference, 1]]), np.zeros(2)
    objective, row = functions.affine(c), functions.linear(c[None], np.array([-0.5]))
    parts = (Truth("optimal", 0.0, x), None, [row]) if as_row else (minimum_at(x, objective), objective, [])
    solved(pose(*parts, equalities, bounds=(-reach, reach)), method, or_no_claim=True)


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize(
    ("objective", "lower"),
    [
        (Affine([-1e-5], 1e12), [0]),
        (Affine([-1e-9], -1e15), [0]),
        (Affine([1, -1e-5], 1e12), [0, 0]),
        (lambda x: (1e12 - 1e-5 * x[0], [-1e-5]), [0]),
        (lambda x: (1e6 - math.log(x[0]), -1 / x), [1]),
        (lambda x: (1e9 - math.log(x[0]), -1 / x), [1]),
        (lambda x: (1e12 - math.sqrt(x[0]), -0.5 / np.sqrt(x)), [1]),
    ],
)
def test_an_offset_does_not_hide_an_endless_descent(objective, lower, method):
    result = cutplane.solve(Problem(objective, bounds=(lower, None)), method, max_iterations=5000)
    assert result.status in ("unbounded", *NO_CLAIM)


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize(("sign", "is_boxed"), [(1, False), (-1, False), (1, True), (-1, True)])
@pytest.mark.parametrize(("target", "iterations"), [(1000, 20), (1000, 5), (1000, 60), (-1e6, 40), (1e12, 100)])
def test_a_stopped_run_has_a_true_bound_that_never_falls(target, iterations, sign, is_boxed, method):
    def objective(x):
        return sign * abs(x - [target, 0]).sum(), sign * np.sign(x - [target, 0])

    reach, seen = 3 * abs(target) if is_boxed else 1e100, []
    problem = Problem(objective, x0=[0, 0], bounds=(-reach, reach), maximize=sign < 0)
    result = cutplane.solve(problem, method, max_iterations=iterations, callback=lambda now: seen.append(now.bound))
    bounds = [-math.inf if bound is None else sign * bound for bound in (*seen, result.bound)]
    assert bounds == sorted(bounds)
    assert iterations < 20 or math.isfinite(bounds[-2])
    # Any one cut proves this much over the box.
    assert -2.5 * reach <= bounds[-1] <= 1e-14 * abs(target)
    assert result.gap >= sign * result.value - 1e-14 * abs(target)
    assert result.box[0][0] <= target <= result.box[1][0]


@pytest.mark.parametrize(
    ("seed", "bounds"), quick_first(2, [(0, (-1, 1)), (2, (None, None)), (1, (-1, 1)), (3, (0, None))])
)
def test_the_bound_of_a_session_never_falls(seed, bounds):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(30, 10)), random.normal(size=30)
    session, objective, seen = cutplane.Session(Problem(x0=np.zeros(10), bounds=bounds)), L1Residual(A, b), []
    while (x := session.ask()) is not None:
        session.tell(*objective(x))
        seen.append(-math.inf if (bound := session.result().bound) is None else bound)
    rows, cost = np.block([[A, -np.eye(30)], [-A, -np.eye(30)]]), np.append(np.zeros(10), np.ones(30))
    optimum = linprog(cost, rows, np.append(b, -b), bounds=[bounds] * 10 + [(0, None)] * 30).fun
    assert all(earlier <= later for earlier, later in pairwise(seen))
    assert len({bound for bound in seen if bound > 0}) > 10
    assert seen[-1] <= session.result().bound <= optimum + 1e-9
    assert session.result().status == "optimal"


def test_an_ill_posed_sdp_is_optimal_only_at_a_feasible_point(shared):
    problem = cutplane.load(shared / "hard" / "hinf10.dat-s.gz")
    result = cutplane.solve(problem, max_iterations=30_000)
    assert result.status in ("optimal", *NO_CLAIM)
    if result.status == "optimal":
        assert cutplane.verify(problem, result)
        for block in problem.constraints:
            matrix = block.matrix(result.x)
            assert np.linalg.eigvalsh(matrix)[0] >= -max(1e-8, 16 * np.finfo(float).eps * np.linalg.norm(matrix, 2))
        assert result.max_violation < 1e-5


@pytest.mark.parametrize("method", SPECS)
@pytest.mark.parametrize("unit", [1.0, 1e4])
def test_an_infimum_that_no_point_attains(unit, method):
    """Minimise x with xy ≥ unit², as a matrix inequality."""
    row = functions.matrix_inequality(unit * (1 - np.eye(2)), np.array([np.diag([1.0, 0]), np.diag([0, 1.0])]))
    solved(pose(Truth("optimal", 0.0), functions.affine(np.array([1.0, 0])), [row]), method, or_no_claim=True)


@pytest.mark.parametrize("kind", trial.GROUPS["raw"])
@pytest.mark.parametrize(("seeds", "misses"), quick_first(1, [(range(2), 0), (range(2, 6), 1)]))
def test_a_slice_of_the_random_trial(kind, seeds, misses):
    outcomes = [trial.run(kind, seed) for seed in seeds]
    assert [(outcome.seed, outcome.fault) for outcome in outcomes if outcome.fault] == []
    assert sum(outcome.well_posed and outcome.verdict.grade != "solved" for outcome in outcomes) <= misses


def test_seeds_give_each_kind_of_program_both_lps_and_qps(monkeypatch):
    monkeypatch.setattr(command, "run", lambda kind, seed, method: (kind, seed))
    jobs = list(command._outcomes(trial.KINDS, range(2 * len(trial.KINDS)), "default", 1))
    for kind in trial.GROUPS["programs"]:
        is_curved = {trial.draw(*job).problem.objective.Q.any() for job in jobs if job[0] == kind}
        assert is_curved == {False, True}, kind


@pytest.mark.parametrize(
    ("changes", "word"),
    [
        ({"status": cutplane.Status("infeasible")}, "status"),
        ({"status": cutplane.Status("unbounded")}, "status"),
        ({"x": np.array([0.5, 0.5 - 1e-7])}, "point"),
        ({"x": np.array([-1e-9, 2.0])}, "point"),
        ({"value": 0.9}, "value"),
        ({"x": np.array([1.00001, 0]), "value": 1.00001}, "value"),
        ({"bound": 0.99}, "gap"),
        ({"bound": 1.0000001}, "bound"),
        ({"status": cutplane.Status("stopped"), "bound": 1.0000001}, "bound"),
    ],
)
def test_the_judge_of_the_trial_catches_a_spoilt_result(changes, word):
    objective, row = functions.affine(np.array([1.0, 2])), functions.linear(-np.ones((1, 2)), -np.ones(1))
    case = pose(minimum_at(np.array([1.0, 0]), objective), objective, [row], bounds=(0, None))
    verdict = trial.judge(case, attrs.evolve(solved(case), **changes))
    assert verdict.grade == "false"
    assert verdict.reason.startswith(word)


def test_equalities_that_pin_a_variable_beyond_its_bound_by_rounding():
    assert trial.run("badly-scaled", 58077).verdict.grade == "solved"


@pytest.mark.parametrize("method", ["default", "default+proximal"])
@pytest.mark.parametrize("seed", range(32, 36))
def test_a_contradiction_within_the_tolerance_proves_no_bound(seed, method):
    random = np.random.default_rng(seed)
    A, x = random.normal(size=(14, 6)), random.normal(size=6) * (np.arange(6) >= 2)
    b, c = A @ x + random.uniform(0.1, 2, 14), random.normal(size=6)
    E, lower = np.pad(np.tril(random.normal(size=(3, 3)))[:, ::-1], ((0, 0), (0, 3))), np.repeat([0, -9], [2, 4])
    optimum = linprog(c, A, b, E, E @ x, [(low, 9) for low in lower]).fun
    units, sizes = 10 ** random.uniform(-2, 2, 6), 10 ** random.uniform(-3, 6, 3)
    x[0] = -1e-11 / max(1, sizes.max() * 1e-3)
    equalities = sizes[:, None] * E * units, sizes * (E @ x)
    problem = cutplane.Problem(c * units, [cutplane.Linear(A * units, b)], equalities, (lower / units, 9 / units))
    result = cutplane.solve(problem, method)
    assert (result.status, result.value) == ("optimal", pytest.approx(optimum, rel=2e-6))
