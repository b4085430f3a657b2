"""One run, with all that a worker on another machine needs for it."""

import contextlib
import pickle
import tempfile
import types
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from cutplane.formats import load
from cutplane.plugin import PluginWarning, Registry, hookimpl
from cutplane.plugin.loading import HOOKS
from cutplane.problem import Problem


@attrs.frozen
class Attachment:
    path: str
    content: bytes = attrs.field(repr=False)

    def place(self, scratch: Path) -> Path:
        """The file itself, among its neighbours, where this machine has it; otherwise a copy."""
        with contextlib.suppress(OSError):
            if Path(self.path).read_bytes() == self.content:
                return Path(self.path)
        copy = Path(tempfile.mkdtemp(dir=scratch), self.path.replace("\\", "/").rpartition("/")[2])
        copy.write_bytes(self.content)
        return copy


@attrs.frozen
class Plugins:
    """What it takes to make a registry again: plugin files, and the pickled entries of plugin objects by name."""

    installed: bool
    files: tuple[Attachment, ...]
    objects: tuple[tuple[str, bytes], ...]

    def registry(self, scratch: Path) -> Registry:
        with warnings.catch_warnings(action="ignore", category=PluginWarning):  # The client has reported them.
            registry = Registry([file.place(scratch) for file in self.files], installed=self.installed)
        for name, pickled in self.objects:
            module, entries = types.ModuleType(name), pickle.loads(pickled)
            for kind, hook in HOOKS.items():
                setattr(module, hook, _hook({entry.name: entry.target for entry in entries if entry.kind == kind}))
            registry.add(module, name)
        return registry


def _hook(offered: Mapping[str, Any]) -> Callable[[], Mapping[str, Any]]:
    return hookimpl(lambda: offered)


Source = str | Attachment | bytes
"""A registered problem's spec, a file, or a pickled `Problem`."""


def build_problem(source: Source, registry: Registry, scratch: Path) -> Problem:
    if isinstance(source, bytes):
        problem: Problem = pickle.loads(source)
        return problem
    return load(source if isinstance(source, str) else source.place(scratch), registry=registry)


@attrs.frozen
class Job:
    key: str
    """A hash of all that decides the outcome, but for the time limit."""
    problem: str
    method: str
    """The full spec."""
    solver: bytes | None
    """A pickled `Method` or outside solver, to run in place of the spec."""
    metrics: bytes | None
    """The pickled functions, by name."""
    settings: Mapping[str, Any]
    """Keywords of `solve`."""
    time_limit: float
    grace: float
    traced: bool
    plugins: Plugins
    versions: Mapping[str, str]
    """Those of the installed distributions and plugin files that the run uses. The worker's must be the same."""
    directory: str
    folder: str
    """The study's own folder, where its modules may lie."""
