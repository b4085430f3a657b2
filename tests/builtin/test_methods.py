"""The parts, composed."""

import itertools

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import cutplane
from cutplane import Batch, Linear, Problem
from tests.tiers import quick_first, quick_if

PARTS = [
    ["simplex", "ellipsoid"],
    ["max-residual", "first-residual", "round-robin", "working-set"],
    ["no-pruning", "vertex-test(first=1,every=1)"],
    ["central", "deep", "pool"],
    ["edge-length(tol=1e-7)", "volume(per_axis=1e-10)", "gap"],
]
COMBINATIONS = ["+".join(parts) for parts in itertools.product(*PARTS)]
PRESETS = ["max", "first", "max-act", "first-act", "els"]


def random_lp(seed, m, n):
    random = np.random.default_rng(seed)
    return random.normal(size=(m, n)), random.uniform(1, 2, m), random.normal(size=n)


@pytest.mark.parametrize("method", quick_if(lambda method: method in COMBINATIONS[::5], COMBINATIONS))
def test_every_combination_reaches_highs_value(method):
    A, b, c = random_lp(3, 700, 4)
    expected = linprog(c, A, b, bounds=(-0.1, 3))
    assert expected.ineqlin.marginals.any()
    assert expected.lower.marginals.any()
    result = cutplane.solve(Problem(c, [Linear(A, b)], bounds=(-0.1, 3)), method)
    assert result.status == "optimal"
    assert result.value == pytest.approx(expected.fun, rel=1e-6)
    assert (A @ result.x - b).max() <= 1e-8


@attrs.define(slots=False)
class Reckless:
    """Drops every row at once."""

    def start(self, run):
        self.run = run
        return self

    def prune(self):
        return self.run.constraints.active


@pytest.mark.parametrize("preset", ["max", "els", "default"])
def test_rows_that_were_wrongly_pruned_come_back(preset):
    A, b, c = random_lp(0, 200, 3)
    problem, optimum = Problem(c, [Linear(A, b)], bounds=(-3, 3)), linprog(c, A, b, bounds=(-3, 3)).fun
    method = attrs.evolve(cutplane.Method.parse(preset), pruner=Reckless())
    whole = cutplane.solve(problem, method)
    assert whole.value == pytest.approx(optimum, abs=1e-6)
    cut_short = [cutplane.solve(problem, method, max_iterations=whole.iterations * k // 8) for k in range(1, 7)]
    assert {result.status for result in cut_short} == {"stopped"}
    # Early on, the best point may break a dropped row, and is then withheld.
    with_points = [result for result in (*cut_short, whole) if result.x is not None]
    assert len(with_points) >= 4
    for result in with_points:
        assert (A @ result.x - b).max() <= 1e-8
        assert result.bound <= optimum + 1e-12 <= result.value + 1e-7


def test_the_vertex_test_follows_the_papers_schedule():
    sizes = []
    problem = cutplane.load("paper-l1(n=10,m=300)")
    cutplane.solve(problem, "max-act", callback=lambda progress: sizes.append(len(progress.run.constraints.active)))
    changes = np.flatnonzero(np.diff(sizes)) + 1
    assert changes[0] >= 500
    assert not (changes % 50).any()
    assert sizes[-1] == 0


def test_first_residual_leaves_later_rows_unevaluated():
    asked = []

    def values(x, rows):
        asked.extend(rows)
        return np.where(rows == 40, x[0] + 5, -1)

    problem = Problem([1], [Batch(10_000, values, lambda x, row: [1]), pytest.fail], bounds=(0, 1))
    cutplane.solve(problem, "first", max_iterations=1)
    # The one cut proves infeasibility, so its row is asked six more times before that is claimed.
    assert asked == [*range(32 + 256), *[40] * 6]


def test_round_robin_takes_the_violated_rows_in_turn():
    rows = []
    family = Batch(90, lambda x, rows: (rows % 30 == 5) * 1e-3, lambda x, row: rows.append(row) or np.eye(9)[row % 7])
    cutplane.solve(Problem(None, [family], bounds=([-9] * 9, 9)), "els+round-robin", max_iterations=5)
    assert rows == [5, 35, 65, 5, 35]


@pytest.mark.parametrize("kind", quick_first(2, ["linear", "lipschitz", "batch", "scaled batch"]))
def test_the_working_set_spares_most_scans(kind):
    A, b, c = random_lp(0, 30_000, 10)
    optimum = linprog(c, A, b, bounds=(None, None)).fun
    if kind == "scaled batch":
        scales = 10 ** np.random.default_rng(1).uniform(-3, 3, len(b))
        A, b = A * scales[:, None], b * scales
    lipschitz = np.linalg.norm(A, axis=1) if kind == "lipschitz" else None
    batch = Batch(len(b), lambda x, rows: A[rows] @ x - b[rows], lambda x, row: A[row], lipschitz=lipschitz)
    result = cutplane.solve(Problem(c, [Linear(A, b) if kind == "linear" else batch]))
    assert result.status == "optimal"
    assert result.value == pytest.approx(optimum, abs=1e-6)
    assert (A @ result.x - b).max() <= 1e-8
    assert result.constraint_evaluations < 30 * len(b)


def test_the_working_set_recovers_from_a_false_lipschitz_constant():
    A, b, c = random_lp(0, 5000, 5)
    batch = Batch(len(b), lambda x, rows: A[rows] @ x - b[rows], lambda x, row: A[row], lipschitz=1e-6)
    result = cutplane.solve(Problem(c, [batch]))
    assert result.value == pytest.approx(linprog(c, A, b, bounds=(None, None)).fun, abs=1e-6)
    assert (A @ result.x - b).max() <= 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("method", PRESETS)
@pytest.mark.parametrize("name", ["paper-quadratic", "paper-l1"])
def test_the_presets_reach_the_papers_minimiser(name, method):
    assert_allclose(
        cutplane.solve(cutplane.load(f"{name}(n=25,m=1000)"), method).x, np.arange(1, 26), atol=1e-5, rtol=0
    )


@pytest.mark.parametrize("method", [*PRESETS, "max+edge-length", "els+edge-length"])
def test_a_run_ends_when_the_minimiser_is_not_unique(method):
    result = cutplane.solve(Problem(cutplane.MaxAffine([[1, 1, 0], [-1, -1, 0]], [-0.3, 0.3]), bounds=(-4, 5)), method)
    assert result.status == "optimal"
    assert result.value == pytest.approx(0, abs=1e-6)


def test_a_few_functions_beside_many_rows_are_never_skipped():
    A, b, c = random_lp(0, 5000, 4)
    seen = []

    def objective(x):
        seen.append(x @ x)
        return c @ x, c

    result = cutplane.solve(Problem(objective, [Linear(A, b), lambda x: (x @ x - 0.01, 2 * x)]))
    assert result.value == pytest.approx(-0.1 * np.linalg.norm(c), abs=1e-6)
    assert max(seen) <= 0.01 + 1e-8


def test_the_aim_saves_oracle_calls():
    problem = cutplane.Problem(cutplane.L1Residual(*random_lp(0, 200, 30)[:2]))
    aimed, plain = (cutplane.solve(problem, f"default+pool(aim={aim})") for aim in (0.3, 0))
    assert aimed.value == pytest.approx(plain.value, rel=2e-6)
    assert aimed.objective_calls < 0.7 * plain.objective_calls
