"""Doing the jobs that a folder lacks, and storing each as it ends."""

import contextlib
import os
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from rich import progress as bars
from rich.console import Console

from cutplane.study.defining.jobs import Job, Source
from cutplane.study.defining.planning import Plan
from cutplane.study.errors import StudyError
from cutplane.study.running.cluster import run_on_cluster
from cutplane.study.running.pool import WorkerPool
from cutplane.study.running.store import Store, Stored


def complete(plan: Plan, folder: Path, workers: int | None, scheduler: str | None, progress: bool) -> Stored:
    if workers is not None and (isinstance(workers, bool) or not isinstance(workers, int) or workers < 1):
        raise StudyError(f"workers must be a whole number of at least 1, not {workers!r}")
    store = Store(folder)
    missing = [(job, source) for job, source in plan.jobs if not _serves(store.get(job.key), job)]
    store.begin(plan.manifest)
    if missing:
        finished = _run_here(missing, workers or _cores()) if scheduler is None else run_on_cluster(missing, scheduler)
        with contextlib.closing(finished), _bar(progress) as bar:
            failed, stored = 0, len(plan.jobs) - len(missing)
            task = bar.add_task(f"Runs ({stored} more are stored)" if stored else "Runs", total=len(missing), failed=0)
            for job, record in finished:
                about = {"problem": job.problem, "method": job.method, "versions": job.versions}
                store.put(job.key, about | {"time_limit": job.time_limit} | record)
                failed += "failure" in record
                bar.update(task, advance=1, failed=failed)
    return store.read()


def _serves(record: dict[str, Any] | None, job: Job) -> bool:
    """A run serves under another time limit too, if neither limit touches it."""
    if record is None or "failure" in record:
        return False
    result = record["result"]
    untouched = result["stopped_by"] != "time_limit" and result["seconds"] <= job.time_limit
    return bool(untouched or record["time_limit"] == job.time_limit)


def _run_here(jobs: Sequence[tuple[Job, Source]], workers: int) -> Generator[tuple[Job, dict[str, Any]]]:
    pool = WorkerPool()
    with ThreadPoolExecutor(workers) as threads, contextlib.closing(pool):
        futures = {threads.submit(pool.run, job, source): job for job, source in jobs}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _bar(wanted: bool) -> bars.Progress:
    console = Console(stderr=True)
    return bars.Progress(
        "{task.description}",
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        "{task.fields[failed]} failed",
        bars.TimeElapsedColumn(),
        "left:",
        bars.TimeRemainingColumn(),
        console=console,
        refresh_per_second=2,
        speed_estimate_period=86_400,
        disable=not (wanted and console.is_terminal),
    )
