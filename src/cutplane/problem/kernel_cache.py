"""Numba's disk cache, made safe against upgrades and damaged files.

A compiled kernel holds a copy of every kernel that it calls, and of every constant that it reads. Numba watches only
the kernel's own file, so after a change elsewhere it would run stale machine code.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import config
from numba.core import caching, serialize

from cutplane.problem.compile_notice import NOTICE

_COMPILED_BY_NUMBA = {"numba", "numpy", "scipy", *sys.stdlib_module_names}
"""Numba has its own versions of these packages' functions, and checks its own release."""


def open_cache(function: Callable[..., Any], settings: object) -> Any:
    """The cache of `function` compiled with `settings`. Raises if there is no folder for it, or Numba has changed."""
    cache = _in_any_folder(function)
    if not hasattr(cache, "_cache_file"):
        raise AttributeError("Numba's cache keeps its files elsewhere")
    stamp = hashlib.sha256(b"\0".join([repr(settings).encode(), *_describe(function, (), set())])).digest()
    cache._cache_file = _CheckedFiles(cache.cache_path, cache._impl.filename_base, stamp)
    return cache


def _in_any_folder(function: Callable[..., Any]) -> Any:
    # Numba caches beside the source, else in the user's cache folder, and raises when both are read-only.
    with contextlib.suppress(RuntimeError, OSError):
        return caching.FunctionCache(function)
    configured = config.CACHE_DIR
    try:
        config.CACHE_DIR = _private_folder()
        return caching.FunctionCache(function)
    finally:
        config.CACHE_DIR = configured


def _private_folder() -> str:
    """A temporary folder that only this user can write to: the cache holds machine code."""
    if not hasattr(os, "getuid"):
        raise OSError("the owner of a temporary folder cannot be checked")
    folder = Path(tempfile.gettempdir(), f"cutplane-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise OSError(f"{folder} is not private")
    return str(folder)


class _CheckedFiles:
    """Numba's index and data files. Whatever is damaged, or was made from other sources, counts as absent."""

    def __init__(self, folder: str, name: str, stamp: bytes) -> None:
        self._files = caching.IndexDataCacheFile(folder, name, stamp)
        self._stamp = stamp

    def load(self, key: object) -> object:
        if (data := self._read(key)) is None:
            NOTICE.give()
        return data

    def _read(self, key: object) -> object:
        try:
            if (stored := self._files.load(key)) is None:
                return None
            # The index is written before the data, so a process that was killed leaves a new index to old data.
            checksum, payload = stored
            if checksum == self._checksum(payload):
                return pickle.loads(payload)
        except Exception:  # Unpickling a damaged file can raise nearly anything.
            self.flush()
        return None

    def save(self, key: object, data: object) -> None:
        payload = serialize.dumps(data)
        try:
            self._files.save(key, (self._checksum(payload), payload))
        except Exception:  # A full disk, or an index beyond repair, costs only time.
            NOTICE.give(is_kept=False)

    def flush(self) -> None:
        with contextlib.suppress(OSError):
            self._files.flush()

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._stamp + payload).digest()


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[bytes]:
    """All that compiling takes from `value`, when it is used by code that mentions `names`."""
    if isinstance(value, ModuleType):
        if (value, names) not in seen and value.__name__.partition(".")[0] not in _COMPILED_BY_NUMBA:
            seen.add((value, names))
            for name in names:
                yield from _describe(vars(value).get(name), names, seen)
    elif isinstance(value, tuple):
        for entry in value:
            yield from _describe(entry, names, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, int | float | complex | str | bytes | np.generic):
        yield repr(value).encode()
    elif isinstance(value, CodeType):
        yield value.co_code
        yield from _describe((value.co_consts, value.co_names), names, seen)
    elif callable(value) and isinstance(function := inspect.unwrap(value), FunctionType) and function not in seen:
        seen.add(function)
        if (function.__module__ or "").partition(".")[0] not in _COMPILED_BY_NUMBA:
            yield from _describe_function(function, seen)


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[bytes]:
    """Its file, and also its code as loaded, since the file may have been replaced in the meantime."""
    code = function.__code__
    with contextlib.suppress(OSError):
        yield Path(code.co_filename).read_bytes()
    names = tuple(_names(code))
    used = [function.__globals__.get(name) for name in names]
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):
            used.append(cell.cell_contents)
    yield from _describe((code, function.__defaults__, *used), names, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
