"""Whatever `verify` accepts of an edited result is true."""

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.edits.pool import solved
from benchmarks.edits.running import trial
from benchmarks.edits.truth import falsehood
from cutplane import Verification, verify


@settings(max_examples=300)
@given(st.integers(0, 2**32))
def test_an_edit_that_is_accepted_is_true(seed):
    assert trial(seed)[1] is None


@pytest.mark.slow
def test_many_edits_are_accepted_and_all_those_are_true():
    outcomes = [trial(seed) for seed in range(5000)]
    assert [fault for _, fault in outcomes if fault] == []
    assert sum(is_accepted for is_accepted, _ in outcomes) > 500


def test_the_honest_results_are_accepted_and_true():
    for case, result in solved():
        assert (report := verify(case.problem, result)), report
        assert falsehood(case, result, report) is None


@pytest.mark.parametrize("fields", [{"bound": 1.001}, {"value": 1.1}, {"x": [0.5, 0.4]}, {"status": "infeasible"}])
def test_the_check_of_truth_can_fail(fields):
    case, result = solved()[0]
    assert falsehood(case, attrs.evolve(result, **fields), Verification(True, ""))
