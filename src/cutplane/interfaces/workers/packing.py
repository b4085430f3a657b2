"""Pickling terms, with closures, lambdas and whatever else a worker could not import."""

import functools
import io
import sys
import types
from typing import Any

import cloudpickle

from cutplane.interfaces.workers.share import Share
from cutplane.problem import ProblemError, oracles


def pack(share: Share) -> bytes:
    """Data that the share's terms have in common is packed once."""
    try:
        return _dumps(share)
    except Exception:
        for index, term in share.functions.items():
            try:
                _dumps(term)
            except Exception as error:
                name = oracles.describe(f"term {index}", term)
                raise ProblemError(
                    f"the objective's {name} cannot be sent to a worker: {error}. Let the term build what cannot be "
                    "pickled at its first call, and leave that out in its __getstate__"
                ) from error
        raise


def _dumps(thing: object) -> bytes:
    file, registered = io.BytesIO(), []

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, found: object) -> Any:
            module = sys.modules.get(found.__module__) if isinstance(found, type | types.FunctionType) else None
            is_lost = module and not _is_importable(module.__name__, tuple(sys.path))
            if module and is_lost and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                registered.append(module)
            return super().reducer_override(found)

    try:
        Pickler(file).dump(thing)
    finally:
        for module in registered:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


@functools.lru_cache(maxsize=1024)
def _is_importable(name: str, path: tuple[str, ...]) -> bool:
    """Whether a new process with this path would find the module. One that was run from its file may not be found."""
    # Only Python source can travel by value, and cloudpickle already sends the main module so.
    if name == "__main__" or not str(getattr(sys.modules.get(name), "__file__", "")).endswith(".py"):
        return True
    parts, folders = name.split("."), None
    for count in range(1, len(parts) + 1):
        specs = (finder.find_spec(".".join(parts[:count]), folders) for finder in sys.meta_path)
        if not (spec := next(filter(None, specs), None)):
            return False
        folders = list(spec.submodule_search_locations or ())
    return True
