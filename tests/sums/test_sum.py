"""A Sum as a plain function, and what it refuses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cutplane
from cutplane import Affine, Answer, L1Residual, Method, Outside, Problem, ProblemError, QuadraticForm, Sum
from tests.sums.samples import assert_proved


def square(x):
    return float((x**2).sum()), 2 * x


def test_a_call_gives_the_weighted_total():
    value, subgradient = Sum([Affine([1, 2], 3), square, None], [-2, 0.5, 0])(np.array([1.0, 3.0]))
    assert value == -2 * 10 + 5
    assert_allclose(subgradient, [-1, -1])


def test_a_call_passes_on_errors_cuts_and_infinities():
    x = np.ones(1)
    assert Sum([square, lambda x: Answer(1.0, [0], error=0.25)], [1, 2])(x).error == 0.5
    assert Sum([square, lambda x: Outside(2.0, [1])])(x).violation == 2
    assert [Sum([square, lambda x, v=v: (v, [0])])(x)[0] for v in (np.inf, -np.inf)] == [np.inf, -np.inf]
    with pytest.raises(ProblemError, match=r"term 1 .* the value is nan"):
        Sum([square, lambda x: (np.nan, [0])])(x)


def test_a_sum_can_be_a_constraint_and_a_term():
    ball = Sum([Sum([square]), Affine([0, 0], -2)])
    problem = Problem([1, 1], [ball])
    assert_proved(problem, cutplane.solve(problem), -2)
    problem = Problem(Sum([ball, Affine([2, 0])]))
    assert_proved(problem, cutplane.solve(problem), -3)


@pytest.mark.parametrize(
    ("terms", "weights", "cause"),
    [
        ([], None, "no terms"),
        (square, None, "list of functions"),
        ([[1, 2]], None, "term 0 is a list"),
        ([square, square], [1, 2, 3], "weights has shape"),
        ([square], [np.nan], "weights"),
        ([square, square], [1, -1], r"term 1 \(square\) has a negative weight"),
        ([Affine([1]), Affine([1, 2])], None, "term 1 has 2 variables"),
    ],
)
def test_bad_terms_are_refused(terms, weights, cause):
    with pytest.raises(ProblemError, match=cause):
        Sum(terms, weights)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Problem(Sum([QuadraticForm([[1]])], [-1])),
        lambda: Problem(Sum([L1Residual([[1]], [0])]), maximize=True),
        lambda: Problem([1], [Sum([Sum([QuadraticForm([[-1]])])])]),
    ],
)
def test_a_ready_term_that_bends_the_wrong_way_is_refused(build):
    with pytest.raises(ProblemError, match=r"term 0 of .* is not con"):
        cutplane.solve(build())


def test_a_spec_names_the_sum_rule_only_if_it_is_not_the_usual_one():
    assert Method.parse("default+models") == Method.parse("default")
    assert "models" not in str(Method.parse("default"))
    for spec in ("default+no-models", "default+models(early=false)"):
        assert Method.parse(str(Method.parse(spec))) == Method.parse(spec) != Method.parse("default")
