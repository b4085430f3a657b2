"""The decorator that turns a function into a cached Numba kernel."""

import contextlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}
# Division by zero gives an infinity, and needs no test in a loop.
_ERROR_MODEL = "numpy"


def kernel(function: Function) -> Function:
    """Compile `function` now, or load it from the disk cache.

    This imports Numba, so keep kernels in a module that is imported only when a run starts. That module needs
    `from __future__ import annotations`; the one signature is read from the arguments' annotations, which are `float`,
    `int`, `bool`, `Vector`, `Matrix`, `Indices` or their `Mutable` forms. Arrays must be C-contiguous.
    """
    import numba

    types = {"float": numba.float64, "int": numba.int64, "bool": numba.boolean}
    for name, entry, axes in (("Vector", numba.float64, 1), ("Matrix", numba.float64, 2), ("Indices", numba.int64, 1)):
        types[name] = numba.types.Array(entry, axes, "C", readonly=True)
        types["Mutable" + name] = numba.types.Array(entry, axes, "C")
    signature = tuple(types[kind] for name, kind in function.__annotations__.items() if name != "return")

    compiled = numba.njit(fastmath=_FAST_MATH, error_model=_ERROR_MODEL)(function)
    if not numba.config.DISABLE_JIT:
        compiled._cache = _cache(function, (_ERROR_MODEL, sorted(_FAST_MATH), signature)) or compiled._cache
        with numba.core.typeinfer.register_dispatcher(compiled):  # Lets a kernel call itself.
            compiled.compile(signature)
        compiled.disable_compile()
    return cast(Function, compiled)


def _cache(function: Callable[..., Any], settings: object) -> Any:
    """The disk cache of `function`, or None if there is no folder for it."""
    import numba

    from cutplane.problem.kernel_cache import open_cache

    # Numba caches beside the source, else in the user's cache folder, and raises when both are read-only.
    with contextlib.suppress(RuntimeError, OSError):
        return open_cache(function, settings)
    configured = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _private_folder()
        return open_cache(function, settings)
    except (RuntimeError, OSError):
        return None
    finally:
        numba.config.CACHE_DIR = configured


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
