"""The method that `solve` takes when none is named."""

import numpy as np
import pytest

import cutplane


def norm(x):
    return np.abs(x - 1).sum(), np.sign(x - 1)


def rows(count, n):
    return [cutplane.Linear(np.random.default_rng(0).normal(size=(count, n)), np.ones(count))]


def matrices(n):
    return [cutplane.MatrixInequality(np.eye(n), [np.diag(row) for row in np.eye(n)])]


@pytest.mark.parametrize(
    ("problem", "localizer"),
    [
        (cutplane.Problem(norm, x0=np.zeros(15)), "simplex"),
        (cutplane.Problem(norm, x0=np.zeros(16)), "proximal"),
        (cutplane.Problem(norm, equalities=(np.eye(5, 20), np.ones(5))), "simplex"),
        (cutplane.Problem(norm, bounds=(0, np.repeat([0, 2], 10))), "simplex"),
        (cutplane.Problem(norm, rows(40, 20)), "proximal"),
        (cutplane.Problem(norm, rows(41, 20)), "simplex"),
        (cutplane.Problem(norm, [lambda x: (x @ x - 1, 2 * x)], x0=np.zeros(20)), "simplex"),
        (cutplane.Problem(np.ones(20), rows(10, 20)), "simplex"),
        (cutplane.Problem(np.ones(60), rows(10, 60)), "central-path"),
        (cutplane.Problem(np.ones(100), rows(10, 100)), "dual-simplex"),
        (cutplane.Problem(cutplane.QuadraticForm(np.eye(100)), rows(10, 100)), "central-path"),
        (cutplane.Problem(np.ones(15), matrices(15)), "simplex"),
        (cutplane.Problem(np.ones(16), matrices(16)), "central-path"),
        (cutplane.Problem(norm, matrices(16)), "simplex"),
        (cutplane.Problem(None, rows(10, 20)), "simplex"),
        (cutplane.Problem(cutplane.L1Residual(np.ones((3, 50)), np.ones(3))), "simplex"),
        (cutplane.Problem(cutplane.L1Residual(np.ones((3, 501)), np.ones(3))), "proximal"),
        (cutplane.Problem(np.ones(6000), rows(2, 6000), bounds=(0, 1)), "proximal"),
    ],
)
def test_the_structure_decides_and_the_result_names_the_parts(problem, localizer):
    result = cutplane.solve(problem, max_iterations=3)
    assert result.method.startswith(localizer)
    assert cutplane.solve(problem, result.method, max_iterations=3).value == result.value


def test_a_session_gets_a_localizer_that_heeds_the_cuts_it_is_told():
    assert cutplane.Session(cutplane.Problem(np.ones(60), rows(10, 60))).result().method.startswith("simplex")
