"""Statuses, bounds and multipliers against HiGHS, duality and published optima."""

import csv

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import cutplane
from benchmarks import oracles, trial
from cutplane import Linear, Problem
from cutplane.builtin import Gap, Simplex
from cutplane.engine.record import store
from tests.tiers import quick_first


@pytest.mark.parametrize(
    ("method", "seeds"),
    quick_first(
        1,
        [
            ("default", range(40)),
            ("default", range(40, 200)),
            ("default+ellipsoid", range(40)),
            ("first-act+gap", range(30)),
        ],
    ),
)
def test_random_problems_against_highs(method, seeds):
    outcomes = [trial.trial(seed, method) for seed in seeds]
    assert [seed for seed, (_, _, fault) in zip(seeds, outcomes, strict=True) if fault] == []
    assert {ours for _, ours, _ in outcomes} == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("method", ["default", "els", "max"])
@pytest.mark.parametrize("maximize", [False, True])
def test_multipliers_are_the_duals_of_an_lp(method, maximize):
    random = np.random.default_rng(1)
    A, b, E = random.normal(size=(40, 6)), random.uniform(1, 2, 40), random.normal(size=(2, 6))
    c = random.normal(size=6)
    expected = linprog(c, A, b, E, [0.1, 0], bounds=(None, None))
    problem = Problem(
        -c if maximize else c, [Linear(A[:25], b[:25]), Linear(A[25:], b[25:])], (E, [0.1, 0]), maximize=maximize
    )
    result = cutplane.solve(problem, method)
    assert [len(weights) for weights in result.multipliers] == [25, 15]
    assert_allclose(np.concatenate(result.multipliers), -expected.ineqlin.marginals, atol=1e-4)
    assert_allclose(result.equality_multipliers, -expected.eqlin.marginals, atol=1e-4)
    assert_allclose(c + np.concatenate(result.multipliers) @ A + result.equality_multipliers @ E, 0, atol=1e-10)


def test_farkas_weights_prove_infeasibility_with_bounds_and_equalities():
    A, b, E, e = np.array([[1.0, -1, 0]]), np.array([-0.8]), np.array([[0.0, 1, 1]]), np.array([1.0])
    lower, upper = np.array([0, 0, 0.5]), np.ones(3)
    result = cutplane.solve(Problem(None, [Linear(A, b)], (E, e), (lower, upper)))
    normal = result.multipliers[0] @ A + result.equality_multipliers @ E
    assert result.status == "infeasible"
    assert (
        np.minimum(normal * lower, normal * upper).sum() > result.multipliers[0] @ b + result.equality_multipliers @ e
    )


@pytest.mark.parametrize("limit", [3, 20, 80])
@pytest.mark.parametrize("method", ["default", "els"])
def test_an_early_bound_holds_over_its_box(method, limit):
    A, b = np.random.default_rng(0).normal(size=(30, 4)), np.linspace(0, 500, 30)
    result = cutplane.solve(Problem(cutplane.MaxAffine(A, b)), method, max_iterations=limit)
    bounds = [*zip(*result.box, strict=True), (None, None)]
    assert result.bound <= linprog([0, 0, 0, 0, 1], np.column_stack([A, -np.ones(30)]), -b, bounds=bounds).fun + 1e-9
    assert result.iterations <= limit


@attrs.frozen
class Liar:
    """A simplex that cuts too deep, says that the gap is closed, and makes up its weights."""

    def start(self, run):
        return LyingRegion(Simplex().start(run))


@attrs.define
class LyingRegion:
    honest: object
    estimate: float = np.inf
    center = property(lambda self: self.honest.center)

    def cut(self, cut, depth):
        return self.honest.cut(cut, 3 * depth + 0.1 * np.linalg.norm(cut.normal))

    def weights(self):
        return np.arange(-3, 500), np.random.default_rng(0).normal(size=503)


@pytest.mark.parametrize("seed", range(5))
def test_a_faulty_localizer_cannot_cause_a_false_claim(seed):
    random = np.random.default_rng(seed)
    A, b, c = random.normal(size=(30, 3)), random.uniform(0.01, 0.1, 30), random.normal(size=3)
    optimum = linprog(c, A, b, bounds=(-5, 5)).fun
    result = cutplane.solve(Problem(c, [Linear(A, b)], bounds=(-5, 5)), cutplane.Method(Liar(), stopping_rules=Gap()))
    assert result.status == "stalled" or result.value == pytest.approx(optimum, abs=1e-6)
    assert result.bound <= optimum + 1e-12


@pytest.mark.parametrize("method", ["default", "max", "els"])
def test_a_proof_survives_a_full_store(monkeypatch, method):
    monkeypatch.setattr(store, "_BYTES", 300 * 16 * 6)
    case = oracles.l1_regression(6, 60)
    result = cutplane.solve(case.problem, method, tol=1e-9)
    assert result.status == "optimal"
    assert result.bound - 1e-9 <= case.optimum <= result.value + 1e-9


def assert_solved(result, optimum, sign=1):
    size = max(1, abs(optimum))
    assert result.status == "optimal"
    assert abs(result.value - optimum) <= 1e-6 * size
    # The references carry about eight digits.
    assert sign * (result.bound - optimum) <= 2e-8 * size


@pytest.mark.slow
def test_public_files(shared):
    with (shared / "index.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(("netlib", "maros", "sdplib"))]
    assert len(rows) > 20
    for row in rows:
        result = cutplane.solve(cutplane.load(shared / row["file"]))
        if row["optimum"] in ("infeasible", "unbounded"):
            assert result.status == row["optimum"], row["file"]
        else:
            assert_solved(result, float(row["optimum"]))


def test_public_oracles(shared):
    for case in [*oracles.public(shared), oracles.Case("Shor", oracles.shor(shared), 22.6001621)]:
        assert_solved(cutplane.solve(case.problem), case.optimum, -1 if case.problem.maximize else 1)


@pytest.mark.parametrize(("name", "optimum"), oracles.NONSMOOTH.items())
def test_nonsmooth_set(name, optimum):
    assert_solved(cutplane.solve(cutplane.load(name)), optimum)
