"""Bad input is refused with its cause."""

import numpy as np
import pytest
from scipy import sparse

from cutplane import (
    Batch,
    Cone,
    L1Residual,
    Linear,
    MatrixInequality,
    Problem,
    ProblemError,
    Quadratic,
    QuadraticForm,
    load,
)

EYE = np.eye(2)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Problem(sum), "number of variables is unknown"),
        (lambda: Problem([1, 2], x0=[0, 0, 0]), "the objective has 2 variables, but x0 has 3"),
        (lambda: Problem([1, 2], [Linear([[1]], [1])]), r"constraints\[0\] has 1"),
        (lambda: Problem([1, np.nan]), r"NaN or infinity, first at index \[1\]"),
        (lambda: Problem([[1, 2]]), r"shape \(1, 2\)"),
        (lambda: Problem("x + y"), "real numbers"),
        (lambda: Problem([1j]), "real numbers"),
        (lambda: Problem(np.ma.array([1, 2], mask=[0, 1])), "NaN"),
        (lambda: Problem([1, 2], bounds=([0, 3], [1, 2])), "variable 1 are crossed"),
        (lambda: Problem([1], bounds=(np.inf, None)), "crossed or empty"),
        (lambda: Problem([1], bounds=(np.nan, 1)), "lower bound holds NaN"),
        (lambda: Problem([1, 2, 3], bounds=[0, 1, 2]), r"pair \(lower, upper\)"),
        (lambda: Problem([1, 2, 3], bounds=[(0, 1)] * 4), "3 variables, but the lower bound has 4"),
        (lambda: Problem(sum, x0=np.ones((2, 3)), bounds=(np.ones((3, 2)), 2)), r"x0's shape \(2, 3\)"),
        (lambda: Problem(sum, equalities=(sparse.eye_array(50_000), 0)), "stored dense"),
        (lambda: QuadraticForm(sparse.eye_array(50_000, k=1)), "stored dense"),
        (lambda: Problem([1, 2], [(EYE, [1, 1])]), "is a tuple"),
        (lambda: Problem([1, 2], equalities=(EYE, [1, 2, 3])), r"b_eq has shape \(3,\)"),
        (lambda: Problem([1], maximize="yes"), "True or False"),
        (lambda: Problem(np.ones(100_001)), "the limit is 100000"),
        (lambda: Problem(QuadraticForm([[1, 2], [2, 1]])), "not convex.*eigenvalue -1"),
        (lambda: Problem(QuadraticForm(np.diag([1e6, -1e-9]))), "not convex"),
        (lambda: Problem(QuadraticForm(EYE), maximize=True), "not concave"),
        (lambda: Problem(L1Residual(EYE, 0), maximize=True), "not concave"),
        (lambda: Linear([[1, 2], [3, np.inf]], 0), "first in row 1"),
        (lambda: Linear(sparse.csr_array([[1, np.nan]]), 0), "first in row 0"),
        (lambda: Linear([[1, 2], [3]], 0), "real numbers"),
        (lambda: Linear(EYE, [1, -np.inf]), "-inf in row 1"),
        (lambda: Quadratic(-EYE, [0, 0], 1), "not convex"),
        (lambda: Quadratic(EYE, [0, 0, 0], 1), r"Q has shape \(2, 2\)"),
        (lambda: Cone(EYE, [1, 2, 3]), r"b has shape \(3,\)"),
        (lambda: Cone(EYE, norm=3), "norm must be"),
        (lambda: MatrixInequality(EYE, [[[0, 1], [0, 0]]]), r"F\[0\] is not symmetric"),
        (lambda: Batch(2.5, sum, sum), "whole number"),
        (lambda: load("paper-l1(n=0)"), "n must be a whole number"),
        (lambda: load("paper-l1(active=2)"), "true or false"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(ProblemError, match=words):
        make()


def test_missing_bounds_in_all_their_spellings():
    lower, upper = Problem(bounds=([None, -np.inf, -1e30, 2], None)).bounds
    assert lower.tolist() == [-np.inf] * 3 + [2]
    assert upper.tolist() == [np.inf] * 4


@pytest.mark.parametrize("name", ["paper-l1", "paper-quadratic"])
@pytest.mark.parametrize("m", [1, 200])
def test_the_active_forms_are_centred_outside_the_feasible_set(name, m):
    for seed in range(10):
        problem = load(f"{name}(n=3,m={m},seed={seed},active=true)")
        assert problem.constraints[0].scan(problem.objective.center).max() > 0
