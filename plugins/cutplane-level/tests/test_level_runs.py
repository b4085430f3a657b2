"""Whole runs whose answers are known from elsewhere."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import cutplane
from benchmarks.trial.running import run
from cutplane import Linear, Problem

PUBLIC = Path(__file__).resolve().parents[3].parent / "shared" / "problems" / "nonsmooth"
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public test problems are not here")

BY_MINIMUM = {
    0: "maxq maxl goffin mxhilb l1hilb",
    38: "chained-cb3-1 chained-cb3-2",
    -19 * math.sqrt(2): "chained-lq",
    -math.sqrt(2): "lq",
    -0.8414083: "maxquad",
    1.9522245: "cb2",
    -44: "rosen-suzuki",
    -8: "wolfe",
    -3: "dem",
    -1: "mifflin1",
    2: "cb3",
    7.2: "ql",
}


def solved(problem, minimum, method="default+level", unit=1):
    result = cutplane.solve(problem, method=method, max_iterations=3000)
    error = 1e-6 * max(unit, abs(minimum))
    assert result.status == "optimal", result.message
    assert result.bound - error / 10 <= minimum
    assert abs(result.value - minimum) <= 1.1 * error
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "minimum"), [(name, key) for key, names in BY_MINIMUM.items() for name in names.split()]
)
def test_the_nonsmooth_set(name, minimum):
    solved(cutplane.load(name), minimum)


@needs_public
def test_shor():
    shor = json.loads((PUBLIC / "shor.json").read_text())

    def objective(x):
        slopes = 2 * np.array(shor["b"])[:, None] * (x - shor["a"])
        values = (slopes * (x - shor["a"])).sum(axis=1) / 2
        return values.max(), slopes[values.argmax()]

    solved(Problem(objective, x0=shor["x0"]), 22.600162)


@pytest.mark.slow
@needs_public
def test_tr48():
    tr48 = json.loads((PUBLIC / "tr48.json").read_text())

    def objective(x):
        slope, prices = -np.array(tr48["s"], dtype=float), x[:, None] - tr48["a"]
        np.add.at(slope, prices.argmax(axis=0), tr48["d"])
        return prices.max(axis=0) @ tr48["d"] - x @ tr48["s"], slope

    solved(Problem(objective, x0=np.zeros(48)), -638565)


def test_a_lagrangian_dual_recovers_the_primal_in_about_half_the_calls():
    generator = np.random.default_rng(3)
    covers, costs = (generator.random((30, 120)) < 0.12).astype(float), generator.uniform(1, 50, 120)

    def dual(prices):
        taken = (costs < prices @ covers).astype(float)
        return costs @ taken + prices @ (1 - covers @ taken), 1 - covers @ taken, taken

    problem, primal = (
        Problem(dual, bounds=(np.zeros(30), None), maximize=True),
        linprog(costs, -covers, -np.ones(30), bounds=(0, 1)),
    )
    result = cutplane.solve(problem, method="default+level")
    assert result.status == "optimal"
    assert result.value == pytest.approx(primal.fun, rel=1e-6)
    np.testing.assert_allclose(result.recovered, primal.x, atol=1e-3)
    assert result.objective_calls <= 0.55 * cutplane.solve(problem, "default").objective_calls


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["gap", "edge-length", "volume"])
@pytest.mark.parametrize("depth", ["central", "deep", "pool"])
@pytest.mark.parametrize("selector", ["working-set", "round-robin", "first-residual", "max-residual"])
def test_with_every_built_in_part(selector, depth, rule):
    """The least y in a regular polygon with a corner at the bottom."""
    angles = (np.arange(12) + 0.5) * np.pi / 6
    polygon = Problem(
        [0.0, 1.0], [Linear(np.column_stack([np.cos(angles), np.sin(angles)]), np.ones(12))], bounds=(-3, 8)
    )
    solved(polygon, -1 / math.cos(math.pi / 12), f"level+{selector}+vertex-test(first=2,every=1)+{depth}+{rule}")


@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize("objective_scale", [1e-10, 1e10])
@pytest.mark.parametrize("row_scale", [1e-10, 1e10])
def test_a_far_slab_of_repeated_rows_at_any_scale(n, objective_scale, row_scale):
    signs = row_scale * np.array([1.0, -1.0, 1.0, -1.0])
    slab = Linear(np.outer(signs, np.ones(n)), 900 * n * signs)
    problem = Problem(lambda x: (objective_scale * x @ x, 2 * objective_scale * x), [slab], x0=np.zeros(n))
    solved(problem, objective_scale * n * 900**2, unit=objective_scale)


@pytest.mark.parametrize(("distance", "status"), [(1.99, "optimal"), (2.01, "infeasible")])
def test_whether_two_discs_meet(distance, status):
    centers = np.array([[5, 5], [5 + 0.6 * distance, 5 + 0.8 * distance]])
    discs = [lambda x, c=c: ((x - c) @ (x - c) - 1, 2 * (x - c)) for c in centers]
    result = cutplane.solve(Problem(None, discs, bounds=(np.zeros(2), 100)), method="default+level")
    assert result.status == status
    assert status == "infeasible" or np.linalg.norm(result.x - centers, axis=1).max() <= 1 + 1e-7


def test_no_minimum():
    assert cutplane.solve(Problem([-1.0, 2.0], bounds=(0, None)), method="default+level").status == "unbounded"


@pytest.mark.parametrize("wanders", [False, True])
def test_told_cuts_with_no_depth_from_a_start_on_the_boundary(wanders):
    goal, session = np.array([2.0, -1.0, -3.0]), cutplane.Session(Problem(x0=np.zeros(3)), "default+level")
    for step in range(1000):
        if (x := session.ask()) is None:
            break
        x += wanders * (step % 2) * np.sin(step * goal)
        if x.min() < 0:
            session.tell_violated(0, -np.eye(3)[x.argmin()], x=x)
        else:
            session.tell(np.abs(x - goal).sum(), np.sign(x - goal), x=x)
    result = session.result()
    assert (result.status, result.value) == ("optimal", pytest.approx(4, abs=4e-6))


@pytest.mark.parametrize(("name", "minimum"), [("goffin(n=5)", 0), ("maxq(n=3)", 0), ("ql", 7.2)])
def test_rounding_ends_a_run_whose_rule_never_fires(name, minimum):
    assert solved(cutplane.load(name), minimum, "level+edge-length(tol=1e-300)").stopped_by == "engine"


@pytest.mark.parametrize("seed", [121, 296])
def test_a_step_along_the_edge_of_a_barrier_is_not_blamed_on_the_barrier(seed):
    verdict = run("barrier", seed, "default+level").verdict
    assert verdict.grade == "solved", verdict.reason
