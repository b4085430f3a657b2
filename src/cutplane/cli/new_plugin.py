"""`cutplane new-plugin`: a working plugin package to start from."""

import importlib.util
import keyword
import re
import shutil
import string
import sys
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from cutplane.cli.common import fail
from cutplane.plugin import API_VERSION, MethodError, Registry
from cutplane.plugin.loading import IN_SPECS

_LONGEST = 50
_BASES = {
    "localizer": "default",
    "selector": "first-act",
    "pruner": "max",
    "cut-rule": "first-act",
    "query-rule": "default",
    "schedule": "first-act",
    "sum-rule": "default",
    "stopping-rule": "default+gap",
}
"""For each kind of part, the method in which the sample part is tried."""
_OF_PROBLEMS = {"function": "{part}", "family": "{part}", "format": "{folder}sample.{part}"}
"""For each kind that is no part, what to give to `cutplane solve`."""
_KINDS = ", ".join([*_BASES, *_OF_PROBLEMS])
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "parts/{template}.py": "src/{module}/__init__.py",
    "tests/{tests}.py": "tests/test_{module}.py",
}


def new_plugin(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The name of the package and of its part.")],
    kind: Annotated[str, typer.Option(help=f"What it adds: {_KINDS}.")] = "selector",
) -> None:
    """Make an installable plugin package in ./NAME, with one working example of its kind, and tests."""
    if len(name) > _LONGEST or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        fail(
            f"{name!r} is not a valid name: use at most {_LONGEST} letters and digits, starting with a letter, with "
            "single hyphens between words, as in recent-rows"
        )
    if (chosen := re.sub(r"[ _]", "-", kind.lower())) not in _BASES | _OF_PROBLEMS:
        fail(f"{kind!r} is not a kind of part; choose one of {_KINDS}")
    module = name.lower().replace("-", "_")
    part = module.replace("_", "-").removeprefix("cutplane-")
    if clash := _clash(module, part, chosen):
        fail(f"{clash}; choose another name")
    words = {"name": name, "module": module, "part": part, "api": str(API_VERSION), "base": _BASES.get(chosen, "")}
    words |= {"kind": chosen.replace("-", " "), "template": chosen.replace("-", "_")}
    words["tests"] = "part" if chosen in _BASES else chosen
    trial = _OF_PROBLEMS.get(chosen, '"paper-l1(n=10,m=1000)" --method {base}+{part}')
    words["trial"] = trial.format(folder="", **words)
    try:
        _write(Path(name), words)
    except FileExistsError:
        fail(f"./{name} exists already, and is left as it is; choose another name")
    except OSError as error:
        fail(f"cannot write ./{name}: {error.strerror}")
    print(f"Made ./{name}. Its code is in {name}/src/{module}/__init__.py. Next:\n")
    print(f'    python -m pip install -e "./{name}[test]"')
    print(f"    python -m pytest {name}")
    print(f"    cutplane solve {trial.format(folder=f'{name}/', **words)}")


def _clash(module: str, part: str, kind: str) -> str | None:
    if keyword.iskeyword(module):
        return f"{module} is a Python keyword"
    # A folder without __init__.py is found too, but has no origin.
    if module in sys.stdlib_module_names or getattr(importlib.util.find_spec(module), "origin", None):
        return f"there is already a Python module called {module}"
    namespace = {"function": "problem", "family": "problem", "format": "format"}.get(kind, IN_SPECS)
    entry = Registry(installed=False)._only(f".{part}" if kind == "format" else part, namespace, MethodError)
    return f"{entry.name} is built in, and built-ins keep their names" if entry else None


def _write(folder: Path, words: dict[str, str]) -> None:
    """Make the folder, whole or not at all."""
    files = _FILES | ({"sample": "sample.{part}"} if words["kind"] == "format" else {})
    folder.mkdir()
    try:
        for template, destination in files.items():
            source = resources.files("cutplane.cli").joinpath(f"templates/{template.format_map(words)}.template")
            text = source.read_text(encoding="utf-8")
            path = folder / destination.format_map(words)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(string.Template(text).substitute(words), encoding="utf-8")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
