"""The names of parts, presets, problems, formats and commands, and where they came from."""

import functools
import hashlib
import importlib
import os
import re
import warnings
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from cutplane.plugin.installed import canonical, load_installed
from cutplane.plugin.loading import IN_SPECS, Entry, Plugin, PluginWarning, load_plugin, run_file
from cutplane.plugin.options import suggest
from cutplane.problem import MethodError, ProblemError

BUILT_IN = "cutplane"
_SHIPPED = ("cutplane.builtin", "cutplane.suites", "cutplane.formats.sources")
_OWN_PACKAGES = {
    "cutplane-level": ("level", "kelley"),
    "cutplane-centers": ("analytic-center", "volumetric-center", "center-of-gravity", "inscribed-ellipsoid"),
}


class Registry:
    """The built-in plugins, those installed under the entry-point group `cutplane`, and any that are added.

    `files` are Python files to add. With `installed=False`, entry points are left out.

    >>> import cutplane
    >>> class Presets:
    ...     cutplane_api = 1
    ...
    ...     @cutplane.hookimpl
    ...     def cutplane_methods(self):
    ...         return {"mine": "els+deep+gap"}
    >>> registry = cutplane.Registry()
    >>> registry.add(Presets())
    >>> cutplane.solve(cutplane.load("cb2"), "mine", registry=registry).method
    'ellipsoid+max-residual+no-pruning+deep+gap'
    """

    def __init__(
        self, files: Iterable[str | os.PathLike[str]] | os.PathLike[str] = (), *, installed: bool = True
    ) -> None:
        self.plugins: tuple[Plugin, ...] = ()
        self._by_key: dict[tuple[str, str], list[Entry]] = {}
        self._by_target: dict[tuple[str, int], Entry] = {}
        for module in _SHIPPED:
            load = functools.partial(importlib.import_module, module)
            self._add_or_raise(load_plugin(BUILT_IN, package_version(), module, load))
        if installed:
            for plugin in load_installed():
                self._add(plugin)
        for file in [files] if isinstance(files, str | os.PathLike) else files:
            self.add_file(file)

    def add(self, plugin: object, name: str | None = None) -> None:
        """Add a module or an object with hook implementations. `name` qualifies its entries, as in `name:part`."""
        origin = getattr(plugin, "__name__", type(plugin).__name__)
        version = str(getattr(plugin, "__version__", ""))
        self._add_or_raise(load_plugin(self._unused(name or origin), version, origin, lambda: plugin))

    def add_file(self, file: str | os.PathLike[str]) -> None:
        """Run a Python file and add its hooks under the file's stem. One that fails is skipped, with a warning."""
        path = Path(file).resolve()
        if any(plugin.origin == str(path) for plugin in self.plugins):
            return
        try:
            source = path.read_bytes()
        except OSError as error:
            raise MethodError(f"cannot read the plugin file {file}: {error.strerror}") from None
        version = "sha256:" + hashlib.sha256(source).hexdigest()
        self._add(load_plugin(self._unused(path.stem), version, str(path), lambda: run_file(path, source)))

    def entries(self, kind: str | None = None) -> list[Entry]:
        """What is on offer of one kind; with no kind, the parts, presets and problems."""
        offered = [entry for plugin in self.plugins for entry in plugin.entries]
        if kind is None:
            return [entry for entry in offered if entry.kind not in ("format", "command")]
        return [entry for entry in offered if entry.kind == kind]

    def _named(self, name: str) -> list[Entry]:
        """The parts and presets of every plugin that have exactly this name."""
        return [entry for entry in self._by_key.get((IN_SPECS, _key(name)), ()) if entry.name == name]

    def _entry_of(self, kind: str, target: object) -> Entry | None:
        """The first entry of this kind that offers `target`."""
        return self._by_target.get((kind, id(target)))

    def find(self, name: str, *, problem: bool = False) -> Entry:
        """The part or preset, or else the problem, that `name` or `distribution:name` stands for."""
        error, noun = (ProblemError, "problem") if problem else (MethodError, IN_SPECS)
        if found := self._only(name, noun, error):
            return found
        known = [entry.name for entry in self.entries() if entry._namespace == noun]
        bare = name.rpartition(":")[2]
        hint = "" if problem else self._missing_package(bare)
        hint = hint or suggest(bare, known) or " `cutplane list` shows the known ones."
        raise error(f"unknown {noun} {name!r}.{hint}{self._failures()}")

    def label(self, entry: Entry) -> str:
        """The shortest name under which `find` gives `entry`."""
        return entry.name if self._candidates(entry.name, entry._namespace) == [entry] else entry.qualified

    def _only(self, name: str, namespace: str, error: type[ValueError]) -> Entry | None:
        """The entry that `name` stands for, if any. Raises `error` if there are several."""
        found = self._candidates(name, namespace)
        if len(found) > 1:
            listed = ", ".join(sorted(f"{entry.qualified} ({entry.kind})" for entry in found))
            advice = "use a registry with only" if namespace == "format" else "write"
            raise error(f"the name {name!r} is ambiguous; {advice} one of: {listed}")
        return found[0] if found else None

    def _failures(self) -> str:
        """A sentence on each plugin that failed to load, to end a message about something unknown."""
        return "".join(f" {_failure(plugin)}." for plugin in self.plugins if plugin.error)

    def _candidates(self, name: str, namespace: str) -> list[Entry]:
        distribution, _, bare = name.rpartition(":")
        found = self._by_key.get((namespace, _key(bare)), [])
        if distribution:
            found = [entry for entry in found if canonical(entry.distribution) == canonical(distribution)]
        found = [entry for entry in found if entry.distribution == BUILT_IN] or found
        return [entry for entry in found if entry.name == bare] or found

    def _missing_package(self, name: str) -> str:
        """Advice for a part that comes in one of cutplane's own plugin packages."""
        for package, parts in _OWN_PACKAGES.items():
            if _key(name) in map(_key, parts):
                present = [plugin for plugin in self.plugins if canonical(plugin.distribution) == package]
                if any(plugin.error or _key(name) in (_key(e.name) for e in plugin.entries) for plugin in present):
                    return ""
                return (
                    f" It comes with {'a newer release of ' if present else ''}the package {package}: install that, "
                    f"for example with `pip install ./plugins/{package}` in a clone of cutplane."
                )
        return ""

    def _add(self, plugin: Plugin) -> None:
        self.plugins += (plugin,)
        for entry in plugin.entries:
            self._by_key.setdefault((entry._namespace, _key(entry.name)), []).append(entry)
            self._by_target.setdefault((entry.kind, id(entry.target)), entry)
        if plugin.error:
            warnings.warn(_failure(plugin), PluginWarning, stacklevel=2)

    def _add_or_raise(self, plugin: Plugin) -> None:
        if plugin.error:
            raise MethodError(_failure(plugin))
        self._add(plugin)

    def _unused(self, name: str) -> str:
        name = re.sub(r"^\W+|[^\w.\-]", "_", name, flags=re.ASCII)
        if any(canonical(plugin.distribution) == canonical(name) for plugin in self.plugins):
            raise MethodError(f"there is already a plugin called {name!r}; give this one another name")
        return name


@functools.cache
def default_registry() -> Registry:
    """The registry that serves calls which name none. It is made on first use, and nothing is added to it."""
    return Registry()


@functools.cache
def package_version() -> str:
    try:
        return metadata.version(BUILT_IN) or "unknown"
    except (metadata.PackageNotFoundError, KeyError, OSError, ValueError):
        return "unknown"


def _failure(plugin: Plugin) -> str:
    return f"The plugin {plugin.distribution} ({plugin.origin}) failed to load and is skipped: {plugin.error}"


def _key(name: str) -> str:
    """Case and hyphens do not matter, so that the paper's MaxAct is max-act. A format's suffix stays as it is."""
    return name if name.startswith(".") else name.replace("-", "").replace("_", "").lower()
