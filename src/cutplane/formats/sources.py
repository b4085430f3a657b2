"""Telling a problem's name from a path, and choosing the reader."""

import importlib
import os
import re
from pathlib import Path

from cutplane.plugin.grammar import parse
from cutplane.plugin.options import build
from cutplane.plugin.registry import Registry, default_registry
from cutplane.problem import Problem, ProblemError

# Modules by name: most of them import SciPy or HiGHS, which take a while.
_READERS = {".mps": "mps", ".qps": "mps", ".lp": "lp", ".dat-s": "sdpa", ".npz": "npz", ".py": "script"}
_LIKE_A_PATH = re.compile(r"[^(]*[/\\]|.*\.[A-Za-z][\w\-]*$")


def load(source: str | os.PathLike[str], *, registry: Registry | None = None) -> Problem:
    """A registered problem with its options, such as `paper-l1(n=50,seed=0)`, or the problem in a file.

    Files end in .mps, .qps, .lp, .dat-s, .npz or .py, and then perhaps in .gz. A Python file is run.

    >>> import cutplane
    >>> cutplane.load("paper-l1(n=5,m=100)").dimension
    5
    """
    if not isinstance(source, str | os.PathLike):
        raise ProblemError(f"expected a problem's name or a file's path, not a {type(source).__name__}")
    if not isinstance(source, str) or _ending(source) in _READERS:
        return _from_file(Path(source))
    registry = registry or default_registry()
    is_registered = any(source in (entry.name, entry.qualified) for entry in registry.entries("problem"))
    if not is_registered and _LIKE_A_PATH.match(source):
        return _from_file(Path(source))
    return _from_registry(source, registry)


def _ending(name: str) -> str:
    return Path(name.lower().removesuffix(".gz")).suffix


def _from_file(path: Path) -> Problem:
    try:
        if (reader := _READERS.get(_ending(path.name))) is None:
            raise ProblemError(f"its name must end in one of {', '.join(_READERS)}, and then perhaps in .gz")
        if "\0" in str(path):
            raise ProblemError("a path cannot hold a null character")
        expanded = Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises for a name such as ~copy.lp.
        problem: Problem = importlib.import_module(f"cutplane.formats.{reader}").read(expanded)
    except ProblemError as error:
        raise ProblemError(f"cannot load {path}: {error}") from error.__cause__
    except OSError as error:
        raise ProblemError(f"cannot load {path}: {error.strerror or error}") from None
    except MemoryError:
        raise ProblemError(f"cannot load {path}: there is not enough memory") from None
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
