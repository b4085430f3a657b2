"""Ordinary inputs at the edge of a function's domain, noisy oracles, and methods that give out."""

import types

import attrs
import numpy as np
import pytest
from scipy.optimize import nnls

import cutplane
from benchmarks import trial
from cutplane import Affine, L1Residual, Linear, Outside, Problem, Sum
from cutplane.formats import from_json, to_json
from cutplane.proof.weights import shortest_step
from tests.sums.samples import assert_proved

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.mark.parametrize("method", ["auto", "default+proximal", "first"])
@pytest.mark.parametrize(("side", "x0"), [(1, [0, 0]), (1, [0, 5]), (-1, [0, 0])])
def test_a_start_under_a_logarithm(method, side, x0):
    bounds = (0, None) if side > 0 else (None, 0)
    problem = Problem([side, 2 * side], [lambda x: (-np.log(np.abs(x)).sum(), -1 / x)], bounds=bounds, x0=x0)
    assert_proved(problem, cutplane.solve(problem, f"{method}+gap" if method == "first" else method), 8**0.5)


def root(x):
    return (x - np.sqrt(x)).sum(), 1 - 0.5 / np.sqrt(x)


@pytest.mark.parametrize(
    ("objective", "constraints", "least"),
    [
        (root, [], -0.25),
        (Sum([root, Affine([0, 1])]), [], -0.25),
        (Sum([root, root], variables=[[0], [1]]), [], -0.25),
        ([-1, 0], [lambda x: (root(x)[0] + 0.16, root(x)[1])], -0.64),
        ([-1, 0], [cutplane.Batch(1, lambda x, rows: [root(x)[0] + 0.16], lambda x, row: root(x)[1])], -0.64),
    ],
)
def test_a_variable_may_be_fixed_where_its_slope_is_infinite(objective, constraints, least):
    problem = Problem(objective, constraints, bounds=(0, [1, 0]), x0=[0.5, 0])
    assert_proved(problem, cutplane.solve(problem), least)


def test_such_a_cut_is_not_kept_for_a_run_that_frees_the_variable():
    warm = cutplane.WarmStart()
    cutplane.solve(Problem(root, bounds=(0, [1, 0]), x0=[0.5, 0]), warm_start=warm)
    problem = Problem(root, bounds=(0, [1, 1]))
    assert_proved(problem, cutplane.solve(problem, warm_start=warm), -0.5)


@pytest.mark.parametrize("scale", [1e-12, 1e-15])
def test_one_steep_row(scale):
    def current(v):
        return scale * np.exp(v[0] / 0.026) - 1, scale / 0.026 * np.exp(v / 0.026)

    problem = Problem([-1], [current], bounds=(0, 5))
    assert_proved(problem, cutplane.solve(problem), 0.026 * np.log(scale))


@pytest.mark.parametrize("kink", [332984687.0, -7e11])
def test_a_far_kink(kink):
    problem = Problem(lambda x: (2.44 * abs(x[0] - kink) + 1, 2.44 * np.sign(x - kink)), x0=[0])
    assert cutplane.solve(problem).value == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("shift", [1, 1e4])
def test_an_absolute_value_with_an_equality(shift):
    problem = Problem(L1Residual([[1, 0]], [shift]), equalities=([[1, -1]], [shift]))
    assert_proved(problem, cutplane.solve(problem), 0)


@pytest.mark.parametrize("limit", [1e17, 1e19])
def test_a_huge_limit(limit):
    problem = Problem(lambda x: (np.abs(x - [3, 1]).sum(), np.sign(x - [3, 1])), [Linear([[1, 1]], [limit])])
    assert_proved(problem, cutplane.solve(problem), 0)


@pytest.mark.parametrize(("n", "rate"), [(100, 1.3), (120, 1.2), (50, 1.6)])
def test_compound_growth(n, rate):
    A = np.vstack([np.eye(n)[1:] - rate * np.eye(n)[:-1], np.eye(n)[0]])
    problem = Problem(-np.eye(n)[-1], [Linear(A, np.eye(n)[-1])], bounds=(0, None))
    assert_proved(problem, cutplane.solve(problem), -(rate ** (n - 1)))


@pytest.mark.parametrize("ray", [[0, 1], None])
def test_a_block_with_a_ray_is_recovered_or_noted(ray):
    def block(price):
        y = np.array([4.0 * (price[0] > 1), 0])
        return Outside(price[0] - 3, [1.0], ray) if price[0] > 3 else ((1 - price[0]) * y[0], [-y.sum()], y)

    result = cutplane.solve(Problem(Sum([Affine([10]), block]), bounds=(0, None), maximize=True))
    assert result.recovered[1] == pytest.approx([4, 6 if ray else 0], abs=1e-5)
    assert any("no ray" in note for note in result.notes) == (ray is None)


def noisy_fit(noise, seed):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(30, 4)), random.normal(size=30)

    def fit(x):
        wobble = 1 + noise * np.sin(1e7 * x.sum() + np.arange(5))
        return wobble[0] * np.abs(A @ x - b).sum(), wobble[1:] * (np.sign(A @ x - b) @ A)

    return fit, cutplane.solve(Problem(L1Residual(A, b))).value


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("is_sum", [False, True])
def test_a_noisy_oracle_goes_on_to_the_accuracy_that_it_allows(seed, is_sum):
    fit, least = noisy_fit(1e-4, seed)
    result = cutplane.solve(Problem(Sum([fit]) if is_sum else fit, x0=np.zeros(4)))
    assert result.status == "stalled"
    assert result.value == pytest.approx(least, rel=1e-3)
    assert result.bound is None or result.bound <= least
    assert "loosen tol" in result.message


def test_another_localizer_goes_on_where_the_chosen_one_gives_out(monkeypatch):
    from cutplane.builtin.localizers.simplex.region import SimplexRegion

    monkeypatch.setattr(SimplexRegion, "cut", lambda *_: False)
    problem = Problem(lambda x: (np.abs(x - [3, 1]).sum() + x @ x, np.sign(x - [3, 1]) + 2 * x), x0=[0, 0])
    assert cutplane.solve(problem, "default").status == "stalled"
    result = cutplane.solve(problem)
    assert_proved(problem, result, 3.5)
    assert result.method.startswith("proximal")
    assert "simplex stalled" in result.notes[0]
    assert cutplane.solve(problem).objective_calls == result.objective_calls


@pytest.mark.parametrize("form", [np.array, list])
def test_a_swapped_answer_is_called_that(form):
    with pytest.raises(cutplane.OracleError, match="swapped"):
        cutplane.solve(Problem(lambda x: (form(2 * x), x @ x), x0=[1, 2]))


def test_rows_that_a_pruner_wrongly_dropped_are_counted_and_noted():
    @attrs.frozen
    class DropAll:
        def start(self, run):
            return types.SimpleNamespace(prune=lambda: run.constraints.active if run.iterations == 1 else None)

    problem = Problem([-1, -1], [Linear([[1, 2], [3, 1], [1, 0]], [4, 7, 99])], bounds=(0, 10))
    sound = cutplane.solve(problem, "default")
    result = cutplane.solve(problem, attrs.evolve(cutplane.Method.parse("default"), pruner=DropAll()))
    assert_proved(problem, result, -3)
    assert from_json(to_json(result)).assists["restored_rows"] >= 1
    assert any("pruner dropped rows" in note for note in result.notes)
    assert "restored_rows" not in sound.assists


@pytest.mark.slow
def test_a_run_that_noise_has_stalled_gives_no_bound_from_within_that_noise():
    assert not trial.run("own-scaled", 807758, "auto", "noise").fault
    assert not trial.run("degenerate", 804344, "auto", "clarabel").fault


def test_a_proof_does_not_need_numpys_svd_to_converge(monkeypatch):
    failures = []

    def fail(*arguments, **options):
        failures.append(arguments)
        raise np.linalg.LinAlgError("SVD did not converge")

    monkeypatch.setattr(np.linalg, "svd", fail)
    problem = cutplane.load("maxquad")
    assert_proved(problem, cutplane.solve(problem, "default+ellipsoid"), -0.8414083)
    assert failures


@pytest.mark.slow
def test_a_long_run_ends_with_a_short_certificate():
    problem = cutplane.load("paper-l1(n=75)")
    result = cutplane.solve(problem, "first-act")
    assert_proved(problem, result, 0)
    assert len(result.certificate.rows) <= 10 * 75 < result.iterations / 10


def test_a_large_repair_takes_the_quick_way_and_heeds_the_clock():
    random = np.random.default_rng(0)
    normals, rooms = random.normal(size=(600, 900)), random.normal(size=600)
    step = shortest_step(normals, rooms)
    weights = nnls(np.column_stack([normals, -rooms]).T, np.eye(901)[-1])[0]
    assert step == pytest.approx(-(weights @ normals) / (1 + weights @ rooms), abs=1e-7)
    assert shortest_step(normals, rooms, lambda: -1.0) is None


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"eps": 1e-3}])
def test_a_run_around_scs_ends_at_its_noise_and_names_a_tol(options):
    cp = pytest.importorskip("cvxpy")
    random, n = np.random.default_rng(21), 20
    demands, costs = 5 * random.uniform(200, 900, (4, 3)), random.uniform(20, 40, n)
    running = random.uniform(10, 80, (n, 3))

    def dispatch(sizes, demand):
        made, unmet = cp.Variable((n, 3), nonneg=True), cp.Variable(3, nonneg=True)
        cost = cp.sum(cp.multiply(running, made)) + 300 * cp.sum(unmet) + 0.05 * cp.sum_squares(made)
        return cp.Problem(cp.Minimize(cost), [cp.sum(made, 1) <= sizes, cp.sum(made, 0) + unmet == demand])

    given, chosen = cp.Parameter(n), cp.Variable(n, nonneg=True)
    blocks, wholes = ([dispatch(sizes, demand) for demand in demands] for sizes in (given, chosen))

    def total(x):
        given.value = x
        value = np.mean([block.solve(solver="SCS", **options) for block in blocks])
        return costs @ x + value, costs - np.mean([block.constraints[0].dual_value for block in blocks], axis=0)

    least = (sum(wholes[1:], wholes[0]) / 4 + cp.Problem(cp.Minimize(costs @ chosen))).solve(solver="CLARABEL")
    result = cutplane.solve(Problem(total, bounds=(np.zeros(n), None)), max_iterations=600)
    assert result.status == "stalled"
    assert "loosen tol to" in result.message
    assert 0.99 * least < result.bound <= least
