"""`verify` accepts what a run proves, also after a trip through JSON, and refuses what is spoilt."""

import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from typer.testing import CliRunner

import cutplane
from cutplane import Cone, Linear, MatrixInequality, Problem, Quadratic, QuadraticForm, Status, verify
from cutplane.cli import app
from cutplane.formats import from_json, to_json

RANDOM = np.random.default_rng(0)
A, B, C = RANDOM.normal(size=(12, 3)), RANDOM.uniform(1, 2, 12), np.array([1.0, -2.0, 0.5])
F = RANDOM.normal(size=(3, 4, 4))
F = F + F.transpose(0, 2, 1)


def own(x):
    return np.abs(x - 3).sum(), np.sign(x - 3)


PROBLEMS = {
    "linear": lambda s: Problem(C, [Linear(A, s * B)]),
    "sparse": lambda s: Problem(C, [Linear(sparse.csr_array(A), s * B)], equalities=([[1, 1, 1]], [0.1])),
    "maximised": lambda s: Problem(QuadraticForm(-np.eye(3) - 0.1, 9 * C, s), [Linear(A, B)], maximize=True),
    "diagonal": lambda s: Problem(QuadraticForm(np.eye(3), C, -9 * s)),
    "quadratic rows": lambda s: Problem(C, [Quadratic(np.eye(3), A, s * B)]),
    "cone": lambda s: Problem(C, [Cone(A[:5], 0.1, 0, s)]),
    "cone of the 1-norm": lambda s: Problem(C, [Cone(A[:5], 0.1, 0, s, norm=1)]),
    "cone of the max-norm": lambda s: Problem(C, [Cone(A[:5], 0.1, 0, s, norm=np.inf)]),
    "matrix": lambda s: Problem(C, [MatrixInequality(s * np.eye(4), F)]),
    "l1": lambda s: Problem(cutplane.L1Residual(A, B / s)),
    "max-norm": lambda s: Problem(cutplane.MaxNormResidual(A, B / s)),
    "max-affine": lambda s: Problem(cutplane.MaxAffine(A, B / s)),
    "own": lambda s: Problem(own, [Linear(A, s * B)], bounds=(-5, 5)),
}
"""With s = 2, each has a better optimum than with s = 1."""


@pytest.fixture(scope="module", params=PROBLEMS)
def solved(request):
    problem = PROBLEMS[request.param](1.0)
    result = cutplane.solve(problem, "default")
    assert result.status == "optimal"
    return problem, result, request.param


def test_a_proof_is_accepted_also_from_json(solved):
    problem, result, _ = solved
    assert "Verified" in verify(problem, result).reason
    assert verify(problem, from_json(to_json(result)))


def test_a_proof_is_refused_for_other_data(solved):
    _, result, name = solved
    assert not verify(PROBLEMS[name](2.0), result)


def test_a_spoilt_result_is_refused(solved):
    problem, result, _ = solved
    better = 0.01 * (1 + abs(result.value)) * (1 if problem.maximize else -1)
    spoilt = {
        "only the bound|the value at x": {"bound": result.value - better, "value": result.value - better, "gap": 0.0},
        "the value at x": {"value": result.value + better},
        "the gap is not": {"gap": result.gap / 2 + 1e-12},
        "more than": {"bound": result.bound + better, "gap": abs(result.value - (result.bound + better))},
        "x breaks|the value at x": {"x": result.x + 0.05},
        "no certificate of the bound": {"certificate": None},
        "no certificate of infeasibility": {"status": Status.INFEASIBLE},
        "the box": {"box": (result.x - 1, result.x + 1)},
        "does not fit": {"x": result.x[:2]},
    }
    for words, changes in spoilt.items():
        report = verify(problem, attrs.evolve(result, **changes))
        assert not report, words
        assert any(word in report.reason for word in words.split("|")), report.reason


def test_spoilt_weights_are_refused(solved):
    problem, result, _ = solved
    weights = result.certificate.weights
    shifted = weights * (1 + 0.2 * np.cos(np.arange(len(weights))))
    shifted /= shifted[result.certificate.rows < 0].sum()
    for changed in (-weights, 2 * weights, shifted, weights * np.nan, weights[1:]):
        certificate = attrs.evolve(result.certificate, weights=changed)
        assert not verify(problem, attrs.evolve(result, certificate=certificate))


def test_recorded_cuts_count_only_for_users_functions_and_without_recall():
    for name, recall, is_accepted in [("linear", False, True), ("own", True, True), ("own", False, False)]:
        result = cutplane.solve(problem := PROBLEMS[name](1.0), "default")
        lowered = attrs.evolve(result.certificate, values=result.certificate.values - 1)
        assert bool(verify(problem, attrs.evolve(result, certificate=lowered), recall=recall)) == is_accepted


def test_a_cones_witness_cannot_be_stretched():
    result = cutplane.solve(problem := PROBLEMS["cone"](1.0), "default")
    certificate = result.certificate
    witnesses = [None if witness is None else 2 * witness for witness in certificate.witnesses]
    weights = np.where(certificate.rows < 0, 1, 0.5) * certificate.weights
    forged = attrs.evolve(certificate, witnesses=witnesses, weights=weights)
    assert not verify(problem, attrs.evolve(result, certificate=forged))


def test_a_contradiction_is_checked_against_the_data():
    def problem(side):
        return Problem(None, [Linear([[1, 1], [-1, -1]], [1, side])])

    result = cutplane.solve(problem(-2))
    assert result.status == "infeasible"
    assert verify(problem(-2), from_json(to_json(result)))
    assert not verify(problem(-1), result)
    assert not verify(Problem(None, [Linear([[1, 1], [-1, -1 - 1e-12]], [1, -2])]), result)


def test_a_stopped_run_cannot_be_relabelled():
    result = cutplane.solve(problem := PROBLEMS["own"](1.0), max_iterations=8)
    assert result.status == "stopped"
    assert "claims no proof" in verify(problem, result).reason
    assert not verify(problem, attrs.evolve(result, status=Status.OPTIMAL))


def test_a_sessions_point_is_the_one_that_was_told():
    session = cutplane.Session(problem := Problem(x0=np.zeros(3)))
    while (x := session.ask()) is not None:
        session.tell(*own(x))
    result = from_json(to_json(session.result()))
    assert verify(problem, result)
    assert not verify(problem, attrs.evolve(result, x=result.x + 1))


def test_a_result_of_format_1_has_nothing_to_verify():
    result = from_json((Path(__file__).parents[1] / "formats" / "result-1.json").read_bytes())
    assert (result.local_bound, result.certificate) == (result.bound, None)
    assert "no certificate" in verify(Problem(x0=result.x), result).reason


def test_the_command(tmp_path):
    name, path = "paper-l1(n=3,m=20,active=true)", tmp_path / "result.json"
    path.write_text(to_json(cutplane.solve(cutplane.load(name))), encoding="utf-16")
    runs = [[name, path], ["paper-l1(n=4,m=20)", path], [name, tmp_path / "missing.json"]]
    outcomes = [CliRunner().invoke(app, ["verify", *map(str, arguments)]) for arguments in runs]
    assert [outcome.exit_code for outcome in outcomes] == [0, 1, 2]
    assert [outcome.stdout[:8] for outcome in outcomes[:2]] == ["Verified", "Refused:"]


def test_verifying_loads_no_engine():
    code = """
import sys, cutplane, cutplane.formats
problem = cutplane.Problem([1, 1], [cutplane.Linear([[-1, -2]], [-2])], bounds=(0, None))
assert cutplane.verify(problem, cutplane.formats.from_json(sys.stdin.read()))
assert not {"numba", "cutplane.engine.loop"} & set(sys.modules)
"""
    result = cutplane.solve(Problem([1, 1], [Linear([[-1, -2]], [-2])], bounds=(0, None)))
    subprocess.run([sys.executable, "-c", code], input=to_json(result), text=True, check=True)


@pytest.mark.parametrize("change", [{"value": np.inf, "gap": np.inf}, {"tol": np.inf}, {"feasibility_tol": np.nan}])
def test_a_number_that_is_not_finite_allows_nothing(solved, change):
    problem, result, _ = solved
    assert "not a finite number" in verify(problem, attrs.evolve(result, **change)).reason


@pytest.mark.parametrize("weight", [1e3, 1e6])
def test_an_exact_penalty_whose_cuts_nearly_cancel_is_accepted(weight):
    penalty = cutplane.MaxNormResidual(A[:2], B[:2])
    problem = Problem(cutplane.Sum([penalty, cutplane.L1Residual(np.eye(3), np.zeros(3))], [weight, 1]))
    result = cutplane.solve(problem)
    assert result.value == pytest.approx(linprog(np.ones(6), A_eq=np.hstack([A[:2], -A[:2]]), b_eq=B[:2]).fun, rel=1e-6)
    assert result.status == "optimal"
    assert verify(problem, result)
