"""The report tells stopping rules and pruners apart, and its figures can be chosen and read."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from cutplane.study import Study, StudyError, read_figures, read_results
from cutplane.study.reporting import remarks, summaries
from cutplane.study.reporting.effects import effects
from cutplane.study.reporting.figures.comparisons import data_profiles
from cutplane.study.reporting.figures.curves import over_seeds
from cutplane.study.reporting.figures.groups import groups
from cutplane.study.reporting.results import collect
from cutplane.study.reporting.sources import sources
from cutplane.study.running.store import Store
from tests.study.test_accuracy import results

EXAMPLE = Path(__file__).parents[2] / "examples" / "stopping-and-pruning.toml"


@pytest.mark.slow
def test_the_shipped_study_tells_stopping_rules_and_pruners_apart(tmp_path):
    table = Study.read(EXAMPLE).run(tmp_path, workers=1)
    assert table["reached"].all()
    found = collect(Store(tmp_path).read())
    ratios = effects(found).query("problem.isna() and cost == 'iterations'").set_index("effect")
    for rule in ("edge length", "volume"):
        row = ratios.loc[f"{rule} vs gap"]
        assert row["ratio"] == pytest.approx(1, abs=0.01)
        assert row["stop_low"] > 1.05
        assert row["error_above"] < row["error_below"] / 10
    assert set(table.loc[table["assist_restored_rows"] > 0, "label"]) == {"unsound pruner"}
    (alert,) = remarks.alerts(found)
    assert "“unsound pruner” dropped rows" in alert
    for name in ("report.html", "report.md"):
        assert "“unsound pruner” dropped rows" in (tmp_path / name).read_text(encoding="utf-8")
    assert "@misc{kolosnitsyn2019," in (tmp_path / "sources.bib").read_text(encoding="utf-8")


def test_a_run_that_stops_short_still_has_a_cost_and_an_error(finished):
    found = collect(Store(finished[0]).read())
    runs = found.table.groupby("label")
    early, first = runs.get_group("max+volume(tol=1)"), runs.get_group("els")
    row = effects(found).query("problem.isna() and cost == 'iterations'").iloc[0]
    quotients = early["iterations"].to_numpy(float) / first["iterations"].to_numpy(float)
    assert row["stop_ratio"] == pytest.approx(np.exp(np.log(quotients).mean()))
    errors = (early["value"] - early["reference"]) / early["reference"].abs().clip(lower=1)
    assert row["error_above"] == pytest.approx(errors.median())
    assert summaries.stopping(found).rows[1][1] == "volume (4)"


def test_help_that_an_old_release_did_not_count_is_unknown():
    assert read_results(Path(__file__).with_name("format-1"))["assist_restored_rows"].isna().all()


def test_notes_that_differ_only_in_their_numbers_are_folded():
    found = results([[1, 2], [3, 4]], {})
    notes = [["cb2 took 1,200 steps of 5."], ["cb2 took 30 steps of 5."], ["cb2 took 4 steps of 5."], ["cb3 took 1."]]
    for record, each in zip(found.records, notes, strict=True):
        record["notes"] = each
    (table,) = remarks.notes(found)
    rows = [(methods, note, runs.text) for methods, note, runs in table.rows]
    assert rows == [("all", "cb2 took 4 to 1,200 steps of 5.", "3"), ("1", "cb3 took 1.", "1")]


def test_a_crowded_plot_is_split_by_factor():
    found = results([list(range(1, 14))], {})
    for row, (many, few) in zip(found.manifest["rows"][1:], itertools.product("abcd", "xyz"), strict=True):
        row["levels"] = {"localizer": many, "pruner": few}
    split = groups(found, range(13))
    assert split == [("", [0]), ("x", [1, 4, 7, 10]), ("y", [2, 5, 8, 11]), ("z", [3, 6, 9, 12])]
    assert len({line.get_color() for line in data_profiles(found, split[1]).axes[0].lines}) == 4
    assert [len(group.places) for group in groups(results([[1] * 15], {}), range(15))] == [5, 5, 5]


def test_the_median_counts_a_failed_seed_against_its_method():
    fast, slow = (np.array([1.0, 10]), np.array([1, 0.01])), (np.array([1.0, 100]), np.array([2, 0.1]))
    _, middle, low, high = over_seeds([fast, None, slow])
    assert (middle[0], middle[-1], low[-1], high[-1]) == (2, 0.1, 0.01, 2)
    assert over_seeds([fast, None, None]) is None


def test_figures_of_chosen_methods(finished):
    figure = read_figures(finished[0], ["deep, max-residual", "els"])["convergence-iterations"]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["deep, max-residual", "els"]
    assert [len(axes.collections) for axes in figure.axes] == [2, 0], "only the first problem has seeds"
    for methods, message in ((["elz"], "'elz' is not a method.*'els'"), ([], "at least one")):
        with pytest.raises(StudyError, match=message):
            read_figures(finished[0], methods)


def test_only_the_parts_that_ran_are_cited(finished):
    table, bibtex = sources(collect(Store(finished[0]).read()))
    assert {row[0] for row in table.rows} == {"simplex", "ellipsoid", "performance-profiles", "data-profiles"}
    assert bibtex.text.count("@") == len(table.rows)
    assert bibtex.text.isascii()
