"""Ready functions of many residuals answer as their plain formulas do, whatever they skip."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import cutplane
from cutplane import L1Residual, MaxAffine, MaxNormResidual
from tests.tiers import quick_first

N, M = 8, 40_000


def draw(kind):
    random = np.random.default_rng(0)
    A, center, noise = random.standard_normal((M, N)), random.standard_normal(N), random.standard_normal(M)
    units = 10.0 ** np.linspace(-6, 6, N) if kind == "raw units" else np.ones(N)
    if kind == "ties":
        A, center, noise = (np.round(2 * numbers) / 10 for numbers in (A, center, noise))
    if kind == "offset":
        center = 1e9 * center
    b = A @ center + noise
    steps = [0.7**k * random.standard_normal(N) * (30 if k % 9 == 8 else 1) for k in range(45)]
    points = [(center + step) * units for step in [*steps, np.zeros(N), np.full(N, 1e30), np.zeros(N)]]
    return sparse.csr_array(A) if kind == "sparse" else A / units, b, points


@pytest.mark.parametrize("kind", ["plain", "raw units", "ties", "offset", "sparse"])
@pytest.mark.parametrize("ready", [L1Residual, MaxNormResidual, MaxAffine])
def test_answers_are_those_of_the_plain_formula(ready, kind):
    A, b, points = draw(kind)
    plain = ready(A, -b if ready is MaxAffine else b)
    screened, sums = plain._for_one_run(), np.ones(M) @ abs(A)
    for x in points:
        (value, slope), (expected, expected_slope) = screened(x), plain(x)
        terms = (sums @ np.abs(x) + np.abs(b).sum()) / (1 if ready is L1Residual else M / 10)
        assert abs(value - expected) <= 1e-14 * terms
        assert (np.abs(slope - expected_slope) <= 1e-14 * sums * (ready is L1Residual)).all()


@pytest.mark.parametrize(
    ("ready", "kind"), [(L1Residual, "plain"), (L1Residual, "raw units"), (MaxNormResidual, "plain")]
)
def test_most_rows_are_not_read_once_the_steps_are_short(ready, kind):
    A, b, points = draw(kind)
    screened = ready(A, b)._for_one_run()
    for x in points[:30]:
        screened(x)
    expected = ready(A, b)(points[30])
    A[np.abs(np.abs(A @ points[30] - b) - 1.5) < 0.5] = np.nan
    assert screened(points[30])[0] == pytest.approx(expected[0], rel=1e-12)


@pytest.mark.parametrize("ready", quick_first(1, [MaxNormResidual, L1Residual]))
def test_runs_repeat_share_a_problem_and_are_verified(ready):
    problem = cutplane.Problem(ready(*draw("plain")[:2]))
    first = cutplane.solve(problem, "default")
    with ThreadPoolExecutor(2) as threads:
        for again in threads.map(cutplane.solve, [problem] * 2, ["default"] * 2):
            assert (again.x.tolist(), again.objective_calls) == (first.x.tolist(), first.objective_calls)
    assert first.status == "optimal"
    assert cutplane.verify(problem, first)
