"""Bounds, vectors and matrices are taken in the forms that people have them."""

import tracemalloc
import warnings

import numpy as np
import pytest
from scipy import optimize, sparse

from cutplane import Cone, L1Residual, Linear, MatrixInequality, Problem, ProblemError, Quadratic, QuadraticForm, solve
from tests.tiers import quick_first

INF = np.inf


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        ([(0, None), (None, 1), (2, 3)], [0, -INF, 2], [INF, 1, 3]),
        (np.array([[0, 1], [0, 2], [None, 3]]), [0, 0, -INF], [1, 2, 3]),
        (zip([0, 0, 0], [1, 2, 3], strict=True), [0, 0, 0], [1, 2, 3]),
        ([[0, 1]], [0], [1]),
        ([(0, 5), (0, 5)], [0, 0], [5, 5]),
        ([[0, 5], [1, 3]], [0, 1], [5, 3]),
        (([0, 0], [1, 1]), [0, 0], [1, 1]),
        ([[1, 0], [2, 3]], [1, 0], [2, 3]),
        ((np.array([0, 1]), np.array([2, 3])), [0, 1], [2, 3]),
        (([[0], [1]], [[2], [None]]), [0, 1], [2, INF]),
        (optimize.Bounds(0, 1), [0, 0, 0], [1, 1, 1]),
        (optimize.Bounds([0, 1]), [0, 1], [INF, INF]),
    ],
)
def test_plain_bounds(bounds, lower, upper):
    with warnings.catch_warnings(action="error"):
        assert np.array_equal(Problem(np.ones(len(lower)), bounds=bounds).bounds, [lower, upper])


@pytest.mark.parametrize(
    ("bounds", "sides"),
    [
        (((0, None), (0, None)), [[0, -INF], [0, INF]]),
        ([[0, 5], [0, 5]], [[0, 5], [0, 5]]),
        (np.array([[0, 1], [2, 3]]), [[0, 1], [2, 3]]),
    ],
)
def test_bounds_with_two_readings_are_lower_and_upper_with_a_warning(bounds, sides):
    with pytest.warns(UserWarning, match="list of tuples") as caught:
        assert np.array_equal(Problem([1, 1], bounds=bounds).bounds, sides)
    assert caught[0].filename == __file__


def test_a_column_is_a_vector():
    A, x = np.arange(6.0).reshape(3, 2), np.array([0.5, -2])

    def numbers(shaped):
        b, c = shaped([1, 2, 3]), shaped([4, 5])
        problem = Problem(c, equalities=(A, b), bounds=(-c, c))
        families = [Linear(A, b), Quadratic(A.T @ A, A, b), Quadratic(A.T @ A, c, 1), Cone(A, b, c, 1)]
        families.append(Cone([A] * 3, [b] * 3, c, b))
        values = [function(x)[0] for function in (problem.objective, L1Residual(A, b), QuadraticForm(A.T @ A, c))]
        return np.concatenate([values, problem.equalities[1], *problem.bounds, *(rows.scan(x) for rows in families)])

    assert np.array_equal(numbers(np.vstack), numbers(np.array))


def test_a_matrix_as_the_start():
    grid = np.arange(6.0).reshape(2, 3)
    problem = Problem(grid, x0=np.asfortranarray(grid), bounds=(grid - 1, None))
    assert (problem.shape, problem.dimension, Problem([1, 2]).shape) == ((2, 3), 6, (2,))
    assert problem.x0.tolist() == problem.objective.c.tolist() == (problem.bounds[0] + 1).tolist() == list(range(6))


ROUNDINGS = {
    "float32": lambda X: np.cov(X).astype(np.float32),
    "float32 and back": lambda X: np.cov(X).astype(np.float32).tolist(),
    "computed in float32": lambda X: X.astype(np.float32) @ X.T.astype(np.float32) / len(X),
    "14 decimals": lambda X: np.cov(X).round(14),
    "8 decimals": lambda X: np.cov(X).round(8),
    "6 digits": lambda X: np.char.mod("%g", np.cov(X)).astype(float),
}


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("spread", [0, 3])
@pytest.mark.parametrize("n", quick_first(1, [5, 60]))
def test_a_rounded_singular_covariance_is_repaired_and_an_indefinite_one_refused(rounding, spread, n):
    for random in map(np.random.default_rng, range(5)):
        X = 0.01 * random.normal(size=(n, n // 2 + 1)) * np.logspace(-spread, spread, n)[:, None]
        given = ROUNDINGS[rounding](X)
        Q = np.array(given, dtype=float)
        stored = [Problem(QuadraticForm(given)).objective.Q, Quadratic([given, np.eye(n)], np.ones((2, n)), 1).Q[0]]
        stored.append(-Problem(QuadraticForm(-Q), maximize=True).objective.Q)
        for repaired in stored:
            lengths = np.sqrt(np.diag(repaired)) + 1e-300
            assert np.linalg.eigvalsh(repaired / lengths / lengths[:, None])[0] > -1e-13
            assert np.abs(repaired - Q).max() < 1e-5 * Q.max() + 1e-7
        Q[-1, -1] *= 0.99
        with pytest.raises(ProblemError, match="not convex"):
            Problem(QuadraticForm(Q.astype(np.asarray(given).dtype)))


@pytest.mark.parametrize(
    "Q",
    [
        [[1e12, 1.2e6], [1.2e6, 1]],
        [[1, 1e-7], [1e-7, 0]],
        [[1, 1 + 1e-7], [1 + 1e-7, 1]],
        np.float32([[1e10, 1.001], [1.001, 1e-10]]),
        np.eye(3) - (1 + 1e-8) / 3,
    ],
)
def test_slightly_indefinite_matrices_that_rounding_does_not_explain(Q):
    with pytest.raises(ProblemError, match="not convex"):
        Problem(QuadraticForm(Q))


def test_a_portfolio_with_a_rounded_covariance():
    Q = np.cov(np.random.default_rng(0).normal(size=(6, 4)))
    exact, rounded = (
        solve(Problem(QuadraticForm(matrix, -np.arange(6)), equalities=(np.ones(6), 1), bounds=(0, 1)))
        for matrix in (Q, Q.astype(np.float32))
    )
    assert rounded.status == "optimal"
    assert rounded.value == pytest.approx(exact.value, rel=1e-5)


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array, lambda matrix: matrix.astype(float)])
def test_nearly_symmetric_matrices_in_single_precision(form):
    B = np.random.default_rng(0).normal(size=(5, 5)).astype(np.float32)
    S = B @ (B + B.T) @ B.T
    assert (S != S.T).any()
    matrix = MatrixInequality(form(S), [form(S)]).matrix(np.ones(1))
    assert np.array_equal(matrix, S.astype(float) + S.T)
    with pytest.raises(ProblemError, match=r"F\[1\] is not symmetric"):
        MatrixInequality(form(S), [form(S), form(S + B / 100)])


def test_a_sparse_diagonal_form_takes_memory_that_grows_with_its_length():
    d = np.arange(100_000.0)
    tracemalloc.start()
    form = Problem(QuadraticForm(sparse.diags_array(d), 1)).objective
    value, gradient = form(np.ones(len(d)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * d.nbytes
    assert value == d.sum() / 2 + len(d)
    assert np.array_equal(gradient, form.diagonal + 1)
    assert np.array_equal(QuadraticForm(sparse.eye_array(3)).Q, np.eye(3))
    assert QuadraticForm(sparse.csr_array([[2, 1], [1, 2]])).diagonal is None
