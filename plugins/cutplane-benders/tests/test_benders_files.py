"""Models held by HiGHS, MPS and LP files, and generated models."""

import gzip

import cutplane_benders as benders
import highspy
import numpy as np
import pytest
from cutplane_benders import ModelError, generated
from cutplane_benders.sources import read

import cutplane


@pytest.fixture
def highs():
    highs = highspy.Highs()
    highs.silent()
    x, y, z = (highs.addVariable(0, 4, cost, name=name) for cost, name in enumerate(["x1", "x2", "stock"], 1))
    highs.addConstr(x + 2 * y <= 5, name="room")
    highs.addConstr(y - z >= 1, name="need")
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.changeObjectiveOffset(7)
    return highs


def check(model):
    assert model.matrix.toarray().tolist() == [[1, 2, 0], [0, 1, -1]]
    assert (model.costs.tolist(), model.offset, model.maximize) == ([1, 2, 3], 7, True)
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([-np.inf, 1], [5, np.inf])
    assert (model.source.column_name(2), model.source.row_name(1)) == ("stock", "need")


def test_what_highs_holds_is_copied(highs):
    for held in (highs, highs.getLp(), highs.getModel()):
        model = read(held)
        check(model)
        assert read(model) is model
        model.costs[:] = model.matrix.data[:] = 0
        check(read(held))


@pytest.mark.parametrize("name", ["m.mps", "m.lp", "m.mps.gz", "M.LP.GZ"])
def test_files(highs, tmp_path, name, capfd):
    plain = tmp_path / ("plain" + name.lower().removesuffix(".gz")[1:])
    highs.writeModel(str(plain))
    data = b"\xef\xbb\xbf" + plain.read_bytes().replace(b"\nRHS\n", b"\nRHS RHS_V\n")
    (tmp_path / name).write_bytes(gzip.compress(data) if name.lower().endswith(".gz") else data)
    check(read(str(tmp_path / name)))
    assert capfd.readouterr().out == ""


def test_ways_to_name_columns_and_rows(highs):
    array = highs.addVariables(2, 2)
    for column, name in enumerate(["x[1]", "x[1,2]"], 3):
        highs.passColName(column, name)
    row = highs.addConstr(array[0, 0] <= 1)
    source = read(highs).source
    for given, places in [
        ("x[1]", [3]),
        ("x[1,*]", [4]),
        ("x[12]", [0, 1]),
        ("c6", [6]),
        (2, [2]),
        (array, [3, 4, 5, 6]),
    ]:
        assert source.columns(given).tolist() == places
    assert source.columns(array[1, 0]).tolist() == [5]
    assert source.rows(row).tolist() == source.rows("r2").tolist() == [2]
    for given, message in [("stok", "Did you mean stock"), (7, "no column 7"), (row, "names no"), (True, "names no")]:
        with pytest.raises(ModelError, match=message):
            source.columns(given)


def test_huge_limits_are_infinite_and_nan_is_refused(highs):
    lp = highs.getLp()
    lp.col_upper_ = np.array([1e20, 1e19, 1e30])
    assert read(lp).upper.tolist() == [np.inf, 1e19, np.inf]
    lp.row_lower_ = np.array([0, np.nan])
    with pytest.raises(ModelError, match="lower limit of need is nan"):
        read(lp)


def test_what_is_not_linear_is_refused(highs):
    highs.changeColIntegrality(2, highspy.HighsVarType.kSemiContinuous)
    with pytest.raises(ModelError, match="stock is semi-continuous"):
        read(highs)
    highs.passHessian(3, 1, highspy.HessianFormat.kTriangular, np.array([0, 1, 1, 1]), np.array([0]), np.array([-1.0]))
    with pytest.raises(ModelError, match="quadratic"):
        read(highs)


def test_what_is_no_model_is_refused(highs, tmp_path):
    for name in ("m.mps", "m.lp", "m.txt"):
        (tmp_path / name).write_text("Dear reader,\n")
        with pytest.raises(ModelError, match=f"cannot read .*{name}"):
            read(tmp_path / name)
    for given, message in [
        (tmp_path, "folder"),
        (tmp_path / "no.lp", "no file"),
        (3, "give a highspy"),
        (highspy.Highs(), "no variables"),
    ]:
        with pytest.raises(ModelError, match=message):
            read(given)
    with pytest.raises(ModelError, match="SMPS"):
        read(highs, scenarios=5)


@pytest.mark.parametrize("buses", [1, 2, 3])
def test_no_row_of_a_planning_model_joins_weeks(buses):
    model = generated.planning(buses, 3, 12, co2=0.1, module=250)
    weeks = model.source.stages[1]
    assert all(len(set(weeks[row]) - {-1}) <= 1 for row in np.split(model.matrix.indices, model.matrix.indptr[1:-1]))
    assert np.flatnonzero(model.is_integer).tolist() == model.source.columns("modules*").tolist()
    assert model.source.column_name(1) == "plant_capacity[0,solar]"


def test_an_integer_facility_model_differs_only_in_that():
    relaxed, whole = (generated.facility_location(3, 4, 2, integer=integer) for integer in (False, True))
    assert np.flatnonzero(whole.is_integer).tolist() == whole.source.columns("open*").tolist() == [0, 1, 2]
    assert np.array_equal(relaxed.costs, whole.costs)
    assert not relaxed.is_integer.any()


@pytest.mark.parametrize(
    "spec", ["planning(weeks=0)", "planning(step=200)", "planning(co2=-1)", "facility-location(seed=-1)"]
)
def test_bad_options_are_refused(spec):
    with pytest.raises(cutplane.ProblemError, match="must be"):
        cutplane.load(spec)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "model"),
    [
        ("planning(buses=2, weeks=2, step=12, co2=0.1)", generated.planning(2, 2, 12, 0.1)),
        ("facility-location(sites=3, customers=5, scenarios=4)", generated.facility_location(3, 5, 4)),
    ],
)
def test_a_named_problem_has_its_models_optimum(spec, model):
    assert cutplane.solve(cutplane.load(spec)).value == pytest.approx(benders.solve(model).value, rel=1e-5)
