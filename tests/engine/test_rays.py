"""A corridor is unbounded if its walls are parallel, and is not if they close in at however small an angle."""

import numpy as np
import pytest

import cutplane
from cutplane import Linear, MatrixInequality, Outside, Problem
from tests.tiers import quick_first, quick_if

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
    # Far out, no point lies between the edges of such a domain, so the objective cannot be seen to fall there.
    assert cutplane.solve(corridor(form, 0.0), method).status == ("stalled" if form == "outside" else "unbounded")


def within(edges, objective):
    """An objective that names the first edge of its domain, edges·x ≤ 1, that a point is beyond."""

    def answer(x):
        return next((Outside(edge @ x - 1, edge) for edge in edges if edge @ x > 1), None) or objective(x)

    return Problem(answer, x0=[0, 0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("slope", [0.3, 0.7, 1.9])
def test_a_ray_along_the_edge_of_a_domain_is_followed_inside_it(slope, method):
    edges, c = np.array([[-slope, 1], [0, -1]]), np.array([0.1, -1])
    assert cutplane.solve(within(edges, lambda x: (c @ x, c)), method).status == "unbounded"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("slope", [0.3, 0.7, 1.9])
def test_the_edges_of_a_domain_do_not_hide_a_far_optimum(slope, method):
    edges = np.array([[-slope, 1], [slope, -1]])
    problem = within(edges, lambda x: (abs(x[0] - 1e12) + 1e12, [np.sign(x[0] - 1e12), 0]))
    result = cutplane.solve(problem, method)
    assert result.status != "unbounded"
    assert result.value == pytest.approx(1e12, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("angle", quick_first(1, [1e-12, 1e-10]))
@pytest.mark.parametrize("form", quick_if(lambda form: form in ("linear", "equalities"), FORMS))
def test_walls_that_close_in_leave_none(form, angle, method):
    problem = corridor(form, angle)
    result = cutplane.solve(problem, method, max_iterations=1000)
    assert result.status in ("optimal", "stalled", "stopped")
    assert cutplane.verify(problem, result)


def test_a_loop_that_loses_a_billionth_has_an_optimum():
    problem = Problem([1, 0], [Linear([[1e-9 - 1, 1]], [1])], equalities=([[1, -1]], [0]), maximize=True)
    assert cutplane.solve(problem).value == pytest.approx(1e9, rel=1e-5)
