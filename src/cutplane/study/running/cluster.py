"""Jobs on a Dask cluster. A Dask worker hands each to a process of its own, so no run can take it down."""

import contextlib
import uuid
import warnings
from collections.abc import Generator, Sequence
from typing import Any

from cutplane.study.defining.jobs import Job, Source
from cutplane.study.errors import StudyError, require_extra
from cutplane.study.running.pool import WorkerPool

_CONNECTION_SECONDS = 10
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
        if not client.nthreads():
            warnings.warn(f"the Dask scheduler at {address} has no workers yet; the runs wait for one", stacklevel=2)
        # A task for each problem sends its data once and, unlike scattered data, survives the loss of a worker.
        sources = {source: client.submit(_first, (source,), pure=False) for source in {source for _, source in jobs}}
        futures = {client.submit(_run, study, job, sources[source], pure=False): job for job, source in jobs}
        try:
            for future in dask.as_completed(futures, loop=client.loop):
                if client.status != "running" or future.cancelled():
                    raise StudyError(f"lost the Dask scheduler at {address}; run the study again to do the rest")
                try:
                    record = future.result()
                except Exception as error:
                    record = {"failure": f"{type(error).__name__}: {error}"}
                yield futures[future], record
        finally:
            if client.status == "running":
                with contextlib.suppress(Exception):
                    client.cancel(list(futures))
                    client.run(_close_pool, study, on_error="ignore")


def _first(sources: tuple[Source]) -> Source:
    return sources[0]


def _run(study: str, job: Job, source: Source) -> dict[str, Any]:
    if study not in _pools:
        for pool in list(_pools.values()):  # Their clients may have been killed.
            pool.close_idle()
    return _pools.setdefault(study, WorkerPool()).run(job, source)


def _close_pool(study: str) -> None:
    if pool := _pools.pop(study, None):
        pool.close()
