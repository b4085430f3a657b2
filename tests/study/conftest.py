from pathlib import Path

import pytest

import cutplane
from cutplane.study import Study


@pytest.fixture(scope="session")
def parts_file():
    return Path(__file__).with_name("parts.py")


@pytest.fixture(scope="session")
def registry(parts_file):
    return cutplane.Registry([parts_file])


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes most of a small study's time."""
    monkeypatch.setattr("cutplane.study.reporting.report.write", lambda results, folder: None)


@pytest.fixture(scope="session")
def finished(tmp_path_factory, registry):
    """A study with a grid, a method that stops early, one that fails, and hostile names: its folder and its table.

    It has no report.
    """
    folder = tmp_path_factory.mktemp("finished")
    study = Study(
        problems={"=1+1 <script>alert(1)</script> $a^$ & 5%_#": "paper-l1(n=3,m=30,active=true)", "cb2": "cb2"},
        seeds=[0, 1, 2],
        methods=["els", "max+volume(tol=1)"],
        base="max+gap",
        factors={"cut_rule": ["central", "deep"], "selector": ["max-residual", "first-residual"]},
        traces=True,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cutplane.study.reporting.report.write", lambda results, folder: None)
        return folder, study.run(folder, registry=registry, workers=1)
