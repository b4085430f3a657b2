"""A third party's function and family are as good as the shipped ones."""

import importlib
from pathlib import Path

import numpy as np
import pytest

import cutplane
from cutplane import L1Residual, Linear, Problem, Sum, solve, verify
from cutplane.testing import check_family, check_format, check_function
from tests.plugin.installing import install, python

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "examples" / "robust-fit"

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(PACKAGE / "src")
    plugin = importlib.import_module("robust_fit.plugin")
Huber, Rises = plugin.Huber, plugin.Rises


def data(m, n):
    generator = np.random.default_rng(0)
    A = generator.normal(size=(m, n))
    return A, A @ np.arange(1, n + 1) + generator.normal(size=m)


def units(problem):
    """The sides of the first search box."""
    run = cutplane.Session(problem, "default").progress.run
    return run.upper - run.lower


def test_they_pass_the_kit(tmp_path):
    check_function(Huber(*data(20, 3)))
    check_family(Rises([1, 2, 1e9]))
    (tmp_path / "a.series").write_text("1  0 5 2")
    check_format(plugin.read, tmp_path / "a.series")


def test_the_loss_gets_units_from_its_data():
    A, b = data(30, 3)
    sizes = np.array([1e9, 1, 1e-6])
    raw = Problem(Huber(A / sizes, b))
    assert np.array_equal(units(raw), units(Problem(L1Residual(A / sizes, b))))
    assert units(raw)[0] > 1e12 * units(raw)[2]
    result, plain = solve(raw), solve(Problem(Huber(A, b)))
    assert result.status == "optimal"
    assert result.value == pytest.approx(plain.value, rel=1e-5)
    assert verify(raw, result)


def test_the_rows_get_units_from_their_data():
    rows, bounds = Rises([-1e9, -2e9]), (0, np.inf)
    families = rows, Linear([[-1, 1, 0], [0, -1, 1]], rows.limits), cutplane.Batch(2, rows.values, rows.subgradient)
    ours, shipped, unaided = (Problem([1, 1, 1], [family], bounds=bounds) for family in families)
    assert units(ours) == pytest.approx(units(shipped))
    assert units(ours).min() > 1e7 * units(unaided).max()
    result = solve(ours)
    assert (result.status, result.value) == ("optimal", pytest.approx(5e9, rel=1e-5))
    assert verify(ours, result)


def test_the_loss_is_a_ready_term():
    A, b = data(30, 3)
    problem = Problem(Sum([Huber(A, b), L1Residual(np.eye(3), np.zeros(3))]))
    result = solve(problem)
    assert (result.status, result.term_calls) == ("optimal", 0)
    assert verify(problem, result, recall=False).trusted == 0


@pytest.mark.parametrize("recall", [True, False])
def test_verify_recomputes_the_loss(recall):
    A, b = data(30, 3)
    problem = Problem(Huber(A, b))
    result = solve(problem)
    report = verify(problem, result, recall=recall)
    assert (report.is_valid, report.trusted) == (True, 0)
    # The value at x stays the same, so only the cuts can show the change.
    errors = A @ result.x - b
    assert not verify(Problem(Huber(A, A @ result.x - np.abs(errors))), result, recall=recall)


def test_verify_recomputes_the_rows():
    problem = Problem(Huber(*data(30, 3)), [Rises([0.5, 0.5])])
    result = solve(problem)
    report = verify(problem, result)
    assert (report.is_valid, report.trusted) == (True, 0)
    assert not verify(Problem(problem.objective, [Rises([0.9, 0.9])]), result)


def chosen(problem):
    return solve(problem, max_iterations=1).method


@pytest.mark.parametrize("shape", [(30, 3), (60, 20), pytest.param((10_000, 20), marks=pytest.mark.slow)])
def test_the_loss_leads_to_the_method_of_its_cousin(shape):
    A, b = data(*shape)
    assert chosen(Problem(Huber(A, b))) == chosen(Problem(L1Residual(A, b)))


@pytest.mark.parametrize("n", [3, *(pytest.param(n, marks=pytest.mark.slow) for n in (20, 70, 120))])
def test_the_rows_lead_to_the_method_of_their_cousin(n):
    rows, cost = Rises(np.ones(n - 1)), np.linspace(1, -1, n)
    cousin = Linear(np.diff(np.eye(n), axis=0), np.ones(n - 1))
    ours, shipped = (solve(Problem(cost, [family], bounds=(0, 10))) for family in (rows, cousin))
    assert (ours.method, ours.status) == (shipped.method, "optimal")
    assert ours.value == pytest.approx(shipped.value, rel=1e-5)


def test_the_manual_shows_this_code():
    page = (ROOT / "docs" / "functions-and-formats.md").read_text(encoding="utf-8")
    for name in ("huber", "rises"):
        source = (PACKAGE / "src" / "robust_fit" / f"{name}.py").read_text(encoding="utf-8")
        assert source[source.index("class ") :] in page


@pytest.mark.slow
def test_installed_it_adds_a_format_and_a_command(tmp_path):
    site = install(PACKAGE, tmp_path / "site")
    (tmp_path / "a.series").write_text("1  0 2")

    def run(*arguments):
        return python("-m", "cutplane", *arguments, path=[site], cwd=tmp_path).stdout

    assert run("smooth", "a.series", "--digits", "1").split() == ["0.5", "1.5"]
    assert "smooth" in run("--help")
    (tmp_path / "result.json").write_text(run("solve", "a.series", "--json"))
    run("verify", "a.series", "result.json")
