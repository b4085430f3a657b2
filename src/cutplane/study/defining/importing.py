"""Objects that a study names by an import path, such as `baselines:bfgs` or `code/baselines.py:bfgs`."""

import contextlib
import functools
import importlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cutplane.plugin.loading import run_file
from cutplane.study.errors import StudyError

_DOTTED = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
_PATH = re.compile(rf"(?P<module>.+\.py|{_DOTTED}):(?P<name>{_DOTTED})")


def is_import_path(text: str) -> bool:
    return bool(_PATH.fullmatch(text))


def import_object(path: str, folder: Path) -> Any:
    """The module is looked for in `folder`, then in the working directory, then among those that are installed."""
    if not (parts := _PATH.fullmatch(path)):
        raise StudyError(f'expected an import path such as "my_module:my_function", found {path!r}')
    try:
        with _searched_first(folder, Path()):
            return functools.reduce(getattr, parts["name"].split("."), _module(parts["module"], folder))
    except (Exception, SystemExit) as error:
        cause = re.sub(r"_cutplane_file_\w+", lambda _: parts["module"], f"{type(error).__name__}: {error}")
        raise StudyError(f"cannot import {path}: {cause}") from error


def _module(name: str, folder: Path) -> Any:
    relative = name.replace("\\", "/") if name.endswith(".py") else f"{name}.py"
    for file in (folder / relative, Path(relative)):
        if file.is_file():
            return _run_afresh(file.absolute())
    if name.endswith(".py"):
        raise FileNotFoundError(f"there is no file {folder / relative}")
    return importlib.import_module(name)


def _run_afresh(file: Path) -> Any:
    """Left out of `sys.modules`, a module's functions are pickled whole, so they reach workers that lack the file."""
    before = dict(sys.modules)
    with _searched_first(file.parent):
        module = run_file(file, file.read_bytes())
    del sys.modules[module.__name__]
    if module.__name__ in before:  # It is a plugin file too.
        sys.modules[module.__name__] = before[module.__name__]
    return module


@contextlib.contextmanager
def _searched_first(*folders: Path) -> Iterator[None]:
    before = list(sys.path)
    sys.path[:0] = [str(folder.absolute()) for folder in folders]
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:] = before
