"""The shipped formats; telling a problem's name from a path, and choosing the reader."""

import importlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cutplane.plugin import hookimpl
from cutplane.plugin.grammar import parse
from cutplane.plugin.loading import Entry
from cutplane.plugin.options import build
from cutplane.plugin.registry import BUILT_IN, Registry, default_registry
from cutplane.problem import Problem, ProblemError

_LIKE_A_PATH = re.compile(r"[^(]*[/\\]|.*\.[A-Za-z][\w\-]*$")


@hookimpl
def cutplane_formats() -> dict[str, Callable[[Path], Problem]]:
    return {
        ".mps": _lazy_reader("mps", "MPS, free or fixed."),
        ".qps": _lazy_reader("mps", "MPS with a quadratic objective."),
        ".lp": _lazy_reader("lp", "CPLEX LP."),
        ".dat-s": _lazy_reader("sdpa", "SDPA sparse."),
        ".npz": _lazy_reader("npz", "NumPy arrays."),
        ".py": _lazy_reader("script", "Python that defines `problem`. It is run."),
    }


def _lazy_reader(module: str, description: str) -> Callable[[Path], Problem]:
    """Most readers import SciPy or HiGHS, which take a while."""

    def read(path: Path) -> Any:
        return importlib.import_module(f"cutplane.formats.{module}").read(path)

    read.__doc__ = description
    return read


def load(source: str | os.PathLike[str], *, registry: Registry | None = None) -> Problem:
    """A registered problem with its options, such as `paper-l1(n=50,seed=0)`, or the problem in a file.

    Files end in .mps, .qps, .lp, .dat-s, .npz, .py or a plugin's suffix, and then perhaps in .gz. A Python file is run.

    >>> import cutplane
    >>> cutplane.load("paper-l1(n=5,m=100)").dimension
    5
    """
    if not isinstance(source, str | os.PathLike):
        raise ProblemError(f"expected a problem's name or a file's path, not a {type(source).__name__}")
    registry = registry or default_registry()
    if not isinstance(source, str) or _suffix(source, registry):
        return _from_file(Path(source), registry)
    is_registered = any(source in (entry.name, entry.qualified) for entry in registry.entries("problem"))
    if not is_registered and _LIKE_A_PATH.match(source):
        return _from_file(Path(source), registry)
    return _from_registry(source, registry)


def format_of(path: Path, registry: Registry) -> Entry:
    """The entry whose reader takes this file."""
    if entry := registry._only(_suffix(path.name, registry), "format", ProblemError):
        return entry
    known = ", ".join(dict.fromkeys(entry.name for entry in registry.entries("format")))
    raise ProblemError(f"its name must end in one of {known}, and then perhaps in .gz.{registry._failures()}")


def _suffix(name: str, registry: Registry) -> str:
    """The longest suffix of a format with which the name ends, before any .gz or with it; empty if there is none."""
    name = name.lower()
    suffixes = [entry.name for entry in registry.entries("format")]
    return max((suffix for suffix in suffixes if name.endswith((suffix, f"{suffix}.gz"))), key=len, default="")


def _from_file(path: Path, registry: Registry) -> Problem:
    try:
        entry = format_of(path, registry)
        if "\0" in str(path):
            raise ProblemError("a path cannot hold a null character")
        expanded = Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises for a name such as ~copy.lp.
        return _read(entry, expanded)
    except ProblemError as error:
        raise ProblemError(f"cannot load {path}: {error}") from error.__cause__
    except OSError as error:
        is_another = error.filename and Path(str(error.filename)).name != path.name
        other = f"{error.filename}: " if is_another else ""
        raise ProblemError(f"cannot load {path}: {other}{error.strerror or error}") from None
    except MemoryError:
        raise ProblemError(f"cannot load {path}: there is not enough memory") from None


def _read(entry: Entry, path: Path) -> Problem:
    reader = f"the reader of {entry.name} files from {entry.distribution}"
    try:
        problem = entry.target(path)
    except (ProblemError, OSError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if entry.distribution == BUILT_IN:  # That is a fault of cutplane, and must not pass for one of the file.
            raise
        hint = "; it got the file still gzipped" if path.suffix.lower() == ".gz" else ""
        raise ProblemError(f"{reader} raised {type(error).__name__}: {error}{hint}") from error
    if not isinstance(problem, Problem):
        raise ProblemError(f"{reader} returned a {type(problem).__name__}; expected a cutplane.Problem")
    return problem


def _from_registry(spec: str, registry: Registry) -> Problem:
    term, *others = parse(spec, ProblemError)
    if others:
        raise ProblemError(f"cannot read {spec!r}: a problem is one name with its options; '+' joins parts of a method")
    entry = registry.find(term.name, problem=True)
    try:
        problem = build(entry.name, entry.target, term.options, ProblemError)
    except ProblemError:
        raise
    except Exception as error:
        raise ProblemError(f"{entry.name}: {type(error).__name__}: {error}") from error
    if not isinstance(problem, Problem):
        raise ProblemError(f"{entry.name} returned a {type(problem).__name__}; expected a cutplane.Problem")
    return problem
