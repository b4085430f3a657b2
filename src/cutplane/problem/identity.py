"""Telling that a function is the same as before, from its code and all the data that it can reach."""

import builtins
import dis
import functools
import hashlib
import re
import sys
import types
from typing import Any

import numpy as np

_PURE = {"abc", "bisect", "builtins", "collections", "cutplane", "functools", "heapq", "itertools", "math", "numpy"}
_PURE |= {"operator", "scipy", "time", "typing"}
"""The functions and classes of these packages are known by their names."""
_READS = re.compile(
    r"load|read|open|file|regex|txt|mm[ae]p|memmap|DataSource|^(io|input|eval|exec|globals|vars|getattr)$"
)
"""Code that uses such a name may depend on what cannot be seen from here."""
_IMPORT = dis.opmap["IMPORT_NAME"]
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(...), np.generic, np.dtype)
_MOST_OBJECTS = 200_000


class _OpaqueError(Exception):
    pass


def fingerprints(functions: dict[int, Any]) -> dict[int, str]:
    """A digest of each function that can be seen through. One that holds a solver, a file or the like has none."""
    walk, found = _Walk(), {}
    for place, function in functions.items():
        try:
            if function is not None:
                found[place] = walk.digest(function).hex()
        except (_OpaqueError, RecursionError, ValueError):
            # What was digested on the way may lean on an object that was left half done.
            walk = _Walk(walk.count)
    return found


class _Walk:
    def __init__(self, count: int = 0) -> None:
        self._known: dict[int, tuple[Any, bytes]] = {}
        self._open: list[int] = []
        self.count, self._circles = count, 0

    def digest(self, thing: Any) -> bytes:
        if isinstance(thing, _PLAIN):
            return repr(thing).encode()
        if id(thing) in self._known:
            return self._known[id(thing)][1]
        if id(thing) in self._open:
            self._circles += 1
            return b"circle %d" % self._open.index(id(thing))
        self.count += 1
        if self.count > _MOST_OBJECTS:
            raise _OpaqueError
        self._open.append(id(thing))
        circles = self._circles
        total = hashlib.sha1(type(thing).__qualname__.encode(), usedforsecurity=False)
        if type(thing) is np.ndarray and not thing.dtype.hasobject:
            total.update(repr((thing.shape, thing.dtype)).encode())
            total.update(np.ascontiguousarray(thing).reshape(-1).view(np.uint8).data)
        else:
            for piece in _pieces(thing):
                total.update(self.digest(piece) + b",")
        self._open.pop()
        # A digest that was made inside a circle lacks a part of it, and so is not kept.
        if not self._open or circles == self._circles:
            self._known[id(thing)] = thing, total.digest()
        return total.digest()


def _pieces(thing: Any) -> list[Any]:
    """All that decides how the thing behaves."""
    kind = type(thing)
    if kind in (list, tuple):
        return list(thing)
    if kind in (set, frozenset):
        return sorted(thing, key=repr)
    if kind is dict:
        return [*thing, *thing.values()]
    if kind is functools.partial:
        return [thing.func, thing.args, thing.keywords]
    if kind is types.MethodType:
        return [thing.__func__, thing.__self__]
    if kind is types.CodeType:
        if any(map(_READS.search, thing.co_names)) or _IMPORT in thing.co_code[::2]:
            raise _OpaqueError
        return [thing.co_code, thing.co_names, thing.co_consts]
    if kind in (property, functools.cached_property, staticmethod, classmethod):
        return [getattr(thing, "fget", None) or getattr(thing, "func", None) or thing.__func__]
    if kind is types.FunctionType and not _is_pure(thing.__globals__.get("__name__")):
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        named = _reached(_names(thing.__code__), thing.__globals__, cells)
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, named, vars(thing)]
    if isinstance(thing, type) and not _is_pure(thing.__module__):
        if not _is_python(thing):
            raise _OpaqueError
        members = {name: member for name, member in vars(thing).items() if name not in _OF_EVERY_CLASS}
        return [thing.__bases__, members]
    return _named(thing) or _of_instance(thing)


def _named(thing: Any) -> list[Any]:
    """A library's module, class or function."""
    if isinstance(thing, types.ModuleType):
        return [thing.__name__] if _is_pure(thing.__name__) else []
    if _READS.search(str(getattr(thing, "__name__", ""))):
        raise _OpaqueError
    is_bound = not isinstance(getattr(thing, "__self__", None), types.ModuleType | None)
    is_routine = isinstance(thing, type | types.BuiltinFunctionType | np.ufunc | type(np.sum))
    is_routine |= type(thing) is types.FunctionType and not thing.__closure__
    return [thing.__name__] if is_routine and not is_bound and _is_pure(getattr(thing, "__module__", "numpy")) else []


def _of_instance(thing: Any) -> list[Any]:
    if not _is_python(type(thing)) or not hasattr(thing, "__dict__"):
        raise _OpaqueError
    return [type(thing), vars(thing)]


def _is_python(kind: type) -> bool:
    """Whether its instances keep all their state in their attributes."""
    files = (str(getattr(sys.modules.get(base.__module__), "__file__", "")) for base in kind.__mro__[:-1])
    is_library = any(
        "site-packages" in file and not _is_pure(base.__module__)
        for file, base in zip(files, kind.__mro__, strict=False)
    )
    has_slots = any(vars(base).get("__slots__") for base in kind.__mro__)
    return not (is_library or has_slots) and kind.__basicsize__ <= _Walk.__basicsize__


def _is_pure(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _PURE


def _reached(names: list[str], scope: dict[str, Any], cells: list[Any]) -> list[Any]:
    """What these names stand for: in the scope, among the built-ins, and in each module that is reached so."""
    found = [space[name] for space in (scope, vars(builtins)) for name in names if name in space]
    modules = [thing for thing in (*found, *cells) if isinstance(thing, types.ModuleType)]
    for module in modules:
        members = [vars(module)[name] for name in names if name in vars(module)]
        modules += [member for member in members if isinstance(member, types.ModuleType) and member not in modules]
        found += members
    return found


def _names(code: types.CodeType) -> list[str]:
    inner = (name for const in code.co_consts if isinstance(const, types.CodeType) for name in _names(const))
    return [*code.co_names, *inner]


_OF_EVERY_CLASS = ("__dict__", "__weakref__", "__annotations__", "__abstractmethods__", "_abc_impl")
