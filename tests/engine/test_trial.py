"""The random trial: its judge rejects falsified results, its changes keep the answer, and a slice of it passes."""

from importlib.util import find_spec

import attrs
import numpy as np
import pytest

import cutplane
from benchmarks import trial
from benchmarks.trial import Shown, functions, optimality, precise
from benchmarks.trial import __main__ as command
from benchmarks.trial.case import ULP, minimum_at, pose
from benchmarks.trial.references import Model

STOPPED = cutplane.Status("stopped")
NEEDS_CLARABEL = pytest.mark.skipif(not find_spec("clarabel"), reason="Clarabel is not installed")
CHANGES = [pytest.param(name, marks=[NEEDS_CLARABEL] if name == "clarabel" else []) for name in trial.CHANGES]
SMALL_KINDS = [kind for kind in trial.KINDS if kind not in trial.GROUPS["large"]]
PROGRAMS = ["capacity", "plain", "contradicted", "degenerate", "open"]
NARROW = {"highs": PROGRAMS, "clarabel": PROGRAMS[1:], "matrix-units": ["matrix", "infeasible-matrix"]}
"""The changes that apply to few kinds, and those kinds."""


@pytest.fixture(scope="module")
def level():
    """Minimise x − y with x − y ≥ 1, so that the minimisers fill a line; and an honest result."""
    objective, row = functions.affine(np.array([1.0, -1])), functions.linear(np.array([[-1.0, 1]]), -np.ones(1))
    case = pose(minimum_at(np.array([1.0, 0]), objective), objective, [row], bounds=(0, None))
    result = cutplane.solve(case.problem)
    assert trial.judge(case, result).grade == "solved"
    return case, attrs.evolve(result, x=np.array([1.0, 0]), value=1.0, bound=1 - 1e-7)


@pytest.mark.parametrize(
    ("edits", "word"),
    [
        ({"status": cutplane.Status("infeasible")}, "status"),
        ({"status": cutplane.Status("unbounded")}, "status"),
        ({"x": None}, "point"),
        ({"x": np.array([1 - 1e-7, 0])}, "point"),
        ({"x": np.array([1e19, 1e19]), "value": 0.0, "bound": 0.0}, "point"),
        ({"x": np.array([1e16 + 4, 1e16]), "value": 4.0}, "value"),
        ({"x": np.array([1e16 + 4, 1e16])}, "value"),
        ({"value": 1 - 2e-6, "bound": 1 - 2e-6}, "value"),
        ({"value": 1 + 2e-6}, "value"),
        ({"status": STOPPED, "value": 1.5}, "value"),
        ({"bound": 1 - 2e-6}, "gap"),
        ({"bound": None}, "gap"),
        ({"bound": 1 + 1e-7}, "bound"),
        ({"status": STOPPED, "bound": 1 + 1e-7}, "bound"),
    ],
)
def test_the_judge_rejects_a_falsified_result(level, edits, word):
    case, result = level
    verdict = trial.judge(case, attrs.evolve(result, **edits))
    assert (verdict.grade, verdict.reason.split(":")[0]) == ("false", word)


def test_the_judge_looks_at_what_was_shown(level):
    case, result = level
    worse = attrs.evolve(result, status=STOPPED, x=np.array([2.0, 0]), value=2.0, bound=None)
    assert trial.judge(case, result, Shown([1.001])).reason.startswith("bound")
    assert trial.judge(case, worse, Shown(x=np.array([1.5, 0]))).reason.startswith("best point")
    assert trial.judge(case, worse, Shown(x=np.array([0.5, 0]))).grade == "no claim"


def test_a_claim_without_its_proof_fails(level):
    case, result = level
    assert trial.judge(case, attrs.evolve(result, certificate=None)).grade == "failed"


def test_only_noise_excuses_inconsistent(level):
    case, result = level
    result = attrs.evolve(result, status=cutplane.Status("inconsistent"), bound=None)
    assert trial.judge(case, result).grade == "failed"
    assert trial.judge(case._replace(noise=1e-12), result).grade == "no claim"


def test_a_tiny_row_is_judged_on_its_own_scale(level):
    case = trial.draw("tiny-limit", 0)
    t = 0.999 * case.truth.x
    early = attrs.evolve(level[1], status=STOPPED, x=t, value=t[0], bound=None)
    assert trial.judge(case, early).reason.startswith("point")


def test_terms_that_cancel_are_added_exactly():
    x = precise.extended(np.array([1e30, 3.0, 1e30]))
    assert precise.affine(np.array([[1.0, 1, -1]]), x, 0.5) == [3.5]
    assert precise.quadratic(np.zeros((3, 3)), np.array([1.0, 1, -1]), 0.5, x)[0] == 3.5


def test_a_reference_counts_only_if_it_is_a_minimum():
    none = np.zeros((0, 1)), np.zeros(0)
    model = Model(np.zeros((1, 1)), np.ones(1), *none, *none, np.ones(1), np.full(1, 2.0))
    assert optimality.checked(model, np.array([2.0])) is None
    assert optimality.minimum(model).value == 1


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_keeps_the_answer(change):
    cases = [trial.draw(kind, 2, change) for kind in NARROW.get(change, SMALL_KINDS)]
    assert change in {case.change for case in cases}
    for case in cases:
        truth = case.truth
        if truth.x is None or case.objective is None:
            continue
        x = precise.extended(truth.x)
        slack = truth.error + 4 * ULP * truth.terms + 1e-9 * max(1, abs(truth.optimum))
        assert abs(case.objective.measure(x)[0] - truth.optimum) <= slack
        for row in case.rows:
            residuals, terms = row.measure(x)
            assert np.all(residuals <= 1e-12 * (row.unit + terms))


@pytest.mark.parametrize("change", ["variable-units", "row-units", "matrix-units", "repeated-column", "shifted-origin"])
@pytest.mark.parametrize("kind", ["cone", "matrix", "scaled", "trend"])
def test_shipped_types_stay_shipped(kind, change):
    before, after = trial.draw(kind, 1).problem, trial.draw(kind, 1, change).problem
    assert type(after.objective) is type(before.objective)
    assert list(map(type, after.constraints)) == list(map(type, before.constraints))


def test_the_name_of_the_change_that_a_seed_picked_draws_the_same_problem():
    changes = [change for change in trial.CHANGES if change != "clarabel"]
    for seed in range(8):
        picked = trial.draw("scaled", seed, changes)
        named = trial.draw("scaled", seed, picked.change)
        np.testing.assert_equal((named.truth, named.problem.bounds), (picked.truth, picked.problem.bounds))


def assert_no_fault(outcomes, misses):
    assert [outcome for outcome in outcomes if outcome.fault] == []
    assert sum(outcome.well_posed and outcome.verdict.grade != "solved" for outcome in outcomes) <= misses


@pytest.mark.parametrize("change", CHANGES)
def test_a_slice_of_each_change(change):
    kinds = NARROW.get(change, ["cone", "own-scaled"])[:2]
    assert_no_fault([trial.run(kind, 0, "auto", change) for kind in kinds], misses=0)


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
def test_a_longer_slice_of_each_change(change):
    kinds = NARROW.get(change, SMALL_KINDS)
    outcomes = [trial.run(kinds[seed % len(kinds)], seed, "auto", change) for seed in range(1, 29)]
    assert_no_fault(outcomes, misses=2)


@pytest.mark.slow
def test_the_command_reaches_each_choice_of_auto(capsys):
    assert command.main(["--count", "6", "--kinds", "large,plain", "--changes", "none"]) == 0
    printed = capsys.readouterr().out
    for localizer in ("simplex", "proximal", "dual-simplex", "central-path"):
        assert f"| {localizer} |" in printed


@pytest.mark.parametrize(
    ("kind", "seed", "change"),
    [
        pytest.param("converted", 324235, "variable-units", id="rounding that only the answers show"),
        pytest.param("trend", 113162, "noise", id="noisy slopes along a valley"),
        pytest.param("cone", 7473, "shifted-origin", id="a quadratic row that rounding hides"),
        pytest.param("open", 2559, "highs", id="a ray that far slopes hide"),
        pytest.param("open", 110394, "clarabel", id="an Outside that is all noise", marks=NEEDS_CLARABEL),
        pytest.param(
            "degenerate", 391, "clarabel", id="an Outside within the solver's tolerance", marks=NEEDS_CLARABEL
        ),
    ],
)
def test_noise_that_invites_a_false_claim(kind, seed, change):
    assert trial.run(kind, seed, "auto", change).fault is None
