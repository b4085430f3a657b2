"""The dual simplex localizer and the selector that feeds it, against HiGHS."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import cutplane
from cutplane import Batch, Linear, Problem
from cutplane.builtin.localizers.dual_simplex import region

METHOD = "default+dual-simplex"


def draw(n, m, seed=0):
    random = np.random.default_rng(seed)
    return random.standard_normal((m, n)), random.uniform(1, 2, m), random.standard_normal(n)


def as_batch(A, b):
    return Batch(len(b), lambda x, rows: A[rows] @ x - b[rows], lambda x, row: A[row])


FORMS = {
    "dense": lambda A, b: [Linear(A, b)],
    "by columns": lambda A, b: [Linear(np.asfortranarray(A), b)],
    "sparse": lambda A, b: [Linear(sparse.csr_array(A), b)],
    "batch": lambda A, b: [as_batch(A, b)],
    "mixed": lambda A, b: [
        Linear(A[:900], b[:900]),
        lambda x: (A[900] @ x - b[900], A[900]),
        as_batch(A[901:], b[901:]),
    ],
}


def proved(problem, expected, method=METHOD):
    result = cutplane.solve(problem, method)
    assert result.status == "optimal"
    assert result.value == pytest.approx(expected, rel=1e-6, abs=1e-8)
    assert cutplane.verify(problem, result)
    return result


@pytest.mark.parametrize("form", FORMS)
def test_value_and_multipliers_are_those_of_highs(form):
    A, b, c = draw(6, 2000)
    expected = linprog(c, A, b, bounds=(None, None))
    result = proved(Problem(c, FORMS[form](A, b)), expected.fun)
    assert np.concatenate(result.multipliers) == pytest.approx(-expected.ineqlin.marginals, abs=1e-9)
    assert not result.notes
    assert result.objective_calls == 1


def test_equalities_bounds_and_maximising():
    A, b, c = draw(8, 1500, seed=1)
    E, e = np.vstack([np.ones(8), np.arange(8.0)]), np.array([0.1, 0.3])
    expected = linprog(-c, A, b, E, e, bounds=(-0.1, 0.2))
    assert not proved(Problem(c, [Linear(A, b)], (E, e), (-0.1, 0.2), maximize=True), -expected.fun).notes


def test_a_tall_program_is_chosen_for_and_scanned_only_a_few_times():
    A, b, c = draw(10, 100_000)
    evaluated = []

    def values(x, rows):
        evaluated.append(len(rows))
        return A[rows] @ x - b[rows]

    result = cutplane.solve(Problem(c, [Batch(len(b), values, lambda x, row: A[row])]))
    near = A @ result.x - b > -0.1
    assert result.method.startswith("dual-simplex")
    assert result.value == pytest.approx(linprog(c, A[near], b[near], bounds=(None, None)).fun, rel=1e-8)
    assert (A @ result.x - b).max() <= 1e-8
    assert result.constraint_evaluations == sum(evaluated) < 4 * len(b)


def test_a_fit_with_ordered_opposed_rows_reaches_chebyshevs_error():
    t = np.cos(np.linspace(0, np.pi, 6001))
    V, ones = np.vander(t, 6), np.ones((len(t), 1))
    rows = Linear(np.block([[V, -ones], [-V, -ones]]), np.concatenate([t**6, -(t**6)]))
    assert not proved(Problem(np.eye(7)[6], [rows]), 2.0**-5).notes


def test_a_far_optimum_makes_the_box_grow():
    A, b, c = draw(4, 1200, seed=2)
    b = b + A @ np.array([3e2, -2e2, 0.0, 1e2])
    assert not proved(Problem(c, [Linear(A, b)]), linprog(c, A, b, bounds=(None, None)).fun).notes


def test_infeasible_and_unbounded_programs():
    A, b, c = draw(4, 1200, seed=3)
    problem = Problem(c, [Linear(A, b), Linear(-A[:3].sum(axis=0), [-b[:3].sum() - 0.01])])
    result = cutplane.solve(problem, METHOD)
    assert result.status == "infeasible"
    assert cutplane.verify(problem, result)
    assert cutplane.solve(Problem(c, [Linear(A[A @ c > 0], b[A @ c > 0])]), METHOD).status == "unbounded"


def test_curved_rows_are_solved_as_default_solves_them():
    centers = np.random.default_rng(4).uniform(-1, 1, (1500, 3))
    balls = Batch(
        1500, lambda x, rows: ((x - centers[rows]) ** 2).sum(axis=1) - 4, lambda x, row: 2 * (x - centers[row])
    )
    expected = cutplane.solve(Problem([1, 2, 3], [balls]), "default")
    result = proved(Problem([1, 2, 3], [balls]), expected.value)
    assert result.iterations == expected.iterations
    assert "not a linear program" in result.notes[0]


def test_rows_that_overflow_far_away_do_not_spoil_a_block():
    A, b, c = draw(3, 1500, seed=6)

    def values(x, rows):
        residuals = A[rows] @ x - b[rows]
        return np.where((residuals > 30) & (rows % 2 == 0), np.inf, residuals)

    problem = Problem(c, [Batch(len(b), values, lambda x, row: A[row])])
    assert not proved(problem, linprog(c, A, b, bounds=(None, None)).fun).notes


def test_a_degenerate_program_in_whole_numbers_does_not_cycle():
    random = np.random.default_rng(7)
    A, c = random.integers(-1, 2, (1200, 15)), random.integers(-1, 2, 15)
    b = A @ random.integers(-3, 4, 15) + (random.random(1200) < 0.97)
    assert not proved(Problem(c, [Linear(A, b)]), linprog(c, A, b, bounds=(None, None)).fun).notes


def test_simplex_embedding_takes_over_when_the_pivots_fail(monkeypatch):
    monkeypatch.setattr(region, "_INVERSIONS", 0)
    A, b, c = draw(5, 4000)
    result = proved(Problem(c, [Linear(A, b)]), linprog(c, A, b, bounds=(None, None)).fun)
    assert "handed over" in result.notes[0]


@pytest.mark.parametrize("parts", ["first-residual", "deepest", "central", "in-out"])
def test_other_parts_work_with_it(parts):
    A, b, c = draw(4, 300, seed=5)
    proved(Problem(c, [Linear(A, b)], bounds=(-5, 5)), linprog(c, A, b, bounds=(-5, 5)).fun, f"{METHOD}+{parts}")
