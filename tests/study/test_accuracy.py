import math

import attrs
import numpy as np
import pytest

import cutplane
from cutplane.study.defining.columns import COSTS, SCALARS
from cutplane.study.reporting.effects import effects
from cutplane.study.reporting.figures import effect_grids
from cutplane.study.reporting.figures.comparisons import data_profiles, performance_profiles
from cutplane.study.reporting.results import collect
from cutplane.study.running import accuracy
from cutplane.study.running.recording import Recorder
from cutplane.study.running.store import Stored


def results(costs, factors, baseline=None):
    """From the cost of each cell of a grid on each instance. None stands for a run that failed."""
    rows, records = [], {}
    for seed, cells in enumerate(costs):
        for label, cost in enumerate(cells):
            about = {"problem": "p", "seed": seed, "variables": 1, "maximize": False, "method": "", "levels": {}}
            rows.append(about | {"label": str(label), "key": (key := f"{seed}-{label}")})
            spent = dict.fromkeys(COSTS, cost)
            result = dict.fromkeys(SCALARS) | {"status": "stopped", "value": 0.0} | spent
            steps = {"level": [0.0]} | {name: [cost] for name in spent}
            records[key] = {"failure": "no"} if cost is None else {"result": result, "improvements": steps}
    return collect(
        Stored(
            {"settings": {"accuracy": 1e-6}, "factors": factors, "rows": rows, "baseline": baseline, "metrics": []},
            records,
        )
    )


def overall(costs, factors, baseline=None):
    found = effects(results(costs, factors, baseline))
    return found[found["problem"].isna() & (found["cost"] == "iterations")].set_index("effect")


def test_the_cost_to_accuracy_is_that_of_the_shortest_run_which_gets_there(finished):
    table = finished[1][finished[1]["problem"] == "cb2"]
    best = table["reference"].iloc[0]
    assert best == table["value"].min() == pytest.approx(1.9522245, abs=1e-7)
    assert list(table["reached"]) == [label != "max+volume(tol=1)" for label in table["label"]]
    for row in table[table["reached"]].to_dict("records"):
        count = row["iterations_to_accuracy"]
        short, long = (
            cutplane.solve(cutplane.load("cb2"), row["method"], max_iterations=n) for n in (count - 1, count)
        )
        assert long.value <= best * (1 + 1e-6) < short.value
        assert long.objective_calls == row["objective_calls_to_accuracy"]


def test_values_that_the_final_check_rejects_do_not_count():
    @attrs.frozen
    class Blind:
        def start(self, run):
            return self

        def select(self, x):
            return None

    problem = cutplane.Problem([1.0, 1.0], [cutplane.Linear([[-1.0, -1.0]], [-1.0])], bounds=(0, 5))
    notes, seen = Recorder(maximize=False, traced=False, metrics={}), []
    method = cutplane.Method(selector=Blind())
    result = cutplane.solve(problem, method, callback=lambda now: seen.append(now.run.level) or notes(now))
    assert min(seen) < 0.5
    assert min(notes.of_result(result)["improvements"]["level"]) == result.value == pytest.approx(1, abs=1e-4)


def test_the_notes_are_bounded(monkeypatch):
    monkeypatch.setattr(accuracy, "_LIMIT", 8)
    notes = Recorder(maximize=False, traced=False, metrics={})
    result = cutplane.solve(cutplane.load("maxquad"), callback=notes)
    levels = notes.of_result(result)["improvements"]["level"]
    assert len(levels) <= 8
    assert levels[-1] == result.value


def test_planted_effects_and_their_interaction_are_found():
    factors = {"localizer": ["a", "b"], "selector": ["c", "d"]}
    found = overall([np.multiply([100, 50, 300, 600], size).tolist() for size in (1, 7, 1000)], factors)
    expected = {"b vs a": math.sqrt(3 * 12), "d vs c": math.sqrt(0.5 * 2), "(b vs a) × (d vs c)": 4}
    for column in ("ratio", "low", "high", "charged_ratio"):
        assert found[column].to_dict() == pytest.approx(expected)


def test_any_method_can_be_the_baseline():
    costs, factors = [[10, 20, 40, 80]], {"pruner": ["a", "b"]}
    assert overall(costs, factors)["ratio"].to_dict() == pytest.approx({"1 vs 0": 2, "b vs a": 2})
    expected = {"0 vs 2": 0.25, "1 vs 2": 0.5, "3 vs 2": 2, "b vs a": 2}
    assert overall(costs, factors, "2")["ratio"].to_dict() == pytest.approx(expected)


def test_the_grid_is_coloured_by_the_ratios_and_says_who_missed():
    found = effects(results([[10, 5, 100, None]], {}))
    axes = effect_grids.overall(found[found["problem"].isna()], ["iterations"]).axes[0]
    assert [text.get_text() for text in axes.texts] == ["0.50", "10", "lost"]
    cheaper, dearer, unknown = axes.collections[0].to_rgba(axes.collections[0].get_array())[:, 0]
    assert cheaper[2] > cheaper[0]
    assert dearer[0] > dearer[2]
    assert unknown[3] == 0


def test_an_outside_solver_cannot_set_the_reference_beyond_a_proved_bound():
    ours = {"status": "optimal", "iterations": 9, "value": 1.0, "bound": 1 - 1e-7}
    theirs = {"status": "stopped", "iterations": None, "value": 1 - 1e-4, "bound": None}
    assert accuracy.reference([ours, theirs], 1) == (1 - 1e-7, 0)
    assert accuracy.reference([theirs], 1) == (1 - 1e-4, None)


def test_the_interval_is_near_that_of_normal_theory():
    logs = np.random.default_rng(1).normal(-0.3, 0.5, 200)
    (row,) = overall([[10**6, round(10**6 * math.exp(log))] for log in logs], {"pruner": ["a", "b"]}).to_dict("records")
    margin = 1.96 * logs.std() / math.sqrt(len(logs))
    assert np.log([row["low"], row["high"]]) == pytest.approx([logs.mean() - margin, logs.mean() + margin], abs=0.008)


def test_failed_runs_are_counted_and_charged():
    (row,) = overall([[10, 5], [10, 5], [40, None]], {"pruner": ["a", "b"]}).to_dict("records")
    assert (row["pairs"], row["complete_pairs"], row["missed_above"], row["missed_below"]) == (3, 2, 1, 0)
    assert (row["ratio"], row["charged_ratio"]) == pytest.approx((0.5, (0.5 * 0.5 * 2) ** (1 / 3)))


def test_profiles_keep_failed_runs_in_the_denominator():
    found = results([[10, 5], [10, 40], [40, None], [None, None]], {})

    def shares(figure, at):
        return [np.interp(at, *line.get_data()) for line in figure.axes[0].lines]

    assert shares(performance_profiles(found), 1.5) == [0.5, 0.25]
    assert shares(performance_profiles(found), 100) == [0.75, 0.5]
    assert shares(data_profiles(found), 6) == [0.5, 0.25]
