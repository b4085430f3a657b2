"""Doing one job, in a worker process."""

import contextlib
import functools
import importlib
import os
import pickle
import platform
import re
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

import cutplane
from cutplane import Method, Registry, load, solve
from cutplane.interfaces.precompile import load_core_kernels
from cutplane.study.defining.jobs import Job, Plugins, Source, build_problem
from cutplane.study.errors import StudyError
from cutplane.study.running.outside import OutsideRun
from cutplane.study.running.recording import Recorder

_WARM_UP_STEPS = 10
"""Iterations of a method, or calls by an outside solver."""


class Runner:
    """Keeps imports and compilation out of the timed runs."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._registries: dict[Plugins, Registry] = {}
        self._warmed_up: set[tuple[str, str, bytes | None]] = set()
        _import_solver()
        shipped = Registry(installed=False)
        problem = load("paper-l1(n=3,m=20,active=true)", registry=shipped)
        for method in ("default", "els+gap"):
            solve(problem, method, registry=shipped)

    def prepare(self, job: Job, source: Source) -> None:
        """Build the problem. The first time, also run a few steps on a copy, which loads what the method needs."""
        with contextlib.suppress(OSError):
            os.chdir(job.directory)
        sys.path += [folder for folder in (job.folder, job.directory) if folder not in sys.path]
        registry = self._registry(job)
        if (pair := (job.problem, job.method, job.solver)) not in self._warmed_up:
            copy, method = build_problem(source, registry, self._scratch), _method(job)
            if isinstance(method, str | Method):
                solve(copy, method, registry=registry, **{**job.settings, "max_iterations": _WARM_UP_STEPS})
            else:
                OutsideRun(copy, job.settings, max_calls=_WARM_UP_STEPS).solve(method)
            self._warmed_up.add(pair)
        self._problem = build_problem(source, registry, self._scratch)

    def measure(self, job: Job) -> dict[str, Any]:
        """Run the job that was prepared, and return what is stored of it."""
        problem, method = self._problem, _method(job)
        recorder = Recorder(problem.maximize, job.traced, pickle.loads(job.metrics) if job.metrics else {})
        if isinstance(method, str | Method):
            result = solve(problem, method, callback=recorder, registry=self._registry(job), **job.settings)
            if result.stopped_by == "interrupt":
                raise KeyboardInterrupt
            record = recorder.of_result(result)
        else:
            scalars = OutsideRun(problem, job.settings, recorder.outside).solve(method)
            record = recorder.of_outside(scalars, problem)
        return record | {"machine": _machine()}

    def _registry(self, job: Job) -> Registry:
        if job.plugins not in self._registries:
            self._registries[job.plugins] = job.plugins.registry(self._scratch)
        registry = self._registries[job.plugins]
        here = {plugin.distribution: plugin.error or plugin.version for plugin in registry.plugins}
        for name, version in job.versions.items():
            if here.get(name) != version:
                raise StudyError(f"the study uses {name} {version}, but the worker has: {here.get(name, 'none')}")
        return registry


def _method(job: Job) -> Any:
    """Unpickled afresh for every run, so that none inherits state from another."""
    return job.method if job.solver is None else pickle.loads(job.solver)


def _import_solver() -> None:
    """All kernels, and every module of the loop and its parts: some are first used late in a run."""
    load_core_kernels()
    root = Path(cutplane.__file__).parent
    for file in sorted(root.rglob("*.py")):
        names = file.relative_to(root).with_suffix("").parts
        if names[0] in ("builtin", "engine", "proof") and names[-1] != "__init__":
            importlib.import_module(".".join(["cutplane", *names]))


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
