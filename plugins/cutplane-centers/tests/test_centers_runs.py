"""Whole runs, against published optima, closed forms and HiGHS."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import cutplane

pytestmark = pytest.mark.parametrize("name", ["analytic-center", "volumetric-center"])

OPTIMA = {"cb2": 1.9522245, "cb3": 2, "dem": -3, "ql": 7.2, "lq": -(2**0.5), "mifflin1": -1, "wolfe": -8}
OPTIMA |= {"rosen-suzuki": -44, "maxquad": -0.8414083, "maxq": 0, "maxl": 0, "goffin": 0, "mxhilb": 0, "l1hilb": 0}
OPTIMA |= {"chained-lq": -19 * 2**0.5, "chained-cb3-1": 38, "chained-cb3-2": 38}


def assert_proves(result, optimum, unit=1.0):
    scale = max(abs(optimum), unit)
    assert result.status == "optimal", result.message
    assert result.value == pytest.approx(optimum, abs=1.1e-6 * scale)
    assert result.bound <= optimum + 1e-7 * scale


def random_program(n, m, seed):
    random = np.random.default_rng(seed)
    A, b, c = random.normal(size=(m, n)), random.uniform(1, 2, m), random.normal(size=n)
    b += A @ np.full(n, 2.0)
    return A, b, c, linprog(c, A, b, bounds=(None, None))


def published(file):
    path = Path(__file__).resolve().parents[3].parent / "shared" / "problems" / "nonsmooth" / file
    if not path.is_file():
        pytest.skip("the public test problems are not here")
    return {key: np.array(value) for key, value in json.loads(path.read_text()).items()}


@pytest.mark.slow
@pytest.mark.parametrize("problem", OPTIMA)
def test_the_nonsmooth_set(name, problem):
    assert_proves(cutplane.solve(cutplane.load(problem), method=f"default+{name}"), OPTIMA[problem])


def test_shor(name):
    data = published("shor.json")

    def shor(x):
        return max(
            ((b * (x - a) @ (x - a), 2 * b * (x - a)) for a, b in zip(data["a"], data["b"], strict=True)),
            key=lambda piece: piece[0],
        )

    assert_proves(cutplane.solve(cutplane.Problem(shor, x0=data["x0"]), method=f"default+{name}"), 22.600162)


@pytest.mark.slow
def test_tr48(name):
    data = published("tr48.json")

    def tr48(x):
        chosen = np.eye(48)[(x[:, None] - data["a"]).argmax(axis=0)]
        slope = data["d"] @ chosen - data["s"]
        return slope @ x - data["d"] @ (chosen * data["a"].T).sum(axis=1), slope

    assert_proves(cutplane.solve(cutplane.Problem(tr48, x0=np.zeros(48)), method=f"default+{name}"), -638565)


@pytest.mark.slow
def test_multipliers_match_highs_in_a_third_of_the_iterations(name):
    A, b, c, reference = random_program(30, 300, seed=0)
    problem = cutplane.Problem(c, [cutplane.Linear(A, b)])
    result = cutplane.solve(problem, method=f"default+{name}")
    assert_proves(result, reference.fun)
    np.testing.assert_allclose(result.multipliers[0], -reference.ineqlin.marginals, atol=5e-3)
    assert result.iterations < cutplane.solve(problem, method="default+simplex+deep").iterations / 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("selector", "others"),
    list(
        zip(
            itertools.cycle(["max-residual", "first-residual", "round-robin", "working-set"]),
            itertools.product(["central", "deep", "pool"], ["gap", "edge-length(tol=1e-5)", "volume(per_axis=1e-7)"]),
        )
    ),
)
def test_composes_with_the_built_in_parts(name, selector, others):
    A, b, c, reference = random_program(2, 40, seed=1)
    method = "+".join([name, selector, "vertex-test(first=3,every=1)", *others])
    result = cutplane.solve(cutplane.Problem(c, [cutplane.Linear(A, b)], bounds=(-20, 20)), method=method)
    assert result.status == "optimal" or (result.status == "stopped" and others[1].startswith(result.stopped_by))
    assert result.value == pytest.approx(reference.fun, abs=1e-5)


@pytest.mark.slow
def test_the_vertex_test_saves_evaluations(name):
    problem = cutplane.load("paper-quadratic(n=3,m=300)")
    plain, pruned = (
        cutplane.solve(problem, method=f"max+{name}+{pruner}") for pruner in ("no-pruning", "vertex-test(first=5)")
    )
    assert pruned.value == plain.value
    assert pruned.constraint_evaluations < 0.8 * plain.constraint_evaluations


@pytest.mark.parametrize("n", [1, 4])
@pytest.mark.parametrize(("cost", "size"), [(1e-10, 1e10), (1e10, 1e-10)])
def test_a_far_ball_at_any_scale(name, n, cost, size):
    def ball(x):
        return size * ((x - 5000) @ (x - 5000) - 1), 2 * size * (x - 5000)

    result = cutplane.solve(cutplane.Problem(np.full(n, cost), [ball]), method=f"default+{name}")
    assert_proves(result, cost * (5000 * n - n**0.5), unit=cost)


@pytest.mark.parametrize("rule", ["deep", "pool"])
def test_opposed_rows(name, rule):
    def solve(objective, overlap):
        rows = cutplane.Linear([[1, 1, 1], [-1, -1, -1]], [3 + overlap, -3])
        return cutplane.solve(cutplane.Problem(objective, [rows], x0=np.zeros(3)), method=f"default+{name}+{rule}")

    assert_proves(solve(lambda x: (x @ x, 2 * x), 0), 3)
    assert solve(None, 0).x.sum() == pytest.approx(3, abs=1e-7)
    impossible = solve(None, -1e-3)
    assert impossible.status == "infeasible"
    assert impossible.multipliers[0][0] == pytest.approx(impossible.multipliers[0][1])


def test_bounds_that_all_but_fix_a_variable(name):
    bounds = [-9, 0, 5], [9, 1e-200, np.nextafter(5, 6)]
    problem = cutplane.Problem(lambda x: (np.abs(x - 1).sum(), np.sign(x - 1)), bounds=bounds)
    assert_proves(cutplane.solve(problem, method=f"default+{name}"), 5)


def test_unbounded(name):
    problem = cutplane.Problem([1.0, 1.0], [cutplane.Linear([[1, -1]], [0])])
    assert cutplane.solve(problem, method=f"default+{name}").status == "unbounded"


def test_answers_away_from_the_center(name):
    target, random = np.array([3.0, -40.0, 0.5]), np.random.default_rng(0)
    session = cutplane.Session(cutplane.Problem(x0=np.zeros(3)), f"default+{name}", max_iterations=2000)
    while (asked := session.ask()) is not None:
        x = asked + random.normal(size=3) * (random.random() < 0.5)
        session.tell(1 + np.abs(x - target).sum(), np.sign(x - target), x=x)
    assert_proves(session.result(), 1)


@pytest.mark.parametrize("problem", ["cb2", "maxq(n=2)"])
@pytest.mark.slow
def test_a_run_ends_when_its_rule_cannot_fire(name, problem):
    result = cutplane.solve(
        cutplane.load(problem), method=f"default+{name}+volume(per_axis=1e-300)", max_iterations=5000
    )
    assert (result.status, result.stopped_by) == ("optimal", "engine")


def test_an_optimum_so_far_that_the_first_box_is_lost_in_the_values_rounding(name):
    target = np.array([3e24, 4e23])
    problem = cutplane.Problem(lambda x: (7 * np.abs(x - target).sum() + 1e24, 7 * np.sign(x - target)), x0=[0, 0])
    result = cutplane.solve(problem, method=f"default+{name}")
    assert_proves(result, 1e24)
    assert result.cuts < 5000
