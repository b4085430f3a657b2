"""Pyomo models, beside Pyomo's own interface to HiGHS."""

import cutplane_benders as benders
import numpy as np
import pytest

pyo = pytest.importorskip("pyomo.environ")

from cutplane_benders.sources.pyomo_models import read  # noqa: E402

DEMANDS = {0: 2.0, 1: 7.0, 2: 4.0, 3: 9.0}


def planning(sense=pyo.minimize):
    """It has one of each thing that a reader could miss. The duals are unique."""
    model = pyo.ConcreteModel()
    model.size = pyo.Var(["base", "peak"], bounds=(0, 50))
    model.unused = pyo.Var(initialize=3)
    model.imports = pyo.Var(initialize=0.5)
    model.imports.fix()
    model.fuel = pyo.Param(initialize=1, mutable=True)

    def hour(block, t):
        block.output = pyo.Var(["base", "peak"], within=pyo.NonNegativeReals)
        block.limit = pyo.Constraint(["base", "peak"], rule=lambda _, plant: block.output[plant] <= model.size[plant])
        block.demand = pyo.Constraint(expr=sum(block.output.values()) + model.imports == DEMANDS[t])
        block.cost = pyo.Expression(expr=block.output["base"] + model.fuel * block.output["peak"])

    model.hour = pyo.Block(list(DEMANDS), rule=hour)
    model.ranged = pyo.Constraint(expr=(5, model.size["base"] + model.imports, 30))
    model.constant = pyo.Constraint(expr=model.imports <= 1)
    model.off = pyo.Constraint(expr=model.size["base"] ** 2 <= 0)
    model.off.deactivate()
    cost = 100 + 10 * model.size["base"] + 3 * model.size["peak"] + sum(block.cost for block in model.hour.values())
    model.cost = pyo.Objective(expr=cost if sense == pyo.minimize else -cost, sense=sense)
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.fuel = 4
    return model


def by_name(suffix):
    return {part.name: value for part, value in suffix.items() if part.name != "imports"}


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_solution_is_pyomos_own(sense):
    ours, theirs = planning(sense), planning(sense)
    pyo.SolverFactory("highs").solve(theirs)
    solution = benders.solve(ours, first=ours.size, tol=1e-8)
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(pyo.value(theirs.cost)) == pyo.value(ours.cost)
    values = [{part.name: part.value for part in model.component_data_objects(pyo.Var)} for model in (ours, theirs)]
    assert values[0] == pytest.approx(values[1], abs=1e-5)
    assert by_name(ours.dual) == pytest.approx(by_name(theirs.dual), abs=1e-5)
    assert by_name(ours.rc) == pytest.approx(by_name(theirs.rc), abs=1e-5)
    assert benders.verify(ours, solution)


def test_names_patterns_and_objects():
    model = planning()
    source = read(model).source
    for given in ("size", "si*", "size[*]", model.size, model.size[:]):
        assert source.columns(given).tolist() == [0, 1]
    for given in ("size[peak]", model.size["peak"]):
        assert source.columns(given).tolist() == [1]
    for given in ("hour[*].output[peak]", model.hour[:].output["peak"], pyo.Reference(model.hour[:].output["peak"])):
        assert source.columns(given).tolist() == [3, 5, 7, 9]
    for given in ("hour[1].output", model.hour[1]):
        assert source.columns(given).tolist() == [4, 5]
    assert source.rows("*.demand").tolist() == source.rows(model.hour[:].demand).tolist() == [4, 7, 10, 13]
    assert (source.column_name(3), source.row_name(0)) == ("hour[0].output[peak]", "ranged")
    for given, message in [
        ("sise", "the model has size, "),
        (model.imports, "fixed"),
        (model.ranged, "Pyomo variable"),
    ]:
        with pytest.raises(benders.ModelError, match=message):
            source.columns(given)
    with pytest.raises(benders.ModelError, match="deactivated"):
        source.rows(model.off)
    with pytest.raises(benders.ModelError, match="needs a linopy model"):
        source.runs({"hour": 2})


def test_domains_give_bounds_and_integers():
    model = pyo.ConcreteModel()
    model.on, model.count = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.PositiveIntegers)
    model.x = pyo.Var()
    model.cost = pyo.Objective(expr=model.x + model.count + model.on)
    arrays = read(model)
    assert arrays.is_integer.tolist() == [True, True, False]
    assert (arrays.lower.tolist(), arrays.upper.tolist()) == ([0, 1, -np.inf], [1, np.inf, np.inf])


def test_a_product_with_a_fixed_variable_is_linear():
    model = planning()
    model.product = pyo.Constraint(expr=model.imports * model.size["peak"] <= 20)
    arrays = read(model)
    assert arrays.matrix[arrays.source.rows("product")].data.tolist() == [0.5]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: model.off.activate(), "off has nonlinear terms"),
        (lambda model: model.cost.set_value(pyo.exp(model.unused)), "cost has nonlinear terms"),
        (lambda model: model.cost.deactivate(), "one active objective; it has none"),
        (lambda model: model.add_component("more", pyo.Objective(expr=model.unused)), "it has cost, more"),
        (lambda model: model.add_component("one", pyo.SOSConstraint(var=model.size, sos=1)), "one is a SOS"),
        (lambda model: model.imports.set_value(None), "ranged"),
    ],
)
def test_refusals(change, message):
    model = planning()
    change(model)
    with pytest.raises(benders.ModelError, match=message):
        read(model)


def test_an_abstract_model_is_refused():
    with pytest.raises(benders.ModelError, match="create_instance"):
        read(pyo.AbstractModel())


def test_a_violated_constant_row_is_infeasible_and_loads_nothing():
    model = planning()
    model.dual[model.ranged] = 1.0
    model.imports.fix(1.5)
    assert benders.solve(model, first="size").status == "infeasible"
    assert model.size["base"].value is None
    assert not model.dual


def test_only_import_suffixes_are_filled():
    model = planning()
    model.del_component("rc")
    model.dual.direction = pyo.Suffix.EXPORT
    read(model).source.write_back("stopped", 1.0, np.ones(10), np.ones(14))
    assert model.size["base"].value == 1
    assert not model.dual
