"""Labels, `Method` objects, outside solvers and metrics, from Python and from a study file."""

import attrs
import numpy as np
import pandas as pd
import pytest

import cutplane
from cutplane.builtin import Deep, Gap, RoundRobin
from cutplane.study import Study, StudyError, read_results
from cutplane.study.defining.planning import plan

PROBLEM = "paper-l1(n=3,m=30,active=true)"
MODULE = """
import attrs, cutplane
from neighbour import START

paper = cutplane.Method.parse("first-act")

@attrs.frozen
class Noting:
    def start(self, run):
        run.note("It went without.")
        return paper.selector.start(run)

noting = attrs.evolve(paper, selector=Noting())

def idle(problem):
    problem.objective(START)
    return START

def calls(progress):
    return progress.objective_calls
"""
FILE = """
problems = ["cb2"]
baseline = "Idle"
[methods]
Ours = "default"
Paper = "mine:paper"
Idle = "mine.py:idle"
Noting = "mine:noting"
[metrics]
"=calls" = "mine:calls"
"""


def keys(**arguments):
    return [row["key"] for row in plan([Study(problems="cb2", **arguments)], cutplane.Registry()).manifest["rows"]]


def selector(weights=(1.0,)):
    @attrs.frozen(eq=False)
    class Local:
        weights: np.ndarray

        def start(self, run):
            run.note("It went without.")
            return RoundRobin().start(run)

    return Local(np.array(weights))


def test_objects_and_metrics_give_what_solving_here_gives():
    def costly(progress):
        rows = progress.run.constraints
        return rows.values(progress.run.region.center, rows.active).max()

    method = cutplane.Method(selector=selector(), cut_rule=Deep(), stopping_rules=Gap())
    metrics = {"steps": lambda progress: progress.iterations, "costly": costly, "bad": lambda progress: 1 / 0}
    methods = {"Ours": "auto", "Object": method, "Nested": lambda problem: cutplane.solve(problem, "els").x}
    table = Study(problems=PROBLEM, methods=methods, metrics=metrics).run(workers=1).set_index("label")
    for label in ("Ours", "Object"):
        result = cutplane.solve(cutplane.load(PROBLEM), methods[label])
        for name in ("method", "value", "local_bound", "iterations", "constraint_evaluations"):
            assert table.loc[label, name] == getattr(result, name)
        assert table.loc[label, "steps"] == result.iterations
    assert table["reached"].all()
    assert pd.isna(table.loc["Nested", "iterations"])
    assert list(table["notes"].str.contains("It went without.")) == [False, True, False]
    assert table["bad"].isna().all()
    assert table["notes"].str.contains("bad is empty where it failed with ZeroDivisionError").all()


@pytest.mark.slow
def test_a_study_file_names_them_by_import_path(tmp_path):
    (tmp_path / "neighbour.py").write_text("import numpy\nSTART = numpy.array([1.0, 1.0])")
    (tmp_path / "mine.py").write_text(MODULE)
    (tmp_path / "study.toml").write_text(FILE)
    table = Study.read(tmp_path / "study.toml").run(out := tmp_path / "out", workers=1)
    assert list(table["method"])[1:3] == [cutplane.Method.parse("first-act").spec(), "outside:idle"]
    assert list(table["=calls"]) == list(table["objective_calls"])
    assert (table["value"][2], table["reached"][2]) == (2, False)
    assert read_results(out).equals(table)
    assert set(pd.read_csv(out / "effects.csv")["effect"]) == {"Ours vs Idle", "Paper vs Idle", "Noting vs Idle"}
    assert list(pd.read_csv(out / "traces.csv").groupby("label", sort=False)["'=calls"].max()) == list(table["=calls"])
    assert "| Noting | It went without. | 1 |" in (out / "report.md").read_text(encoding="utf-8")
    assert (out / "figures" / "metric-1-calls.pdf").exists()


def test_an_edit_changes_the_keys_of_what_uses_it_alone(tmp_path):
    def keys_with(first, second):
        source = f"def one(problem):\n return {first}\n\ndef two(problem):\n return {second}\n"
        (tmp_path / "solvers.py").write_text(source)
        return keys(methods=["max", "solvers:one", "solvers:two"], folder=tmp_path)

    assert list(np.equal(keys_with(1, 2), keys_with(1, 3))) == [True, True, False]


def test_a_key_follows_an_objects_data_and_a_metrics_code_but_no_label():
    def with_weights(*weights):
        return keys(methods=[cutplane.Method(selector=selector(weights))])

    assert with_weights(1, 2) == with_weights(1, 2) != with_weights(1, 3)
    assert keys(methods={"A": cutplane.Method.parse("els")}, baseline="els") == keys(methods="els")
    assert keys(methods="els", metrics={"m": lambda now: 1}) != keys(methods="els", metrics={"m": lambda now: 2})


def test_a_key_follows_the_defaults_of_a_parts_state():
    def with_start(start):
        state = attrs.make_class("State", {"count": attrs.field(default=start)})

        @attrs.frozen
        class Part:
            def start(self, run):
                return state()

        return keys(methods=[cutplane.Method(selector=Part())])

    assert with_start(1) == with_start(1) != with_start(2)


def test_factors_apply_to_a_base_with_a_part_of_ones_own():
    base = cutplane.Method(selector=selector(), stopping_rules=Gap())
    study = Study(problems="cb2", base=base, factors={"cut_rule": ["pool"], "pool.size": [2, 3]})
    specs = [row["method"] for row in plan([study], cutplane.Registry()).manifest["rows"]]
    assert ["unregistered:local" in spec and "pool(size=2" in spec for spec in specs] == [True, False]


def test_kinds_that_a_spec_may_omit_are_factors_too():
    factors = {"query_rule": ["center"], "schedule": ["own-schedule", "periodic"], "periodic.every": [7]}
    study = Study(problems="cb2", base="first-act", factors=factors)
    specs = [row["method"] for row in plan([study], cutplane.Registry()).manifest["rows"]]
    assert specs == [cutplane.Method.parse(spec).spec() for spec in ("first-act", "first-act+periodic(every=7)")]


def test_two_methods_cannot_share_a_label():
    with pytest.raises(StudyError, match="2 of them are called 'lambda'"):
        keys(methods=[lambda problem: 1, lambda problem: 2])
