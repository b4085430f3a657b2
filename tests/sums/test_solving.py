"""Runs on sums, against HiGHS and closed forms."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cutplane
from cutplane import Affine, Answer, L1Residual, Linear, MaxAffine, OracleError, Outside, Problem, Sum
from cutplane.interfaces.display import describe
from tests.sums.samples import assert_proved, draw, optimum, problem_of
from tests.tiers import quick_first

RULES = ["no-models", *(f"models({option})" for option in ("exact=false", "early=false", "groups=3", "size=2"))]


@pytest.mark.parametrize(
    "method",
    ["auto", "default", "default+ellipsoid", "max+gap", "els+deep+gap", "default+in-out"]
    + [f"default+proximal+{rule}" for rule in RULES],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_every_method_proves_the_optimum_with_true_counts(method, sign):
    terms, weights, c = draw(sign=sign)
    problem = problem_of(terms, weights, c, sign)
    result = cutplane.solve(problem, method)
    assert result.term_calls == sum(term.calls for term in terms) <= len(terms) * result.objective_calls
    assert_proved(problem, result, sign * optimum(terms, weights, c))
    # The mixtures of pieces are the LP's dual solution, so their slopes cancel the linear part.
    assert result.recovered[0] is None
    assert_allclose([mix.sum() for mix in result.recovered[1:]], 1)
    slopes = sum(w * mix @ term.A for w, mix, term in zip(weights, result.recovered[1:], terms, strict=True))
    assert_allclose(slopes, -c, atol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_rows_equalities_bounds_and_ready_terms(seed):
    terms, weights, c = draw(9, 5, seed)
    random = np.random.default_rng(seed)
    rows, equalities = (random.normal(size=(4, 5)), random.uniform(0, 1, 4)), (random.normal(size=(1, 5)), [0.0])
    mixed = [MaxAffine(term.A, term.b) if k % 3 == 0 else term for k, term in enumerate(terms)]
    problem = problem_of(mixed, weights, c, constraints=[Linear(*rows)], equalities=equalities, bounds=(-1, 2))
    result = cutplane.solve(problem, "auto" if seed % 2 else "default")
    assert_proved(problem, result, optimum(terms, weights, c, (-1, 2), rows, equalities))


@pytest.mark.slow
@pytest.mark.parametrize("localizer", ["simplex", "proximal"])
def test_models_and_early_ending_save_calls(localizer):
    def run(rule):
        return cutplane.solve(problem_of(*draw(64, 10)), f"default+{localizer}+{rule}")

    usual, whole, plain = run("models"), run("models(early=false)"), run("no-models")
    assert whole.term_calls == 64 * whole.objective_calls < plain.term_calls / 2
    assert usual.term_calls < plain.term_calls / 2
    assert run("models(aim=0)").term_calls < 64 * run("models(aim=0)").objective_calls


def test_unit_commitment_takes_no_more_rounds_than_the_multi_cut_method():
    whole = cutplane.load("unit-commitment(n=24)")
    parts = functools.lru_cache(1)(lambda key: whole.objective.parts(np.frombuffer(key)))
    units = [lambda x, k=k: tuple(part[k] for part in parts(x.tobytes())) for k in range(100)]
    result = cutplane.solve(Problem(Sum([Affine(whole.objective.linear), *units]), bounds=whole.bounds, x0=whole.x0))
    assert result.status == "optimal"
    assert result.objective_calls <= 34


def test_many_terms_share_models():
    kinks = np.random.default_rng(0).normal(size=3001)
    problem = Problem(Sum([lambda x, a=a: (abs(x[0] - a), np.sign(x - a), a) for a in kinks]), x0=[5])
    result = cutplane.solve(problem)
    assert_proved(problem, result, np.abs(kinks - np.median(kinks)).sum())
    assert len(set(result.certificate.terms)) == 1000
    assert_allclose(result.recovered, kinks)


def test_terms_that_cancel_are_proved_without_bounds():
    lines = [lambda x: (0.1 * x[0] + abs(x[1]), [0.1, np.sign(x[1])])] * 700
    problem = Problem(Sum([Affine([-70, 0], 1), *lines]), x0=[1, 1])
    assert_proved(problem, cutplane.solve(problem), 1)


def test_ready_terms_alone_and_negative_weights():
    fit = L1Residual(np.eye(2), [1, 2])
    problem = Problem(Sum([Affine([0.5, 0.5]), fit, lambda x: 1 / 0], [1, -1, 0]), maximize=True)
    result = cutplane.solve(problem)
    assert_proved(problem, result, 1.5)
    assert (result.term_calls, result.recovered) == (0, None)


def test_terms_get_x_in_its_shape():
    target = np.arange(6.0).reshape(2, 3)
    problem = Problem(
        Sum([lambda x: (np.abs(x - target).sum(), np.sign(x - target)), Affine([0.5] * 6)]), x0=0 * target
    )
    assert_proved(problem, cutplane.solve(problem), 7.5)


def at_least(least, axis):
    normal = -np.eye(2)[axis]
    return lambda x: Outside(least - x[axis], normal) if x[axis] < least else (x[axis], -normal)


def test_feasibility_cuts_bound_the_domain_or_show_that_it_is_empty():
    terms = [at_least(k / 3, k % 2) for k in range(10)]
    problem = Problem(Sum(terms), x0=[0, 0])
    assert_proved(problem, cutplane.solve(problem), 5 * (8 + 9) / 3)
    problem = Problem(Sum(terms), bounds=(0, [2, 5]))
    result = cutplane.solve(problem)
    assert result.status == "infeasible"
    assert cutplane.verify(problem, result)


def test_an_unbounded_sum_and_a_term_that_overflows():
    assert cutplane.solve(Problem(Sum([Affine([2]), lambda x: (abs(x[0]), np.sign(x))]))).status == "unbounded"
    barrier = Problem(Sum([Affine([100]), lambda x: (-np.log(x[0]), -1 / x) if x[0] > 0 else (np.inf, [0])]), x0=[5])
    assert_proved(barrier, cutplane.solve(barrier), 1 + np.log(100))


@pytest.mark.parametrize(("error", "status"), [(1e-8, "optimal"), (1e-2, "stalled")])
def test_inexact_terms_keep_the_bound_true(error, status):
    terms, weights, c = draw()
    random = np.random.default_rng(0)
    rough = [lambda x, t=t: Answer(t(x)[0] - error * random.random(), t(x)[1], error=error) for t in terms]
    problem = problem_of(rough, weights, c)
    result = cutplane.solve(problem)
    assert result.status == status
    assert result.bound - 1e-9 <= optimum(terms, weights, c) <= result.value <= result.bound + 40 * error + 1e-4
    assert cutplane.verify(problem, result)


def test_a_term_that_is_not_convex_is_named_though_the_total_is():
    def cap(x):
        return -(x[0] ** 2), -2 * x

    result = cutplane.solve(Problem(Sum([lambda x: (3 * (x[0] - 4) ** 2, 6 * (x - 4)), cap]), x0=[0]))
    assert result.status == "inconsistent"
    assert "term 1 (cap)" in result.message


@pytest.mark.parametrize("fault", [lambda x: 1 / 0, lambda x: (np.nan, x), lambda x: (1.0, x, [1, 2, 3, 4, 5, 6, 7])])
def test_a_term_that_fails_is_named_and_the_best_is_kept(fault):
    terms, weights, c = draw()
    good = terms[4]
    failing = [*terms[:4], lambda x: good(x) if good.calls < 4 else fault(x), *terms[5:]]
    with pytest.raises(OracleError, match="term 5") as caught:
        cutplane.solve(problem_of(failing, weights, c, bounds=(-5, 5)))
    result = caught.value.result
    assert result.bound <= optimum(terms, weights, c, (-5, 5)) <= result.value


def test_the_progress_line_and_the_summary_show_the_terms():
    lines = []
    result = cutplane.solve(problem_of(*draw()), callback=lambda progress: lines.append(describe(progress)))
    assert f"round {result.objective_calls}  {result.term_calls} term calls" in lines[-1]
    assert f"{result.term_calls} term calls" in str(result)


@pytest.mark.parametrize("seed", quick_first(2, range(5)))
def test_a_round_that_ended_early_is_never_the_best_point(seed):
    """Near the end, such a round's models can fall below the best value by rounding alone."""
    random = np.random.default_rng(seed)
    most, marginal, fixed = (random.uniform(low, high, 30) for low, high in ((20, 1200), (5, 200), (1e3, 3e4)))
    demand = most.sum() * np.append(1.01, random.uniform(0.3, 0.9, 24)[1:])

    def unit(k, prices):
        output = np.where(prices > marginal[k], 1, 0.5) * most[k]
        cost = fixed[k] + (marginal[k] - prices) * output
        return np.minimum(cost, 0).sum(), -output * (cost < 0)

    dual = Sum([Affine(demand), *(functools.partial(unit, k) for k in range(30))])
    result = cutplane.solve(Problem(dual, bounds=(0, 1e4), maximize=True))
    # The hours are independent, and each is best at a kink or a bound.
    kinks = np.concatenate([[0, 1e4], marginal + fixed / most])
    hourly = [price * demand + np.minimum(fixed + (marginal - price) * most, 0).sum() for price in kinks]
    assert result.status == "optimal"
    assert result.value == pytest.approx(np.max(hourly, axis=0).sum(), rel=1e-6)
