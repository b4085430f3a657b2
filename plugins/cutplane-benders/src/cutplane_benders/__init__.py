"""Benders decomposition of a whole linear model: `solve` it, or `decompose` it first, and `verify` the solution."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cutplane_benders.checking import verify
    from cutplane_benders.model import ModelError
    from cutplane_benders.solution import Solution
    from cutplane_benders.split import Split, decompose, solve

__all__ = ["ModelError", "Solution", "Split", "decompose", "solve", "verify"]
_HOMES = {"verify": "checking", "ModelError": "model", "Solution": "solution"}


def __getattr__(name: str) -> Any:
    """cutplane imports every plugin at its start, so SciPy and HiGHS wait until they are needed."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'split')}"), name)


def __dir__() -> list[str]:
    return __all__
