"""linopy and PyPSA models, beside those libraries' own solves with HiGHS."""

import cutplane_benders as benders
import numpy as np
import pytest

linopy = pytest.importorskip("linopy")
pd = pytest.importorskip("pandas")

from cutplane_benders.sources.linopy_models import read  # noqa: E402

HOURS, PLANTS = pd.RangeIndex(6, name="hour"), pd.Index(["base", "peak"], name="plant")


def planning(sense="min", scaled=False, frozen=False):
    """The peak plant is masked out in hour 0. The duals are unique."""
    model = linopy.Model(freeze_constraints=frozen)
    scale = (lambda factor: {"scaling": factor}) if scaled else (lambda factor: {})
    is_there = pd.DataFrame(True, HOURS, PLANTS)
    is_there.loc[0, "peak"] = False
    size = model.add_variables(0, 50, coords=[PLANTS], name="size", **scale(0.1))
    output = model.add_variables(0, coords=[HOURS, PLANTS], name="output", mask=is_there, **scale(8.0))
    model.add_constraints(output.to_linexpr().fillna(0) <= size, name="limit", mask=is_there, **scale(4.0))
    demand = pd.Series([2.0, 7, 4, 9, 5, 3], HOURS)
    model.add_constraints(output.sum("plant") == demand, name="demand", **scale(0.5))
    cost = (pd.Series([10.0, 3], PLANTS) * size).sum() + (pd.Series([1.0, 4], PLANTS) * output).sum()
    model.add_objective(cost if sense == "min" else -cost, sense=sense, **scale(0.01))
    return model


def assert_same_solution(ours, theirs):
    assert (ours.status, ours.termination_condition) == (theirs.status, theirs.termination_condition)
    assert ours.objective.value == pytest.approx(theirs.objective.value, rel=1e-6)
    for name in theirs.variables:
        assert ours[name].solution.dims == theirs[name].solution.dims
        np.testing.assert_allclose(ours[name].solution, theirs[name].solution, atol=1e-4)
    for name in theirs.constraints:
        np.testing.assert_allclose(ours.constraints[name].dual, theirs.constraints[name].dual, atol=1e-4)


@pytest.mark.parametrize(
    "options", [{}, {"sense": "max", "scaled": True}, {"frozen": True, "scaled": True}], ids=["plain", "max", "frozen"]
)
def test_the_solution_is_linopys_own(options):
    ours, theirs = planning(**options), planning(**options)
    theirs.solve("highs", io_api="direct", output_flag=False)
    solution = benders.solve(ours, first="size", tol=1e-8)
    assert_same_solution(ours, theirs)
    np.testing.assert_allclose(solution.x, ours.matrices.sol)
    np.testing.assert_allclose(solution.row_duals, ours.matrices.dual)
    assert benders.verify(ours, solution)


def test_names_patterns_and_objects():
    model = planning()
    source = read(model).source
    for given in ("size", "s*", model["size"], model.variables[["size"]]):
        assert source.columns(given).tolist() == [0, 1]
    assert source.columns(model["output"].sel(plant="peak")).tolist() == [4, 6, 8, 10, 12]
    assert source.columns(model["output"].at[1, "base"]).tolist() == [3]
    assert source.rows("dem*").tolist() == source.rows(model.constraints["demand"]).tolist() == list(range(11, 17))
    assert source.rows(model.constraints["demand"].sel(hour=[1, 2])).tolist() == [12, 13]
    assert (source.column_name(4), source.row_name(12)) == ("output[1, peak]", "demand[1]")
    for given, message in [
        ("sise", "no variable matches 'sise'; the model has size, output"),
        (3, "not a int"),
        (model.constraints["demand"], "a linopy variable"),
        (planning()["size"], "another model"),
        (model["output"].sel(hour=0, plant="peak"), "masked"),
    ]:
        with pytest.raises(benders.ModelError, match=message):
            source.columns(given)


def test_runs_go_by_coordinates():
    model = planning()
    model.add_variables(coords=[HOURS[3:]], name="late")
    source = read(model).source
    assert source.runs({"hour": 4}).tolist() == [-1, -1, *[0] * 7, *[1] * 4, 0, 1, 1]
    assert source.runs({"hour": 4, "plant": 1}).tolist() == [-1, -1, 0, *[0, 1] * 3, *[2, 3] * 2, -1, -1, -1]
    for along, message in [({"day": 2}, "they have hour, plant"), ({"hour": 0}, "at least 1"), ("hour", "a length")]:
        with pytest.raises(benders.ModelError, match=message):
            source.runs(along)


def test_integers_and_binaries():
    model = linopy.Model()
    on, count = model.add_variables(binary=True, name="on"), model.add_variables(0, 9, integer=True, name="count")
    model.add_objective(on + count + model.add_variables(-1, name="x"))
    arrays = read(model)
    assert (arrays.is_integer.tolist(), arrays.upper.tolist()) == ([True, True, False], [1, 9, np.inf])
    assert arrays.matrix.shape == (0, 3)


@pytest.mark.parametrize("kind", ["quadratic", "SOS", "semi-continuous", "indicator", "no objective"])
def test_refusals(kind):
    model = linopy.Model()
    x = model.add_variables(0, 1, coords=[HOURS], name="x")
    if kind != "no objective":
        model.add_objective((x * x if kind == "quadratic" else x).sum())
    if kind == "SOS":
        model.add_sos_constraints(x, sos_type=1, sos_dim="hour")
    elif kind == "semi-continuous":
        model.add_variables(1, 2, semi_continuous=True, name="y")
    elif kind == "indicator":
        model.add_indicator_constraints(model.add_variables(binary=True, name="on"), 1, x.sum() <= 1, name="rule")
    with pytest.raises(benders.ModelError, match=kind):
        read(model)


@pytest.mark.parametrize(
    ("status", "has_point", "expected"),
    [
        ("infeasible", False, ("warning", "infeasible")),
        ("unbounded", True, ("warning", "unbounded")),
        ("stopped", True, ("ok", "terminated_by_limit")),
        ("stalled", True, ("ok", "suboptimal")),
        ("stopped", False, ("warning", "other")),
    ],
)
def test_other_endings_leave_nothing_of_an_earlier_solve(status, has_point, expected):
    model = planning()
    source = read(model).source
    source.write_back("optimal", 1.0, np.ones(13), np.ones(17))
    source.write_back(status, *((2.0, np.full(13, 2.0)) if has_point else (None, None)), None)
    assert (model.status, model.termination_condition) == expected
    assert "dual" not in model.constraints["demand"].data
    if expected[0] == "ok":
        assert (model.objective.value, model["size"].solution.values.tolist()) == (2, [2, 2])
    else:
        assert np.isnan(model.objective.value)
        assert "solution" not in model["size"].data


def test_an_infeasible_model_ends_as_with_highs():
    ours, theirs = planning(), planning()
    for model in (ours, theirs):
        model.add_constraints(model["size"].sum() <= 1)
    assert benders.solve(ours, first="size").status == "infeasible"
    assert (ours.status, ours.termination_condition) == theirs.solve("highs", io_api="direct", output_flag=False)


def network(periods):
    pypsa = pytest.importorskip("pypsa")
    pypsa.options.general.allow_network_requests = False
    random, n = np.random.default_rng(0), pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=48, freq="h"))
    if periods:
        n.investment_periods = [2030, 2040]
    count = len(n.snapshots)
    n.snapshot_weightings[["objective", "generators"]] = 8760 / 48
    n.add("Carrier", ["AC", "wind", "gas"], co2_emissions=[0, 0, 0.4])
    n.add("Bus", ["north", "south"])
    n.add("Line", "line", bus0="north", bus1="south", x=0.1, r=0.01, s_nom_extendable=True, capital_cost=9e3)
    n.add("Load", "town", bus="south", p_set=random.uniform(500, 900, count))
    grows = {"p_nom_extendable": True}
    wind = {"p_max_pu": random.uniform(0, 1, count), "marginal_cost": 0.5}
    n.add("Generator", "wind", bus="north", carrier="wind", capital_cost=1e5, **wind, **grows)
    fuel = random.uniform(60, 70, count)
    n.add("Generator", "gas", bus="south", carrier="gas", capital_cost=5e4, marginal_cost=fuel, p_nom=100, **grows)
    losses = {"efficiency_store": 0.9, "standing_loss": 0.01, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "battery", bus="south", capital_cost=4e4, max_hours=4, **losses, **grows)
    n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=3e5)
    return n


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("periods", [False, True], ids=["one period", "two periods"])
def test_pypsa_gets_the_same_capacities_dispatch_and_prices(periods):
    ours, theirs = network(periods), network(periods)
    theirs.optimize(solver_name="highs", multi_investment_periods=periods, output_flag=False)
    model = ours.optimize.create_model(multi_investment_periods=periods)
    solution = benders.solve(model, first="*_nom", along={"snapshot": 12}, tol=1e-9)
    assert solution.status == "optimal"
    ours.optimize.assign_solution()
    ours.optimize.assign_duals()
    ours.optimize.post_processing()
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-8)
    for pick in (
        lambda n: n.generators.p_nom_opt,
        lambda n: n.storage_units.p_nom_opt,
        lambda n: n.lines.s_nom_opt,
        lambda n: n.generators_t.p,
        lambda n: n.storage_units_t.p,
        lambda n: n.lines_t.p0,
        lambda n: n.buses_t.marginal_price,
        lambda n: n.global_constraints.mu,
    ):
        np.testing.assert_allclose(pick(ours), pick(theirs), rtol=1e-4, atol=1e-2)
