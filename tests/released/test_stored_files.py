"""Files that version 0.2.0 wrote open whole, and mean what they did. They are never written again."""

import io
import json
import shutil
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import cutplane
from cutplane.formats import from_json, to_json
from cutplane.study import Study, read_results
from tests.released.samples import CHECKPOINTS, RESULTS, STUDY

FOLDER = Path(__file__).with_name("files-0.2.0")


def shared_with(old, new):
    """`new` without the keys that `old` lacks, at any depth."""
    return {key: shared_with(old[key], new[key]) for key in old} if isinstance(old, dict) else new


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_loses_nothing_and_is_still_verified(name):
    problem, _, status, optimum = RESULTS[name]
    text = (FOLDER / f"result-{name}.json").read_text(encoding="utf-8")
    result, stored = from_json(text), json.loads(text)
    assert stored.pop("format_version") == 2
    assert shared_with(stored, json.loads(to_json(result))) == stored
    assert result.status == status
    assert (report := cutplane.verify(problem, result)), report.reason
    if status == "optimal":
        assert result.value == pytest.approx(optimum, rel=2e-6)
        worse = result.value + (-1 if problem.maximize else 1)
        assert not cutplane.verify(problem, attrs.evolve(result, bound=worse, gap=1.0))


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_keeps_its_answers_and_resumes(name, tmp_path):
    problem, tell, _, optimum = CHECKPOINTS[name]
    session = cutplane.Session.load(path := FOLDER / f"checkpoint-{name}.npz", problem)
    session.save(tmp_path / "again.npz")
    with np.load(path) as stored, np.load(tmp_path / "again.npz") as again:
        assert json.loads(str(stored["header"]))["format_version"] == 2
        for member in ("points", "values", "subgradients", "errors", "terms"):
            np.testing.assert_array_equal(again[member], stored[member])
    assert session.result().status == "stopped"
    while (x := session.ask()) is not None:
        tell(session, x)
    result = session.result()
    assert (result.status, result.value) == ("optimal", pytest.approx(optimum, rel=2e-6))
    assert cutplane.verify(problem, result)


def test_a_study_folder_gives_the_table_that_it_did():
    written = pd.read_csv(FOLDER / "study" / "results.csv")
    table = pd.read_csv(io.StringIO(read_results(FOLDER / "study").to_csv()))
    assert len(written) == 6
    pd.testing.assert_frame_equal(table[written.columns], written, rtol=1e-12, atol=0)


@pytest.mark.slow
def test_a_study_can_be_run_again_in_its_folder(tmp_path):
    shutil.copytree(FOLDER / "study", tmp_path, dirs_exist_ok=True)
    assert list(Study(**STUDY).run(tmp_path, workers=1)["status"]) == ["optimal"] * 6
    assert "Ellipsoid" in (tmp_path / "report.html").read_text(encoding="utf-8")
