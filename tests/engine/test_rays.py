"""A corridor is unbounded if its walls are parallel, and is not if they close in at however small an angle."""

import numpy as np
import pytest

import cutplane
from cutplane import Linear, MatrixInequality, Outside, Problem

FORMS = ["linear", "own", "outside", "equalities", "cone", "matrix"]
METHODS = ["default", "default+proximal"]


def corridor(form, angle):
    """Go as far as possible along a direction that is no axis, between walls that lean towards it by this angle."""
    random, n = np.random.default_rng(FORMS.index(form)), 3
    way, units = random.uniform(0.5, 2, n), 10 ** random.uniform(-3, 3, n)
    across = random.normal(size=(n - 1, n))
    across = (across - np.outer(across @ way, way) / (way @ way)) * units
    lean, c, b = angle * way * units, -way * units, np.ones(n)
    A = np.vstack([across, -across.sum(axis=0)]) + lean

    def worst(x):
        return (A @ x - b).max(), A[(A @ x).argmax()]

    def cone(x):
        length = np.linalg.norm(across @ x)
        return length + lean @ x - 1, across @ x @ across / (length or 1) + lean

    turn = np.linalg.qr(random.normal(size=(n, n)))[0]
    return {
        "linear": Problem(c, [Linear(A, b)]),
        "own": Problem(c, [worst]),
        "outside": Problem(lambda x: Outside(*worst(x)) if worst(x)[0] > 0 else (c @ x, c), x0=np.zeros(n)),
        "equalities": Problem(c, [Linear(A[-1:], b[-1:])], equalities=(A[:-1], b[:-1])),
        "cone": Problem(c, [cone]),
        "matrix": Problem(c, [MatrixInequality(np.eye(n), [-turn * column @ turn.T for column in A.T])]),
    }[form]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", FORMS)
def test_parallel_walls_leave_a_ray(form, method):
    assert cutplane.solve(corridor(form, 0.0), method).status == "unbounded"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("angle", [1e-10, 1e-12])
@pytest.mark.parametrize("form", FORMS)
def test_walls_that_close_in_leave_none(form, angle, method):
    problem = corridor(form, angle)
    result = cutplane.solve(problem, method, max_iterations=1000)
    assert result.status in ("optimal", "stalled", "stopped")
    assert cutplane.verify(problem, result)


def test_a_loop_that_loses_a_billionth_has_an_optimum():
    problem = Problem([1, 0], [Linear([[1e-9 - 1, 1]], [1])], equalities=([[1, -1]], [0]), maximize=True)
    assert cutplane.solve(problem).value == pytest.approx(1e9, rel=1e-5)
