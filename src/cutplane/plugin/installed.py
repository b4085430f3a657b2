"""Finding the installed plugins, among packages whose metadata may be broken."""

import contextlib
import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from cutplane.plugin.loading import Plugin, load_plugin

GROUP = "cutplane"


def installed_origins() -> set[str]:
    """The `origin` of every installed plugin, without loading any."""
    origins = set()
    for distribution in metadata.distributions():
        with contextlib.suppress(Exception):
            origins |= {point.value for point in distribution.entry_points.select(group=GROUP)}
    return origins


def load_installed() -> Iterator[Plugin]:
    """Load every entry point of the group, in the order of the names. One with broken metadata has an `error`."""
    packages: dict[str, tuple[str, list[metadata.EntryPoint]]] = {}
    for distribution in metadata.distributions():
        try:
            if points := list(distribution.entry_points.select(group=GROUP)):
                fields = distribution.metadata
                if "Name" not in fields or "Version" not in fields:
                    raise ValueError("it has no name or no version")
                # As with imports, the first of a name on the path hides the others.
                packages.setdefault(canonical(fields["Name"]), (fields["Version"], points))
        except Exception as error:  # The parsers raise whatever the damage happens to cause.
            if _claims_to_be_a_plugin(distribution):
                origin = str(getattr(distribution, "_path", "unknown"))
                guess = canonical(Path(origin).name.partition("-")[0])
                yield Plugin(guess, "unknown", origin, error=f"its package's metadata are broken ({error})")
    for name, (version, points) in sorted(packages.items()):
        for point in sorted(points, key=lambda point: point.name):
            yield load_plugin(name, version, point.value, point.load)


def canonical(distribution: str) -> str:
    """The spelling of a package's name in which pip compares it."""
    return re.sub(r"[-_.]+", "-", distribution).lower()


def _claims_to_be_a_plugin(distribution: metadata.Distribution) -> bool:
    with contextlib.suppress(OSError, ValueError):
        return f"[{GROUP}]" in (distribution.read_text("entry_points.txt") or "")
    return False
