"""Terms on their own variables, and the step on the terms' own cuts."""

import tracemalloc

import numpy as np
import pytest

import cutplane
from cutplane import Affine, L1Residual, Outside, Problem, ProblemError, Sum
from cutplane.formats import from_json, to_json
from tests.sums.samples import Pieces, assert_proved, draw, optimum, problem_of


def chain(count, width=3, step=2, sign=1):
    """Terms on overlapping variables, in a shuffled order; the same as terms on all of them; and a linear part."""
    random, n = np.random.default_rng(0), step * count + width - step
    terms, whole, variables = [], [], []
    for k in range(count):
        A = random.normal(size=(2 * width + 2, width))
        A, b, own = A - A.mean(axis=0), random.normal(size=len(A)), step * k + random.permutation(width)
        terms.append(Pieces(A, b, sign))
        variables.append(own)
        if count < 100:
            whole.append(Pieces(A @ np.eye(n)[own], b))
    return terms, variables, whole, 0.01 * random.normal(size=n)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", ["auto", "default+proximal", "default", "default+multi-cut+models(groups=3)"])
def test_terms_on_their_own_variables_reach_the_optimum_of_the_whole(method, sign):
    terms, variables, whole, c = chain(6, sign=sign)
    problem = Problem(Sum([Affine(sign * c), *terms], variables=[None, *variables]), maximize=sign < 0)
    result = cutplane.solve(problem, method)
    assert result.status == "optimal"
    assert sign * result.value == pytest.approx(optimum(whole, np.ones(6), c), rel=2e-6)
    assert cutplane.verify(problem, from_json(to_json(result)))
    assert problem.objective(result.x)[0] == pytest.approx(result.value)
    assert result.method.startswith("multi-cut") == (method == "auto" or "multi-cut" in method)
    assert not result.notes
    for term, own, solution in zip(terms, variables, from_json(to_json(result)).solution[1:], strict=True):
        assert np.array_equal(solution, term(result.x[own])[2])


@pytest.mark.parametrize("bounds", [(None, None), (-0.5, 2)])
def test_multi_cut_heeds_rows_equalities_and_bounds(bounds):
    terms, weights, c = draw(n=6)
    rows, equalities = (np.eye(6)[:2] + 1, np.array([-1.0, 0.5])), (np.arange(6.0)[None], np.array([2.0]))
    problem = problem_of(terms, weights, c, constraints=[cutplane.Linear(*rows)], equalities=equalities, bounds=bounds)
    result = cutplane.solve(problem, "default+multi-cut")
    assert_proved(problem, result, optimum(terms, weights, c, bounds, rows, equalities))
    assert not result.notes


def test_ready_terms_may_have_their_own_variables():
    fit = L1Residual([[1, 0], [0, 1], [1, 1]], [1, 2, 3])
    terms = [fit, Affine([1], 5), lambda y: (2 * abs(y[0] - 7), 2 * np.sign(y - 7))]
    problem = Problem(Sum(terms, variables=[[2, 0], [1], [1]]))
    for method in ("auto", "default+multi-cut"):
        assert_proved(problem, result := cutplane.solve(problem, method), 12)
        assert result.x == pytest.approx([2, 7, 1], abs=1e-4)


def test_every_feasibility_cut_of_a_round_is_kept():
    def at_least(k):
        return lambda y: Outside(k - y[0], [-1.0]) if y[0] < k - 1e-9 else (y[0], [1.0])

    problem = Problem(Sum(map(at_least, range(1, 21)), variables=np.arange(20)[:, None]), bounds=(0, 100))
    result = cutplane.solve(problem)
    assert_proved(problem, result, 210)
    assert result.objective_calls < 15


def test_a_session_takes_short_slopes_and_resumes(tmp_path):
    terms, variables, whole, c = chain(4)
    problem = Problem(Sum([Affine(c)] + [None] * 4, variables=[None, *variables]))
    session = cutplane.Session(problem)
    while (x := session.ask()) is not None:
        session.tell_terms({k: terms[k - 1](x[variables[k - 1]]) for k in session.wanted_terms[:3]})
    session.save(tmp_path / "run.npz")
    assert session.result().value == pytest.approx(optimum(whole, np.ones(4), c), rel=2e-6)
    assert cutplane.Session.load(tmp_path / "run.npz", problem).result().value == session.result().value


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ([[0]], "an entry for each of the 2 terms"),
        ([[0, 0], None], "variable 0 twice"),
        ([[-1], None], "negative"),
        ([[0.5], None], "whole numbers"),
        ([[True, False], None], "whole numbers"),
        ([[3], None], "uses variable 3"),
        ([[0], [0]], "term 1 has 2 variables"),
    ],
)
def test_bad_variables_are_named(variables, words):
    with pytest.raises(ProblemError, match=words):
        Problem(Sum([lambda y: (0, y), Affine([1, 1])], variables=variables))


@pytest.mark.slow
def test_a_thousand_terms_on_five_thousand_variables_fit():
    terms, variables, _, c = chain(1000, width=6, step=5)
    problem = Problem(Sum([Affine(c), *terms], variables=[None, *variables]), bounds=(-10, 10))
    tracemalloc.start()
    result = cutplane.solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "optimal"
    assert result.objective_calls < 100
    assert peak < 1 << 30


@pytest.mark.slow
def test_workers_get_terms_with_their_variables():
    terms, variables, _, c = chain(6)
    problem = Problem(Sum([Affine(c), *terms], variables=[None, *variables]))
    assert cutplane.solve(problem, workers=2).value == cutplane.solve(problem).value
