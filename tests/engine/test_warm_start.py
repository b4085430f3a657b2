"""Old cuts save calls, and never prove anything of a function that has changed."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import cutplane
from cutplane import Affine, Outside, Problem, ProblemError, Sum, WarmStart
from cutplane.problem.identity import fingerprints
from tests.sums.samples import assert_proved, draw, optimum, problem_of

RANDOM = np.random.default_rng(0)
A, B = RANDOM.normal(size=(40, 4)), RANDOM.normal(size=40)


class Worst:
    """The largest error of a fit. Dropping one row changes it only where that row is the worst."""

    def __init__(self, *, is_opaque=False):
        self.is_used = np.ones(len(B), dtype=bool)
        self.handle = iter(()) if is_opaque else None

    def __call__(self, x):
        errors = self.is_used * (A @ x - B)
        row = np.abs(errors).argmax()
        return abs(errors[row]), np.sign(errors[row]) * A[row]

    def least(self, **more):
        return cutplane.solve(Problem(cutplane.MaxNormResidual(A[self.is_used], B[self.is_used]), **more)).value


@pytest.mark.parametrize(
    "method", ["auto", "default+proximal", "default+ellipsoid", "default+refit", "default+multi-cut"]
)
@pytest.mark.parametrize("is_sum", [False, True])
def test_the_same_problem_again_takes_three_calls_at_most(method, is_sum):
    warm, worst = WarmStart(), Worst()
    problem = Problem(Sum([worst]) if is_sum else worst, x0=np.zeros(4))
    cutplane.solve(problem, method, warm_start=warm)
    again = cutplane.solve(problem, method, warm_start=warm)
    assert_proved(problem, again, worst.least())
    assert again.objective_calls <= (4 if "ellipsoid" in method else 3)  # It gives no weights for a proof.


@pytest.mark.parametrize("method", ["auto", "default+proximal", "default+multi-cut"])
@pytest.mark.parametrize(("is_sum", "is_opaque"), [(False, False), (False, True), (True, False), (True, True)])
@pytest.mark.parametrize("limit", [None, 2])
def test_a_change_that_the_best_point_does_not_show_gets_no_false_bound(method, is_sum, is_opaque, limit):
    warm, worst = WarmStart(), Worst(is_opaque=is_opaque)
    problem = Problem(Sum([worst]) if is_sum else worst, x0=np.zeros(4))
    first = cutplane.solve(problem, method, warm_start=warm)
    worst.is_used[np.argsort(np.abs(A @ first.x - B))[-3]] = False
    assert worst(first.x)[0] == first.value > worst.least() + 1e-3
    shown = []
    result = cutplane.solve(
        problem, method, warm_start=warm, max_iterations=limit, callback=lambda p: shown.append(p.bound)
    )
    assert max(bound for bound in [*shown, result.bound, -np.inf] if bound is not None) <= worst.least()
    assert cutplane.verify(problem, result)
    if limit is None:
        assert_proved(problem, result, worst.least())
        assert any("warm start" in note for note in result.notes)
    assert_proved(problem, cutplane.solve(problem, method, warm_start=warm), worst.least())


def test_only_the_term_that_changed_loses_its_cuts():
    (terms, weights, c), warm = draw(), WarmStart()
    cutplane.solve(problem_of(terms, weights, c), warm_start=warm)
    terms[2].b, weights = terms[2].b + 0.01, 1.02 * weights
    result = cutplane.solve(problem := problem_of(terms, weights, 1.1 * c), warm_start=warm)
    assert_proved(problem, result, optimum(terms, weights, 1.1 * c))
    assert result.notes == ("Term 3 has changed, so its cuts from the warm start were dropped.",)
    assert [len(warm.answers(term)) > result.objective_calls for term in (1, 3)] == [True, False]


@pytest.mark.parametrize("method", ["auto", "default+proximal"])
def test_bounds_may_shrink_past_the_old_cuts(method):
    warm, worst = WarmStart(), Worst()
    for size in (1, 0.1, 0.05, 0.2):
        problem = Problem(worst, bounds=(-size, [size] * 4))
        assert_proved(problem, cutplane.solve(problem, method, warm_start=warm), worst.least(bounds=(-size, size)))


def test_a_domain_that_has_grown_is_not_called_infeasible():
    edge, warm = [5.0], WarmStart()

    def cost(x):
        return Outside(edge[0] - x[0], [-1.0]) if x[0] < edge[0] - 1e-9 else (x[0], [1.0])

    problem = Problem(cost, [cutplane.Linear([[1]], [3])], bounds=(0, None))
    assert cutplane.solve(problem, warm_start=warm).status == "infeasible"
    edge[0] = 2.0
    assert_proved(problem, cutplane.solve(problem, warm_start=warm), 2)


def test_a_constraint_is_asked_again_where_it_was_cut_on():
    radius, warm = [1.0], WarmStart()
    problem = Problem(np.ones(5), [lambda x: (x @ x - radius[0] ** 2, 2 * x)])
    cold = cutplane.solve(problem, warm_start=warm)
    assert cutplane.solve(problem, warm_start=warm).constraint_evaluations < cold.constraint_evaluations / 2
    radius[0] = 1.1
    assert_proved(problem, result := cutplane.solve(problem, warm_start=warm), -1.1 * 5**0.5)
    assert "constraints[0] has changed" in result.notes[0]


def test_a_session_is_asked_again_for_the_cuts_of_its_proof():
    warm, worst, calls = WarmStart(), Worst(), []
    for _ in range(2):
        session = cutplane.Session(Problem(x0=np.zeros(4)), warm_start=warm)
        while (x := session.ask()) is not None:
            session.tell(*worst(x))
        assert (session.result().status, session.result().value) == ("optimal", pytest.approx(worst.least()))
        calls.append(session.result().objective_calls)
    assert 5 <= calls[1] < calls[0] / 2


def test_a_killed_run_goes_on_from_its_last_save(tmp_path):
    (terms, weights, c), path = draw(n=8), tmp_path / "run.npz"
    cold = cutplane.solve(problem_of(terms, weights, c))

    def copy_the_file(progress):
        if progress.objective_calls == cold.objective_calls - 1:
            shutil.copy(path, tmp_path / "killed.npz")

    cutplane.solve(problem_of(terms, weights, c), warm_start=WarmStart(path, every=0), callback=copy_the_file)
    problem = problem_of(*draw(n=8))
    result = cutplane.solve(problem, warm_start=WarmStart(tmp_path / "killed.npz", unchanged=True))
    assert_proved(problem, result, optimum(terms, weights, c))
    assert result.objective_calls <= cold.objective_calls / 2
    assert all(mean.sum() == pytest.approx(1) for mean in result.recovered[1:])


def test_a_file_of_version_1_opens():
    warm = WarmStart.load(Path(__file__).with_name("warm-start-1.npz"), unchanged=True)
    problem = problem_of(*draw(count=3, n=2))
    assert len(warm.answers(1)) > 2
    assert cutplane.solve(problem, warm_start=warm).objective_calls <= 3


def test_its_size_is_bounded(tmp_path):
    warm, worst = WarmStart(max_bytes=4000), Worst()
    for price in np.linspace(0, 0.2, 4):
        assert cutplane.solve(Problem(Sum([worst, Affine([price] * 4)])), warm_start=warm).status == "optimal"
    assert 0 < len(warm.answers(0)) <= 4000 / 300


def test_bad_input_is_named(tmp_path):
    warm = WarmStart()
    cutplane.solve(Problem(Worst(), x0=np.zeros(4)), warm_start=warm)
    (tmp_path / "bad.npz").write_text("no archive")
    cutplane.Session(Problem(x0=[0])).save(tmp_path / "checkpoint.npz")
    for call, words in [
        (lambda: cutplane.solve(Problem([1], bounds=(0, 1)), warm_start=warm), "is for 4 variables"),
        (lambda: cutplane.solve(Problem([1], bounds=(0, 1)), warm_start=True), "must be a cutplane.WarmStart"),
        (lambda: WarmStart(tmp_path / "bad.npz"), "cannot read the warm start"),
        (lambda: WarmStart.load(tmp_path / "checkpoint.npz"), "another kind of file"),
        (lambda: WarmStart(tmp_path / "missing" / "run.npz"), "folder is missing"),
        (lambda: WarmStart(every=-1), "every must be"),
    ]:
        with pytest.raises(ProblemError, match=words):
            call()


def test_a_fingerprint_sees_globals_closures_and_attributes_and_gives_up_on_the_rest(monkeypatch):
    data, worst = np.zeros(3), Worst()
    functions = {0: lambda x: data @ x, 1: worst, 2: lambda x: B, 3: Worst(is_opaque=True), 4: lambda x: np.load(x)}
    functions |= {5: lambda x: np.fromregex(x), 6: lambda x: np.linalg.setting}
    monkeypatch.setattr(np.linalg, "setting", 1, raising=False)
    before = fingerprints(functions)
    assert before == fingerprints(functions)
    assert set(before) == {0, 1, 2, 6}
    data[1], worst.is_used[0] = 1e-300, False
    monkeypatch.setattr(np.linalg, "setting", 2)
    monkeypatch.setitem(globals(), "B", B + 1)
    assert not set(before.values()) & set(fingerprints(functions).values())
