"""Iteration counts against the paper's Tables 1 and 3. `cutplane reproduce --full` covers the larger sizes."""

import pytest

import cutplane
from cutplane.study.paper.experiments import L1, QUADRATIC, SIZES, VARIANTS, problem_spec, published, table_spec
from tests.tiers import quick_first, quick_if


@pytest.mark.parametrize("variant", quick_if(lambda variant: variant in ("max", "first-act"), VARIANTS))
@pytest.mark.parametrize("size", quick_first(1, map(pytest.param, SIZES[:4])), ids=str)
@pytest.mark.parametrize("problem", [QUADRATIC, L1])
def test_iterations_are_near_the_published_ones(problem, size, variant):
    result = cutplane.solve(cutplane.load(problem_spec(problem, size)), table_spec(problem, variant))
    # The iteration is chaotic. This one count moves between +17% and +29% with the processor's rounding.
    margin = 0.35 if (problem, size, variant) == (QUADRATIC, SIZES[0], "max") else 0.25
    assert result.iterations == pytest.approx(published(problem, size, variant, "iterations"), rel=margin)
