"""The SMPS reader, against whole models that are written out here."""

import gzip
import itertools
from pathlib import Path

import highspy
import numpy as np
import pytest
from cutplane_benders import ModelError
from cutplane_benders.sources import read
from cutplane_benders.sources.smps import scenarios

import cutplane

PUBLIC = Path(__file__).resolve().parents[3].parent / "shared" / "problems" / "smps"
CORE = """NAME shop
ROWS
 N COST
 L BUDGET
 L STOCK
 G DEMAND
COLUMNS
 BUY COST 1 BUDGET 1
 BUY STOCK -1
 SELL COST 0.5 STOCK 1
 SELL DEMAND 1
 RUSH COST 4 DEMAND 1
RHS RIGHT
 RIGHT BUDGET 10 DEMAND 5
BOUNDS
 UP BND SELL 7
ENDATA
"""
TIME = "TIME shop\nPERIODS\n BUY COST ONE\n SELL STOCK TWO\nENDATA\n"
DEMANDS = "INDEP DISCRETE\n RIGHT DEMAND 3 TWO 0.4\n RIGHT DEMAND 8 0.6\n"
BY_DEMAND = [(0.4, {"demand": 3}), (0.6, {"demand": 8})]
USUAL = {"demand": 5, "rush": 4, "kept": 1, "bonus": 0, "least": 0, "most": 7, "width": np.inf}


def write(folder, stoch=DEMANDS, core=CORE, time=TIME, names=("m.cor", "m.tim", "m.sto")):
    for name, text in zip(names, (core, time, f"STOCH shop\n{stoch}ENDATA\n"), strict=True):
        (folder / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return folder / names[0]


def by_hand(outcomes):
    highs = highspy.Highs()
    highs.silent()
    buy = highs.addVariable(obj=1)
    highs.addConstr(buy <= 10)
    for probability, changes in outcomes:
        data = USUAL | changes
        sell = highs.addVariable(data["least"], data["most"], 0.5 * probability)
        rush = highs.addVariable(obj=data["rush"] * probability)
        highs.addConstr(sell - data["kept"] * buy <= 0)
        highs.addConstr(data["demand"] <= sell + rush + data["bonus"] * buy <= data["demand"] + data["width"])
    return highs


def assert_same(model, other):
    for name in ("costs", "lower", "upper", "row_lower", "row_upper", "offset", "is_integer"):
        np.testing.assert_allclose(getattr(model, name), getattr(other, name), err_msg=name)
    np.testing.assert_allclose(model.matrix.toarray(), other.matrix.toarray())
    assert model.matrix.data.all()


def optimum(model):
    highs, matrix = highspy.Highs(), model.matrix
    highs.silent()
    highs.addCols(len(model.costs), model.costs, model.lower, model.upper, 0, [], [], [])
    highs.addRows(
        matrix.shape[0], model.row_lower, model.row_upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    highs.run()
    return highs.getObjectiveValue() + model.offset


@pytest.mark.parametrize(
    ("stoch", "outcomes"),
    [
        (DEMANDS, BY_DEMAND),
        (
            DEMANDS + "BLOCKS DISCRETE\n BL B TWO 0.3\n RUSH COST 6\n BUY STOCK -0.5 DEMAND 0.1\n"
            " BL B TWO 0.7\n BUY DEMAND 0\n",
            [
                (p * q, demand | {"rush": 6, "kept": 0.5, "bonus": bonus})
                for (p, demand), (q, bonus) in itertools.product(BY_DEMAND, [(0.3, 0.1), (0.7, 0)])
            ],
        ),
        (
            "SCENARIOS\n SC A 'ROOT' 0.5 ONE\n RHS DEMAND 2\n SC B A 0.3 TWO\n RUSH COST 9\n"
            " SC C ROOT 0.2 TWO\n FX BND SELL 1\n",
            [(0.5, {"demand": 2}), (0.3, {"demand": 2, "rush": 9}), (0.2, {"least": 1, "most": 1})],
        ),
        (
            "INDEP DISCRETE\n UP BND SELL 2 TWO 0.5\n UP BND SELL 1D30 0.5\n",
            [(0.5, {"most": 2}), (0.5, {"most": np.inf})],
        ),
        ("INDEP DISCRETE ADD\n RHS DEMAND -2 0.4\n RHS DEMAND 3 0.6\n", BY_DEMAND),
        ("INDEP DISCRETE MULTIPLY\n RHS DEMAND 0.6 0.4\n RHS DEMAND 1.6 0.6\n", BY_DEMAND),
    ],
    ids=["independent", "mixed", "parents", "bounds", "add", "multiply"],
)
def test_the_extensive_form_is_the_one_written_by_hand(tmp_path, stoch, outcomes):
    model, highs = read(write(tmp_path, stoch)), by_hand(outcomes)
    assert_same(model, read(highs))
    highs.run()
    assert optimum(model) == pytest.approx(highs.getObjectiveValue())
    assert model.notes == ()


@pytest.mark.parametrize(("sense", "width", "shift"), [("G", -2, 0), ("E", 2, 0), ("E", -2, -2), ("L", 2, -2)])
def test_a_range_moves_with_its_right_hand_side(tmp_path, sense, width, shift):
    core = CORE.replace("BOUNDS", f"RANGES\n RNG DEMAND {width}\nBOUNDS").replace("G DEMAND", f"{sense} DEMAND")
    outcomes = [(p, {"demand": data["demand"] + shift, "width": 2}) for p, data in BY_DEMAND]
    assert_same(read(write(tmp_path, core=core)), read(by_hand(outcomes)))


def test_names_and_stages(tmp_path):
    source = read(write(tmp_path)).source
    assert [source.column_name(column) for column in range(5)] == ["BUY", "SELL@0", "RUSH@0", "SELL@1", "RUSH@1"]
    assert source.rows("DEMAND@*").tolist() == [2, 4]
    assert [part.tolist() for part in source.stages] == [[0], [-1, 0, 0, 1, 1]]


def test_a_first_stage_row_with_a_second_stage_column_holds_in_every_scenario(tmp_path):
    model = read(write(tmp_path, time=TIME.replace("STOCK", "DEMAND")))
    assert_same(model, read(by_hand(BY_DEMAND)))
    assert "every scenario: STOCK" in model.notes[0]


def test_an_explicit_time_file_may_list_the_stages_out_of_order(tmp_path):
    time = "TIME\nPERIODS EXPLICIT\n A\n B\nCOLUMNS\n BUY A\n SELL B\n RUSH B\n"
    time += "ROWS\n BUDGET A\n STOCK B\n DEMAND B\nENDATA"
    bought = " BUY COST 1 BUDGET 1\n BUY STOCK -1\n"
    core = CORE.replace(bought, "").replace("RHS", bought + "RHS").replace(" L BUDGET\n L STOCK", " L STOCK\n L BUDGET")
    assert_same(read(write(tmp_path, core=core, time=time)), read(by_hand(BY_DEMAND)))


def test_a_random_first_stage_cost_or_constant_counts_by_its_mean(tmp_path):
    model = read(
        write(tmp_path, "BLOCKS\n BL B TWO 0.5\n BUY COST 1\n RHS COST 2\n BL B TWO 0.5\n BUY COST 2\n RHS COST 4\n")
    )
    assert (model.costs[0], model.offset) == (1.5, -3)


def test_probabilities_are_used_as_given(tmp_path):
    model = read(write(tmp_path, DEMANDS.replace("0.6", "0.6002")))
    assert model.costs[-1] == pytest.approx(4 * 0.6002)
    assert "add up to 1.0002" in model.notes[0]


@pytest.mark.parametrize(
    "names", [("M.COR", "m.TIM", "M.Sto"), ("m.mps", "m.time", "m.stoch"), ("m.core.gz", "m.tim", "m.sto.gz")]
)
def test_other_names_of_the_files(tmp_path, names):
    assert_same(read(write(tmp_path, names=names)), read(by_hand(BY_DEMAND)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_files_saved_on_windows(tmp_path, encoding):
    write(tmp_path)
    for path in tmp_path.iterdir():
        path.write_text("* café\n" + path.read_text().replace(" ", "\t"), encoding=encoding, newline="\r\n")
    assert_same(read(tmp_path / "m.cor"), read(by_hand(BY_DEMAND)))


def test_a_sample_is_seeded_and_follows_the_probabilities(tmp_path):
    path = write(tmp_path)
    one, again, other = (read(path, scenarios=2000, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(one.row_lower, again.row_lower)
    assert not np.array_equal(one.row_lower, other.row_lower)
    assert one.row_lower[2::2].mean() == pytest.approx(6, abs=0.2)
    assert one.costs[2::2] == pytest.approx(4 / 2000)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"time": TIME.replace("ENDATA", " RUSH DEMAND THREE\nENDATA")}, "has 3 stages"),
        ({"time": TIME.replace("SELL", "SEL")}, r"m.tim, line 4: the core has no column SEL. Did you mean SELL\?"),
        ({"stoch": "INDEP NORMAL\n RHS DEMAND 5 TWO 1\n"}, "m.sto, line 2: the distribution is NORMAL"),
        ({"stoch": DEMANDS.replace("0.6", "0,6")}, "m.sto, line 4: '0,6' is not a number"),
        ({"stoch": DEMANDS.replace("0.6", "60")}, "line 4: the probability 60"),
        ({"stoch": DEMANDS.replace("RIGHT", "RUHS")}, "line 3: the core has no column RUHS"),
        ({"stoch": DEMANDS + "BLOCKS\n BL B TWO 1\n RHS DEMAND 1\n"}, "line 7: this number is already random"),
        ({"stoch": "BLOCKS\n RHS DEMAND 1\n"}, "line 3: expected a BL line"),
        ({"stoch": "SCENARIOS\n SC A B 1 TWO\n"}, "line 3: the parent B"),
        ({"stoch": "INDEP\n UP BND BUY 1 1\n"}, "BUY is in the first stage"),
        ({"core": CORE.replace("0.5", "nan")}, "m.cor, line 10: 'nan' is not a number"),
        ({"core": CORE.replace("ENDATA", "")}, "cut short"),
        ({"core": CORE.replace("BOUNDS", "QUADOBJ")}, "line 15: the model is quadratic"),
        ({"names": ("m.cor", "m.tim", "n.sto")}, "needs m.sto or m.stoch beside it"),
    ],
)
def test_refusals(tmp_path, files, message):
    with pytest.raises(ModelError, match=message):
        read(write(tmp_path, **files))


def test_the_limits_are_stated(tmp_path, monkeypatch):
    lines = [f" {target} {value} 0.02\n" for target in ("RHS DEMAND", "RUSH COST", "SELL COST") for value in range(50)]
    path = write(tmp_path, "INDEP DISCRETE\n" + "".join(lines))
    with pytest.raises(ModelError, match=r"125,000 scenarios, and the limit is 100,000.*`scenarios=`"):
        read(path)
    with pytest.raises(ModelError, match="at least 1"):
        read(path, scenarios=0)
    monkeypatch.setattr(scenarios, "MOST_ENTRIES", 100)
    with pytest.raises(ModelError, match=r"160 entries, and the limit is 100.*at most 12"):
        read(path, scenarios=20)


def test_cutplane_loads_a_core_file(tmp_path):
    assert cutplane.solve(cutplane.load(write(tmp_path))).value == pytest.approx(
        optimum(read(tmp_path / "m.cor")), rel=1e-5
    )


def public(name):
    if not (path := PUBLIC / f"{name}.cor").exists():
        pytest.skip("the public problems are not here")
    return path


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("lands", 381.853333),
        ("chem", -13009.166667),
        ("assets-small", -723.838613),
        ("fxm-6", 18417.065572),
        ("pltexp-16", -9.663308),
    ],
)
def test_public_optima(name, value):
    assert optimum(read(public(name))) == pytest.approx(value, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "count"), [("phone", 32_768), ("assets-large", 37_500), ("env-1200", 1200), ("4node-256", 256)]
)
def test_large_public_files_are_admitted(name, count):
    assert read(public(name)).source.stages[1][-1] == count - 1


@pytest.mark.parametrize("name", ["ssn", "20"])
def test_huge_public_files_are_sampled(name):
    with pytest.raises(ModelError, match="the limit is 100,000"):
        read(public(name))
    assert read(public(name), scenarios=3).source.stages[1][-1] == 2
