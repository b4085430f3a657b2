"""From the arguments `workers` and `executor` to a pool."""

import contextlib
import numbers
import os
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

from cutplane.interfaces.workers.cluster import Cluster
from cutplane.interfaces.workers.executors import Tasks, Threads
from cutplane.interfaces.workers.pool import Pool
from cutplane.interfaces.workers.processes import Processes
from cutplane.interfaces.workers.share import Share
from cutplane.problem import Problem, ProblemError
from cutplane.problem.sum import Sum, costly_terms


@contextlib.contextmanager
def open_pool(problem: Problem, workers: int | None, executor: Any) -> Iterator[Pool | None]:
    """The workers for the problem's terms, for as long as the block runs. None if there is nothing for them to do."""
    is_count = isinstance(workers, numbers.Integral) and not isinstance(workers, bool) and workers > 0
    if workers is not None and not is_count:
        raise ProblemError(f"workers must be a positive whole number, not {workers!r}")
    if not (executor is None or isinstance(executor, Executor) or _is_dask(executor)):
        raise ProblemError(f"executor must be a Dask client or a concurrent.futures.Executor, not {executor!r}")
    if not isinstance(function := getattr(problem, "objective", None), Sum):
        raise ProblemError("workers and executor share out the terms of an objective that is a cutplane.Sum")
    whole = Share(costly_terms(function), problem.shape, -1.0 if problem.maximize else 1.0)
    if not whole.functions:
        yield None
        return
    with contextlib.closing(_pool(whole, workers and int(workers), executor)) as pool:
        pool.start()
        yield pool


def _pool(whole: Share, workers: int | None, executor: Any) -> Pool:
    if _is_dask(executor):
        return Cluster(whole, workers, executor)
    width = workers or getattr(executor, "_max_workers", None) or os.cpu_count() or 1
    if executor is None:
        return Processes(whole, width)
    return (Threads if isinstance(executor, ThreadPoolExecutor) else Tasks)(whole, width, executor)


def _is_dask(executor: object) -> bool:
    """Whoever has a client has imported Dask, so nobody else pays for that."""
    return isinstance(executor, getattr(sys.modules.get("distributed"), "Client", ()))
