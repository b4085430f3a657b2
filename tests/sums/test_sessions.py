"""Ask and tell, and checkpoints, for sums."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import cutplane
from cutplane import OracleError, Outside, Problem, ProblemError, Session, Sum
from tests.sums.samples import assert_proved, draw, optimum, problem_of


def drive(session, terms, at_once, limit=10**6):
    for _ in range(limit):
        if (x := session.ask()) is None:
            break
        session.tell_terms({k: terms[k - 1](x) for k in session.wanted_terms[:at_once]})
    return session.result()


@pytest.mark.parametrize(("sign", "at_once", "local"), [(1, 12, 0), (-1, 1, 0), (1, 5, 4)])
def test_terms_that_live_elsewhere(sign, at_once, local):
    terms, weights, c = draw(sign=sign)
    problem = problem_of(terms[:local] + [None] * (12 - local), weights, c, sign)
    result = drive(Session(problem), terms, at_once)
    assert result.term_calls == sum(term.calls for term in terms)
    assert_proved(problem, result, sign * optimum(terms, weights, c))
    assert [len(mix) for mix in result.recovered[1:]] == [len(term.b) for term in terms]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_checkpoint_in_the_middle_of_a_round_changes_nothing(sign, tmp_path):
    terms, weights, c = draw(sign=sign)
    problem = problem_of([None] * 12, weights, c, sign)
    drive(first := Session(problem), terms, 5, limit=10)
    first.save(tmp_path / "run.npz")
    second = Session.load(tmp_path / "run.npz", problem)
    assert second.wanted_terms == first.wanted_terms
    ours, theirs = drive(first, terms, 5), drive(second, terms, 5)
    assert (ours.value, ours.term_calls, ours.objective_calls) == (
        theirs.value,
        theirs.term_calls,
        theirs.objective_calls,
    )
    assert_array_equal(np.concatenate(ours.recovered[1:]), np.concatenate(theirs.recovered[1:]))
    with pytest.raises(ProblemError, match="needs the problem"):
        Session.load(tmp_path / "run.npz", problem_of([None] * 12, 2 * weights, c, sign))


def test_the_problems_own_terms_make_the_run_of_solve_and_are_not_called_to_load(tmp_path):
    terms, weights, c = draw()
    session = Session(problem := problem_of(terms, weights, c))
    while session.ask() is not None:
        session.tell_feasible()
    session.save(tmp_path / "run.npz")
    loaded = Session.load(tmp_path / "run.npz", problem).result()
    assert loaded.term_calls == sum(term.calls for term in terms)
    direct = cutplane.solve(problem)
    assert (loaded.value, loaded.bound, loaded.term_calls) == (direct.value, direct.bound, direct.term_calls)


@pytest.mark.parametrize("every", [1, 2])
def test_totals_may_be_told_too(every):
    terms, weights, c = draw()
    session = Session(problem := problem_of(terms, weights, c))
    while (x := session.ask()) is not None:
        if session.progress.objective_calls % every:
            session.tell_terms([None, *(term(x) for term in terms)])
        else:
            session.tell(*problem.objective(x))
    assert_proved(problem, session.result(), optimum(terms, weights, c))


def test_a_feasibility_cut_ends_a_round():
    session = Session(Problem(Sum([None, None]), x0=[0]))
    session.ask()
    session.tell_terms({1: Outside(1.0, [-1])})
    assert session.wanted_terms == []
    assert session.ask()[0] >= 1 - 1e-8


def test_bad_answers_are_refused_and_lose_nothing():
    terms, weights, c = draw()
    session = Session(problem := problem_of([None] * 12, weights, c))
    x = session.ask()
    session.tell_terms({1: terms[0](x)})
    for answers, cause in [
        ({0: terms[0](x)}, "ready"),
        ({13: terms[0](x)}, "0 to 12"),
        ({1: terms[0](x)}, "already"),
        ([1, 2], "13 terms"),
    ]:
        with pytest.raises(ProblemError, match=cause):
            session.tell_terms(answers)
    with pytest.raises(OracleError, match="term 3"):
        session.tell_terms({2: terms[1](x), 3: (np.nan, x)})
    for attempt in (session.tell_feasible, lambda: cutplane.solve(problem)):
        with pytest.raises(ProblemError, match="is None"):
            attempt()
    assert session.wanted_terms == list(range(2, 13))
    assert_proved(problem, drive(session, terms, 12), optimum(terms, weights, c))
