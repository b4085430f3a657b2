import codecs
from pathlib import Path

import pytest

import cutplane
from cutplane.study import Study, StudyError
from cutplane.study.defining.planning import plan

REGISTRY = cutplane.Registry(installed=False)
LP = "Minimize\n x + 2 y\nSubject To\n c: x + y >= 1\nBounds\n x <= 4\n y <= 4\nEnd\n"
ONE = 'problems = ["cb2"]\n'
SOUND = 'problems = ["cb2"]\nmethods = ["els"]\n'
GRID = 'problems = ["cb2"]\nbase = "max-act+gap"\n[factors]\n'


def rows(path):
    return plan([Study.read(path)], REGISTRY).manifest["rows"]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "new.lp").write_text(LP)
    return tmp_path / "study.toml"


def test_the_grid_is_every_combination_applied_to_the_base(file):
    file.write_text(GRID + 'pruner = ["no-pruning", "vertex-test(every=2)"]\nvertex-test.first = [1, 10]\n')
    pruners = ["no-pruning", "no-pruning", "vertex-test(first=1,every=2)", "vertex-test(first=10,every=2)"]
    assert [row["method"] for row in rows(file)] == [f"simplex+max-residual+{name}+central+gap" for name in pruners]
    assert len(plan([Study.read(file)], REGISTRY).jobs) == 3


def test_a_level_replaces_all_stopping_rules_of_the_base():
    study = Study(problems="cb2", base="max+volume+edge-length", factors={"stopping_rule": ["gap"]})
    (row,) = plan([study], REGISTRY).manifest["rows"]
    assert row["method"] == "simplex+max-residual+no-pruning+central+gap"


def test_seeds_go_only_to_problems_that_take_one_and_have_none():
    study = Study(problems=["paper-l1(n=2,m=3)", "paper-l1(n=2,m=3,seed=7)", "cb2"], seeds=range(2), methods="max")
    assert [row["seed"] for row in plan([study], REGISTRY).manifest["rows"]] == [0, 1, 7, None]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("path", ['"models/new.lp"', r"'models\new.lp'", r'".\\models\\new.lp"'])
def test_windows_files_are_read_and_paths_start_at_the_file(file, encoding, path):
    file.write_bytes(f'problems = [{path}]\r\nmethods = ["els"]\r\n'.encode(encoding))
    assert [row["variables"] for row in rows(file)] == [2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOUND + "seed = [1]", "unknown key 'seed'. Did you mean 'seeds'"),
        (SOUND + "seeds = 3", "seeds: expected a list"),
        (SOUND + 'seeds = [0, "1"]', "seeds: expected a whole number, found '1'"),
        (SOUND + "seeds = [1, 1]", "seeds: 1 is listed twice"),
        (SOUND + "time_limit = -1", "time_limit: expected a positive number"),
        (SOUND + "tol = 0,001", "key tol.*decimals with a point"),
        (SOUND + "base = max", "key base.*text goes in quotes"),
        (SOUND + "base = “max”", "key base.*typographic"),
        (SOUND + 'base = "frist"', "base: unknown part or preset 'frist'. Did you mean 'first'"),
        ('methods = ["els"]', "problems: name at least one"),
        ('problems = ["cb2"]', "nothing to run"),
        ('problems = ["cb2"]\nmethods = ["max+gap(tool=1)"]', "methods: gap has no option 'tool'"),
        ('problems = ["paper-l2"]\nmethods = ["els"]', "problems: unknown problem 'paper-l2'. Did you mean"),
        ('problems = ["paper-l1(n=0)"]\nmethods = ["els"]', "problems: .*option n must be"),
        ('problems = ["models/old.lp"]\nmethods = ["els"]', "problems: cannot load .*old.lp"),
        ('problems = ["models\\new.lp"]\nmethods = ["els"]', "problems: .*backslash"),
        ('problems = [\n"models\\afiro.mps"]\nmethods = ["els"]', "key problems.*backslash"),
        (GRID + 'selecter = ["max-residual"]', "factors.selecter: unknown factor. Did you mean 'selector'"),
        (GRID + 'selector = ["ellipsoid"]', "factors.selector: ellipsoid is a localizer, not a selector"),
        (GRID + "selector = []", "factors.selector: it has no levels"),
        (GRID + "vertex-test.frist = [1]", "factors.vertex-test.frist: .*Did you mean 'first'"),
        (GRID + "vertex-test.first = [1, 0]", "factors: vertex-test: option first must be above 0"),
        (GRID + "pool.size = [1]", "factors.pool.size: no combination has the part pool"),
        (SOUND + 'baseline = "elz"', "baseline: 'elz' is not a method of this study. Did you mean 'els'"),
        (ONE + '[methods]\nA = "frist"', "methods.A: unknown part or preset 'frist'"),
        (ONE + "[methods]\nA = 3", "methods.A: expected a spec"),
        (ONE + '[methods]\nA = "max"\ntol = 0.1', r"move it above the line \[methods\]"),
        (ONE + '[methods]\nA = "nowhere:f"', "No module named 'nowhere'. Nor is it a spec"),
        (ONE + '[methods]\nA = "nowhere.py:f"', "methods.A: cannot import .* there is no file"),
        (ONE + '[methods]\nA = "math:nothing"', "has no attribute 'nothing'"),
        (ONE + '[methods]\nA = "math:pi"', "methods.A: expected .* found 3.14"),
        (ONE + '[methods]\nA = "math:atan2"', "atan2 cannot take one argument"),
        (ONE + 'base = "math:sqrt"', "base: an outside solver has no parts"),
        (SOUND + 'metrics = ["math:sqrt"]', "metrics: expected a table"),
        (SOUND + '[metrics]\nedge = "sqrt"', "metrics.edge: expected an import path"),
        (SOUND + '[metrics]\ngap = "math:sqrt"', "metrics.gap: .*already have a column"),
        (GRID + "seeds = [1]", r"move it above the line \[factors\]"),
    ],
)
def test_bad_input_names_the_key_and_the_cause_before_anything_is_written(file, text, message):
    file.write_bytes(codecs.BOM_UTF8 + text.encode())
    with pytest.raises(StudyError, match=message):
        Study.read(file).run(file.parent / "out")
    assert not (file.parent / "out").exists()


def test_the_example_ends_with_the_default_method():
    planned = rows(Path(__file__).parents[2] / "examples" / "default.toml")
    assert planned[-1]["method"] == cutplane.Method.parse("default").spec()
