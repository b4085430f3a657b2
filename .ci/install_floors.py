"""Install cutplane and its plugin packages, with each direct dependency at its lowest declared version."""

import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).resolve().parents[1]
PLUGINS = [ROOT / "plugins" / name for name in ("cutplane-centers", "cutplane-cvxpy", "cutplane-level")]
MODELLERS = ("linopy", "pypsa")
"""The slice of tests that runs at the floors must do without these."""


def floors() -> dict[str, Version]:
    """For each dependency, the lowest version that all the packages allow."""
    lowest: dict[str, Version] = {}
    for folder in (ROOT, *PLUGINS):
        project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        extras = project.get("optional-dependencies", {}).values()
        for needed in map(Requirement, [*project["dependencies"], *(line for extra in extras for line in extra)]):
            if needed.name != "cutplane":
                versions = [Version(clause.version) for clause in needed.specifier if clause.operator == ">="]
                if not versions:
                    sys.exit(f"{folder.name} declares no lowest version of {needed.name}")
                lowest[needed.name] = max(*versions, lowest.get(needed.name, versions[0]))
    return lowest


def test_tools() -> list[str]:
    """The `test` group, without the packages that need later releases of our dependencies than we do."""
    group = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["dependency-groups"]["test"]
    return [line for line in group if Requirement(line).name not in MODELLERS]


pins = [f"{name}=={version}" for name, version in floors().items()]
print("floors:", *pins, flush=True)
# Indirect dependencies come at their newest, as they do for a user who holds one package back.
# The test tools are resolved with the pins, so that uv picks a pytest that works with our lowest pluggy.
command = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--upgrade", "click", *test_tools(), *pins]
# Ours come as wheels, which keeps this Numba's kernels out of the work tree. uv does not notice edits to their source.
rebuilt = [f"--reinstall-package={name}" for name in ("cutplane", *(folder.name for folder in PLUGINS))]
sys.exit(subprocess.call([*command, *rebuilt, f"{ROOT}[cluster]", *map(str, PLUGINS)]))
