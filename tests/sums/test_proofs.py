"""Certificates of sums: known quadratics, and what `verify` refuses."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.optimize import minimize

import cutplane
from cutplane import Affine, Problem, QuadraticForm, Sum
from cutplane.formats.results import from_json, to_json
from tests.sums.samples import assert_proved, draw, problem_of


@pytest.mark.parametrize("form", ["diagonal", "dense", "maximised"])
def test_a_known_quadratic_spares_the_cuts_of_n_dimensions(form):
    n, random = 200, np.random.default_rng(0)
    (term,), _, c = draw(1, n)
    term.A, term.b = random.normal(size=(8, n)), random.normal(size=8)
    Q = np.diag(random.uniform(1, 2, n)) + (form == "dense") * np.full((n, n), 0.01)
    # The dual is a quadratic over the mixtures of the eight pieces.
    inverse, rows = np.linalg.inv(Q), term.A + c
    dual = minimize(
        lambda u: u @ rows @ inverse @ rows.T @ u / 2 - u @ term.b,
        np.full(8, 1 / 8),
        bounds=[(0, 1)] * 8,
        constraints={"type": "eq", "fun": lambda u: u.sum() - 1},
        tol=1e-12,
    )
    term.sign = sign = -1 if form == "maximised" else 1
    problem = Problem(Sum([QuadraticForm(Q / 2, c / 2), term], [2 * sign, 1]), maximize=sign < 0)
    result = cutplane.solve(problem)
    assert_proved(problem, result, -sign * dual.fun)
    assert result.objective_calls < 30
    assert result.iterations < n


def test_a_quadratic_within_bounds_and_equalities():
    target = np.linspace(-2, 2, 9)
    terms = [QuadraticForm(sparse.eye_array(9), -target), lambda x: (0.5 * np.abs(x).sum(), 0.5 * np.sign(x))]
    problem = Problem(Sum(terms), equalities=(np.ones((1, 9)), [0]), bounds=(-1, 1))
    x = np.clip(np.sign(target) * np.maximum(np.abs(target) - 0.5, 0), -1, 1)
    assert_proved(problem, cutplane.solve(problem), problem.objective(x)[0])


@pytest.fixture(scope="module")
def solved():
    problem = problem_of(*draw())
    return problem, cutplane.solve(problem)


def test_every_cut_of_a_certificate_is_an_answer_of_its_term(solved):
    problem, result = solved
    cuts, function = result.certificate, problem.objective
    for term, point, value, subgradient in zip(cuts.terms, cuts.points, cuts.values, cuts.subgradients, strict=True):
        answer = function.terms[term](point)
        assert value == function.weights[term] * answer[0]
        assert_array_equal(subgradient, function.weights[term] * answer[1])


def test_a_result_survives_json(solved):
    problem, result = solved
    copy = from_json(to_json(result))
    assert cutplane.verify(problem, copy)
    assert copy.term_calls == result.term_calls
    assert copy.recovered[0] is None
    assert_array_equal(np.concatenate(copy.recovered[1:]), np.concatenate(result.recovered[1:]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda cuts: {"weights": cuts.weights * (cuts.terms != 3)}, "term 3 do not add up"),
        (lambda cuts: {"weights": cuts.weights * (1 + (cuts.terms == 3))}, "term 3 do not add up"),
        (lambda cuts: {"terms": np.where(cuts.terms == 3, 99, cuts.terms)}, "no term"),
        (lambda cuts: {"groups": np.append(1, cuts.groups[1:])}, "ready term"),
        (lambda cuts: {"groups": cuts.groups[:-1]}, "another sum"),
        (lambda cuts: {"terms": None}, "do not add up"),
        (lambda cuts: {"values": cuts.values - (cuts.terms == 3)}, "proves only"),
    ],
)
def test_a_changed_certificate_is_refused(solved, change, cause):
    problem, result = solved
    changed = attrs.evolve(result, certificate=attrs.evolve(result.certificate, **change(result.certificate)))
    assert cause in cutplane.verify(problem, changed, recall=False).reason


def test_ready_terms_are_computed_again_from_their_data(solved):
    problem, result = solved
    line, *others = problem.objective.terms
    tilted = Affine(line.c + 1e-3, -1e-3 * result.x.sum())
    report = cutplane.verify(Problem(Sum([tilted, *others], problem.objective.weights)), result)
    assert "proves only" in report.reason
