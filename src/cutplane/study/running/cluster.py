"""Jobs on a Dask cluster. A Dask worker hands each to a process of its own, so no run can take it down."""

import contextlib
import pickle
import time
import uuid
import warnings
from collections.abc import Generator, Sequence
from typing import Any

from cutplane.interfaces.workers.cluster import by_name
from cutplane.study.defining.jobs import Job, Source
from cutplane.study.errors import StudyError, require_extra
from cutplane.study.running.pool import WorkerPool
from cutplane.study.running.preflight import Preflight

_CONNECTION_SECONDS = 10
_POLL_SECONDS = 0.05
_pools: dict[str, WorkerPool] = {}
"""On a Dask worker, by study: the next study must not meet the modules that this one imported."""


def run_on_cluster(jobs: Sequence[tuple[Job, Source]], address: str) -> Generator[tuple[Job, dict[str, Any]]]:
    require_extra("cluster")
    import distributed

    dask: Any = distributed  # Most of it has no annotations.
    try:
        dask.comm.get_address_host(address)  # A client that is given a malformed address cannot be closed.
        client = dask.Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StudyError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    study = uuid.uuid4().hex
    with client:
        preflight = Preflight(client, address, needs=f"{__name__}:run_job")
        if not preflight.check():
            warnings.warn(f"the Dask scheduler at {address} has no workers yet; the runs wait for one", stacklevel=2)
            while not preflight.check():
                time.sleep(_POLL_SECONDS)
        futures = _submit(client, study, jobs)
        try:
            ended = dask.as_completed(futures, loop=client.loop)
            while not ended.is_empty():
                preflight.check()
                if not ended.has_ready():
                    time.sleep(_POLL_SECONDS)
                    continue
                if (future := next(ended)).cancelled():
                    raise preflight.lost()
                try:
                    record = future.result()
                except Exception as error:
                    preflight.check(at_once=True)  # A worker may have joined since the last look.
                    record = {"failure": f"{type(error).__name__}: {error}"}
                yield futures[future], record
        finally:
            if client.status == "running":
                with contextlib.suppress(Exception):
                    client.cancel(list(futures))
                    client.run(by_name(f"{__name__}:close_pool"), study, workers=preflight.fit, on_error="ignore")


def _submit(client: Any, study: str, jobs: Sequence[tuple[Job, Source]]) -> dict[Any, Job]:
    """Tasks hold only bytes and names, as a Dask worker exits when it cannot unpickle one."""
    # A task for each problem sends its data once and, unlike scattered data, survives the loss of a worker.
    sources = {source: client.submit(bytes, pickle.dumps(source), pure=False) for source in {each for _, each in jobs}}
    run = by_name(f"{__name__}:run_job")
    return {client.submit(run, study, pickle.dumps(job), sources[source], pure=False): job for job, source in jobs}


def run_job(study: str, job: bytes, source: bytes) -> dict[str, Any]:
    if study not in _pools:
        for pool in list(_pools.values()):  # Their clients may have been killed.
            pool.close_idle()
    return _pools.setdefault(study, WorkerPool()).run(pickle.loads(job), pickle.loads(source))


def close_pool(study: str) -> None:
    if pool := _pools.pop(study, None):
        pool.close()
