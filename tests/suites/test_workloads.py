"""The registered workloads, against optima that are found without cuts."""

import pickle

import numpy as np
import pytest

import cutplane
from benchmarks.bundle.references import reference

SMALL = [
    "held-karp(n=30,seed=3)",
    "set-cover(n=40,seed=3)",
    "unit-commitment(n=8,units=10,seed=3)",
    "max-eigenvalue(n=14,seed=3)",
    "two-stage(n=6,scenarios=4,seed=3)",
    "cvar(n=12,scenarios=2000,seed=3)",
    "svm(n=10,m=200,seed=3)",
    "logistic(n=10,m=200,seed=3)",
]


@pytest.mark.parametrize("spec", SMALL)
def test_proximal_proves_the_independent_optimum(spec):
    problem = cutplane.load(spec)
    result, optimum = cutplane.solve(problem, "default+proximal"), reference(problem)
    assert result.status == "optimal"
    assert result.value == pytest.approx(optimum, rel=2e-6)
    assert result.bound <= optimum + 1e-8 * abs(optimum)


@pytest.mark.parametrize("spec", SMALL)
def test_cuts_lie_below_the_function_and_survive_pickling(spec):
    problem = cutplane.load(spec)
    points = np.random.default_rng(0).uniform(0, 30, (8, problem.dimension))
    values, subgradients = map(np.array, zip(*map(problem.objective, points), strict=True))
    heights = values + np.einsum("ijk,jk->ij", points[:, None] - points, subgradients)
    assert (heights <= values[:, None] + 1e-9 * np.abs(values).max()).all()
    assert pickle.loads(pickle.dumps(problem.objective))(points[0])[0] == pytest.approx(values[0])


def test_a_second_run_on_warm_solvers_repeats_the_first():
    problem = cutplane.load("two-stage(n=8,scenarios=3)")
    first, second = (cutplane.solve(problem, "default+proximal") for _ in range(2))
    np.testing.assert_array_equal(first.x, second.x)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("held-karp(n=2)", "n must be a whole number, at least 3"),
        ("svm(n=2.5)", "n must be a whole number"),
        ("svm(ridge=-1)", "ridge must be a finite number"),
        ("set-cover(seed=-1)", "seed must be a whole number"),
        ("cvar(n=100000)", "numbers of data"),
        ("cvar(n=1,scenarios=20)", "no asset reaches"),
    ],
)
def test_bad_options_are_named(spec, words):
    with pytest.raises(cutplane.ProblemError, match=words):
        cutplane.load(spec)
