"""Loading one plugin, whole or not at all."""

import hashlib
import re
import sys
import types
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import pluggy

from cutplane.plugin import hookspecs
from cutplane.plugin.grammar import NAME, parse

HOOKS = {
    "localizer": "cutplane_localizers",
    "selector": "cutplane_selectors",
    "pruner": "cutplane_pruners",
    "cut_rule": "cutplane_cut_rules",
    "query_rule": "cutplane_query_rules",
    "schedule": "cutplane_schedules",
    "sum_rule": "cutplane_sum_rules",
    "stopping_rule": "cutplane_stopping_rules",
    "method": "cutplane_methods",
    "problem": "cutplane_problems",
    "format": "cutplane_formats",
    "command": "cutplane_commands",
}
_CALLABLES = {"problem": "returns a Problem", "format": "reads a path and returns a Problem", "command": "runs it"}
"""The kinds that are offered as functions, and what those do."""
IN_SPECS = "part or preset"
AUTOMATIC = "auto"
"""In place of a spec, this has a method chosen, so no preset can have the name."""


class PluginWarning(UserWarning):
    """An installed plugin failed to load and was skipped."""


@attrs.frozen
class Entry:
    """One thing that a plugin offers. `target` is a part's class, a preset's spec, or else a function."""

    kind: str
    name: str
    distribution: str
    target: Any

    @property
    def qualified(self) -> str:
        return f"{self.distribution}:{self.name}"

    @property
    def _namespace(self) -> str:
        """Parts and presets share one set of names. Each other kind has its own."""
        return self.kind if self.kind in _CALLABLES else IN_SPECS


@attrs.frozen
class Plugin:
    """Where entries came from. `version` is a hash of the source for a local file; `error` says why it was skipped."""

    distribution: str
    version: str
    origin: str
    entries: tuple[Entry, ...] = ()
    error: str | None = None


def load_plugin(distribution: str, version: str, origin: str, load: Callable[[], object]) -> Plugin:
    """Call `load`, and every hook of what it returns. Any failure gives a plugin with a cause and no entries."""
    try:
        return Plugin(distribution, version, origin, _collect(distribution, load()))
    except (Exception, SystemExit) as error:
        return Plugin(distribution, version, origin, error=f"{type(error).__name__}: {error}")


def run_file(path: Path, source: bytes) -> types.ModuleType:
    """Run a Python file as a module whose name depends on its content alone."""
    module = types.ModuleType(f"_cutplane_file_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module


def _collect(distribution: str, plugin: object) -> tuple[Entry, ...]:
    wanted = getattr(plugin, "cutplane_api", 1)
    if wanted != hookspecs.API_VERSION:
        raise ImportError(
            f"it was written for plugin API version {wanted!r}, and this cutplane has version "
            f"{hookspecs.API_VERSION}; install releases of the two that match"
        )
    # A manager to each plugin: a failure leaves nothing behind, and order cannot matter.
    manager = pluggy.PluginManager("cutplane")
    manager.add_hookspecs(hookspecs)
    manager.register(plugin, name=distribution)
    manager.check_pending()
    if not manager.get_hookcallers(plugin):
        raise TypeError("it implements no hook; mark each hook function with @cutplane.hookimpl")
    entries = []
    for kind, hook in HOOKS.items():
        for offered in getattr(manager.hook, hook)():
            if not isinstance(offered, Mapping):
                raise TypeError(f"{hook} returned a {type(offered).__name__}; expected a dict from names")
            entries += [_checked(Entry(kind, name, distribution, target)) for name, target in offered.items()]
    usable = [entry for entry in entries if (entry.kind, entry.name) != ("method", AUTOMATIC)]
    if len(usable) < len(entries):
        reason = f"The preset {AUTOMATIC} of {distribution} is skipped: that name has cutplane choose the method."
        warnings.warn(f"{reason} Rename it.", PluginWarning, stacklevel=2)
    entries = usable
    for (name, _), count in Counter((entry.name, entry._namespace) for entry in entries).items():
        if count > 1:
            raise ValueError(f"it offers the name {name} twice; parts and presets share one set of names")
    return tuple(entries)


def _checked(entry: Entry) -> Entry:
    target = entry.target
    if entry.kind == "format":
        if not isinstance(entry.name, str) or not re.fullmatch(r"(\.[a-z0-9][a-z0-9_-]*)+", entry.name):
            raise ValueError(f"{entry.name!r} is not a valid suffix: write it in lower case with its dot, as '.cor'")
    elif not isinstance(entry.name, str) or not re.fullmatch(NAME, entry.name):
        raise ValueError(f"{entry.name!r} is not a valid name: use letters, digits and hyphens")
    if entry.kind == "method":
        if not isinstance(target, str):
            raise TypeError(f"the preset {entry.name} must be a method spec, as text")
        parse(target)
    elif entry.kind in _CALLABLES:
        if not callable(target):
            raise TypeError(f"the {entry.kind} {entry.name} must be a function that {_CALLABLES[entry.kind]}")
    elif not (isinstance(target, type) and attrs.has(target) and callable(getattr(target, "start", None))):
        raise TypeError(f"the part {entry.name} must be an attrs class with a start method")
    return entry
