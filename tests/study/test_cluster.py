import contextlib
import os
import shutil
import socket
import subprocess
import sys

import pytest

import cutplane
from cutplane.study import Study, StudyError
from cutplane.study.defining import planning
from cutplane.study.running import cluster, dispatch

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow
LP = "Minimize\n x + 2 y\nSubject To\n c: x + y >= 1\nBounds\n x <= 4\n y <= 4\nEnd\n"
INSTALLED = """
import attrs, cutplane
from cutplane.builtin import FirstResidual

@attrs.frozen
class Packaged:
    def start(self, run):
        return FirstResidual().start(run)

@cutplane.hookimpl
def cutplane_selectors():
    return {"packaged": Packaged}
"""


def install(folder, version):
    (info := folder / "packaged-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: packaged\nVersion: {version}\n")
    (info / "entry_points.txt").write_text("[cutplane]\npackaged = packaged_part\n")
    (folder / "packaged_part.py").write_text(INSTALLED)
    return folder


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """A scheduler, and two workers under nannies that have a working directory of their own and one more plugin."""
    home = tmp_path_factory.mktemp("workers")
    paths = [str(install(home / "site", "1.0")), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    with contextlib.ExitStack() as stack:
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        address = stack.enter_context(distributed.LocalCluster(n_workers=0, **loopback)).scheduler_address
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--nworkers", "2"]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *options, "--nthreads", "1"]
        workers = stack.enter_context(subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL))
        stack.callback(workers.terminate)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address


def test_rows_equal_a_serial_run_though_the_workers_cannot_see_the_files(scheduler, tmp_path, parts_file, monkeypatch):
    (client := tmp_path / "client").mkdir()
    (client / "model.lp").write_text(LP)
    (client / "model.py").write_text("import cutplane\nproblem = cutplane.load('paper-l1(n=3,m=9)')")
    monkeypatch.syspath_prepend(install(tmp_path / "site", "1.0"))
    registry = cutplane.Registry([shutil.copy(parts_file, client)])
    study = Study(problems=["model.lp", "model.py"], methods=["default+faulty", "els+packaged"], folder=client)
    plan = planning.plan([study], registry)
    serial = dispatch.complete(plan, tmp_path / "serial", 1, None, False).records
    shutil.rmtree(client)
    remote = dispatch.complete(plan, tmp_path / "remote", None, scheduler, False).records

    def timeless(records):
        return {
            key: [{**run[part], "seconds": 0} for part in ("result", "improvements")] for key, run in records.items()
        }

    assert len(remote) == 4
    assert timeless(remote) == timeless(serial)


def test_a_bad_run_costs_one_row_and_no_dask_worker(scheduler, tmp_path, parts_file, monkeypatch):
    monkeypatch.syspath_prepend(install(tmp_path, "2.0"))
    methods = [f"faulty(fault={fault})" for fault in ("kill", "hang", "raise", "sound")] + ["packaged", "max"]
    study = Study(problems="paper-l1(n=3,m=9)", methods=methods, time_limit=3, grace=1)
    with distributed.Client(scheduler, set_as_default=False) as client:
        before = client.run(os.getpid)
        table = study.run(registry=cutplane.Registry([parts_file]), scheduler=scheduler)
        assert client.run(os.getpid) == before
    assert list(table["status"] == "failed") == [True, True, True, False, True, False]
    assert "uses packaged 2.0, but the worker has: 1.0" in table["message"][4]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            "import sys; sys.modules.update({name: None for name in ['cutplane', *sys.modules] if 'cutplane' in name})",
            "worker .* cannot import this version of cutplane",
        ),
        (
            "import distributed.versions as v; old = v.get_package_info; "
            "v.get_package_info = lambda names: old(names) | {'distributed': '2024.1.0'}",
            "worker .* has distributed 2024.1.0, and this",
        ),
    ],
    ids=["no cutplane", "older distributed"],
)
def test_an_unfit_worker_is_named_before_any_run_and_survives(spoil, message, tmp_path):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, scheduler_kwargs={"dashboard": False}, **loopback) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        client.run(exec, spoil, {})
        before = client.run(os.getpid)
        with pytest.raises(StudyError, match=message):
            Study(problems="cb2", methods="max").run(tmp_path, scheduler=local.scheduler_address)
        assert client.run(os.getpid) == before
    assert not (tmp_path / "runs").exists()


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECTION_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(StudyError, match=f"cannot reach a Dask scheduler at {address}"):
            Study(problems="cb2", methods="max").run(scheduler=address)


def test_a_malformed_address_is_named():
    with pytest.raises(StudyError, match=r"127\.0\.0\.1: missing port"):
        Study(problems="cb2", methods="max").run(scheduler="127.0.0.1")
