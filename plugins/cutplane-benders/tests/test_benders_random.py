"""Random block models in raw units, against HiGHS on the whole."""

import attrs
import cutplane_benders as benders
import highspy
import numpy as np
import pytest
from scipy import sparse

import cutplane

STATUS = highspy.HighsModelStatus


def draw(seed, *, integers=False):
    """A model as HiGHS holds it, its first stage and its linking rows. Many are infeasible or unbounded."""
    random = np.random.default_rng(seed)
    first, count = int(random.integers(1, 7)), int(random.integers(2, 7))
    widths, heights = random.integers(2, 7, count), random.integers(1, 6, count)

    def entries(m, n, density):
        return np.round(random.normal(size=(m, n)), 1) * (random.random((m, n)) < density)

    own = sparse.block_diag([entries(m, n, 0.7) for m, n in zip(heights, widths, strict=True)]).toarray()
    tops, links = int(random.integers(0, 3)), int(random.integers(0, 3)) * (random.random() < 0.4)
    n = first + widths.sum()
    A = np.vstack(
        [
            np.hstack([entries(len(own), first, 0.4), own]),
            np.hstack([entries(tops, first, 0.7), np.zeros((tops, n - first))]),
            entries(links, n, 0.5),
        ]
    )
    x, m = np.round(random.uniform(0, 5, n)), len(A)
    kinds, rows = random.integers(0, 5, m), A @ x + random.normal(size=m) * (random.random() < 0.2)
    row_lower = np.where(kinds == 0, rows, np.where(kinds < 4, rows - random.uniform(0, 3, m), -np.inf))
    row_upper = np.where(kinds == 0, rows, np.where(kinds > 2, rows + random.uniform(0, 3, m), np.inf))
    is_boxed = random.random(n) < random.choice([0.3, 0.9, 1.0])
    is_integer = integers & (np.arange(n) < first) & (random.random(n) < 0.8)
    is_boxed |= is_integer & (random.random() < 0.8)
    lower, upper = np.where(is_boxed | (random.random(n) < 0.9), 0.0, -np.inf), np.where(is_boxed, x + 3, np.inf)
    costs, sense = np.round(random.normal(0.5, 1, n), 2), random.choice([1, -1])
    size, money = 10.0 ** random.choice([0, 0, 3]), 10.0 ** random.choice([-6, 0, 0, 6])
    size = 1.0 if integers else size
    model, A = highspy.Highs(), sparse.csr_array(A)
    model.silent()
    model.addVars(n, size * lower, size * upper)
    model.changeColsCost(n, np.arange(n), sense * money * costs)
    model.changeColsIntegrality(n, np.arange(n), is_integer.astype(np.uint8))
    model.addRows(m, size * row_lower, size * row_upper, A.nnz, A.indptr[:-1], A.indices, A.data)
    model.changeObjectiveSense(highspy.ObjSense.kMinimize if sense > 0 else highspy.ObjSense.kMaximize)
    return model, list(range(first)), list(range(m - links, m)), money


def reference(model, money):
    """HiGHS's status and value, with the costs in their natural unit."""
    whole, lp = highspy.Highs(), model.getLp()
    whole.silent()
    whole.setOptionValue("mip_rel_gap", 0.0)
    whole.setOptionValue("presolve", "off")
    costs, places = np.array(lp.col_cost_) / money, np.arange(lp.num_col_)
    whole.passModel(lp)
    whole.changeColsCost(len(costs), places, 0 * costs)
    whole.run()
    if whole.getModelStatus() == STATUS.kInfeasible:
        return "infeasible", None
    whole.changeColsCost(len(costs), places, costs)
    whole.clearSolver()
    whole.run()
    if whole.getModelStatus() in (STATUS.kUnbounded, STATUS.kUnboundedOrInfeasible):
        return "unbounded", None
    assert whole.getModelStatus() == STATUS.kOptimal
    return "optimal", money * whole.getObjectiveValue()


def agrees(seed, *, integers=False, **settings):
    model, first, linking, money = draw(seed, integers=integers)
    status, value = reference(model, money)
    try:
        split = benders.decompose(model, first, linking=linking)
    except benders.ModelError:
        return "one block"
    solution = split.solve(time_limit=20, **settings)
    assert solution.status == status, solution.message
    assert benders.verify(model, solution)
    if status == "optimal":
        assert [solution.value, solution.bound] == pytest.approx([value, value], rel=2e-6, abs=2e-6 * min(money, 1))
    return status


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 200), marks=pytest.mark.slow)])
def test_status_value_and_bound_agree_with_highs(seeds):
    found = [agrees(seed) for seed in seeds]
    assert {"optimal", "unbounded"} <= set(found)
    assert found.count("one block") <= len(seeds) / 10


@pytest.fixture(scope="module")
def solved():
    seed = next(seed for seed in range(99) if reference(*draw(seed)[::3])[0] == "optimal" and draw(seed)[3] == 1)
    model, first, linking, _ = draw(seed)
    return model, benders.solve(model, first, linking=linking)


@pytest.mark.parametrize(
    "edit",
    [
        lambda s: {"value": s.value + 1, "bound": s.bound + 1},
        lambda s: {"value": s.value - 1, "bound": s.bound - 1},
        lambda s: {"x": s.x + 100},
        lambda s: {"x": s.x[1:]},
        lambda s: {"row_duals": 0 * s.row_duals},
        lambda s: {"row_duals": 1e15 * s.row_duals},
        lambda s: {"row_duals": np.nan * s.row_duals},
        lambda s: {"bound": None},
        lambda s: {"status": cutplane.Status.INFEASIBLE, "x": None, "value": None},
        lambda s: {"status": cutplane.Status.UNBOUNDED, "bound": None, "ray": s.x},
        lambda s: {"status": cutplane.Status.UNBOUNDED, "bound": None, "ray": 0 * s.x},
        lambda s: {"tol": 1e9},
    ],
)
def test_verify_refuses_an_edited_solution(solved, edit):
    model, solution = solved
    assert benders.verify(model, solution)
    assert not benders.verify(model, attrs.evolve(solution, **edit(solution)))


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 208), marks=pytest.mark.slow)])
def test_integer_first_stages_agree_with_highs(seeds):
    assert "optimal" in [agrees(seed, integers=True) for seed in seeds]


def test_a_changed_split_agrees_with_highs_on_the_changed_model():
    seed = next(seed for seed in range(99) if reference(*draw(seed)[::3])[0] == "optimal")
    model, first, linking, money = draw(seed)
    split = benders.decompose(model, first, linking=linking)
    cold = split.solve()
    assert split.solve().rounds <= min(3, cold.rounds)
    split.change(costs={"c0": 3 * money}, bounds={"c0": (cold.x[0] + 0.01, cold.x[0] + 0.02)})
    model.changeColCost(0, 3 * money)
    model.changeColBounds(0, cold.x[0] + 0.01, cold.x[0] + 0.02)
    (status, value), solution = reference(model, money), split.solve()
    assert (solution.status, solution.value) == (status, pytest.approx(value, rel=2e-6))
    assert split.verify(solution)
    assert benders.verify(model, solution)
    for change, words in [
        ({"costs": {f"c{len(first)}": 1}}, "only the first stage"),
        ({"costs": {"c0": np.nan}}, "cannot be"),
        ({"bounds": {"c0": 1}}, "a pair"),
    ]:
        with pytest.raises(benders.ModelError, match=words):
            split.change(**change)
