"""The decorator that turns a function into a Numba kernel, and when that is compiled."""

import contextlib
import functools
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast, overload

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function) -> Function: ...
@overload
def kernel(*, lazy: bool = False, inner: bool = False) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, *, lazy: bool = False, inner: bool = False) -> Any:
    """Compile `function` with Numba now, or load it from the disk cache.

    With `lazy=True` that waits for its first call. `inner=True` is for a kernel that only other kernels call: it is
    compiled as a part of those, which is much cheaper.

    The module needs `from __future__ import annotations`. The one signature is read from the arguments' annotations,
    which are `float`, `int`, `bool`, `Vector`, `Matrix`, `Indices` or their `Mutable` forms.
    Arrays must be C-contiguous.
    """
    if function is None:
        return functools.partial(kernel, lazy=lazy, inner=inner)
    return LazyKernel(function, inner) if lazy or inner else _load(function)


class LazyKernel:
    """Stands in for a kernel until it is needed."""

    def __init__(self, function: Callable[..., Any], is_inner: bool) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self.is_inner = function, is_inner
        _DECLARED.add(self)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.compiled(*arguments, **keywords)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self.compiled.__reduce_ex__(protocol)

    @functools.cached_property
    def compiled(self) -> Any:
        """The kernel. It takes this one's place in its module, so that later calls pay nothing for the wait."""
        compiled = _load(self.py_func)
        module, name = cast(Any, self.py_func).__globals__, self.py_func.__name__
        if module.get(name) is self and not self.is_inner:
            module[name] = compiled
        return compiled

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this when it compiles a kernel that calls this one."""
        from cutplane.problem import numba_backend

        return numba_backend.type_of(self._inlined if self.is_inner else self.compiled)

    @functools.cached_property
    def _inlined(self) -> Any:
        from cutplane.problem import numba_backend

        return numba_backend.compile_inner(self.py_func)


_DECLARED: weakref.WeakSet[LazyKernel] = weakref.WeakSet()


def load_declared() -> None:
    """Load every lazy kernel of the modules that have been imported."""
    for declared in list(_DECLARED):
        if not declared.is_inner:
            _ = declared.compiled


class _RunTime:
    """A clock that stands still while a kernel is loaded, for that is no part of a run's time."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._lost = 0.0
        self._stopped_at: float | None = None

    def now(self) -> float:
        return self._stopped_at or time.perf_counter() - self._lost

    @contextlib.contextmanager
    def stopped(self) -> Iterator[None]:
        with self._lock:
            outer, self._stopped_at = self._stopped_at, self.now()
            try:
                yield
            finally:
                self._lost = time.perf_counter() - self._stopped_at
                self._stopped_at = outer


RUN_TIME = _RunTime()


def _load(function: Callable[..., Any]) -> Any:
    with RUN_TIME.stopped():
        from cutplane.problem import numba_backend

        return numba_backend.load(function)
