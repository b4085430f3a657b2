"""The time limit during a wait for workers, and clusters that start empty. A limit that failed would hang these."""

import contextlib
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import cutplane
from cutplane import Problem, Sum
from cutplane.interfaces.workers.opening import open_pool

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}


def hanging(pause, after):
    """A sum whose least value is 2, and whose terms each pause once they have answered so often."""

    def term(k):
        calls = []

        def call(x):
            calls.append(1)
            if len(calls) > after:
                pause()
            return abs(x[0] - k), np.sign(x - k)

        return call

    return Problem(Sum([term(k) for k in range(3)]), x0=[7.0], bounds=(-10, 10))


def assert_timed_out(result):
    assert (result.status, result.stopped_by) == ("stopped", "time_limit")


@pytest.mark.parametrize("after", [0, 2])
def test_a_term_that_hangs_on_a_thread(after):
    cutplane.solve(hanging(None, np.inf))
    release = threading.Event()
    with ThreadPoolExecutor(2) as executor:
        try:
            result = cutplane.solve(hanging(lambda: release.wait(30), after), executor=executor, time_limit=0.3)
        finally:
            release.set()
    assert_timed_out(result)
    if after:
        assert result.value == pytest.approx(np.abs(result.x - np.arange(3)).sum())


def test_an_executor_that_never_starts_a_task():
    class Idle(Executor):
        def submit(self, *_):
            return Future()

    result = cutplane.solve(hanging(None, 0), executor=Idle(), time_limit=0.05)
    assert_timed_out(result)
    assert not any("lost" in note for note in result.notes)


@pytest.mark.slow
@pytest.mark.parametrize("limit", [0.01, 4])
def test_a_term_that_hangs_in_a_process_is_killed(limit):
    before = set(psutil.Process().children())
    assert_timed_out(cutplane.solve(hanging(lambda: time.sleep(600), 2), workers=2, time_limit=limit))
    assert set(psutil.Process().children()) <= before


@pytest.mark.slow
def test_the_answer_to_a_wait_that_was_broken_off_is_not_taken_for_the_next():
    with open_pool(hanging(None, np.inf), 1, None) as pool:
        pool._send(0, [0], np.array([5.0]))
        assert [reply.value for _, reply in pool.call([0], np.array([3.0]))] == [3]


@contextlib.contextmanager
def dask(workers):
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "processes": False, "protocol": "tcp", **LOOPBACK}
    with (
        distributed.LocalCluster(n_workers=workers, **options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield local, client


@pytest.mark.slow
@pytest.mark.parametrize("workers", [None, 2])
def test_an_adaptive_cluster_that_starts_empty(workers):
    with dask(0) as (local, client):
        local.adapt(minimum=0, maximum=2, interval="100ms")
        result = cutplane.solve(hanging(None, np.inf), executor=client, workers=workers, time_limit=30)
    assert (result.status, result.value) == ("optimal", pytest.approx(2, abs=1e-5))


@pytest.mark.slow
def test_shares_move_to_workers_that_arrive_later():
    with dask(0) as (local, client), open_pool(hanging(None, np.inf), 2, client) as pool:
        threading.Timer(0.3, local.scale, [1]).start()
        pool.join(pool._deadline)
        local.scale(2)
        client.wait_for_workers(2, timeout=30)
        assert len(list(pool.call([0, 1, 2], np.ones(1)))) == 3
        assert len(set(pool._homes.values())) == 2


@pytest.mark.slow
@pytest.mark.parametrize("workers", [0, 1])
def test_a_cluster_that_stays_empty_or_hangs(workers):
    with dask(workers) as (_, client):
        assert_timed_out(cutplane.solve(hanging(lambda: time.sleep(2), 0), executor=client, time_limit=0.3))
