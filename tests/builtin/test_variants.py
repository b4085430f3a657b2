"""The selectors `deepest` and `several-cuts`, query rules and schedules."""

import attrs
import numpy as np
import pytest
from scipy.optimize import linprog

import cutplane
from cutplane import Linear, Method, Problem
from cutplane.builtin import Deepest
from cutplane.builtin.selectors.several_cuts import best_weights
from cutplane.plugin import Cut

COUNTS = ("status", "value", "iterations", "cuts", "objective_calls", "constraint_evaluations", "notes")


def program(seed, m=80, n=5):
    random = np.random.default_rng(seed)
    return random.normal(size=(m, n)), random.uniform(1, 2, m), random.normal(size=n)


@attrs.frozen
class Copying:
    def start(self, run):
        return self

    def point(self, center):
        return center.copy()


@pytest.mark.parametrize("problem", ["cb2", "rosen-suzuki", "paper-l1(n=4,m=60,active=true)"])
@pytest.mark.parametrize("spec", ["default", "simplex+pool+gap", "first-act", "els+deep", "default+refit"])
def test_a_query_rule_that_does_nothing_changes_no_count(problem, spec):
    method = Method.parse(spec)
    plain, ruled = (
        cutplane.solve(cutplane.load(problem), attrs.evolve(method, query_rule=rule)) for rule in (None, Copying())
    )
    assert [getattr(ruled, name) for name in COUNTS] == [getattr(plain, name) for name in COUNTS]


def test_in_out_asks_between_the_best_point_and_the_centre():
    session = cutplane.Session(Problem(bounds=([-4, -4], [5, 5])), "els+in-out(share=0.25)")
    run, between = session.progress.run, 0
    for _ in range(30):
        x, center = session.ask(), run.region.center
        if run.best is not None and not np.array_equal(x, center):
            assert x == pytest.approx(0.75 * run.best + 0.25 * center)
            between += 1
        session.tell(np.abs(x - [1, 2]).sum(), np.sign(x - [1, 2]))
    assert between > 10


def test_doubling_runs_the_pruner_at_n_2n_4n_and_so_on():
    times = []

    @attrs.define
    class Recording:
        run: object = None

        def start(self, run):
            return Recording(run)

        def prune(self):
            times.append(self.run.iterations)

    method = attrs.evolve(Method.parse("max+doubling(first=2)"), pruner=Recording())
    cutplane.solve(cutplane.load("paper-l1(n=3,m=20)"), method, max_iterations=100)
    assert times == [6, 12, 24, 48, 96]


def test_doubling_moves_the_vertex_test_and_not_the_path():
    problem = cutplane.load("paper-l1(n=10,m=300)")
    own, doubling = (cutplane.solve(problem, spec) for spec in ("max-act", "max-act+doubling"))
    assert (doubling.iterations, doubling.value) == (own.iterations, own.value)
    assert doubling.constraint_evaluations != own.constraint_evaluations


def test_deepest_takes_the_farthest_plane_however_the_rows_are_scaled():
    A, b, c = program(0)
    scales = 10 ** np.random.default_rng(1).uniform(-3, 3, len(b))
    run = cutplane.Session(Problem(c, [Linear(scales[:, None] * A, scales * b)], bounds=(-9, 9)), "max").progress.run
    for x in np.random.default_rng(2).uniform(-9, 9, (20, 5)):
        assert Deepest().start(run).select(x) == ((A @ x - b) / np.linalg.norm(A * run.scales, axis=1)).argmax()


def test_two_planes_that_each_keep_two_vertices_are_combined_to_keep_one():
    heights = np.array([[-2.0, -1.0, 3.0], [-20.0, 30.0, -10.0]])
    assert best_weights(heights) @ heights / (best_weights(heights) @ heights)[1] == pytest.approx([-2, 1, 1])


def test_several_cuts_keeps_fewer_vertices_and_needs_fewer_iterations():
    problem = cutplane.load("paper-l1(n=10,m=300,active=true)")
    run = cutplane.Session(problem, "max").progress.run
    center, spokes = run.region.center.copy(), run.region.vertices() - run.region.center
    x = np.clip(center, run.lower, run.upper)
    combined = Method.parse("several-cuts").selector.start(run).select(x)
    single = run.constraints.subgradients(x, np.array([Method.parse("max").selector.start(run).select(x)]))[0]
    assert isinstance(combined, Cut)
    assert (spokes @ combined.normal < 0).sum() < (spokes @ single < 0).sum()
    plain, several = (cutplane.solve(problem, f"max+{name}+gap") for name in ("max-residual", "several-cuts"))
    assert several.iterations < 0.6 * plain.iterations


@pytest.mark.parametrize("others", ["central", "deep+vertex-test(first=2)", "pool", "ellipsoid+in-out", "refit"])
def test_combined_cuts_give_multipliers_row_by_row(others):
    A, b, c = program(3)
    reference = linprog(c, A, b, bounds=(None, None))
    problem = Problem(c, [Linear(A[:30], b[:30]), Linear(A[30:], b[30:])], bounds=(-20, 20))
    result = cutplane.solve(problem, f"several-cuts+{others}+gap", tol=1e-8)
    assert result.status == "optimal"
    assert cutplane.verify(problem, result)
    assert np.concatenate(result.multipliers) == pytest.approx(-reference.ineqlin.marginals, abs=1e-4)


def test_combined_cuts_prove_infeasibility_row_by_row():
    A, b, c = program(4)
    A, b = np.vstack([A, -A[:3].sum(axis=0)]), np.append(b, -b[:3].sum() - 1)
    problem = Problem(c, [Linear(A, b)])
    result = cutplane.solve(problem, "several-cuts+deep+gap")
    (weights,) = result.multipliers
    assert result.status == "infeasible"
    assert cutplane.verify(problem, result)
    assert weights @ A == pytest.approx(0, abs=1e-9 * weights.sum())
    assert weights @ b < 0
