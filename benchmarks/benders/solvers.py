"""Timing the three ways to solve an instance."""

import re
import time
from pathlib import Path
from typing import Any

import cutplane_benders as benders
import highspy
import numpy as np

from benchmarks.benders import blocks
from benchmarks.benders.instance import Instance
from benchmarks.benders.multicut import FORMS, Outcome, multicut

_MOST_MEGAWATTS = 1e5
BASELINE_SECONDS = 90.0


def ours(instance: Instance, **settings: object) -> tuple[benders.Solution, float]:
    """The solution, and the CPU seconds of splitting, solving, checking and writing back."""
    began = time.process_time()
    solution = benders.decompose(instance.model, **instance.splitting).solve(**settings)
    return solution, time.process_time() - began


def best_baseline(instance: Instance) -> tuple[str, Outcome]:
    """The fastest form that closes the gap, or else the one with the best value. Its splitting is not counted."""
    highspy.Highs.resetGlobalScheduler(True)  # HiGHS refuses `threads` if it has already run with another number.
    model, upper = instance.model, instance.model.upper.copy()
    upper[instance.capacities] = np.minimum(upper[instance.capacities], _MOST_MEGAWATTS)
    program, seconds, outcomes = blocks.whole(model)._replace(upper=upper), BASELINE_SECONDS, {}
    for form in FORMS:
        first, parts = blocks.split(program, instance.first)
        try:
            outcomes[form] = multicut(first, model.sign * model.offset, parts, form, seconds)
        except RuntimeError:
            outcomes[form] = Outcome("HiGHS failed on a block", float("inf"), 0, 0.0)
        if outcomes[form].status == "optimal":
            seconds = min(seconds, outcomes[form].seconds)
    solved = [form for form in FORMS if outcomes[form].status == "optimal"]
    if solved:
        form = min(solved, key=lambda form: outcomes[form].seconds)
    else:
        form = min(FORMS, key=lambda form: outcomes[form].value)
    return form, outcomes[form]._replace(value=model.sign * outcomes[form].value)


def highs_on_the_whole(instance: Instance, seconds: float) -> Outcome | None:
    """The faster of the interior-point and simplex methods, or None if neither ends in so many seconds."""
    best = None
    for method in ("ipm", "simplex"):
        found = run_highs(instance, seconds, solver=method)
        if found and (best is None or found.seconds < best.seconds):
            best, seconds = found, found.seconds
    return best


def run_highs(instance: Instance, seconds: float, **options: Any) -> Outcome | None:
    """HiGHS on the whole model, with its whole numbers. None means that the time ran out, and nothing else."""
    # HiGHS refuses to run with another number of threads than it last had.
    highspy.Highs.resetGlobalScheduler(True)
    model = instance.model
    solver = blocks.whole(model).highs(time_limit=float(seconds), **options)
    columns = np.flatnonzero(model.is_integer).astype(np.int32)
    solver.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
    began = time.process_time()
    solver.run()
    spent, status = time.process_time() - began, solver.getModelStatus()
    if status == highspy.HighsModelStatus.kTimeLimit:
        return None
    if status != blocks.OPTIMAL:
        raise RuntimeError(f"HiGHS ended with {status} on the whole model")
    return Outcome("optimal", model.sign * solver.getObjectiveValue() + model.offset, 0, spent)


def with_memory(warm_up: Instance, instance: Instance) -> tuple[str, int, float, float]:
    """For a new process on Linux: status, rounds, CPU seconds, and the megabytes by which its peak memory grows."""
    ours(warm_up)
    before = _megabytes("VmRSS")
    solution, seconds = ours(instance)
    return solution.status.value, solution.rounds, seconds, _megabytes("VmHWM") - before


def _megabytes(field: str) -> float:
    status = Path("/proc/self/status")
    found = re.search(rf"{field}:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 / 1e6 if found else float("nan")
