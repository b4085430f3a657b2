"""Doing one job, in a worker process."""

import contextlib
import functools
import importlib
import math
import os
import pkgutil
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

import cutplane
from cutplane import Progress, solve
from cutplane.formats import load
from cutplane.plugin import Registry
from cutplane.study.defining.jobs import Job, Plugins, Source, build_problem
from cutplane.study.errors import StudyError
from cutplane.study.running.accuracy import COSTS, Improvements
from cutplane.study.running.sampling import Sampler

SCALARS = ("status", "stopped_by", "value", "bound", "gap", "max_violation", *COSTS, "message")
_WARM_UP_ITERATIONS = 10


class Runner:
    """Keeps imports and compilation out of the timed runs."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._registries: dict[Plugins, Registry] = {}
        self._warmed_up: set[tuple[str, str]] = set()
        _import_solver()
        shipped = Registry(installed=False)
        problem = load("paper-l1(n=3,m=20,active=true)", registry=shipped)
        for method in ("default", "els+gap"):
            solve(problem, method, registry=shipped)

    def prepare(self, job: Job, source: Source) -> None:
        """Build the problem. The first time, also run a few iterations on a copy, which loads what the parts need."""
        with contextlib.suppress(OSError):
            os.chdir(job.directory)
        if job.plugins not in self._registries:
            self._registries[job.plugins] = job.plugins.registry(self._scratch)
        registry = self._registries[job.plugins]
        here = {plugin.distribution: plugin.error or plugin.version for plugin in registry.plugins}
        for name, version in job.versions.items():
            if here.get(name) != version:
                raise StudyError(f"the study uses {name} {version}, but the worker has: {here.get(name, 'none')}")
        if (job.problem, job.method) not in self._warmed_up:
            settings: dict[str, Any] = {**job.settings} | {"max_iterations": _WARM_UP_ITERATIONS}
            solve(build_problem(source, registry, self._scratch), job.method, registry=registry, **settings)
            self._warmed_up.add((job.problem, job.method))
        self._problem = build_problem(source, registry, self._scratch)

    def measure(self, job: Job) -> dict[str, Any]:
        """Run the job that was prepared, and return what is stored of it."""
        improvements, trace = Improvements(), Sampler()

        def both(progress: Progress) -> None:
            improvements(progress)
            trace(progress)
            improvements.paused = trace.overhead

        callback, registry = both if job.traced else improvements, self._registries[job.plugins]
        result = solve(self._problem, job.method, callback=callback, registry=registry, **job.settings)
        if result.stopped_by == "interrupt":
            raise KeyboardInterrupt
        scalars = {name: _plain(getattr(result, name)) for name in SCALARS}
        columns = {name: list(map(_plain, column.tolist())) for name, column in trace.columns().items()}
        return {
            "result": scalars | {"seconds": result.seconds - improvements.paused},
            "improvements": improvements.finish(result, maximize=self._problem.maximize),
            "trace": columns if job.traced else None,
            "machine": _machine(),
        }


def _import_solver() -> None:
    """Every module that a run may need: some kernels and libraries are first used late in a run."""
    for package in pkgutil.iter_modules(cutplane.__path__, "cutplane."):
        if package.ispkg and package.name not in ("cutplane.cli", "cutplane.study", "cutplane.testing"):
            for module in pkgutil.walk_packages(importlib.import_module(package.name).__path__, f"{package.name}."):
                importlib.import_module(module.name)


def _plain(value: Any) -> Any:
    """The value as strict JSON can hold it."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return None if value is None else str(value) if isinstance(value, str) else int(value)


@functools.cache
def _machine() -> dict[str, str]:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = model[1]
    system = f"{platform.system()} {platform.machine()}"
    hardware = {"processor": f"{processor}, {os.cpu_count()} logical cores", "system": system}
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "highspy")}
    return {**hardware, "python": platform.python_version(), **libraries}
