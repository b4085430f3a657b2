"""Compiling the kernels ahead of the runs that need them."""

import contextlib
import importlib
import warnings
from pathlib import Path

from cutplane.interfaces.solve import solve
from cutplane.plugin import Registry
from cutplane.problem import Linear, Problem
from cutplane.problem.compiler import load_declared

_STEPS = 20


def load_core_kernels() -> None:
    """Load every kernel of cutplane itself, and compile those that the cache lacks."""
    root = Path(__file__).parents[1]
    for file in sorted(root.rglob("*kernels.py")):
        importlib.import_module(".".join(file.relative_to(root.parent).with_suffix("").parts))
    load_declared()


def load_plugin_kernels(registry: Registry) -> None:
    """A part imports its kernels when it starts, so each of the plugins' parts takes a few steps on a small problem."""
    problem = Problem([1, 1], [Linear([[-1, -2], [-2, -1]], [1, 1])], bounds=(-5, 5))
    for entry in registry.entries():
        if entry.distribution != "cutplane" and entry.kind not in ("method", "problem"):
            # A part may need options, other parts or another problem. It then compiles when it is first used.
            with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
                solve(problem, f"default+{entry.qualified}", registry=registry, max_iterations=_STEPS)
    load_declared()
