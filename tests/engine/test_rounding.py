"""Problems on which the functions' own rounding could pass for a proof, or for a contradiction."""

import numpy as np
import pytest

import cutplane
from cutplane import Linear, MatrixInequality, Problem, Quadratic, QuadraticForm
from tests.tiers import quick_first


@pytest.mark.parametrize("opaque", [False, True])
@pytest.mark.parametrize("method", ["default", "els"])
def test_a_matrix_inequality_with_no_interior(method, opaque):
    for seed in range(8):
        random = np.random.default_rng(seed)
        F, feasible = random.integers(-3, 4, (2, 2, 2)), random.integers(-3, 4, 2)
        F += F.transpose(0, 2, 1)
        F[:, 0, 0] = 0
        turn = np.array([[1, 0], [1, 1]])
        F0, F = turn @ (np.diag([0, 1]) - np.tensordot(feasible, F, 1)) @ turn.T, turn @ F @ turn.T
        rows, c = MatrixInequality(F0, F), np.einsum("jii->j", F)
        function = lambda x, rows=rows: (rows.scan(x)[0], rows.subgradient(x, 0))  # noqa: E731
        result = cutplane.solve(Problem(c, [function if opaque else rows], bounds=(-10, 10)), method)
        assert result.status in (["optimal", "stalled", "stopped"] if opaque else ["optimal"])
        assert result.bound is None or result.bound <= c @ feasible + 1e-9


def test_an_unbounded_cylinder():
    B = np.array([[1, 2, -3], [2, 0, 0]])
    assert cutplane.solve(Problem([1, -1, 3], [Quadratic(2 * B.T @ B, [0, 0, 0], 1)])).status == "unbounded"


@pytest.mark.parametrize("noise", [0, 1])
def test_rank_deficient_least_squares(noise):
    for seed in range(40):
        random = np.random.default_rng(seed)
        B = random.normal(size=(20, 3)) @ random.normal(size=(3, 6))
        b = B @ random.normal(size=6) + noise * random.normal(size=20)
        optimum = ((B @ np.linalg.lstsq(B, b)[0] - b) ** 2).sum()
        result = cutplane.solve(Problem(QuadraticForm(2 * B.T @ B, -2 * B.T @ b, b @ b)))
        assert result.status == "optimal"
        assert result.value == pytest.approx(optimum, rel=1e-6, abs=1e-6)


def test_a_steep_slope_on_a_fixed_variable_loosens_nothing():
    roots = Problem([1] * 3, [lambda x: (3 - np.sqrt(x).sum(), -0.5 / np.sqrt(x))], bounds=(1e-30, [10, 10, 1e-30]))
    assert cutplane.solve(roots).value == pytest.approx(4.5, rel=1e-6)
    assert cutplane.solve(Problem([1, 0], [Linear([1, -1e15], 0)], bounds=([1, 0], [10, 0]))).status == "infeasible"


@pytest.mark.parametrize("factor", [1e-10, 1, 1e10])
def test_a_steep_first_point_loosens_nothing(factor):
    def function(x):
        return factor * np.cosh(x - [1, 2, 3]).sum(), factor * np.sinh(x - [1, 2, 3])

    result = cutplane.solve(Problem(function, bounds=(0, 100), x0=[50] * 3))
    assert result.value / factor == pytest.approx(3, rel=1e-5)


def test_one_unit_of_rounding_is_no_contradiction():
    def function(x):
        lengths = np.hypot(1, x - [3e-7, -2e-7])
        return lengths.sum() - 2, (x - [3e-7, -2e-7]) / lengths

    result = cutplane.solve(Problem(function, bounds=([-1e-6] * 2, 1e-6)))
    assert result.status != "inconsistent"
    assert abs(result.value) < 1e-12


@pytest.mark.parametrize("x0", [0, 20])
def test_a_steep_constraint_is_not_taken_for_a_noisy_one(x0):
    def function(x):
        return np.exp(5 * x).sum() - 2 * np.e, 5 * np.exp(5 * x)

    result = cutplane.solve(Problem([1, 1], [function], bounds=(-30, 30), x0=[x0] * 2, maximize=True))
    assert (result.status, result.value) == ("optimal", pytest.approx(0.4, rel=1e-6))


@pytest.mark.parametrize("seed", quick_first(1, range(4)))
def test_a_best_point_that_fails_by_rounding_alone_costs_no_second_run(seed):
    """A row rounds differently in a block and in a whole scan, and these runs end at the edge of its tolerance."""
    problem = cutplane.load(f"paper-quadratic(n=25,m=1000,active=true,seed={seed})")
    results = [cutplane.solve(problem, f"{name}+edge-length") for name in ("max", "first", "max-act")]
    assert [result.status for result in results] == ["optimal"] * 3
    assert all(problem.constraints[0].scan(result.x).max() <= 1e-8 for result in results)
    assert max(result.iterations for result in results) < 1.3 * min(result.iterations for result in results)
