import os
import subprocess
import sys
import threading

import numpy as np
import pytest

import cutplane
from cutplane.study import Study, StudyError
from cutplane.study.defining.planning import plan

SCRIPT = """
from pathlib import Path
import attrs, numpy as np, cutplane
center = np.loadtxt(Path(__file__).with_name("center.txt"))

@attrs.frozen
class Distance:
    scale: float
    def __call__(self, x):
        return self.scale * np.abs(x - center).sum(), self.scale * np.sign(x - center)

problem = cutplane.Problem(Distance(2.0), [cutplane.Linear(np.eye(2), [3, 3])], bounds=(-5, 5))
"""


def keys(registry=None, **arguments):
    study = Study(**{"problems": "cb2", "methods": "max"} | arguments)
    return [job.key for job, _ in plan([study], registry or cutplane.Registry()).jobs]


def test_a_key_follows_the_full_spec_the_seed_and_the_tolerance():
    assert keys(methods="MaxAct") == keys(methods="max+vertex-test(first=50)", time_limit=1, accuracy=0.1)
    different = keys(), keys(methods="max-act"), keys(tol=1e-3), keys(problems="paper-l1(n=2,m=2)", seeds=[0, 1])
    assert len({key for each in different for key in each}) == 5


def test_editing_a_plugin_file_changes_the_keys_of_its_own_runs_alone(tmp_path, parts_file):
    (copy := tmp_path / "parts.py").write_text(parts_file.read_text())
    before = keys(cutplane.Registry([copy]), methods=["max", "faulty"])
    copy.write_text(parts_file.read_text() + "# edited\n")
    after = keys(cutplane.Registry([copy]), methods=["max", "faulty"])
    assert before[0] == after[0] == keys()[0]
    assert before[1] != after[1]


def test_a_script_is_keyed_by_the_data_that_it_reads_in_any_process(tmp_path):
    (script := tmp_path / "model.py").write_text(SCRIPT)
    (tmp_path / "center.txt").write_text("1 2")
    before = keys(problems=script)
    program = (
        "import sys, cutplane; from cutplane.study import Study; from cutplane.study.defining import planning\n"
        "print(planning.plan([Study(problems=sys.argv[1], methods='max')], cutplane.Registry()).jobs[0][0].key)"
    )
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    assert (
        subprocess.check_output([sys.executable, "-c", program, script], env=environment, text=True).split() == before
    )
    (tmp_path / "center.txt").write_text("1 3")
    assert keys(problems=script) != before


def test_a_problem_object_is_keyed_by_its_data_and_its_code():
    def key(center, *, doubled=False):
        def plain(x):
            return abs(x[0] - center[0]), np.sign(x - center)

        def double(x):
            return 2 * abs(x[0] - center[0]), 2 * np.sign(x - center)

        double.__name__, double.__qualname__ = plain.__name__, plain.__qualname__
        return keys(problems={"p": cutplane.Problem(double if doubled else plain, x0=[0.0])})

    assert key(np.ones(1)) == key(np.ones(1))
    assert key(np.ones(1)) != key(np.zeros(1))
    assert key(np.ones(1)) != key(np.ones(1), doubled=True)


def test_a_problem_that_cannot_travel_is_refused_by_name():
    lock = threading.Lock()
    with pytest.raises(StudyError, match="problems: locked cannot be sent to a worker"):
        keys(problems={"locked": cutplane.Problem(lambda x: (lock, x), x0=[0.0])})
