import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import attrs
import numpy as np
import psutil
import pytest

import cutplane
from cutplane.builtin import RoundRobin
from cutplane.study import Study, StudyError, read_results
from cutplane.study.reporting import report, results
from cutplane.study.running import pool, store

pytestmark = pytest.mark.usefixtures("no_report")
PROBLEM = "paper-l1(n=3,m=30)"
FIELDS = ["status", "value", "bound", "iterations", "cuts", "objective_calls", "constraint_evaluations", "method"]


def stamps(folder):
    return {path.name: path.stat().st_ino for path in (folder / "runs").glob("*.json")}


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def test_rows_equal_those_of_solving_here(finished):
    _, table = finished
    for row in table.to_dict("records"):
        name = "cb2" if row["seed"] is None else f"paper-l1(n=3,m=30,active=true,seed={row['seed']})"
        result = cutplane.solve(cutplane.load(name), row["method"])
        expected = [getattr(result, field) for field in FIELDS]
        assert [None if row[field] != row[field] else row[field] for field in FIELDS] == expected


def test_problems_and_parts_that_exist_only_in_this_process_reach_the_workers():
    @attrs.frozen
    class Local:
        def start(self, run):
            return RoundRobin().start(run)

    class Plugin:
        @cutplane.hookimpl
        def cutplane_selectors(self):
            return {"local": Local}

    def peak(seed):
        top = cutplane.Linear([[1.0, 0.0]], [seed - 1.0])
        objective = lambda x: (5 - np.abs(x - 2).sum(), -np.sign(x - 2))  # noqa: E731
        return cutplane.Problem(objective, [top], bounds=(-9, 9), maximize=True)

    registry = cutplane.Registry()
    registry.add(Plugin(), "mine")
    empty = cutplane.Problem([1.0], [cutplane.Linear([[1.0], [-1.0]], [0.0, -1.0])], bounds=(-9, 9))
    study = Study(problems={"peak": peak, "empty": empty}, seeds=[1, 2], methods="default+local")
    table = study.run(registry=registry, workers=1)
    assert list(table["status"]) == ["optimal", "optimal", "infeasible"]
    assert list(table["reference"][:2]) == pytest.approx([3, 4], abs=1e-5)
    assert table["reached"].all()


@pytest.mark.slow
def test_a_run_that_raises_hangs_or_dies_costs_one_row_and_is_retried(tmp_path, registry):
    cure = tmp_path / "cure"
    faults = ["print", "raise", "exit", "threads", "kill", "hang", "sound"]
    base = f"max+gap+faulty(after=30,unless={json.dumps(str(cure))})"
    factors = {"faulty.fault": faults}
    study = Study(problems=PROBLEM, base=base, factors=factors, time_limit=3, grace=1)
    table = study.run(tmp_path, registry=registry, workers=2).set_index("faulty.fault")
    causes = {"raise": "RuntimeError: =<b>no", "exit": "exit status 3", "kill": "signal 9", "hang": "did not end"}
    assert set(table.index[table["status"] == "failed"]) == set(causes)
    assert all(cause in table["message"][fault] for fault, cause in causes.items())
    assert list(table["reached"]) == [fault not in causes for fault in faults]

    before = stamps(tmp_path)
    cure.touch()
    assert set(study.run(tmp_path, registry=registry, workers=1)["status"]) == {"optimal"}
    assert sum(before[name] != stamp for name, stamp in stamps(tmp_path).items()) == len(causes)


@pytest.mark.slow
def test_after_kill_9_no_worker_is_left_and_only_the_missing_runs_are_done(tmp_path, parts_file, registry):
    (gate := tmp_path / "gate").touch()
    methods = ["max", "first", f"waiting(file={json.dumps(str(gate))})", "els"]
    (file := tmp_path / "study.toml").write_text(f'problems = ["{PROBLEM}"]\nmethods = {json.dumps(methods)}')
    out = tmp_path / "out"
    command = [sys.executable, "-m", "cutplane", "study", file, "--out", out, "--workers", "1", "--plugin", parts_file]
    with subprocess.Popen(command) as process:
        try:
            wait_for(lambda: gate.read_text() and len(stamps(out)) == 2)
            worker = psutil.Process(int(gate.read_text()))
        finally:
            process.kill()

    def is_gone():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(is_gone)
    assert list(read_results(out)["status"] == "missing") == [False, False, True, True]
    before = stamps(out)
    gate.unlink()
    assert Study.read(file).run(out, registry=registry, workers=1)["reached"].all()
    assert before.items() < stamps(out).items()


@pytest.mark.slow
def test_a_longer_time_limit_redoes_only_the_runs_that_met_the_old_one_and_damaged_ones(tmp_path):
    study = Study(problems=PROBLEM, methods=["max", "first", "els"])
    whole = study.run(tmp_path, workers=1)
    keys = [row["key"] + ".json" for row in json.loads((tmp_path / "study.json").read_text())["rows"]]
    limited, damaged = (tmp_path / "runs" / key for key in keys[:2])
    limited.write_text(limited.read_text().replace('"stopped_by": "edge-length"', '"stopped_by": "time_limit"'))
    damaged.write_text(damaged.read_text()[:100])
    before = stamps(tmp_path)
    assert attrs.evolve(study, time_limit=600).run(tmp_path, workers=1)[FIELDS].equals(whole[FIELDS])
    assert [before[key] == stamps(tmp_path)[key] for key in keys] == [False, False, True]


@pytest.mark.slow
def test_a_worker_loads_every_kernel_before_it_times_anything():
    root = Path(cutplane.__file__).parent
    files = [path.relative_to(root.parent) for path in root.rglob("*.py") if "\n@kernel" in path.read_text("utf-8")]
    program = """
import sys
from cutplane.problem.compiler import LazyKernel
from cutplane.study.running.measuring import Runner
Runner(None)
kernels = [item for name in sys.argv[1:] for item in vars(sys.modules[name]).values() if isinstance(item, LazyKernel)]
print([item.__name__ for item in kernels if not item.is_inner and "compiled" not in vars(item)])
"""
    modules = [".".join(file.with_suffix("").parts) for file in files]
    assert modules
    assert subprocess.check_output([sys.executable, "-c", program, *modules], text=True) == "[]\n"


def test_a_workers_folder_is_removed_only_after_its_process_has_ended(monkeypatch):
    worker, remove, codes = pool._Worker(), shutil.rmtree, []
    monkeypatch.setattr(shutil, "rmtree", lambda path, **more: codes.append(worker.process.returncode) or remove(path))
    worker.close()
    assert [code is not None for code in codes] == [True]
    assert not Path(worker._scratch).exists()


def test_a_folder_in_format_1_opens():
    table = read_results(Path(__file__).with_name("format-1"))
    assert list(table["status"]) == ["optimal", "failed"]
    assert list(table["faulty.fault"]) == ["sound", "raise"]
    assert table["value"][0] == pytest.approx(-3, abs=0.03)
    assert list(table["reached"]) == [True, False]


@pytest.mark.slow
def test_a_report_can_be_made_of_a_folder_in_format_1(tmp_path, monkeypatch):
    monkeypatch.undo()
    report.write(results.collect(store.Store(Path(__file__).with_name("format-1")).read()), tmp_path)
    assert "faulty.fault=raise vs faulty.fault=sound" in (tmp_path / "report.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("content", "message"), [('{"format": 2}', "later release"), ("[]", "not a study's")])
def test_a_foreign_folder_is_left_alone(tmp_path, content, message):
    shutil.copytree(Path(__file__).with_name("format-1"), tmp_path, dirs_exist_ok=True)
    (tmp_path / "study.json").write_text(content)
    with pytest.raises(StudyError, match=message):
        Study(problems="cb2", methods="max").run(tmp_path)
    assert (tmp_path / "study.json").read_text() == content
