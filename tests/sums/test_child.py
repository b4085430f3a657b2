"""The worker process that sums and studies share."""

import contextlib
import os
import sys

import psutil
import pytest

from cutplane.interfaces.workers.child import Child, WorkerLostError

PROGRAM = """
import pathlib, subprocess, sys
from cutplane.interfaces.workers.child import serve

def work(receive, send):
    while True:
        send(eval(receive()))

serve(work, pathlib.Path(sys.argv[1]).touch)
"""


@pytest.fixture
def child(tmp_path, monkeypatch):
    (tmp_path / "evaluator.py").write_text(PROGRAM)
    monkeypatch.syspath_prepend(tmp_path)
    with contextlib.closing(Child("evaluator", str(tmp_path / "tidied"), environment=os.environ)) as child:
        yield child


def test_printing_is_harmless_and_a_crash_is_a_loss(child):
    child.send("print('noise') or 7")
    assert child.receive() == 7
    child.send("1 / 0")
    with pytest.raises(WorkerLostError, match="exit status 1"):
        child.receive()


@pytest.mark.skipif(sys.platform == "win32", reason="it has no process groups")
def test_without_its_parent_it_tidies_up_and_takes_its_processes_along(child, tmp_path):
    child.send("subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)']).pid")
    grandchild = psutil.Process(child.receive())
    child.process.stdin.close()
    child.process.wait(30)
    assert (tmp_path / "tidied").exists()
    psutil.wait_procs([grandchild], timeout=2)
    with contextlib.suppress(psutil.NoSuchProcess):
        assert grandchild.status() == psutil.STATUS_ZOMBIE
