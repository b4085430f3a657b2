"""Terms on a real Dask scheduler and workers, on the loopback interface."""

import pytest

import cutplane
from cutplane import OracleError
from cutplane.interfaces.workers import cluster, share
from tests.sums.samples import arrivals, assert_same, draw, problem_of, residents

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def test_each_term_is_sent_once_and_the_run_is_the_serial_one(client, tmp_path):
    problem, serial = residents(tmp_path)
    assert_same(cutplane.solve(problem, executor=client), serial)
    assert (len(arrivals(tmp_path)), len(set(arrivals(tmp_path)))) == (12, 2)
    assert not any(client.run(lambda: len(share._held)).values())


def test_a_worker_without_cutplane_says_so(client, monkeypatch):
    by_name = cluster.by_name
    monkeypatch.setattr(cluster, "by_name", lambda name: by_name(f"missing_{name}"))
    with pytest.raises(OracleError, match="Install the same release"):
        cutplane.solve(problem_of(*draw()), executor=client)


def test_a_worker_may_be_killed_midway(client, tmp_path):
    problem, serial = residents(tmp_path, fatal=5)
    assert_same(cutplane.solve(problem, executor=client), serial)
    assert (tmp_path / "died").exists()
    assert len(arrivals(tmp_path)) == 18


def test_a_cluster_without_workers_is_not_awaited_for_ever(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.1)
    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as local,
        distributed.Client(local, set_as_default=False) as client,
        pytest.raises(OracleError, match="no worker"),
    ):
        cutplane.solve(problem_of(*draw()), executor=client)
